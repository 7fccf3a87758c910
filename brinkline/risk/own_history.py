"""Moving the reference model towards a project's own defaults, as far as their number warrants.

Each December, a factor on each term's weights is fitted to the quarter ends whose year was complete, with
the defaults known by then. The factors and the level then move by the credibility n / (n + 30), for n
defaults. So evidence grows with defaults seen, and not with the years that an incomplete table leaves empty.
"""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import polars as pl
from scipy.optimize import brentq

from brinkline.models.intensities import SHARES, maximise, score_events
from brinkline.models.windows import Booleans, Floats
from brinkline.risk.defaults import month_number
from brinkline.risk.scoring import ONE_YEAR, add_probabilities
from brinkline.risk.terms import TERMS, stack_terms
from brinkline.risk.weights import Own, load_weights
from brinkline.schema.risk import OWN_WEIGHTS

YEAR = 12
HALF_CREDIBLE_DEFAULTS = 30
# With under this share of the defaults that the reference expects, a table is taken to be incomplete.
LEAST_LEVEL = 1 / 3
# A normal prior on each factor with a deviation of 0.5, against defaults that each follow four quarter ends.
PRIOR_PRECISION = 4 / 0.5**2


def is_refit(as_of: date) -> bool:
    return as_of.month == YEAR


def is_sampled(as_of: date, refit: date) -> bool:
    return as_of.month % 3 == 0 and as_of.year < refit.year


def fit_own_weights(
    inputs: pl.DataFrame,
    defaults: pl.DataFrame,
    refits: Sequence[date],
    min_defaults: int,
    odds_factor: float = 1.0,
) -> Iterator[pl.DataFrame]:
    """A row of `_own_weights` for each refit, from sampled `_risk_inputs` and `list_first_defaults`.

    It starts from the reference with its `odds_factor`, so that a higher level is not counted twice.
    """
    rows = add_probabilities(
        inputs.filter(status="ok").sort("as_of", "firm_id"), {"odds_factor": odds_factor}, ONE_YEAR
    )
    effects, offset = _list_effects(rows), np.log(-np.log1p(-rows["pd"].clip(0, 0.999).to_numpy()))
    rows = rows.select("firm_id", month=month_number("as_of")).with_row_index()
    for refit in refits:
        now = refit.year * YEAR + YEAR - 1
        sample = _find_sample(rows, defaults.filter(pl.col("known_month") <= now), now)
        places, failed = sample["index"].to_numpy(), sample["failed"].to_numpy()
        seen = sample.filter("failed")["firm_id"].n_unique()
        expected = -np.expm1(-np.exp(offset[places])).sum()
        found = {
            "as_of": refit,
            "defaults": seen,
            "level": failed.sum() / expected if seen else None,
            "credibility": 0.0,
        }
        if seen >= min_defaults and failed.sum() >= LEAST_LEVEL * expected:
            credibility = seen / (seen + HALF_CREDIBLE_DEFAULTS)
            target = expected * (failed.sum() / expected) ** credibility
            moves = credibility * _fit_moves(effects[:, places], offset[places], failed)
            shift = _find_shift(offset[places] + moves @ effects[:, places], target)
            found |= {"credibility": credibility, "shift": shift, **dict(zip(TERMS, 1 + moves, strict=True))}
        yield OWN_WEIGHTS.complete(pl.DataFrame([found]))


def describe_own_weights(own: Own, min_defaults: int) -> str:
    """For a project that uses its history, with the row in force."""
    if own and own["credibility"]:
        return (
            f"Your {own['defaults']:,} defaults up to {own['as_of']:%Y-%m} came {own['level']:.2f} times "
            f"as often as the reference model expects, and move it {own['credibility']:.0%} of the way."
        )
    if own and own["defaults"] >= min_defaults:
        return (
            f"Your defaults came only {own['level']:.2f} times as often as the reference model expects. "
            "The table looks incomplete, so it is not used."
        )
    return f"Your defaults are not used until a December by which {min_defaults} are known."


def _list_effects(rows: pl.DataFrame) -> Floats:
    """[term, row]: what each term adds to the log intensity, on average over the first year."""
    effects = np.zeros((len(TERMS), rows.height))
    for (basis,), alike in rows.with_row_index().group_by("basis"):
        weights = load_weights(str(basis))
        own = (weights.default @ SHARES[:, :YEAR].mean(axis=1))[:, None] * stack_terms(alike, weights.terms)
        effects[np.ix_(np.isin(list(TERMS), weights.terms), alike["index"].to_numpy())] = own[1:]
    return effects


def _find_sample(rows: pl.DataFrame, defaults: pl.DataFrame, now: int) -> pl.DataFrame:
    """Only years that lie mostly between the table's first default and its last: it may cover no others."""
    first, last = (
        defaults.select(end).item() or 0 for end in (pl.min("default_month"), pl.max("default_month"))
    )
    wait = pl.col("default_month") - pl.col("month")
    return (
        rows.filter(pl.col("month").is_between(first - YEAR // 2, min(now - YEAR, last - YEAR // 2)))
        .join(defaults, on="firm_id", how="left", maintain_order="left")
        .filter(wait.fill_null(1) > 0)
        .with_columns(failed=(wait <= YEAR).fill_null(False))
    )


def _fit_moves(effects: Floats, offset: Floats, failed: Booleans) -> Floats:
    """Each term's factor less 1, beside a free level."""
    terms = np.vstack([np.ones(len(offset)), effects])
    prior = np.diag([0.0, *[PRIOR_PRECISION] * len(effects)])

    def measure(moves: Floats) -> tuple[float, Floats, Floats]:
        value, slope, curvature = score_events(offset + moves @ terms, failed, np.ones(len(offset)))
        return (
            value - float(moves @ prior @ moves) / 2,
            terms @ slope - prior @ moves,
            (terms * curvature) @ terms.T + prior,
        )

    lowest = np.array([-np.inf, *[-1.0] * len(effects)])
    return maximise(measure, np.zeros(len(terms)), lowest, np.full(len(terms), np.inf))[1:]


def _find_shift(index: Floats, target: float) -> float:
    intensity = np.exp(index)
    return float(
        brentq(lambda shift: -np.expm1(-intensity * np.exp(shift)).sum() - target, -50, 50, xtol=1e-10)
    )
