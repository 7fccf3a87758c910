"""Which encoding a text file has, from its mark or else from all its bytes."""

import codecs
import re
from dataclasses import dataclass

from brinkline.readers.containers.archives import Member

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
    "utf-8-sig": (codecs.BOM_UTF8,),
}
SAMPLE_BYTES, CHUNK_BYTES = 4096, 2**22
# Far more distinct words than it takes to tell two scripts apart.
MAX_RUNS = 100_000
HIGH_RUN = re.compile(rb"[\x80-\xff]{1,64}")
# A few GBK words in a hundred are valid UTF-8 by chance.
CHANCE_UTF8 = 0.2
# The first bytes of GBK's 3,755 common characters, which make up nearly all Chinese text.
COMMON_LEADS, COMMON_SHARE = range(0xB0, 0xD8), 0.7
LAST_KOREAN_LEAD = 0xC8


@dataclass(frozen=True)
class CodePage:
    name: str
    certain: bool


def find_unicode(member: Member, declared: str | None) -> str | None:
    """The encoding that a mark, the user or UTF-16's zero bytes give."""
    start = member.start(SAMPLE_BYTES)
    for encoding, marks in MARKS.items():
        if start.startswith(marks):
            return encoding
    if declared not in (None, "utf-16"):
        return declared
    even, odd = start[::2].count(0), start[1::2].count(0)
    # Digits and delimiters, whose high byte is zero, make up over a quarter of any table.
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return declared


def find_code_page(member: Member) -> CodePage | None:
    """For a file that is not UTF-8. None if it is neither cp1252 nor GBK, or is partly UTF-8.

    Western accents stand alone among ASCII letters, while Chinese words are long runs of pairs.
    """
    runs: set[bytes] = set()
    decoders = {name: codecs.getincrementaldecoder(name)() for name in ("cp1252", "gb18030")}
    with member.open() as stream:
        while chunk := stream.read(CHUNK_BYTES) + stream.readline(CHUNK_BYTES):
            if chunk.isascii():
                continue
            if len(runs) < MAX_RUNS:
                runs.update(HIGH_RUN.findall(chunk))
            for name, decoder in list(decoders.items()):
                try:
                    decoder.decode(chunk)
                except UnicodeError:
                    del decoders[name]
    if not decoders or sum(_is(run, "utf-8") for run in runs) > CHANCE_UTF8 * len(runs):
        return None
    common_chinese = sum(len(run) for run in runs if len(run) > 2 and _is(run, "gb2312"))
    if "gb18030" in decoders and (common_chinese * 2 > sum(map(len, runs)) or "cp1252" not in decoders):
        return CodePage("gb18030", certain=_is_surely_chinese(runs))
    lone = sum(len(run) == 1 for run in runs)
    short = all(len(run) <= 3 for run in runs)
    return CodePage("cp1252", certain=short and (lone * 2 > len(runs) or "gb18030" not in decoders))


def _is_surely_chinese(runs: set[bytes]) -> bool:
    """Korean and Cyrillic decode as GBK too, but never span its common characters."""
    leads = [lead for run in runs if len(run) > 2 for lead in run[::2]]
    common = [lead for lead in leads if lead in COMMON_LEADS]
    return len(common) > COMMON_SHARE * len(leads) and max(common) > LAST_KOREAN_LEAD


def _is(run: bytes, encoding: str) -> bool:
    try:
        run.decode(encoding)
    except UnicodeError:
        return False
    return True
