"""Two versions, between which the news lies."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from brinkline.config.operations import Alerts
from brinkline.risk.observations import Observations
from brinkline.schema.book import EXPECTED_LOSSES
from brinkline.store.alert_log import Alert
from brinkline.store.current import read_names
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.months import month_end, months_before

# A run that catches up on more months than this tells of the last of them only.
NEWS_MONTHS = 3
REVIEW = "Review the exposure. `brinkline explain FIRM YYYY-MM` says what moved."
CHECK_DATA = "Check the data first: `brinkline explain FIRM YYYY-MM` says what is in doubt, and what to do."


class Step:
    """From the version of the last run that was told of, to the newest."""

    def __init__(self, store: Store, old: Manifest, new: Manifest, rules: Alerts) -> None:
        self.store, self.old, self.new, self.rules = store, old, new, rules
        self.before, self.now = Observations(store, old.derived), Observations(store, new.derived)

    @property
    def first_day(self) -> date:
        """What is older than this is no news."""
        return months_before(self.now.newest, NEWS_MONTHS)

    @cached_property
    def watched(self) -> list[str] | None:
        """The firms that credit alerts are about. None stands for all."""
        if self.rules.watch_list is None and self.new.derived.get(EXPECTED_LOSSES.name):
            return (
                self.store.read_parts(EXPECTED_LOSSES, self.new.derived[EXPECTED_LOSSES.name], ["firm_id"])[
                    "firm_id"
                ]
                .unique()
                .to_list()
            )
        return None if self.rules.watch_list == ["*"] else self.rules.watch_list

    def keep_watched(self, rows: pl.DataFrame) -> pl.DataFrame:
        return rows if self.watched is None else rows.filter(pl.col("firm_id").is_in(self.watched))

    def name(self, firms: Iterable[str]) -> list[str]:
        return [f"{firm} ({self._names[firm]})" if self._names.get(firm) else firm for firm in firms]

    def tell(
        self, kind: str, firm: str, day: date, words: str, *, in_doubt: bool = False, **more: Any
    ) -> Alert:
        """An event. Its key keeps it from being told again."""
        usual: dict[str, Any] = {"key": f"{kind} {firm} {day}", "remedy": CHECK_DATA if in_doubt else REVIEW}
        message = f"{self.name([firm])[0]} {words}"
        return Alert(
            kind=kind,
            firm_id=firm,
            as_of=month_end(day),
            date=day,
            message=message,
            in_doubt=in_doubt,
            **usual | more,
        )

    @cached_property
    def _names(self) -> dict[str, str | None]:
        return dict(read_names(self.store, self.new).select("firm_id", "name").iter_rows())
