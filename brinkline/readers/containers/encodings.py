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

LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
OTHER_SCRIPTS = ("cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "cp950", "gb18030")
CELL = re.compile(rb"[^,;\t\r\n\"0-9]+")
# What Central European, Turkish and Baltic letters look like in cp1252, and Western words do not.
NOT_WESTERN = re.compile(
    r"(?i)[a-z][³¹¿¯¾¼½¥£][a-z]|\b[³£¯¥¼][a-z]{3}|[a-z][³¹¿¾]\B|[ðþýšžŸ]|[èìù][aeiou]|ì[a-z]|\bè[a-z]|ø[íáe]|œ[^u]|"
    r"æ\b|ê(?:[^cmnpstv]|$)|õ(?:[^e]|$)|û(?:[^clmrt]|$)|ñ(?:[^aeiouáéíóú]|$)|ã[^oes\W]|è(?:n[^e]|k)|[a-z]{2}èí"
)
# The detector is believed with this much text, at most this disorder, and this lead in fitting a language.
DETECTED_BYTES, FEWEST_BYTES, MOST_CHAOS, CLEAR_LEAD = 2**20, 30, 0.1, 0.1


@dataclass(frozen=True)
class CodePage:
    name: str
    certain: bool
    is_detected: bool = False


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
    """For a file that is not UTF-8. None if it is partly UTF-8, or no code page fits.

    Western accents stand alone among ASCII letters, while Chinese words are long runs of pairs. What those
    signs leave open goes to a detector, which needs more text than they do.
    """
    runs, words = set[bytes](), dict[bytes, None]()
    decoders = {name: codecs.getincrementaldecoder(name)() for name in ("cp1252", "gb18030")}
    with member.open() as stream:
        while chunk := stream.read(CHUNK_BYTES) + stream.readline(CHUNK_BYTES):
            if chunk.isascii():
                continue
            if len(runs) < MAX_RUNS:
                runs.update(HIGH_RUN.findall(chunk))
                words |= dict.fromkeys(
                    cell for cell in CELL.findall(chunk[:DETECTED_BYTES]) if not cell.isascii()
                )
            for name, decoder in list(decoders.items()):
                try:
                    decoder.decode(chunk)
                except UnicodeError:
                    del decoders[name]
    if sum(_is(run, "utf-8") for run in runs) > CHANCE_UTF8 * len(runs):
        return None
    text, usual = b"\n".join(words)[:DETECTED_BYTES], _judge_runs(runs, set(decoders))
    is_western = usual and usual.name == "cp1252"
    if usual and usual.certain and not (is_western and NOT_WESTERN.search(text.decode("cp1252", "replace"))):
        return usual
    return _detect(text, bool(is_western)) or (usual and CodePage(usual.name, certain=False))


def _detect(text: bytes, has_accents: bool) -> CodePage | None:
    from charset_normalizer import from_bytes

    found = from_bytes(text, cp_isolation=[*LATIN, *OTHER_SCRIPTS])
    if not (best := found.best()):
        return None
    rivals = (
        other.coherence for other in found if str(other) != str(best) and other.chaos <= best.chaos + 0.01
    )
    is_clear = best.coherence - max(rivals, default=0) > CLEAR_LEAD and best.chaos < MOST_CHAOS
    is_sure = (
        is_clear
        and sum(byte > 127 for byte in text) >= FEWEST_BYTES
        and has_accents == (best.encoding in LATIN)
    )
    return CodePage(best.encoding, is_sure, is_detected=True)


def _judge_runs(runs: set[bytes], decoders: set[str]) -> CodePage | None:
    if not decoders:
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
