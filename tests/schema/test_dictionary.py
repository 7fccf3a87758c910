from pathlib import Path

from brinkline.schema.dictionary import write_dictionary
from brinkline.schema.published import STATUSES
from brinkline.schema.suites import load_suite


def test_the_data_dictionary_is_current():
    page = Path(__file__).parents[2] / "docs" / "data-dictionary.md"
    assert page.read_text() == write_dictionary(), "run `make docs`"


def test_the_output_suite_knows_the_declared_statuses():
    sets = [rule["kwargs"].get("value_set") for rule in load_suite("dd_edf")["expectations"]]
    assert list(STATUSES) in sets
