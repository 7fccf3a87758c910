"""What reading a file gives."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import polars as pl

from brinkline.readers.bookmarks import Bookmark


@dataclass(frozen=True)
class Batch:
    """`rows` has the declared columns that the file has, and `line`. `rejects` has `line` and `reason`."""

    rows: pl.DataFrame
    rejects: pl.DataFrame


@dataclass(frozen=True)
class Reading:
    """A file being read. There is at least one batch, and `notices` is complete after the last."""

    layout: str
    batches: Iterator[Batch]
    notices: list[str]
    # The header that each column comes from.
    columns: dict[str, str] = field(default_factory=dict)
    # After the last batch, it holds one if the file's reading can be taken up again.
    bookmarks: list[Bookmark] = field(default_factory=list)


@dataclass(frozen=True)
class Recognition:
    """An input table that a file can feed, with the source keys that its block needs as `options`.

    `note` says why it is not `certain`. A file that cannot be read has a note, and no table or layout.
    `cautions` are about its header, and `columns` has the header that each column comes from.
    """

    table: str
    layout: str
    certain: bool = True
    options: dict[str, Any] = field(default_factory=dict)
    note: str = ""
    cautions: tuple[str, ...] = field(default=(), compare=False)
    columns: dict[str, str] = field(default_factory=dict, compare=False)
    lacks_firm: bool = field(default=False, compare=False)
