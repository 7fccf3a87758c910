import json

import polars as pl

from brinkline.config.source import Source
from brinkline.readers.from_file import read_file
from brinkline.readers.from_frame import read_frame
from brinkline.readers.recognition import identify


def read(path, table):
    return pl.concat(batch.rows for batch in read_file(path, table, Source(path=path.name)).batches)


def test_further_numeric_columns_are_controls_in_files_and_frames(tmp_path):
    path = tmp_path / "x.csv"
    path.write_text(
        "firm_id,bond_id,date,spread_bp,cover,desk\nA,A1,2021-03-31,90,2.5,x\nA,A2,2021-03-31,80,,y\n"
    )
    assert [found.table for found in identify(path)] == ["bonds"]
    for rows in (read(path, "bonds"), read_frame(pl.read_csv(path), "bonds")):
        assert [json.loads(text) for text in rows["controls"]] == [{"cover": 2.5}, {"cover": None}]


def test_a_wide_file_of_cds_spreads_needs_no_settings(tmp_path):
    path = tmp_path / "cds.csv"
    path.write_text("Date,AAA,DD\n1/14/2019,60.5,#N/A N/A\n1/15/2019,61,70\n")
    assert [(found.table, found.certain) for found in identify(path)] == [("cds", True)]
    assert sorted(read(path, "cds")["spread_bp"]) == [60.5, 61, 70]
