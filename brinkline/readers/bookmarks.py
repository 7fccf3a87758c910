"""Where the reading of a text file ended, so that once the file has grown only its tail need be read."""

from dataclasses import dataclass
from typing import NamedTuple


class Place(NamedTuple):
    """After so many bytes, where the line of that number begins."""

    size: int
    line: int


class Bookmark(NamedTuple):
    """With what the reading had to say so far, and how many rows it had left out as empty."""

    place: Place
    notices: list[str]
    unobserved: int


class WholeFileNeededError(Exception):
    """The tail calls for evidence from all rows, which may change how the earlier ones read."""


@dataclass
class Progress:
    """Shared by all views of one file's grid. A second pass means that rows bear on one another."""

    start: Place | None = None
    end: Place | None = None
    passes: int = 0

    def begin_pass(self) -> Place | None:
        self.passes += 1
        if self.start and self.passes > 1:
            raise WholeFileNeededError
        return self.start
