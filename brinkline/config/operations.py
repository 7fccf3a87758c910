"""The blocks about how a project is run and watched."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, PositiveInt, model_validator

from brinkline.config.secret import Secret
from brinkline.config.strict import Strict, describe_unknown
from brinkline.schema.suites import list_bounded_columns


class Quality(Strict):
    """`bounds` replaces the range outside which a row is quarantined, by "table.column".

    `vouch` names the firms whose data are taken as they stand.
    """

    vouch: list[str] = []
    max_quarantine_share: float = Field(default=0.05, ge=0, le=1)
    bounds: dict[str, tuple[float, float]] = {}

    @model_validator(mode="after")
    def _require_known_ranges(self) -> Self:
        for name, (low, high) in self.bounds.items():
            known = list_bounded_columns()
            if name not in known:
                raise ValueError(describe_unknown("bounded column", name, known))
            if low > high:
                raise ValueError(f"the bounds of {name} are in the wrong order. Write [least, most].")
        return self


class Lineage(Strict):
    """Where OpenLineage run events go."""

    file: str | None = None
    url: Secret | None = None
    api_key: Secret | None = None
    namespace: str = "brinkline"


class Alerts(Strict):
    webhook_url: Secret | None = None
    notify_urls: list[Secret] = []
    watch_list: list[str] | None = None
    dd_level: float = 1.0
    dd_drop: PositiveFloat = 2.0
    coverage_drop: float = Field(default=0.1, gt=0, le=1)
    stale_days: PositiveInt | None = None

    @property
    def channels(self) -> dict[str, Secret]:
        """The targets, under names that give nothing away."""
        webhook = {"webhook_url": self.webhook_url} if self.webhook_url else {}
        return webhook | {f"notify_urls {nth}": url for nth, url in enumerate(self.notify_urls, 1)}


class Engine(Strict):
    threads: PositiveInt | None = None
    dask: Secret | None = None


class Calibration(Strict):
    min_defaults: PositiveInt = 20


class DefaultRisk(Strict):
    """Without `use_history`, the reference model stays as it is whatever `[[defaults]]` holds.

    `odds_factor` multiplies every default intensity. `dollars_per_unit` is what the unit of money is worth,
    where the data do not say.
    """

    use_history: bool = True
    odds_factor: float = Field(default=1.0, ge=0.01, le=100)
    dollars_per_unit: PositiveFloat | None = None


class EarlyWarnings(Strict):
    """A firm enters at `pd_level`; at `rise_level`, after `rise` times its peers' rise; or at `peer_level`,
    if that is `peer_multiple` times its peers' median.
    """

    pd_level: float = Field(default=0.04, gt=0, le=1)
    rise_level: float = Field(default=0.01, gt=0, le=1)
    rise: float = Field(default=4.0, gt=1)
    peer_level: float = Field(default=0.0075, gt=0, le=1)
    peer_multiple: float = Field(default=5.0, gt=1)


class ExpectedLosses(Strict):
    """A loan is much worse at `worse_multiple` times the risk that was expected at its start, unless its
    borrower's `pd` is still under `worse_level`. The defaults are those of the EBA's stress tests.
    """

    worse_multiple: float = Field(default=3.0, gt=1)
    worse_level: float = Field(default=0.003, ge=0, le=1)


class Backtest(Strict):
    exclude_financials: bool = False
    specifications: dict[str, Annotated[list[str], Field(min_length=1)]] = {}
