"""The settings of the models, and how a name in `models` becomes a model with its settings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from brinkline.config.strict import Strict, describe_unknown

DefaultPoint = Literal["auto", "kmv", "total_debt", "total_liabilities", "cri"]


def _require_decimal(rate: float) -> float:
    if not -0.2 <= rate < 1:
        raise ValueError(f"{rate:g} means {rate:.0%}. For {rate:g}%, write {rate / 100:g}.")
    return rate


Rate = Annotated[float, AfterValidator(_require_decimal)]

DEFAULT_MODELS = ("kmv", "kmv_rf", "simultaneous", "naive")

# Each built-in model, with the settings that its definition fixes.
BUILT_IN_MODELS: dict[str, dict[str, Any]] = {
    "kmv": {},
    "kmv_rf": {},
    "bharath_shumway": {"window_months": 13, "capital_changes": "step", "repairs": False},
    "simultaneous": {},
    "implied_vol": {"window_months": 1},
    "naive": {},
    "proxy": {},
    "mle": {},
    "mle_survival": {"window_months": 24},
    "barrier": {},
    "cri": {"default_point": "cri", "capital_changes": "step"},
    "bank_market": {"window_months": 1, "default_point": "total_liabilities"},
    "bank_accounting": {"window_months": 1, "default_point": "total_liabilities"},
}

# The bank models also use the monthly returns of so many calendar years before that of `as_of`.
BANK_YEARS = 3

# The optional input table that a model reads.
SIDE_TABLES = {"implied_vol": "implied_vols", "mle_survival": "debt_issues"}


class Settings(Strict):
    window_months: int = Field(default=12, ge=1, le=240)
    min_obs: int = Field(default=50, ge=2)
    horizon: float = Field(default=1.0, gt=0, le=50)
    default_point: DefaultPoint = "auto"
    capital_changes: Literal["neutral", "step", "hold"] = "neutral"
    barrier_multiple: float | None = Field(default=None, gt=0, le=10)
    delta: float | None = Field(default=None, ge=0, le=1)
    repairs: bool = True


class ModelBlock(Settings):
    """A `[model.NAME]` block: a variant of `base`, or an adjustment of the built-in model NAME."""

    base: str | None = None


@dataclass(frozen=True)
class Model:
    """What is published under `name`: the built-in model `base` under `settings`."""

    name: str
    base: str
    settings: Settings

    @property
    def side_tables(self) -> list[str]:
        """What it reads beside prices, debts and rates. `accounts` is the rest of the balance sheets."""
        reads_accounts = "cri" in (self.base, self.settings.default_point)
        return [
            *([SIDE_TABLES[self.base]] if self.base in SIDE_TABLES else []),
            *["accounts"] * reads_accounts,
        ]

    def months_back(self, month_of_year: int) -> list[int]:
        """The months whose prices the model uses in such a month, counted back from it."""
        months = set(range(self.settings.window_months))
        if self.base.startswith("bank_"):
            months.update(range(month_of_year, month_of_year + 12 * BANK_YEARS + 1))
        return sorted(months)


def resolve_models(names: Sequence[str], shared: Settings, blocks: Mapping[str, ModelBlock]) -> list[Model]:
    """The named models. A block overrides the model's own definition, which overrides `shared`."""
    bases = {name: name for name in BUILT_IN_MODELS} | {
        name: _base_of(name, block) for name, block in blocks.items()
    }
    models = []
    for name in dict.fromkeys(names):
        if name not in bases:
            raise ValueError(describe_unknown("model", name, bases))
        own = blocks[name].model_dump(exclude_unset=True, exclude={"base"}) if name in blocks else {}
        settings = Settings(**shared.model_dump() | BUILT_IN_MODELS[bases[name]] | own)
        models.append(Model(name, bases[name], settings))
    return models


def _base_of(name: str, block: ModelBlock) -> str:
    if name in BUILT_IN_MODELS:
        if block.base not in (None, name):
            raise ValueError(f"[model.{name}] is built in and takes no `base`. Give the variant a new name.")
        return name
    if block.base is None:
        unknown = describe_unknown("model", name, BUILT_IN_MODELS)
        raise ValueError(f'[model.{name}]: {unknown} A variant of your own needs a base, as in base = "kmv".')
    if block.base not in BUILT_IN_MODELS:
        raise ValueError(f"[model.{name}]: {describe_unknown('base', block.base, BUILT_IN_MODELS)}")
    return block.base


def count_history_months(models: Sequence[Model]) -> int:
    """How many calendar months, ending at `as_of`, hold all that the models use."""
    return 1 + max(model.months_back(12)[-1] for model in models)


def group_by_repairs(models: Iterable[Model]) -> dict[bool, list[Model]]:
    """The models that can share a panel."""
    groups: dict[bool, list[Model]] = {}
    for model in models:
        groups.setdefault(model.settings.repairs, []).append(model)
    return groups
