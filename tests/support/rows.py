"""Looking for a row in a frame."""

import pytest


def has_row(rows, expected):
    wanted = {name: pytest.approx(v) if isinstance(v, float) else v for name, v in expected.items()}
    return wanted in rows.select(list(expected)).to_dicts()
