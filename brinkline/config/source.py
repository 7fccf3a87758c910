"""One `[[prices]]`, `[[fundamentals]]` or like block: where an input table comes from."""

import codecs
import hashlib
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from datetime import date as calendar_day
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PositiveFloat,
    PositiveInt,
    field_serializer,
    field_validator,
    model_validator,
)

from brinkline.config.addresses import PLACEHOLDER, is_address, is_web_url, public_form
from brinkline.config.secret import Secret
from brinkline.config.strict import Strict

# Nearly every listed firm has filed within a quarter of its period's end.
DEFAULT_LAG_DAYS = 90
# Pence and cents, whose codes differ from their currency's only in case.
MINOR_CURRENCIES = {"GBp": "GBX", "USd": "USX"}


_WEB_KEYS = {"each", "headers", "user_agent", "requests_per_second"}
_TRANSFER_KEYS = {"timeout_seconds", "retries", "max_megabytes"}


class Origin(Strict):
    """The keys that say where the data is. `path` may hold a secret: show `name` instead."""

    model_config = ConfigDict(hide_input_in_errors=True)

    path: str = ""
    each: list[str] = []
    headers: dict[str, Secret] = {}
    user_agent: Secret | None = None
    # Half of what the SEC allows.
    requests_per_second: PositiveFloat = 5.0
    query: str | None = Field(default=None, min_length=1)
    connection: Secret | None = None
    timeout_seconds: float = Field(default=600.0, gt=0, le=86_400)
    retries: int = Field(default=3, ge=0, le=10)
    # Room for the SEC's archive of all company facts, or for decades of CRSP's daily file.
    max_megabytes: PositiveFloat = 10_000.0

    @property
    def is_remote(self) -> bool:
        return self.query is not None or is_address(self.path)

    @property
    def name(self) -> str:
        """The source as messages and lineage name it."""
        if self.query:
            return f"query {hashlib.sha256(self.query.encode()).hexdigest()[:8]}"
        return public_form(self.path) if is_web_url(self.path) else self.path

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        return ((key, self.name if key == "path" else value) for key, value in super().__repr_args__())

    @field_serializer("path")
    def _hide_secrets(self, path: str) -> str:
        return path and self.name

    @field_validator("headers", mode="before")
    @classmethod
    def _require_text_headers(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not all(
            re.fullmatch("[A-Za-z0-9_-]+", name) and isinstance(value, str | Secret)
            for name, value in given.items()
        ):
            raise ValueError('write it like { Authorization = "env:VENDOR_TOKEN" }.')
        return given

    @field_validator("each")
    @classmethod
    def _require_file_names(cls, items: list[str]) -> list[str]:
        for item in items:
            if not re.fullmatch(r"[A-Za-z0-9^][A-Za-z0-9^=._-]{0,99}", item):
                raise ValueError(f"'{item}' cannot name a file. Use letters, digits and ^ = . _ - only.")
        if len({item.lower() for item in items}) < len(items):
            raise ValueError("an item is listed twice. Keep one.")
        return items

    @model_validator(mode="after")
    def _require_one_origin(self) -> Self:
        if bool(self.path) == bool(self.query) or bool(self.query) != bool(self.connection):
            raise ValueError("set either `path`, or both `query` and `connection`.")
        if is_address(self.path) and not self.path.startswith("env:"):
            if not is_web_url(self.path):
                raise ValueError(
                    "`path` is not a valid http or https URL. Percent-encode a password's punctuation, "
                    "and any @ after a port. For PostgreSQL, set `query` and `connection`."
                )
            if bool(self.each) != (PLACEHOLDER in self.path):
                raise ValueError("`each` and a {} in the URL go together. Set both or neither.")
        idle = _WEB_KEYS if self.query else set() if self.is_remote else _WEB_KEYS | _TRANSFER_KEYS
        for key in sorted(idle):
            if getattr(self, key) != Origin.model_fields[key].default:
                raise ValueError(
                    f"`{key}` has no effect on a {'query' if self.query else 'file'}. Remove it."
                )
        return self


class Source(Origin):
    columns: dict[str, str | PositiveInt] = {}
    scale: PositiveFloat | dict[str, PositiveFloat] | None = None
    unit: Literal["decimal", "percent"] | None = None
    lag_days: int = Field(default=DEFAULT_LAG_DAYS, ge=0, le=540)
    income_months: int | None = Field(default=None, ge=1, le=24)
    blank_debt: Literal["zero", "carry"] | None = None
    dated_by: Literal["published", "restated"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    date_format: str | None = None
    id_pattern: str | None = Field(default=None, min_length=1)
    firm_id: str | None = Field(default=None, min_length=1)
    currency: str | None = None
    layout: str | None = None
    sheet: str | PositiveInt | None = None
    member: str | None = Field(default=None, min_length=1)
    encoding: str | None = None
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    decimal: Literal[".", ","] | None = None
    date_origin: Literal["excel", "excel1904", "sas", "stata", "unix"] | None = None
    header_row: PositiveInt | None = None
    wide: str | None = None
    adjusted: bool | None = None
    date: calendar_day | None = None
    where: dict[str, str | int | list[str | int]] = {}

    @field_validator("date", mode="before")
    @classmethod
    def _take_quoted_date(cls, given: Any) -> Any:
        try:
            return calendar_day.fromisoformat(given) if isinstance(given, str) else given
        except ValueError:
            raise ValueError(f"'{given}' is not a date. Write it like 2024-12-31.") from None

    @field_validator("currency")
    @classmethod
    def _require_currency_code(cls, code: str | None) -> str | None:
        if code is not None and not re.fullmatch("[A-Za-z]{3}", code):
            raise ValueError(f"'{code}' is not a currency code. Write it like \"USD\".")
        return code and MINOR_CURRENCIES.get(code, code).upper()

    @field_validator("encoding")
    @classmethod
    def _require_known_encoding(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f'\'{name}\' is not an encoding. Write it like "cp1252" or "gbk".') from None
        return codecs.lookup(name).name

    @field_validator("date_format")
    @classmethod
    def _require_usable_format(cls, form: str | None) -> str | None:
        if form is None:
            return None
        sample = datetime(2013, 11, 30, tzinfo=UTC)
        try:
            day = datetime.strptime(sample.strftime(form), form)
        except (ValueError, re.error):
            day = None
        # Only the day, or the month and the day, may be absent.
        if day is None or f"{day:%F}" not in ("2013-11-30", "2013-11-01", "2013-01-01"):
            raise ValueError(f"'{form}' is not a strptime pattern for a date. Write it like \"%d/%m/%Y\".")
        return form

    @field_validator("id_pattern")
    @classmethod
    def _require_regular_expression(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except (re.error, OverflowError) as error:
            raise ValueError(
                f"'{pattern}' is not a regular expression ({error}). Write it like '^[A-Z]+'."
            ) from None
        return pattern

    @model_validator(mode="after")
    def _refuse_two_date_settings(self) -> Self:
        if self.date_order and self.date_format:
            raise ValueError("`date_order` and `date_format` are both set. Keep one.")
        return self
