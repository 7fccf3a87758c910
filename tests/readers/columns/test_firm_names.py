import zipfile

import pytest

from brinkline.errors import InputError

PRICES = "date,close\n2021-03-01,1\n"


@pytest.mark.parametrize(
    ("name", "firm"),
    [
        ("AAPL.csv", "AAPL"),
        ("BRK-B.csv", "BRK-B"),
        ("BRK.B (1).csv", "BRK.B"),
        ("NA.csv", "NA"),
        ("0700.HK.csv", "0700.HK"),
        ("WIKI-MSFT.csv", "MSFT"),
        ("BRK-B-2021-03-01.csv", "BRK-B"),
        ("F_daily_USD.CSV", "F"),
        ("brk-b_us_d.csv", "BRK-B"),
        ("aapl.us.txt", "AAPL"),
        ("vod_uk_w.csv", "VOD.UK"),
    ],
)
def test_the_firm_comes_from_the_file_name(read, tmp_path, name, firm):
    (tmp_path / name).write_text(PRICES)
    assert read(tmp_path / name).rows["firm_id"].item() == firm


@pytest.mark.parametrize("name", ["prices.csv", "PRICES.CSV", "DATA.csv", "AAPL_MSFT.csv", "2021.csv"])
def test_a_name_without_one_ticker_is_the_firm(read, tmp_path, name):
    (tmp_path / name).write_text("date,close\n2021-03-01,1\n")
    found = read(tmp_path / name)
    assert found.rows["firm_id"].item() == name.rpartition(".")[0]
    assert "so it is called" in found.notices[0]


def test_id_pattern_picks_the_firm_from_the_name(read):
    assert read(PRICES, id_pattern="^(in)put").rows["firm_id"].item() == "in"


def test_firm_id_renames_one_firm_but_never_merges_two(read):
    content = "ticker,date,close\nA,2021-03-01,1\n"
    assert read(content, firm_id="X").rows["firm_id"].item() == "X"
    with pytest.raises(InputError, match="holds several"):
        read(content + "B,2021-03-01,1\n", firm_id="X")


def test_each_file_of_an_archive_names_its_own_firm(read, tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("daily/A.csv", PRICES)
        archive.writestr("daily/B.csv", PRICES + "2021-03-02,x\n2021-03-03,2\n")
    result = read(tmp_path / "all.zip")
    assert result.rows["firm_id"].to_list() == ["A", "B", "B"]
    assert result.rejects[3].startswith("in daily/B.csv: close")
