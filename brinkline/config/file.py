"""The whole of brinkline.toml."""

import tomllib
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from brinkline.config.operations import (
    Alerts,
    Backtest,
    Calibration,
    DefaultRisk,
    EarlyWarnings,
    Engine,
    ExpectedLosses,
    Lineage,
    Quality,
)
from brinkline.config.settings import DEFAULT_MODELS, Model, ModelBlock, Rate, Settings, resolve_models
from brinkline.config.source import Source
from brinkline.config.strict import Strict, describe_invalid
from brinkline.config.tickers import Feed, Tickers
from brinkline.errors import InputError
from brinkline.schema.inputs import INPUT_TABLES, REQUIRED_TABLES

CONFIG_NAME = "brinkline.toml"
# TOML gives a key to the block above it, so these count wherever they were typed.
FREE_KEYS = ("rate", "daily_months")


class Estimation(Strict):
    """What to estimate: the part of the configuration that `brinkline.estimate` takes too."""

    models: list[str] = Field(default=list(DEFAULT_MODELS), min_length=1)
    settings: Settings = Settings()
    model: dict[str, ModelBlock] = {}

    @property
    def resolved_models(self) -> list[Model]:
        return resolve_models(self.models, self.settings, self.model)

    @model_validator(mode="after")
    def _require_known_models(self) -> Self:
        resolve_models(self.models, self.settings, self.model)
        return self


class Config(Estimation):
    rate: Rate | None = None
    simulated: bool = False
    quality: Quality = Quality()
    term_structure: bool = False
    default_risk: DefaultRisk = DefaultRisk()
    daily_months: int = Field(default=3, ge=0, le=120)
    early_warnings: EarlyWarnings = EarlyWarnings()
    expected_losses: ExpectedLosses = ExpectedLosses()
    calibration: Calibration = Calibration()
    backtest: Backtest = Backtest()
    lineage: Lineage = Lineage()
    alerts: Alerts = Alerts()
    engine: Engine = Engine()
    tickers: Tickers | None = None
    prices: list[Source] = []
    fundamentals: list[Source] = []
    rates: list[Source] = []
    firms: list[Source] = []
    links: list[Source] = []
    defaults: list[Source] = []
    market: list[Source] = []
    implied_vols: list[Source] = []
    debt_issues: list[Source] = []
    cds: list[Source] = []
    bonds: list[Source] = []
    benchmarks: list[Source] = []
    edf_map: list[Source] = []
    fx: list[Source] = []
    exposures: list[Source] = []

    @property
    def feeds(self) -> dict[str, Feed]:
        """What [tickers] fetches, by table. A rate or an index of the user's own is not fetched."""
        own = {"rates": self.rates or self.rate is not None, "market": self.market}
        return {
            name: feed
            for name, feed in (self.tickers.feeds if self.tickers else {}).items()
            if not own.get(name)
        }

    @property
    def sources(self) -> list[tuple[str, Source]]:
        """Every source after the name of its table. The user's follow any feed, and so correct it."""
        feeds = self.feeds
        return [
            (table, source)
            for table in INPUT_TABLES
            for source in ([feeds[table]] if table in feeds else []) + getattr(self, table)
        ]

    @property
    def recorded(self) -> dict[str, Any]:
        """What a version keeps: the keys that bear on its content, where they are not the default."""
        stated = self.model_dump(
            mode="json", exclude={"lineage", "alerts", "engine", "backtest", "model"}, exclude_defaults=True
        )
        variants = {name: block.model_dump(exclude_unset=True) for name, block in self.model.items()}
        return stated | ({"model": variants} if variants else {})

    @model_validator(mode="before")
    @classmethod
    def _lift_keys(cls, given: dict[str, Any]) -> dict[str, Any]:
        lifted = deepcopy(given)
        for value in list(lifted.values()):
            for block in value if isinstance(value, list) else [value]:
                for key in FREE_KEYS:
                    if (
                        isinstance(block, dict)
                        and isinstance(block.get(key), int | float)
                        and key not in lifted
                    ):
                        lifted[key] = block.pop(key)
        return lifted | ({"rates": []} if lifted.get("rates") == [{}] else {})

    @model_validator(mode="after")
    def _require_main_tables(self) -> Self:
        if self.rates and self.rate is not None:
            raise ValueError("`rate` and [[rates]] are both set. Keep one.")
        given = {table for table, _ in self.sources}
        lacking = [t for t in REQUIRED_TABLES if t not in given and (t != "rates" or self.rate is None)]
        if lacking:
            blocks = " and ".join(f"a [[{table}]] block" for table in lacking)
            constant = " For a constant rate, rate = 0.04 will do." * ("rates" in lacking)
            raise ValueError(
                f'no source of {" or ".join(lacking)}. Add {blocks} with path = "...".{constant}'
            )
        for model in self.resolved_models:
            if model.base == "implied_vol" and not self.implied_vols:
                raise ValueError(f"the model '{model.name}' needs an [[implied_vols]] block. Add one.")
        return self


def load_config(path: Path) -> Config:
    try:
        return Config(**_read_toml(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe_invalid(error)}") from None


def load_sources(path: Path) -> list[tuple[str, Source]]:
    """The valid blocks of a configuration that may not be finished."""
    stated, sources = _read_toml(path), []
    for table in INPUT_TABLES:
        for block in stated[table] if isinstance(stated.get(table), list) else ():
            with suppress(ValidationError, AttributeError):
                keys = {key: value for key, value in block.items() if key not in FREE_KEYS}
                sources.append((table, Source.model_validate(keys)))
    return sources


def _read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(
            f"{path} does not exist. Name the folder that holds your {path.name}, "
            "or see an example with `brinkline demo`."
        ) from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Text needs quotes, and a Windows path single ones."
        ) from None
