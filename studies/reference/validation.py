"""The tables of docs/methods/default-risk.md, as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
import polars as pl

from brinkline.evaluation.accuracy import summarise_accuracy
from brinkline.models.intensities import KNOTS
from brinkline.risk.scoring import GRADE
from brinkline.risk.terms import TERMS
from brinkline.risk.weights import Weights
from brinkline.support.readable import count, spell_probability

from .fitting import JUDGED
from .markets import FITTED

CRASH = date(2020, 3, 31)


def to_table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def with_outcome(forecasts: pl.DataFrame, name: str = "pd") -> pl.DataFrame:
    """The rows whose horizon was over, with the forecast as `p`."""
    return forecasts.filter(pl.col("listed_for") >= JUDGED[name]).with_columns(
        p=name, safety=-pl.col(name), within_year=(pl.col("to_default") <= JUDGED[name]).fill_null(False)
    )


def judge(rows: pl.DataFrame) -> dict[str, float]:
    """The accuracy ratio with its interval, the Brier skill, and forecast over observed defaults."""
    forecast, failed = rows["p"].to_numpy(), rows["within_year"].to_numpy()
    skill = 1 - np.mean((forecast - failed) ** 2) / failed.var()
    return summarise_accuracy(rows, ["safety"])["safety"] | {
        "skill": skill,
        "level": forecast.sum() / failed.sum(),
    }


def _spell(rows: pl.DataFrame) -> list[str]:
    """The ratio and the level."""
    found = judge(rows) if rows["within_year"].any() else None
    return [f"{found['accuracy_ratio']:.3f}", f"{found['level']:.2f}"] if found else ["", ""]


def show_sample(forecasts: pl.DataFrame) -> str:
    lines = []
    for (market,), own in forecasts.group_by("market", maintain_order=True):
        rows = with_outcome(own)
        found, failing = judge(rows), rows.filter("within_year")["firm_id"].n_unique()
        counts = (f"{number:,}" for number in (rows["firm_id"].n_unique(), rows.height, failing))
        interval = (
            f"{found['accuracy_ratio']:.3f} ({found['accuracy_low']:.2f} to {found['accuracy_high']:.2f})"
        )
        lines.append([market, *counts, interval, f"{found['skill']:.2f}", f"{found['level']:.2f}"])
    return to_table(["market", "firms", "firm-months", "bankrupt", "ratio (95%)", "skill", "level"], lines)


def show_years(forecasts: pl.DataFrame) -> str:
    """Each cell has the ratio, the level and the firms that failed."""
    lines = []
    for market in FITTED:
        rows = with_outcome(forecasts.filter(market=market))
        spans = {
            str(year): own
            for (year,), own in rows.sort("as_of").group_by(pl.col("as_of").dt.year(), maintain_order=True)
        }
        spans |= {"March 2020": rows.filter(as_of=CRASH)} if market == "us-2020" else {}
        cells = (
            "{}: {}, {} ({})".format(name, *_spell(own), own.filter("within_year")["firm_id"].n_unique())
            for name, own in spans.items()
            if own["within_year"].any()
        )
        lines.append([market, "; ".join(cells)])
    return to_table(["market", "year of the forecast: ratio, level (bankrupt firms)"], lines)


def show_banks(forecasts: Mapping[str, pl.DataFrame], names: pl.DataFrame) -> str:
    lines = []
    for market, as_of, survivors in (
        ("us-financials-2008", date(2008, 8, 31), ["JPM", "WFC", "C", "AIG"]),
        ("us-banks-2023", date(2023, 2, 28), []),
    ):
        rows = forecasts[market].with_columns(peak=pl.col("pd").max().over("firm_id")).filter(as_of=as_of)
        ranked = (
            rows.with_columns(rank=pl.col("pd").rank("min", descending=True))
            .join(names, on="firm_id")
            .sort("rank")
        )
        for row in ranked.filter(
            pl.col("to_default").is_not_null() | pl.col("firm_id").is_in(survivors)
        ).to_dicts():
            months = row["to_default"]
            outcome = (
                f"failed {count(months, 'month')} later"
                if months
                else f"peaked at {spell_probability(row['peak'])}"
            )
            lines.append(
                [
                    f"{as_of:%Y-%m}",
                    row["name"],
                    spell_probability(row["pd"]),
                    f"{row['rank']} of {rows.height}",
                    outcome,
                ]
            )
    return to_table(["month", "firm", "`pd`", "rank", "then"], lines)


def show_weights(weights: Weights) -> str:
    named = [["constant", "", ""]] + [
        [f"`{name}`", "{:g} to {:g}".format(*TERMS[name].limits), TERMS[name].formula]
        for name in weights.terms
    ]
    lines = [
        [*label, *(f"{w + 0:.2f}" for w in own)] for label, own in zip(named, weights.default, strict=True)
    ]
    for label, own in zip(("constant", "`volatility`"), weights.other_exit, strict=True):
        lines.append([f"other exit: {label}", "", "", *(f"{weight:.2f}" for weight in own)])
    return to_table(["term", "x is clipped to", "enters as", *(f"month {knot}" for knot in KNOTS)], lines)


def show_horizons(forecasts: pl.DataFrame) -> str:
    cells = [_spell(with_outcome(forecasts, name)) for name in JUDGED]
    lines = ([label, *own] for label, own in zip(("ratio", "level"), zip(*cells, strict=True), strict=True))
    return to_table(["all four markets", *(f"`{name}`" for name in JUDGED)], lines)


def show_bases(forecasts: Mapping[str, pl.DataFrame]) -> str:
    cells = [_spell(with_outcome(rows)) for rows in forecasts.values()]
    lines = ([label, *own] for label, own in zip(("ratio", "level"), zip(*cells, strict=True), strict=True))
    return to_table(["us-2021", *(f"`{basis}`" for basis in forecasts)], lines)


def show_calibration(forecasts: pl.DataFrame) -> str:
    rows = with_outcome(forecasts).with_columns(grade=GRADE)
    groups = {str(grade): rows.filter(grade=grade) for grade in range(1, 11)}
    lines = [
        [name, f"{own.height:,}", own.filter("within_year")["firm_id"].n_unique()]
        + [spell_probability(own[column].to_numpy().mean()) for column in ("p", "within_year")]
        for name, own in (groups | {"financial firms": rows.filter("is_financial")}).items()
    ]
    return to_table(["grade", "firm-months", "bankrupt firms", "forecast", "observed"], lines)
