import pytest

from brinkline.readers.containers import text

START = "firm_id,date,close\nAB US Equity,2021-03-01,1.5\n"


@pytest.fixture(params=[1, 10**6], autouse=True)
def block_size(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARS", request.param)


@pytest.mark.parametrize(
    "footer", ["Source: made up", "Source: made up,,", "Total,,1.5", '"Made up, 2021"', "END"]
)
def test_a_footer_is_left_out_with_a_notice(read, footer):
    result = read(f"{START}\n{footer}\n\n")
    assert (result.rows.height, result.rejects) == (1, {})
    assert result.notices[0].startswith("line 4 is left out as a footer")


def test_a_row_cut_off_anywhere_is_no_footer(read):
    row = "AB US Equity,2021-03-02"
    for length in range(1, len(row) + 1):
        assert list(read(START + row[:length]).rejects) == [3]


def test_a_note_among_the_rows_is_rejected(read):
    assert list(read(START + "Source: made up\nB,2021-03-01,2\n").rejects) == [3]


def test_a_last_firm_that_sounds_like_a_note_stays(read):
    assert read(START + "Total,2021-03-01,2\n").rows.height == 2
    for last in ("Total,", "BRK A,", "Source Capital,A fund"):
        assert read(f"firm_id,name\nA,a\n{last}\n", "firms").rows.height == 2
