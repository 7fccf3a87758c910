"""Arguments that several commands take."""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from brinkline.errors import InputError

if TYPE_CHECKING:
    from brinkline.config.source import Source


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


ProjectDir = Annotated[Path, typer.Argument(metavar="[DIR]", help="The project folder.")]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the result.")]
Version = Annotated[
    int | None, typer.Option("--version", min=1, metavar="N", help="Default: the current one.")
]
HERE = Path()
SourceKeys = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="A key of a source's block, such as scale=1e6."),
]


def parse_keys(keys: list[str] | None) -> dict[str, Any]:
    return dict(map(_parse_key, keys or []))


def _parse_key(text: str) -> tuple[str, Any]:
    """A value is TOML where it can be, so that text needs no quotes."""
    key, is_pair, value = (part.strip() for part in text.partition("="))
    if not is_pair:
        raise InputError(f"--set {text}: write it as KEY=VALUE, such as scale=1e6.")
    try:
        return key, value if key == "firm_id" and value.isdigit() else tomllib.loads(f"value = {value}")[
            "value"
        ]
    except tomllib.TOMLDecodeError:
        return key, value


def require_file(file: Path) -> None:
    if not file.is_file():
        raise InputError(f"{file} is not a file. Check the path.")


def build_source(file: Path, keys: dict[str, Any]) -> "Source":
    from pydantic import ValidationError

    from brinkline.config.source import Source
    from brinkline.config.strict import describe_invalid

    try:
        return Source.model_validate(keys | {"path": str(file)})
    except ValidationError as error:
        raise InputError(f"--set: {describe_invalid(error)}") from None
