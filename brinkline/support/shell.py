"""Commands for a person to paste, as their shell wants them."""

import os
import re
import shlex
import sys
from collections.abc import Mapping
from typing import Literal


def find_shell() -> Literal["posix", "cmd", "powershell"]:
    """Git Bash and its like set SHELL, and only cmd sets PROMPT."""
    if sys.platform != "win32" or "SHELL" in os.environ:
        return "posix"
    return "cmd" if "PROMPT" in os.environ else "powershell"


def quote_argument(text: str) -> str:
    if find_shell() == "posix":
        return shlex.quote(text)
    if re.fullmatch(r"[\w:./\\-]+", text):
        return text
    return f'"{text}"' if find_shell() == "cmd" else "'" + text.replace("'", "''") + "'"


def spell_variables(values: Mapping[str, str], copies: Mapping[str, str]) -> str:
    """What goes before a command to give it variables. `copies` take the value of another variable."""
    literal, copied = {
        "posix": ("{}={} ", '{}="${}" '),
        "cmd": ('set "{}={}" && ', 'set "{}=%{}%" && '),
        "powershell": ("$env:{}='{}'; ", "$env:{}=$env:{}; "),
    }[find_shell()]
    return "".join(
        [
            *(literal.format(*pair) for pair in values.items()),
            *(copied.format(*pair) for pair in copies.items()),
        ]
    )
