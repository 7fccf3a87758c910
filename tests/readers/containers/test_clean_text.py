import random

import pytest

from brinkline.errors import InputError
from brinkline.readers.containers import text
from brinkline.readers.containers.clean_text import CleanSplitter

ODD_CELLS = [
    "",
    " ",
    " 7",
    "7 ",
    "+7",
    "007",
    "1e3",
    "1.234",
    "1,5",
    "NA",
    "nan",
    "inf",
    "x",
    "5%",
    '"8"',
    "é",
]
ODD_LINES = [
    "",
    "|||",
    " | | |",
    "A|2021-01-04",
    "A|2021-01-04|1|2|3",
    "firm_id|date|close|shares",
    "Source: us",
]


def make_file(rng):
    lines = ["firm_id|date|close|shares"]
    for number in range(120):
        cells = [
            f"00{number % 7}",
            f"2021-02-{number % 28 + 1:02}",
            repr(rng.uniform(1, 99)),
            str(number + 1),
        ]
        if number > 45 and rng.random() < 0.04:
            cells[rng.randrange(4)] = rng.choice(ODD_CELLS)
        lines.append(rng.choice(ODD_LINES) if number > 45 and rng.random() < 0.02 else "|".join(cells))
    end = rng.choice(["\n", "\r\n"])
    return (end.join(lines) + rng.choice([end, end, ""])).replace("|", rng.choice(",;\t"))


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_way_gives_the_rows_lines_and_messages_of_the_careful_one(read, monkeypatch, seed):
    content, honest, taken = make_file(random.Random(seed)), CleanSplitter.split, []

    def outcome():
        try:
            found = read(content)
        except InputError as error:
            return str(error)
        return found.rows.rows(), found.rejects, found.notices

    monkeypatch.setattr(text, "BLOCK_CHARS", 400)
    monkeypatch.setattr(CleanSplitter, "split", lambda *given: taken.append(honest(*given)) or taken[-1])
    quick = outcome()
    monkeypatch.setattr(CleanSplitter, "split", lambda *_: None)
    assert quick == outcome()
    assert any(cells is not None and cells["close"].dtype.is_float() for cells in taken)
