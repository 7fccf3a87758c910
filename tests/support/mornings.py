"""A desk that gets new files each morning, and a reader who checks every alert against them.

The reader shares no code with the product: it sees the files, and the published tables of each morning.
"""

import shutil
from collections import defaultdict
from datetime import timedelta

import polars as pl

import brinkline

from support.projects import query

DAY, FIRM = pl.col("date"), pl.col("firm_id")
NO_DELIVERY_NEEDED = ("figure_lost",)


class Mornings:
    """`tables` are what the vendor will have in the end. `deliver` changes what it has today."""

    def __init__(self, folder, tables, first, top=""):
        self.folder, self.tables, self.first, self.faults, self.alerts = folder, tables, first, [], []
        self._held, self._figures, self._day, self._below = {}, defaultdict(list), None, set()
        (folder / "prices").mkdir(parents=True)
        tables["prices"].filter(first > DAY).write_parquet(folder / "prices/history.parquet")
        blocks = "".join(f'[[{name}]]\npath = "{name}.parquet"\n' for name in tables if name != "prices")
        (folder / "brinkline.toml").write_text(f'{top}\n[[prices]]\npath = "prices"\n{blocks}')

    def run(self, day, deliver=lambda name, rows: rows):
        """Returns the morning's alerts."""
        touched = self._write(day, deliver)
        brinkline.run(self.folder)
        alerts = query(self.folder, "FROM alerts")[len(self.alerts) :].to_dicts()
        spells = query(self.folder, "FROM early_warnings")
        daily = query(
            self.folder, f"FROM default_risk_daily WHERE date >= '{self._day or day - timedelta(35)}'"
        )
        rows = {(row["firm_id"], row["date"]): row for row in daily.to_dicts()}
        if self._day:
            for alert in (alert for alert in alerts if alert["firm_id"]):
                if fault := self._judge(alert, day, touched, rows.get((alert["firm_id"], alert["date"]))):
                    self.faults.append(f"{day}: {fault}: {alert['message']}")
            self._find_silences(day, alerts, spells, daily.filter(date=day, price_date=day))
        else:
            self._listed = set(spells.filter(pl.col("until").is_null())["firm_id"])
        for firm, shown, dd in daily.drop_nulls("dd").sort("date")["firm_id", "date", "dd"].rows():
            self._figures[firm].append((shown, dd))
            self._below -= {firm} if dd >= 1.25 and shown == day else set()
        self.alerts += alerts
        self._day, self._spells = day, spells
        return alerts

    def restart(self):
        """As on a new machine: the folder moves, without its cache and its database."""
        moved = self.folder.with_name(f"{self.folder.name} moved")
        self.folder = shutil.move(self.folder, moved)
        shutil.rmtree(moved / "store/cache")
        (moved / "brinkline.duckdb").unlink()

    def _write(self, day, deliver):
        """Returns the firms with a row that the last files lacked."""
        touched = set()
        for name, rows in self.tables.items():
            dated = "available_at" if name == "fundamentals" else "date"
            rows = rows.filter(pl.col(dated) <= day) if dated in rows else rows
            rows = deliver(name, rows.filter(self.first <= DAY) if name == "prices" else rows)
            rows.write_parquet(
                self.folder / ("prices/new.parquet" if name == "prices" else f"{name}.parquet")
            )
            if "firm_id" in rows and name in self._held:
                touched |= set(
                    rows.join(self._held[name], on=rows.columns, how="anti", nulls_equal=True)["firm_id"]
                )
            self._held[name] = rows
        return touched

    def _judge(self, alert, day, touched, row):
        firm, kind, words = alert["firm_id"], alert["kind"], alert["message"]
        has_run_out = "no price for a year" in words
        if firm not in touched and kind not in NO_DELIVERY_NEEDED and not has_run_out:
            return "nothing came for the firm"
        if not self._day <= alert["date"] <= day:
            return "it is dated another day"
        if any(
            (own["kind"], own["firm_id"], own["date"]) == (kind, firm, alert["date"]) for own in self.alerts
        ):
            return "told twice"
        if kind.startswith("warning_"):
            if (firm in self._listed) == (kind == "warning_entered"):
                return "told twice"
            self._listed ^= {firm}
        if kind == "dd_crossed":
            if firm in self._below:
                return "told twice"
            self._below.add(firm)
        pd, dd = (row and row[name] for name in ("pd", "dd"))
        earlier = [own for shown, own in self._figures[firm] if shown >= day - timedelta(35)]
        has_failed = "defaults" in self._held and firm in self._held["defaults"]["firm_id"]
        is_true = {
            "warning_entered": lambda: pd >= 0.005,
            "warning_left": lambda: (
                has_failed or has_run_out or pd < (0.04 if "corrected" in words else 0.02)
            ),
            "dd_crossed": lambda: dd < 1 <= max(earlier),
            "dd_fell": lambda: max(earlier) - dd >= 2,
            "defaulted": lambda: has_failed,
            "figure_lost": lambda: not pd,
        }
        return None if is_true[kind]() else "the figures do not bear it out"

    def _find_silences(self, day, alerts, spells, priced):
        open_now = set(spells.filter(pl.col("until").is_null())["firm_id"])
        kept = ("firm_id", "since", "reason", "pd")
        told = {alert["firm_id"] for alert in alerts if alert["kind"] == "dd_crossed"} | self._below
        silences = {
            "the alerts do not add up to the list": open_now ^ self._listed,
            "over 4% and not listed": set(priced.filter(pl.col("pd") >= 0.04)["firm_id"]) - open_now,
            "an entry was rewritten": set(self._spells.join(spells, on=kept, how="anti")["firm_id"]),
            "an exit was rewritten": set(
                self._spells.drop_nulls("until").join(spells, on=spells.columns, how="anti")["firm_id"]
            ),
            "DD crossed 1 in silence": {
                firm
                for firm in priced.filter(pl.col("dd") < 1, status="ok")["firm_id"]
                if firm not in told and self._figures[firm] and self._figures[firm][-1][1] >= 1
            },
        }
        self.faults += (f"{day}: {fault}: {sorted(firms)}" for fault, firms in silences.items() if firms)


def with_mishaps(*, shut, holiday, late, late_days, ticked, tick_day):
    """For a morning, what the vendor delivers.

    The firms `shut` have no price on the `holiday`, the `late` firms' balance sheets come `late_days` after
    they were filed, and `ticked` has a wrong price on the morning of `tick_day` alone.
    """

    def on(day):
        def deliver(name, rows):
            if name == "fundamentals":
                return rows.filter(~FIRM.is_in(late) | (pl.col("available_at") <= day - timedelta(late_days)))
            if name != "prices":
                return rows
            factor = pl.when(ticked == FIRM, tick_day == DAY, day == tick_day).then(0.01).otherwise(1)
            return rows.filter(~(FIRM.is_in(shut) & (holiday == DAY))).with_columns(
                pl.col("^(close|market_cap)$") * factor,
                *[pl.when(factor < 1).then(-0.99).otherwise("ret").alias("ret")] * ("ret" in rows),
            )

        return deliver

    return on
