import zipfile

import pytest

from brinkline.readers import identify

from support.shared import shared_data

WIDE = "Date,A,B,C,D,RF\n2021-03-01,1,2,3,4,5\n"


def certain(path):
    return [found.table for found in identify(path) if found.certain]


@pytest.mark.parametrize(
    ("name", "content", "tables"),
    [
        ("x.csv", "ticker,date,close,shares,name\nA,2021-03-01,1,1,a\n", ["prices"]),
        ("x.csv", "ticker,period_end,total_debt\nA,2021-03-31,1\n", ["fundamentals"]),
        ("x.csv", "date,rate\n2021-03-01,0.02\n", ["rates"]),
        ("x.csv", "firm_id,name\nA,a\n", ["firms"]),
        ("x.csv", "source_id,firm_id\n1,A\n", ["links"]),
        ("x.csv", "firm_id,date,implied_vol\nA,2021-03-01,0.3\n", ["implied_vols"]),
        ("x.csv", "firm_id,default_date\nA,2021-03-01\n", ["defaults"]),
        ("market.csv", "date,ret\n2021-03-01,0.01\n", ["market"]),
        ("market_cap.csv", WIDE, ["prices"]),
        ("AAPL.csv", "date,close\n2021-03-01,1\n", ["prices"]),
        ("defaults.csv", "firm_id,date,default\nA,2021-03-01,0\n", []),
    ],
)
def test_plain_files_are_told_apart(tmp_path, name, content, tables):
    (tmp_path / name).write_text(content)
    assert certain(tmp_path / name) == tables


@pytest.mark.parametrize(
    ("content", "table", "note"),
    [
        ("date,rate\n2021-03-01,2.5\n", "rates", "percent"),
        ("firm_id,date,ret\nA,2021-03-01,-2.5\n", "prices", "percent"),
        ("observation_date,GDP\n2021-01-01,2.5\n", "rates", "not a Treasury series"),
        ("firm_id,date\nA,2021-03-01\n", "defaults", "nothing says"),
        (WIDE, "prices", "`wide`"),
        ("", "", "empty"),
    ],
)
def test_a_doubt_is_explained(tmp_path, content, table, note):
    (tmp_path / "x.csv").write_text(content)
    (found,) = identify(tmp_path / "x.csv")
    assert (found.table, found.certain) == (table, False)
    assert note in found.note


@pytest.mark.parametrize(
    "content",
    [
        b"firm_id,as_of,asset_value,asset_vol,drift,default_point,dd,edf\nA,2021-03-31,1,1,1,1,1,1\n",
        b"Some notes.\n",
        b'{"a": [1, 2]}\n',
        bytes(range(256)),
    ],
)
def test_other_files_are_no_table(tmp_path, content):
    (tmp_path / "truth.csv").write_bytes(content)
    assert not [found for found in identify(tmp_path / "truth.csv") if found.table]


def test_an_archive_of_different_tables_names_each_member(tmp_path):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.writestr("a.csv", "firm_id,name\nA,a\n")
        archive.writestr("b.csv", "date,rate\n2021-03-01,0.02\n")
    found = [(one.table, one.options) for one in identify(tmp_path / "all.zip")]
    assert found == [("firms", {"member": "a.csv"}), ("rates", {"member": "b.csv"})]


def test_a_real_folder_gives_exactly_its_inputs():
    found = {path.name: certain(path) for path in shared_data("us-2022").iterdir()}
    assert "prices" not in found.pop("cds.csv")
    assert {name: tables for name, tables in found.items() if tables} == {
        "prices.csv.gz": ["prices"],
        "us-balance-quarterly.zip": ["fundamentals"],
        "us-balance-banks-quarterly.csv": ["fundamentals"],
        "DGS1.csv": ["rates"],
        "us-companies.zip": ["firms"],
        "defaults.csv": ["defaults"],
    }


@pytest.mark.parametrize(
    ("pattern", "tables"),
    [
        ("*GS1*", ["rates"]),
        ("F-F*", ["rates", "market"]),
        ("csmar_FS*", ["fundamentals"]),
        ("csmar_TRD*", ["prices"]),
        ("[nqy]*", ["prices"]),
        ("stooq*", ["prices"]),
        ("datastream*", []),
        ("sec_company*", ["links", "firms"]),
    ],
)
def test_vendors_files_are_recognised(pattern, tables):
    found = [certain(path) for path in shared_data("layouts").glob(pattern)]
    assert found
    assert found == [tables] * len(found)
