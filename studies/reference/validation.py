"""The tables of docs/default-risk.md, as Markdown."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from brinkline.evaluation.accuracy import summarise_accuracy
from brinkline.models.intensities import KNOTS
from brinkline.risk.scoring import GRADE
from brinkline.risk.terms import TERMS
from brinkline.risk.weights import Weights
from brinkline.support.readable import spell_probability

from .fitting import JUDGED
from .markets import LISTED_TO

FIGURES = [f"{market}: {figure}" for market in LISTED_TO for figure in ("ratio", "skill", "level")]
RATINGS = ("AAA", "AA", "A", "BBB", "BB", "B", "CCC")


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


def _list_figures(forecasts: pl.DataFrame, name: str = "pd") -> list[str]:
    cells = []
    for market in LISTED_TO:
        rows = with_outcome(forecasts.filter(market=market), name)
        found = judge(rows) if rows["within_year"].any() else None
        cells += (
            [f"{found['accuracy_ratio']:.3f}", f"{found['skill']:.3f}", f"{found['level']:.2f}"]
            if found
            else [""] * 3
        )
    return cells


def show_sample(forecasts: pl.DataFrame) -> str:
    lines = []
    for market in LISTED_TO:
        rows = with_outcome(forecasts.filter(market=market))
        found, failing = judge(rows), rows.filter("within_year")["firm_id"].n_unique()
        counts = (f"{number:,}" for number in (rows["firm_id"].n_unique(), rows.height, failing))
        interval = (
            f"{found['accuracy_ratio']:.3f} ({found['accuracy_low']:.3f} to {found['accuracy_high']:.3f})"
        )
        shares = (spell_probability(rows[name].to_numpy().mean()) for name in ("p", "within_year"))
        lines.append([market, *counts, interval, *shares])
    return to_table(
        ["market", "firms", "firm-months", "bankrupt", "ratio (95%)", "forecast", "observed"], lines
    )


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
    return to_table(
        ["horizon", *FIGURES], ([f"`{name}`", *_list_figures(forecasts, name)] for name in JUDGED)
    )


def show_bases(forecasts: Mapping[str, pl.DataFrame]) -> str:
    return to_table(
        ["`basis`", *FIGURES], ([f"`{b}`", *_list_figures(rows)] for b, rows in forecasts.items())
    )


def show_distances(forecasts: Mapping[str, pl.DataFrame]) -> str:
    return to_table(
        ["distance", *FIGURES], ([name, *_list_figures(rows)] for name, rows in forecasts.items())
    )


def show_calibration(forecasts: pl.DataFrame) -> str:
    rows = with_outcome(forecasts).with_columns(grade=GRADE)
    groups = {str(grade): rows.filter(grade=grade) for grade in range(1, 11)}
    lines = [
        [name, f"{own.height:,}", own.filter("within_year")["firm_id"].n_unique()]
        + [spell_probability(own[column].to_numpy().mean()) for column in ("p", "within_year")]
        for name, own in (groups | {"financial firms": rows.filter("is_financial")}).items()
    ]
    return to_table(["grade", "firm-months", "bankrupt firms", "forecast", "observed"], lines)


def match_ratings(forecasts: pl.DataFrame, ratings: pl.DataFrame, days: int) -> pl.DataFrame:
    """With any agency's last rating within `days`: its `letter`, and a `notch`, higher if riskier."""
    letter = pl.col("rating").str.strip_chars("+-").replace(["CC", "C", "D"], "CCC")
    step = pl.col("rating").str.ends_with("-").cast(int) - pl.col("rating").str.ends_with("+").cast(int)
    rated = ratings.with_columns(
        letter=letter, notch=3 * letter.replace_strict(RATINGS, range(len(RATINGS))) + step
    )
    return (
        forecasts.sort("as_of")
        .join_asof(
            rated.sort("date", "agency", "rating"),
            left_on="as_of",
            right_on="date",
            by="firm_id",
            tolerance=f"{days}d",
            check_sortedness=False,
        )
        .drop_nulls("notch")
    )


def show_ratings(forecasts: pl.DataFrame, ratings: pl.DataFrame) -> str:
    rated, aged = (match_ratings(forecasts, ratings, days) for days in (30, 730))
    groups = [rated.filter(letter=letter) for letter in RATINGS]
    lines = [
        ["firms", *(own["firm_id"].n_unique() for own in groups)],
        ["median `pd`", *(spell_probability(np.median(own["pd"].to_numpy())) for own in groups)],
    ]
    fresh, old = (rows.select(pl.corr("pd", "notch", method="spearman")).item() for rows in (rated, aged))
    table = to_table(["rating", *RATINGS[:-1], "CCC and below"], lines)
    return (
        f"{table}\n\nThe rank correlation is {fresh:.2f}, over {rated.height:,} ratings. "
        f"It is {old:.2f} if each rating is carried for up to two years."
    )
