"""A program written against a release keeps working.

released-surface.txt has every fact that a release has had. Lines are added to it, and never removed.
"""

from pathlib import Path

import pytest

from support.surface import list_surface

RELEASED = (Path(__file__).parent / "released-surface.txt").read_text().splitlines()


def find_breaks(released, today):
    """What is gone, and what has become required of a command, function, block or input that existed."""
    owners = {" ".join(line.split()[:2]) for line in released}
    gone = [line for line in released if line not in today and not line.endswith(" is required")]
    demanded = [line for line in today if line.endswith(" is required") and line not in released]
    return gone + [line for line in demanded if " ".join(line.split()[:2]) in owners]


def test_all_that_was_released_is_still_there():
    assert find_breaks(RELEASED, set(list_surface())) == []


@pytest.mark.parametrize(
    ("removed", "added"),
    [
        ("command run --from takes str", None),
        ("function estimate models is argument 4", None),
        ("key Settings window_months defaults to 12", "key Settings window_months defaults to 24"),
        ("table dd_edf column 6 dd DOUBLE", "table dd_edf column 6 dd FLOAT"),
        (None, "command run --licence is required"),
    ],
)
def test_a_break_is_noticed(removed, added):
    today = {*RELEASED, added} - {removed, None}
    assert find_breaks(RELEASED, today) == [removed or added]
