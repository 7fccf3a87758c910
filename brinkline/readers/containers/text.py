"""Bytes to lines of text, a block at a time."""

import io
from collections.abc import Callable, Iterator

import polars as pl

from brinkline.errors import InputError
from brinkline.readers.containers.encodings import CodePage
from brinkline.readers.limits import MAX_LINE_CHARS

# Half a million rows of a typical price file.
BLOCK_CHARS = 16_000_000

TOO_LONG = f"the line has over {MAX_LINE_CHARS:,} characters. Check that the file is a table."


class Text:
    """A stream's lines, whatever their ends. `line` is the number of the next one.

    Without an `encoding` it is UTF-8 until a byte says otherwise, and then `find_code_page` decides.
    """

    def __init__(
        self,
        name: str,
        stream: io.BufferedReader,
        encoding: str | None,
        find_code_page: Callable[[], CodePage | None],
    ) -> None:
        # Undecodable bytes are kept until their line is known.
        self._file = io.TextIOWrapper(stream, encoding or "utf-8", errors="surrogateescape")
        self._stream = stream
        self._name = name
        self._encoding = encoding
        self._find_code_page = find_code_page
        self._has_read_utf8 = False
        self.code_page: CodePage | None = None
        self.line = 1
        self.ends_mid_line = False

    @property
    def position(self) -> int:
        """After the last line of a file on disk: its size in bytes."""
        return self._stream.tell()

    def ends_with_line_feed(self) -> bool:
        """Likewise. A carriage return could be the first half of a line's end."""
        self._stream.seek(-1, io.SEEK_CUR)
        return self._stream.read(1) == b"\n"

    def read_lines(self, count: int) -> list[str]:
        """Up to `count` lines, with their ends."""
        return list(io.StringIO(self._read(0, count)))

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """The remaining lines as UTF-8, each block after the number of its first."""
        while True:
            first = self.line
            if not (block := self._read(BLOCK_CHARS, 1)):
                return
            yield first, block.encode()

    def split_lines(self, first: int, block: bytes) -> pl.DataFrame:
        """A block as `line` and `text`."""
        # The empty first line stops Polars from taking text such as "x^" for the start of an archive.
        texts = pl.read_lines(b"\n" + block).to_series()[1:]
        if (long := texts.str.len_bytes() > MAX_LINE_CHARS).any():
            raise InputError(f"{self._name}, line {first + long.arg_true()[0]}: {TOO_LONG}")
        return pl.DataFrame({"line": pl.int_range(first, first + len(texts), eager=True), "text": texts})

    def _read(self, chars: int, lines: int) -> str:
        try:
            block, rest = self._file.read(chars), ""
            for _ in range(lines):
                block += (rest := self._file.readline(MAX_LINE_CHARS))
                if len(rest) in (0, MAX_LINE_CHARS):
                    break
        except UnicodeError as error:
            raise InputError(f"{self._name}: the text is damaged ({error}). Save it as UTF-8.") from error
        if "\0" in block:
            raise self._refusal(block, block.index("\0"), "this is not text. Save the table as CSV.")
        if len(rest) == MAX_LINE_CHARS:
            raise self._refusal(block, len(block) - 1, TOO_LONG)
        if not block.isascii():
            block = self._decode(block)
        self.line += block.count("\n")
        if block:
            self.ends_mid_line = not block.endswith("\n")
        return block

    def _decode(self, block: str) -> str:
        stray = _first_stray_byte(block)
        if stray is None and self.code_page is None:
            self._has_read_utf8 = True
            # Files that were joined end to end keep their marks.
            return block.replace("\ufeff", "")
        if self.code_page is None and not (self._encoding or self._has_read_utf8):
            self.code_page = self._find_code_page()
        if self.code_page:
            return block.encode(errors="surrogateescape").decode(self.code_page.name, "replace")
        cause = f"this is not {self._encoding or 'UTF-8'} text. Set `encoding`, or save the table as UTF-8."
        raise self._refusal(block, stray or 0, cause)

    def _refusal(self, block: str, position: int, cause: str) -> InputError:
        line = self.line + block.count("\n", 0, position)
        return InputError(f"{self._name}, line {line}: {cause}")


def _first_stray_byte(block: str) -> int | None:
    try:
        block.encode()
    except UnicodeEncodeError as error:
        return error.start
    return None
