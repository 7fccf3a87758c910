from pathlib import Path

from brinkline.schema.dictionary import write_dictionary
from brinkline.schema.published import STATUSES
from brinkline.schema.suites import load_suite


def test_the_data_dictionary_is_current():
    page = Path(__file__).parents[2] / "docs" / "reference" / "data-dictionary.md"
    assert page.read_text() == write_dictionary(), "run `make docs`"


def test_the_output_suites_know_the_declared_statuses():
    of_dd, of_pd = (
        [rule["kwargs"].get("value_set") for rule in load_suite(name)["expectations"]]
        for name in ("dd_edf", "default_risk")
    )
    assert [status for status in STATUSES if status != "defaulted"] in of_dd
    assert any("defaulted" in (known or ()) for known in of_pd)
