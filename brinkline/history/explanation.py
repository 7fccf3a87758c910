"""`brinkline explain`: one number, back to its files."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from itertools import combinations
from typing import Any

import polars as pl

from brinkline.config.settings import Model
from brinkline.config.strict import describe_unknown
from brinkline.errors import InputError
from brinkline.history.risk_explanation import RiskExplanation, explain_risk, find_newest_row
from brinkline.history.tracing import trace_row
from brinkline.schema.doubts import list_doubts
from brinkline.store.current import find_current
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.store.partitions import read_partition
from brinkline.support.months import month_end

Row = Mapping[str, Any]

FACTORS = {"equity": "equity", "debt": "default_point", "volatility": "asset_vol", "drift": "drift"}


@dataclass(frozen=True)
class Explanation:
    """`sheet` is the balance sheet as it was read. `change` splits the move of DD since `previous`."""

    version: int
    model: Model
    row: Row
    missing: list[str]
    sources: list[dict[str, Any]]
    sheet: dict[str, float]
    set_aside: list[dict[str, Any]]
    previous: Row | None
    change: dict[str, float]
    default_risk: RiskExplanation | None
    newest_day: Row | None


def explain_row(
    store: Store, manifest: Manifest, firm_id: str, as_of: date | None, model_name: str | None
) -> Explanation:
    """By default, the firm's current row."""
    if as_of is None:
        current = find_current(store, manifest)
        as_of = max(current.filter(firm_id=firm_id)["as_of"], default=manifest.partitions[-1].as_of)
    names = list(dict.fromkeys(part.model for part in manifest.partitions))
    name = model_name or manifest.headline.get(as_of, manifest.partitions[-1]).model
    if name not in names:
        raise InputError(f"Version {manifest.version}: {describe_unknown('model', name, names)}")
    parts = {part.as_of: part for part in manifest.partitions if part.model == name}
    if as_of not in parts:
        span = f"{manifest.partitions[0].as_of:%Y-%m} to {manifest.partitions[-1].as_of:%Y-%m}"
        raise InputError(
            f"Version {manifest.version} has no month {as_of:%Y-%m} of {name}. It covers {span}."
        )
    rows = read_partition(store, parts[as_of])
    row = _find_firm(rows, firm_id) or _find_firm(
        rows, firm_id := _find_by_name(store, manifest, rows, firm_id)
    )
    if row is None:
        near = get_close_matches(firm_id.upper(), rows["firm_id"].to_list(), 1)
        hint = f"Did you mean '{near[0]}'?" if near else "Its identifier is the `firm_id` of dd_edf."
        raise InputError(f"'{firm_id}' has no price in {as_of:%Y-%m}, so it has no row. {hint}")
    earlier = parts.get(month_end(as_of, -1))
    previous = _find_firm(read_partition(store, earlier), firm_id) if earlier else None
    basis = manifest.bases[parts[as_of].basis]
    model = next(model for model in basis.models if model.name == name)
    change = split_change(previous, row) if previous and previous["status"] == row["status"] == "ok" else {}
    sources, sheet, set_aside = trace_row(store, basis, row, model)
    return Explanation(
        manifest.version,
        model,
        row,
        _list_missing(row, model),
        sources,
        sheet,
        set_aside,
        previous,
        change,
        explain_risk(store, manifest, firm_id, as_of),
        find_newest_row(store, manifest, firm_id, as_of),
    )


def split_change(before: Row, after: Row) -> dict[str, float]:
    """Each factor's Shapley share of the move in DD: its effect, averaged over every order of the four.

    The assets are equity plus the debt at its market price per unit of face. A change in that price, in
    the horizon or in a barrier is the remainder, `other`, so the parts sum to the whole.
    """
    price = sum((row["asset_value"] - row["equity"]) / row["default_point"] for row in (before, after)) / 2

    def dd(moved: tuple[str, ...]) -> float:
        equity, debt, vol, drift = (
            (after if name in moved else before)[column] for name, column in FACTORS.items()
        )
        horizon = after["horizon"]
        return float(
            (math.log(equity / debt + price) + (drift - vol**2 / 2) * horizon) / (vol * math.sqrt(horizon))
        )

    shares = {}
    for name in FACTORS:
        others = [other for other in FACTORS if other != name]
        shares[name] = sum(
            (dd((*moved, name)) - dd(moved)) / (len(FACTORS) * math.comb(len(others), size))
            for size in range(len(FACTORS))
            for moved in combinations(others, size)
        )
    return shares | {"other": after["dd"] - before["dd"] - sum(shares.values())}


def _find_by_name(store: Store, manifest: Manifest, rows: pl.DataFrame, text: str) -> str:
    """The one firm with this identifier in another case, this name, or a name that holds it. Else `text`."""
    named = store.read_table(manifest.findings.tables["firms"]).select("firm_id", "name")
    firms, wanted = (
        rows.select("firm_id").join(named, on="firm_id", how="left").sort("firm_id"),
        text.strip().lower(),
    )
    name = pl.col("name").str.to_lowercase()
    for test in (
        pl.col("firm_id").str.to_lowercase() == wanted,
        name == wanted,
        name.str.contains(wanted, literal=True),
    ):
        found = firms.filter(test)
        if found.height > 1:
            listed = ", ".join(f"{firm} ({name})" for firm, name in found.head(8).iter_rows())
            raise InputError(f"'{text}' fits {found.height:,} firms: {listed}. Give its identifier.")
        if found.height:
            return str(found["firm_id"][0])
    return text


def _find_firm(rows: pl.DataFrame, firm_id: str) -> Row | None:
    return next(rows.filter(firm_id=firm_id).iter_rows(named=True), None)


def _list_missing(row: Row, model: Model) -> list[str]:
    day, status, doubts = row["price_date"], row["status"], list_doubts(row["doubt"])
    reasons = {
        "missing_input": [
            (row["equity"] is None, "a market value: `market_cap`, or `close` with a share count"),
            (row["period_end"] is None, f"a balance sheet that was known by {day}"),
            (
                row["period_end"] is not None and row["default_point"] is None,
                f"the figures for the default point `{model.settings.default_point}` on its balance sheet",
            ),
            (model.base == "cri", "`total_assets` on that balance sheet, if it is blank"),
            (row["rate"] is None, f"a rate in the firm's currency that was current on {day}"),
            (model.base == "implied_vol" and row["equity_vol"] is None, "an implied volatility in the month"),
        ],
        "stale_fundamentals": [
            (True, f"a recent balance sheet with a share count; the last is of {row['period_end']}")
        ],
        "short_history": [
            (
                True,
                f"returns: there are {row['n_obs']}, and it takes "
                + (
                    "24 months of the three calendar years before (for bank_accounting, all of the last)"
                    if model.base.startswith("bank_")
                    else f"min_obs = {model.settings.min_obs} daily ones with a sheet and a rate"
                ),
            )
        ],
        "invalid_input": [
            (row["equity_vol"] is None and not doubts, "finite returns: the window has a total loss"),
            (
                "halted" in doubts or (row["equity_vol"] is not None and row["equity_vol"] < 1e-8),
                "a price that moves",
            ),
            ("no_fx" in doubts, "one currency for the firm's prices and balance sheets, or an exchange rate"),
        ],
    }
    return [reason for applies, reason in reasons.get(status, []) if applies]
