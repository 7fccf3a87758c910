"""All that a file leaves to settle, found by reading it under a trial answer to each question in turn."""

import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from brinkline.config.source import Source
from brinkline.errors import InputError
from brinkline.readers.from_file import read_file

# A setting as an error offers it, ready to paste.
OFFER = re.compile(
    r'\b(?:(?:date_order|date_origin|decimal|encoding|unit|wide) = "[^"]+"|date = [\d-]{10}|'
    r'columns = \{ \w+ = "[^"]*[^".][^"]*" \})'
)
MOST_QUESTIONS = 8


def list_questions(path: Path, table: str, source: Source) -> Iterator[str]:
    """Of its first batch. None if that can be read."""
    asked = set()
    for _ in range(MOST_QUESTIONS):
        try:
            next(read_file(path, table, source).batches)
        except InputError as error:
            if str(error) in asked:
                return
            asked.add(str(error))
            yield str(error)
            if not (answer := _find_offer(str(error))):
                return
            source = source.model_copy(
                update=answer | {"columns": source.columns | answer.get("columns", {})}
            )
        else:
            return


def _find_offer(message: str) -> dict[str, Any]:
    try:
        return tomllib.loads(offer[0]) if (offer := OFFER.search(message)) else {}
    except tomllib.TOMLDecodeError:
        return {}


def join_questions(questions: list[str]) -> str:
    if len(questions) == 1:
        return questions[0]
    return f"{len(questions)} things are left to settle:" + "".join(
        f"\n- {question}" for question in questions
    )
