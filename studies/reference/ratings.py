"""The weights of the implied rating, from Moody's actions, and how near and how steady it is."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl
from scipy.optimize import lsq_linear

from brinkline.risk.defaults import month_number
from brinkline.risk.ratings import HAS_INCOME, RATING_TERMS, find_notches
from brinkline.risk.scoring import GRADE

from .markets import Market

OF_INCOME = ("profit", "loss")
SOURCE = "Moody's public rating history under SEC rule 17g-7, 2012 to 2023, by way of tavisshore/JPM."
LOWEST_INVESTMENT_GRADE = 10
Models = dict[str, dict[str, float]]


def match_actions(market: Market) -> pl.DataFrame:
    """Each action, with the firm's figures at that month's end."""
    actions = market.read("ratings-moodys").select("firm_id", "notch", as_of=pl.col("date").dt.month_end())
    return actions.join(market.rows.with_columns(dollars=1.0), on=["firm_id", "as_of"]).sort(
        "firm_id", "as_of", "notch"
    )


def fit_ratings(actions: pl.DataFrame) -> Models:
    """Least squares, with each weight held to its sign."""
    models = {}
    for model, rows in (("income", actions.filter(HAS_INCOME)), ("plain", actions)):
        names = [name for name in RATING_TERMS if model == "income" or name not in OF_INCOME]
        terms = rows.select(constant=1.0, **{name: RATING_TERMS[name][0] for name in names})
        signs = np.array([0, *(RATING_TERMS[name][1] for name in names)])
        bounds = np.where(signs > 0, 0, -np.inf), np.where(signs < 0, 0, np.inf)
        found = lsq_linear(terms.to_numpy(), rows["notch"].to_numpy(), bounds, method="bvls").x
        models[model] = dict(zip(terms.columns, (found.round(4) + 0).tolist(), strict=True))
    return models


def imply(models: Models) -> pl.Expr:
    notch = pl.when(HAS_INCOME).then(find_notches(models["income"])).otherwise(find_notches(models["plain"]))
    return notch.round().clip(1, 21)


def judge_ratings(actions: pl.DataFrame, models: Models) -> dict[str, Any]:
    implied, given = imply(models), pl.col("notch")
    return actions.select(
        actions=pl.len(),
        correlation=pl.corr(implied, given, method="spearman"),
        within_two_notches=((implied - given).abs() <= 2).mean(),
        mean_error=(implied - given).abs().mean(),
        right_side=((implied > LOWEST_INVESTMENT_GRADE) == (given > LOWEST_INVESTMENT_GRADE)).mean(),
    ).row(0, named=True)


def measure_steadiness(forecasts: pl.DataFrame, models: Models) -> dict[str, float]:
    """The shares of firms that stand where they stood a year before."""
    rows = forecasts.with_columns(dollars=1.0).select(
        "firm_id", month=month_number("as_of"), notch=imply(models), grade=GRADE
    )
    both = rows.join(rows.with_columns(pl.col("month") - 12), on=["firm_id", "month"], suffix="_later")
    notch, later = pl.col("notch"), pl.col("notch_later")
    return both.select(
        notch=(notch == later).mean(),
        near=((notch - later).abs() <= 1).mean(),
        letter=((notch + 1) // 3 == (later + 1) // 3).mean(),
        grade=(pl.col("grade") == pl.col("grade_later")).filter(pl.col("grade") > 1).mean(),
    ).row(0, named=True)


def show_ratings(found: Mapping[str, Any], steady: Mapping[str, float]) -> str:
    return (
        f"Fitted on us-2015 and tried on {found['actions']:,} actions in us-2021, its rank correlation "
        f"with Moody's is "
        f"{found['correlation']:.3f}. It is off by {found['mean_error']:.1f} notches on average, within "
        f"two notches for "
        f"{found['within_two_notches']:.0%}, and on the right side of investment grade for "
        f"{found['right_side']:.0%}. "
        f"A year later, {steady['letter']:.0%} of all firms there have the same letter, "
        f"{steady['notch']:.0%} the same "
        f"notch, and {steady['near']:.0%} are within one. Outside grade 1, {steady['grade']:.0%} keep "
        f"their grade."
    )
