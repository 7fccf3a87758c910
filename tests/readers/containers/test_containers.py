import gzip
import io
import zipfile
from datetime import date, datetime

import polars as pl
import pytest

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers import limits
from brinkline.readers.containers import parquet
from brinkline.readers.containers.opening import open_grid, open_grids

TEXT = "firm_id,date,close\n007,2021-03-01,1.5\nNA,2021-03-02,2\n"
ROWS = [("007", date(2021, 3, 1), 1.5, 2), ("NA", date(2021, 3, 2), 2.0, 3)]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def as_parquet(**columns):
    buffer = io.BytesIO()
    pl.DataFrame(columns).write_parquet(buffer)
    return buffer.getvalue()


FORMS = {
    "gzip": gzip.compress(TEXT.encode()),
    "zip": zipped({"a.csv": TEXT, "__MACOSX/._a.csv": "x"}),
    **{encoding: TEXT.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-32")},
    **{repr(mark): TEXT.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    **{repr(end): TEXT.replace("\n", end) for end in ("\r\n", "\r")},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(read, form):
    assert read(FORMS[form]).rows.rows() == ROWS


REFUSALS = {
    "empty": b"\n\n",
    "archive is damaged": FORMS["gzip"][:-9],
    "archive is damaged or cut": FORMS["zip"][:-30],
    "Parquet file is damaged": as_parquet(a=[1])[:-5],
    "workbook": zipped({"[Content_Types].xml": ""}),
    "this is not UTF-8": (TEXT + "Société,2021-03-01,1\n").encode() + b"\xe9 \xe9,2021-03-01,1\n",
    "line 1: this is not text": bytes(range(256)),
    "web page": b"<!DOCTYPE html><html>",
    "damaged or locked": b"\xd0\xcf\x11\xe0" + bytes(99),
    "workbook is damaged": zipped({"xl/workbook.xml": "<"}),
    "data set is damaged": b"<stata_dta>" + bytes(99),
    "over 20,000 columns": b"a," * 20_001,
    "line 50: the line has over": b"firm_id,date,close" + b"\n" * 49 + b"x" * 2_000_000 + b"\n",
    "nested over 3 deep": zipped({"a": zipped({"b": zipped({"c": gzip.compress(TEXT.encode())})})}),
    "text is damaged": TEXT.encode("utf-16")[:-1],
    "line 1: the line has over": b"x" * 2_000_000,
    "could be the delimiter": b"a,b;c\n",
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_an_unreadable_file_is_refused_by_name(read, cause):
    with pytest.raises(InputError, match=f"input.csv.*{cause}"):
        read(REFUSALS[cause])


def test_a_missing_file_or_a_folder_is_refused(read, tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)


def test_parquet_rows_are_typed_and_numbered_across_batches(read, monkeypatch):
    monkeypatch.setattr(parquet, "BLOCK_ROWS", 2)
    result = read(as_parquet(Ticker=[7, 8, 9], date=[datetime(2021, 3, 1, 16)] * 3, close=["1", "x", "3"]))
    assert result.rows.rows() == [("7", date(2021, 3, 1), 1.0, 1), ("9", date(2021, 3, 1), 3.0, 3)]
    assert list(result.rejects) == [2]


def test_a_zip_gives_each_table_or_the_chosen_ones(tmp_path):
    path = tmp_path / "all.zip"
    path.write_bytes(zipped({"README.txt": "x", "p/a.csv": TEXT, "p/b.csv.gz": FORMS["gzip"], "c.csv": TEXT}))

    def names(member):
        return [name for name, _ in open_grids(path, Source(path="all.zip", member=member))]

    assert names(None) == ["p/a.csv", "p/b.csv.gz", "c.csv"]
    assert names("p/*") == ["p/a.csv", "p/b.csv.gz"]
    with pytest.raises(InputError, match=r"Set `member` to one of .*c\.csv"):
        names("d.csv")


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, lambda data: zipped({"a.csv": data}), lambda data: zipped({"xl/workbook.xml": data})],
)
def test_what_unpacks_beyond_the_limit_is_refused(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "FREE_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to over"):
        read(pack(TEXT.encode() + b"A,2021-03-01,1\n" * 200_000))


def test_any_row_can_be_the_header_and_every_column_has_a_name(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Price,Close,Close\n\n,A,B\nDate,,\n2021-03-01,1,2\n")
    grid = open_grid(path)
    assert (grid.header_row, grid.head[1]) == (0, [])
    for table in (grid.under(3), grid.under(2, skip=1), grid.under(0, ["d", "x", "x"], skip=3)):
        (block,) = table.blocks(table.header[1:])
        assert (block.cells.rows(), block.lines.to_list()) == ([("1", "2")], [5])
