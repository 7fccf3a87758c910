import csv
import io
import random

import pytest

from brinkline.readers.containers import text

HEADER = "firm_id,date,close\n"


@pytest.fixture(params=[1, 37, 10**6], autouse=True)
def block_size(request, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARS", request.param)


@pytest.mark.parametrize("seed", range(6))
def test_written_rows_come_back_with_their_physical_lines(read, seed):
    rng = random.Random(seed)
    file = io.StringIO()
    quoting = rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    writer = csv.writer(file, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator="\n")
    writer.writerow(["firm_id", "name"])
    expected = []
    for number in range(30):
        file.write("\n" * rng.choice([0, 0, 2]))
        name = "".join(rng.choices('abé ,;|"\n\n', k=rng.randrange(8)))
        expected.append((f"{number:03}", name.strip() or None, file.getvalue().count("\n") + 1))
        writer.writerow([f"{number:03}", name])
    result = read(file.getvalue(), "firms")
    assert (result.rows.rows(), result.rejects) == (expected, {})


def test_short_long_and_cut_off_rows_are_rejected(read):
    result = read(HEADER + "A,2021-03-01\n\nB,2021-03-01,1,234\nC,2021-03-01,3\n,,\nD,2021-0")
    assert result.rows.select("firm_id", "line").rows() == [("C", 5)]
    assert list(result.rejects) == [2, 4, 7]
    assert "has 3 fields, but the row has 4" in result.rejects[4]


def test_a_stray_quote_costs_only_its_own_row(read):
    result = read(
        HEADER + '"A,2021-03-01,1\nB,2021-03-01,2\n"C",2021-03-01,3\nD,2021-03-01,"4\nE,2021-03-01,5\n'
    )
    assert result.rows.select("firm_id", "line").rows() == [("B", 3), ("C", 4), ("E", 6)]
    assert list(result.rejects) == [2, 5]


def test_a_last_value_that_may_be_cut_off_gets_a_notice(read):
    assert read(HEADER + "A,2021-03-01,1\nA,2021-03-02,1").notices == [
        "line 3 has no line end. Check that its last value is not cut off."
    ]
    assert read(HEADER + "A,2021-03-01,1\n").notices == []
