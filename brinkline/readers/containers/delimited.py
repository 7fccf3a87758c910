"""Delimited text to cells, with each row's physical line.

Library CSV readers pad short rows and lose count of lines, so they get only the blocks that are clean.
Other lines are split here: by Polars where quotes hide nothing, and by the `csv` module for the rest.
"""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from itertools import pairwise
from statistics import mode

import polars as pl

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.bookmarks import Place, Progress
from brinkline.readers.cells.spellings import EVENT
from brinkline.readers.containers.archives import Member
from brinkline.readers.containers.clean_text import CleanSplitter
from brinkline.readers.containers.encodings import find_code_page, find_unicode
from brinkline.readers.containers.text import Text
from brinkline.readers.grid import HEAD_ROWS, REJECTS, Block, Grid, NumberTypes
from brinkline.readers.shapes.footers import MAX_FOOTER_ROWS, Footer, describe_footer
from brinkline.readers.shapes.header_row import split_head

RECORDS = pl.Schema({"line": pl.Int64(), "fields": pl.List(pl.String())})
BAD_QUOTES = "a quote is not closed, or text follows a closing quote. Mend the quotes, or remove the row."


class DelimitedGrid(Grid):
    progress: Progress

    def __init__(self, member: Member, source: Source) -> None:
        self._member = member
        self.progress = Progress()
        self._encoding = find_unicode(member, source.encoding)
        self._find_code_page = cache(partial(find_code_page, member))
        with self._open() as text:
            lines = text.read_lines(HEAD_ROWS + (source.header_row or 0))
        self._code_page = text.code_page
        head = split_head(member.label, lines, source)
        self.delimiter = self._delimiter = head.delimiter
        self._ends = head.ends
        super().__init__(member.label, head.rows, head.header_row)

    def blocks(self, headers: Sequence[str]) -> Iterator[Block]:
        return self.typed_blocks(headers, {})

    def typed_blocks(self, headers: Sequence[str], numbers: NumberTypes) -> Iterator[Block]:
        footer = Footer(self._width, self.head[self.first_row :])
        places = dict(zip(headers, self._positions(headers), strict=True))
        # A further row of the header, repeated among the data, could pass for blank numbers.
        typed = numbers if self.first_row == self.header_row + 1 else {}
        splitter = CleanSplitter(self._delimiter, self._width, places, typed)
        start = self.progress.begin_pass()
        with self._open(start.size if start else 0) as text:
            text.code_page = self._code_page
            if start:
                text.line = start.line
            else:
                text.read_lines([0, *self._ends][: self.first_row + 1][-1])
            pending = None
            for first, content in text.blocks():
                is_afresh = pending is None or pending.is_empty()
                if is_afresh and (clean := self._split_clean(text, first, content, splitter, footer)):
                    yield clean
                    continue
                lines = text.split_lines(first, content)
                if pending is not None and pending.height:
                    lines = pl.concat([pending, lines], rechunk=True)
                # What looks like a footer waits, in case more rows follow.
                end, _ = self._find_end(lines, footer)
                records, rejects, pending = self._split(lines[:end], more=True)
                pending = pl.concat([pending, lines[end:]])
                notices: tuple[str, ...] = ()
                at_risk = text.ends_mid_line and end == lines.height and self.header[-1] in headers
                if at_risk and not lines["text"][-1].endswith('"'):
                    notices = (
                        f"line {text.line} has no line end. Check that its last value is not cut off.",
                    )
                yield self._block(text, records, rejects, headers, notices)
            if pending is not None and pending.height:
                end, notes = self._find_end(pending, footer)
                records, rejects, _ = self._split(pending[:end], more=False)
                yield self._block(text, records, rejects, headers, describe_footer(notes))
            elif self._member.path and self._is_utf8(text) and text.ends_with_line_feed():
                self.progress.end = Place(text.position, text.line)

    @contextmanager
    def _open(self, offset: int = 0) -> Iterator[Text]:
        with self._member.open() as stream:
            if offset:
                stream.seek(offset)
            # What comes before an offset was UTF-8, so the rest must be.
            find = (lambda: None) if offset else self._find_code_page
            yield Text(self._member.label, stream, self._encoding, find)

    def _is_utf8(self, text: Text) -> bool:
        return self._encoding in (None, "utf-8", "utf-8-sig") and not text.code_page

    def _split_clean(
        self, text: Text, first: int, content: bytes, splitter: CleanSplitter, footer: Footer
    ) -> Block | None:
        if text.code_page or self._width != len(self.header):
            return None
        last = content[content.rfind(b"\n", 0, -1) + 1 : -1].decode()
        if footer.holds([cell.strip() for cell in last.split(self._delimiter)]):
            return None
        if (cells := splitter.split(content)) is None:
            return None
        lines = pl.int_range(first, first + cells.height, eager=True).alias("line")
        return Block(cells, lines, REJECTS.to_frame())

    def _place_header(self, row: int, names: Sequence[str] | None, skip: int) -> None:
        """Also settles a row's width: some programs put a delimiter after each row or the header alone.

        R and pandas can write an index that the header lacks.
        """
        super()._place_header(row, names, skip)
        self._width = named = len(self.header)
        body = [cells for cells in self.head[self.first_row :] if sum(map(bool, cells)) > 1]
        if body and all(len(cells) != named for cells in body):
            usual = mode(map(len, body))
            spare = [cell for cells in (self.header, *body) for cell in cells[min(usual, named) :]]
            if not any(map(str.strip, spare)):
                self._width = usual
            elif usual == named + 1 and _are_row_names([cells[0] for cells in body], self.header[0]):
                self.header, self._width = [" " * (named + 1), *self.header], usual

    def _find_end(self, lines: pl.DataFrame, footer: Footer) -> tuple[int, list[tuple[int, str]]]:
        """How many of `lines` come before a footer, and the footer's lines that are not blank."""
        end, notes = lines.height, list[tuple[int, str]]()
        for line, text in reversed(lines.tail(MAX_FOOTER_ROWS).rows()):
            try:
                row = [cell.strip() for cell in next(csv.reader([text], delimiter=self._delimiter))]
            except csv.Error:
                break
            if text.count('"') % 2 or not footer.holds(row):
                break
            if any(row) and text != "\x1a":
                notes.insert(0, (line, text.strip(self._delimiter + ' "')))
            end -= 1
        return end, notes

    def _split(self, lines: pl.DataFrame, more: bool) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
        """Records, rejects, and the last lines if they stop inside quotes and `more` may follow."""
        text = pl.col("text")
        rejects, pending, parsed = REJECTS.to_frame(), lines.clear(), RECORDS.to_frame()
        if lines["text"].str.contains('"', literal=True).any():
            delimiter = f"\\x{ord(self._delimiter):02x}"
            field = f'(?:"[^"{delimiter}]*"|[^"{delimiter}]*)'
            simple = lines["text"].str.contains(f"^{field}(?:{delimiter}{field})*$")
            if not simple.all():
                parsed, rejects, taken, stop = self._split_quoted(
                    lines["text"], lines["line"][0], ~simple, more
                )
                pending = lines[stop:]
                lines = lines.filter(simple.scatter(taken, False) if taken else simple).filter(
                    pl.col("line") < lines["line"][0] + stop
                )
            lines = lines.with_columns(text.str.replace_all('"', "", literal=True))
        filled = text.str.strip_chars_start(self._delimiter + " \t") != ""
        records = lines.filter(filled).select("line", fields=text.str.split(self._delimiter))
        if parsed.height:
            records = pl.concat([records, parsed]).sort("line")
        return records, rejects, pending

    def _split_quoted(
        self, texts: pl.Series, first_line: int, awkward: pl.Series, more: bool
    ) -> tuple[pl.DataFrame, pl.DataFrame, list[int], int]:
        """Records and rejects that start on `awkward` rows, the further rows they take, and the end."""
        rows = texts.to_list()
        records, rejects = [], []
        taken: list[int] = []
        resume, stop = 0, len(rows)
        for start in awkward.arg_true():
            if start < resume:
                continue
            following = (rows[row] + "\n" for row in range(start, len(rows)))
            reader = csv.reader(following, delimiter=self._delimiter, strict=True, skipinitialspace=True)
            try:
                fields = next(reader)
            except csv.Error:
                if more and start + reader.line_num == len(rows):
                    stop = start
                    break
                fields = None
            # A stray quote must cost its own row only, not the rows that it seems to enclose.
            if fields is None or (reader.line_num > 1 and len(fields) != self._width):
                rejects.append((first_line + start, BAD_QUOTES))
                continue
            resume = start + reader.line_num
            taken.extend(range(start + 1, resume))
            records.append((first_line + start, fields))
        return (
            pl.DataFrame(records, RECORDS, orient="row"),
            pl.DataFrame(rejects, REJECTS, orient="row"),
            taken,
            stop,
        )

    def _block(
        self,
        text: Text,
        records: pl.DataFrame,
        rejects: pl.DataFrame,
        headers: Sequence[str],
        notices: tuple[str, ...],
    ) -> Block:
        fields = pl.col("fields")
        whole = records["fields"].list.len() == self._width
        for spare in range(len(self.header), self._width):
            whole &= records["fields"].list.get(spare, null_on_oob=True).str.strip_chars().eq_missing("")
        if not whole.all():
            reason = pl.format(
                f"the header has {len(self.header)} fields, but the row has {{}}. "
                "Complete the row, or quote a value that holds the delimiter.",
                fields.list.len(),
            )
            is_event = fields.list.last().str.contains(EVENT) & (fields.list.len() < self._width)
            rejects = pl.concat([rejects, records.filter(~whole, ~is_event).select("line", reason=reason)])
            records = records.filter(whole)
        places = zip(headers, self._positions(headers), strict=True)
        cells = records.select(fields.list.get(place, null_on_oob=True).alias(name) for name, place in places)
        if text.code_page and not text.code_page.certain:
            self._require_ascii(cells, records["line"], text.code_page.name)
        elif text.code_page and text.code_page.is_detected:
            notices = (
                *notices,
                f"the text seems to be {text.code_page.name}. If names look wrong, set `encoding`.",
            )
        return Block(cells, records["line"], rejects, notices)

    def _require_ascii(self, cells: pl.DataFrame, lines: pl.Series, likeliest: str) -> None:
        for column in cells:
            if len(foreign := column.str.contains(r"[^\x00-\x7f]").arg_true()):
                raise InputError(
                    f"{self.name}, line {lines[foreign[0]]}: the file is not UTF-8, and nothing settles "
                    f"how to read column '{column.name}'. Set `encoding`; "
                    f'the likeliest is encoding = "{likeliest}".'
                )


def _are_row_names(cells: Sequence[str], first_name: str) -> bool:
    """Rising numbers or dates that the first name does not speak of. Else a row has a stray delimiter."""
    if re.search("(?i)dat|day|year|id$|^$", first_name) and not (cells[0] in "01" and len(cells) > 1):
        return False
    if all(map(str.isdecimal, cells)):
        return len(cells[0]) < 6 and all(int(one) < int(later) for one, later in pairwise(cells))
    return len(set(cells)) == len(cells) and all(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in cells)
