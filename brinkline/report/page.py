"""Putting the report together."""

import base64
import gzip
import json
from datetime import UTC, date, datetime
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from scipy.special import log_ndtr

from brinkline.portfolio.book import Book
from brinkline.publishing.summary import describe_rated, describe_weights
from brinkline.report import morning, overview
from brinkline.report.firms import describe_firms, gather_history, read_headline, read_risk, trace_trend
from brinkline.risk.terms import TERMS
from brinkline.schema.doubts import IN_DOUBT
from brinkline.schema.published import FLAGS, STATUSES
from brinkline.schema.risk import DEFAULT_RISK, EARLY_WARNINGS, HORIZONS
from brinkline.store.current import list_lost
from brinkline.store.folder import Store
from brinkline.store.manifest import Manifest
from brinkline.support.frames import join_alike
from brinkline.support.readable import count, spell_change, spell_money, spell_probability

LEADERS = 8
# The page reads N(-dd) off this grid, which saves it a column of history for each model.
DD_GRID = np.arange(-800, 1201) / 100
FIRM_COLUMNS = (
    *("firm_id", "name", "sector", "as_of", "status", "pd_status", "flags", "dd_flags", *HORIZONS, "grade"),
    *(
        "pd_before",
        "implied_rating",
        "percentile",
        "basis",
        "dd",
        "edf",
        "calibrated",
        "equity",
        "default_point",
        "asset_value",
    ),
    *("asset_vol", "rate", "n_obs", "price_date", "window_start", "period_end", "available_at", "rate_date"),
    *(
        "prices_file",
        "sheet_file",
        "rate_file",
        "defaulted",
        "in_doubt",
        "doubt",
        "dd_doubt",
        "is_current",
        "since",
        "reason",
    ),
    *(prefix + name for prefix in ("", "by_") for name in TERMS),
)


def refresh_report(store: Store) -> None:
    """Make report.html show the last version, and remove the page of an earlier block."""
    manifest = store.current()
    if not store.report.is_file() or _stamp(manifest).encode() not in store.report.read_bytes()[:1000]:
        store.write(store.report, render_report(store, manifest).encode())
    store.blocked_report.unlink(missing_ok=True)


def render_report(store: Store, manifest: Manifest) -> str:
    brief, last = read_headline(store, manifest)
    brief, last = (
        join_alike(rows, risk, DEFAULT_RISK.key)
        for rows, risk in zip((brief, last), read_risk(store, manifest, last), strict=True)
    )
    firms = describe_firms(store, manifest, brief, last).with_columns(
        in_doubt=IN_DOUBT & ~pl.col("has_failed")
    )
    daily = morning.read_days(store, manifest)
    firms = morning.add_morning(store, manifest, firms, daily)
    days, packed_days = morning.pack_days(daily, firms["firm_id"])
    day = date.fromisoformat(days[-1]) if days else None
    history, month = gather_history(store, manifest, brief, firms["firm_id"]), brief["as_of"][-1]
    current = firms.filter("is_current")
    has_pd = current["pd"].count() > 0
    by_week = current["pd_week_ago"].count() > 0
    current = current.with_columns(pd_then=pl.col("pd_week_ago" if by_week else "pd_before"))
    sound, doubted = (current.filter(in_doubt=is_doubted, has_failed=False) for is_doubted in (False, True))
    lost = list_lost(store, manifest)
    leaders = {
        "riskiest": _rank(sound, -pl.col("pd") if has_pd else pl.col("dd")),
        "doubted": _rank(doubted, -pl.col("pd") if has_pd else pl.col("dd")),
        "movers": _rank(
            sound, -(pl.col("pd_then") - pl.col("pd")).abs() if has_pd else pl.col("move"), below=0
        ),
    }
    recent = brief.tail(12 * firms.height)
    backtest, market = overview.describe_backtest(store, manifest), overview.describe_market(brief, firms)
    data = {
        "month": str(month),
        "headline": manifest.basis.models[0].name,
        "firms": overview.to_columns(firms.select(FIRM_COLUMNS)),
        "months": [str(as_of) for as_of in history.months],
        "days": days,
        "day_steps": morning.STEPS,
        "series": history.series,
        "log_edf": {"from": DD_GRID[0], "step": 0.01, "values": log_ndtr(-DD_GRID).round(6).tolist()},
        "market": market,
        "backtest": backtest and backtest["charts"],
        "terms": STATUSES | FLAGS,
    }
    return _render(
        "report.html",
        store,
        manifest=manifest,
        stamp=_stamp(manifest),
        month=month,
        headline=data["headline"],
        simulated=manifest.basis.config.get("simulated", False),
        current=overview.describe_month(current),
        book=Book.read(store, manifest),
        listed=set(firms["firm_id"]),
        has_pd=has_pd,
        day=day,
        by_week=by_week,
        warned=morning.describe_list(firms, lost, day, month)
        if EARLY_WARNINGS.name in manifest.derived
        else None,
        lost=morning.describe_lost(lost),
        sectors=overview.describe_sectors(current),
        transitions=overview.count_transitions(brief, month),
        pd_note=describe_weights(store, manifest, month),
        is_rated=current["implied_rating"].count() > 0,
        rating_note=describe_rated(current["pd"].count(), current["implied_rating"].count()),
        leaders={
            name: [firm | {"trend": trace_trend(recent, firm)} for firm in rows.head(LEADERS).to_dicts()]
            for name, rows in leaders.items()
        },
        history_from=history.months[0] if history.months[0] > brief["as_of"][0] else None,
        market=market,
        quality=overview.describe_quality(store, manifest.findings, manifest.version),
        change=overview.describe_change(store, manifest),
        backtest=backtest,
        packed={
            "data": _pack(json.dumps(data).encode()),
            "history": _pack(history.figures.tobytes()),
            "days": _pack(packed_days),
            "charts": _pack_chart_library(),
        },
    )


def _rank(firms: pl.DataFrame, safety: pl.Expr, below: float = float("inf")) -> pl.DataFrame:
    return firms.filter(safety < below).sort(safety, "firm_id")


def write_blocked_report(store: Store, message: str) -> None:
    if findings := store.blocked():
        quality = overview.describe_quality(store, findings, None)
        page = _render("blocked.html", store, message=message, quality=quality, now=datetime.now(UTC))
        store.write(store.blocked_report, page.encode())


def _render(template: str, store: Store, **values: Any) -> str:
    return _environment().get_template(template).render(project=store.folder.name, **values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("brinkline.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {
        "money": spell_money,
        "change": spell_change,
        "probability": spell_probability,
        "counted": count,
    }
    return environment


def _stamp(manifest: Manifest) -> str:
    return f"{manifest.version} {manifest.published_at.isoformat()}"


def _pack(content: bytes) -> str:
    """Base64 also keeps users' text from ever meeting the HTML parser."""
    return base64.b64encode(gzip.compress(content, 4, mtime=0)).decode()


@cache
def _pack_chart_library() -> str:
    """Plotly's own bundle, found without the second that importing it takes."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise ModuleNotFoundError("plotly")
    return _pack((Path(spec.origin).parent / "package_data" / "plotly.min.js").read_bytes())
