"""How well a predictor ranks firms. A predictor is a column in which low means risky."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from scipy import sparse

from brinkline.evaluation.features import GRACE_MONTHS
from brinkline.models.windows import Booleans, Floats, Integers

RESAMPLES = 400
CURVE_POINTS = np.linspace(0, 1, 101)


def count_deciles(rows: pl.DataFrame, predictor: str) -> pl.DataFrame:
    """Each default counts once, in the decile of the last quarter end at which the firm was sorted."""
    wait = pl.col("default_month") - pl.col("month")
    defaults = (
        rows.select("firm_id", "month", "default_month", predictor)
        .filter(pl.col("month") % 3 == 2, pl.col(predictor).is_not_null())
        .with_columns(
            decile=((pl.col(predictor).rank("ordinal") - 1) * 10 // pl.len()).over("month").cast(pl.Int32) + 1
        )
        .filter(wait.is_between(1, GRACE_MONTHS))
        .filter(wait == wait.min().over("firm_id"))
    )
    counts = np.bincount(defaults["decile"].to_numpy(), minlength=11)[1:]
    share = counts / counts.sum() if counts.any() else None
    return pl.DataFrame({"decile": range(1, 11), "defaults": counts, "share": share})


def measure_accuracy(safety: Floats, defaulted: Booleans, firm: Integers, weights: Floats) -> Floats:
    """The accuracy ratio, 2 AUC - 1, for each row of `weights`, which say how often each firm is drawn."""
    levels, level_of_default = np.unique(safety[defaulted], return_inverse=True)
    # A survivor's slot is 2k below the k-th level of the defaults, and 2k + 1 on it.
    below = np.searchsorted(levels, own := safety[~defaulted])
    slot = 2 * below + (np.append(levels, np.nan)[below] == own)
    shape = weights.shape[1], 2 * len(levels) + 1
    survivors, defaults = (
        weights @ sparse.csr_array((np.ones(len(slots)), (firms, slots)), shape)
        for firms, slots in ((firm[~defaulted], slot), (firm[defaulted], 2 * level_of_default + 1))
    )
    total = survivors.sum(axis=1)
    safer = total[:, None] - survivors.cumsum(axis=1) + survivors / 2
    pairs = total * defaults.sum(axis=1)
    return 2 * (defaults * safer).sum(axis=1) / np.where(pairs > 0, pairs, np.nan) - 1


def summarise_accuracy(sample: pl.DataFrame, predictors: Sequence[str]) -> dict[str, dict[str, float]]:
    """Every predictor meets the same resamples of firms. The sample has both defaults and survivors."""
    firm, defaulted = (
        sample["firm_id"].rank("dense").to_numpy().astype(np.int64) - 1,
        sample["within_year"].to_numpy(),
    )
    firms = int(firm.max()) + 1
    drawn = np.random.default_rng(0).multinomial(firms, np.full(firms, 1 / firms), RESAMPLES)
    weights = np.vstack([np.ones(firms), drawn])
    summary = {}
    for predictor in predictors:
        ratio, *resampled = measure_accuracy(sample[predictor].to_numpy(), defaulted, firm, weights)
        low, high = np.nanquantile(resampled, [0.025, 0.975])
        summary[predictor] = {"accuracy_ratio": ratio, "accuracy_low": low, "accuracy_high": high}
    return summary


def trace_curve(sample: pl.DataFrame, predictor: str) -> pl.DataFrame:
    levels = (
        sample.group_by(predictor).agg(rows=pl.len(), defaults=pl.col("within_year").sum()).sort(predictor)
    )
    seen, caught = (
        np.append(0, levels[name].cum_sum() / levels[name].sum()) for name in ("rows", "defaults")
    )
    return pl.DataFrame(
        {"riskiest_share": CURVE_POINTS, "default_share": np.interp(CURVE_POINTS, seen, caught)}
    )
