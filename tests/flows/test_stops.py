import pytest

from brinkline.errors import StoppedError
from brinkline.support.processes import unmasking_stops


@pytest.mark.parametrize(
    ("first", "expected"),
    [(SystemExit(143), StoppedError), (KeyboardInterrupt(), KeyboardInterrupt), (KeyError(), ValueError)],
)
def test_an_error_that_a_signal_caused_is_told_as_the_signal(first, expected):
    with pytest.raises(expected), unmasking_stops():
        try:
            raise first
        finally:
            raise ValueError("a library's own")
