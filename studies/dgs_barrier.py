"""Table 2 of Duan, Gauthier and Simonato (2005), rerun through Brinkline's barrier estimators."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_ndtr, ndtr

from brinkline.models.barrier.estimator import BarrierFit, fit_fixed_barrier, maximise_barrier
from brinkline.models.windows import Booleans, Floats, Windows
from studies.comparison import MARK, Cell, compare, comparison_table, disagreements, summarise

RATE, DRIFT, VOL, BARRIER = 0.05, 0.1, 0.3, 0.8
DAYS, FIRST_MATURITY, CHECKS_A_DAY = 250, 2.0, 10
PAPER_SAMPLES = 1000
SEED = 2005
# The paper's means of the drift, the volatility and the error in the last asset value, by assumed barrier.
PAPER_KMV = {0.7: "0.297 0.344 -0.025", 0.8: "0.254 0.299 0.000", 0.9: "0.213 0.255 0.025"}
PAPER_MLE = {
    "Drift": "0.067 0.108 0.408 0.220 0.496 0.820 0.960",
    "Volatility": "0.295 0.293 0.042 0.220 0.502 0.745 0.941",
    "Barrier": "0.807 0.810 0.082 0.231 0.500 0.751 0.935",
    "Asset value error": "0.001 0.001 0.025 0.224 0.502 0.744 0.930",
}
# Chosen after the fact, as the round number at which the drift's deviation falls to the paper's.
LOWEST_DRIFT = -1.0


class Samples(NamedTuple):
    """Simulated survivors. The assets start at 1, which is also the face value of the debt."""

    windows: Windows
    assets: Floats  # a row for each sample
    drawn: int


def _equity(assets: Floats, maturity: Floats) -> Floats:
    """Appendix C's price for a barrier below the debt, written apart from the estimators' own."""
    s, power = VOL * np.sqrt(maturity), 2 * RATE / VOL**2 - 1

    def call(value: Floats) -> Floats:
        d = (np.log(value) + RATE * maturity) / s + s / 2
        return value * ndtr(d) - np.exp(-RATE * maturity) * ndtr(d - s)

    return call(assets) - (BARRIER / assets) ** power * call(BARRIER**2 / assets)


def simulate(samples: int, seed: int = SEED) -> Samples:
    """Draw paths until this many have stayed above the barrier at every check."""
    rng, step = np.random.default_rng(seed), 1 / (DAYS * CHECKS_A_DAY)
    kept: list[Floats] = []
    drawn = 0
    while len(kept) < samples:
        path = np.cumsum(rng.normal((DRIFT - VOL**2 / 2) * step, VOL * np.sqrt(step), DAYS * CHECKS_A_DAY))
        drawn += 1
        if path.min() > np.log(BARRIER):
            kept.append(np.exp(np.append(0.0, path)[::CHECKS_A_DAY]))
    assets, days = np.array(kept), np.arange(DAYS + 1)
    maturity = FIRST_MATURITY - days / DAYS
    columns = np.broadcast_arrays(_equity(assets, maturity), 1.0, RATE, maturity, (days > 0) / DAYS)
    return Samples(Windows(np.arange(samples + 1) * (DAYS + 1), *(c.ravel() for c in columns)), assets, drawn)


def kmv_cells(data: Samples) -> tuple[list[Cell], int]:
    """The top panel, and the number of fits that did not converge."""
    cells, failures = [], 0
    for multiple, printed in PAPER_KMV.items():
        fit = fit_fixed_barrier(data.windows, multiple)
        failures += int(np.sum(~fit.converged))
        ours = {
            "Drift": fit.drift,
            "Volatility": fit.asset_vol,
            "Asset value error": fit.asset_value - data.assets[:, -1],
        }
        for (column, values), figure in zip(ours.items(), printed.split(), strict=True):
            mean = summarise(values[fit.converged])[0]
            cells.append(Cell(f"Mean, barrier {multiple}", column, mean, figure, PAPER_SAMPLES))
    return cells, failures


def mle_cells(data: Samples, fit: BarrierFit, kept: Booleans) -> list[Cell]:
    """The bottom panel, from the samples that are `kept`."""
    columns = {
        "Drift": (fit.drift, DRIFT, fit.drift_se),
        "Volatility": (fit.asset_vol, VOL, fit.asset_vol_se),
        "Barrier": (fit.barrier, BARRIER, fit.barrier_se),
        "Asset value error": (fit.asset_value - data.assets[:, -1], 0.0, fit.asset_value_se),
    }
    ours = {
        name: summarise(values[kept], ((values - truth) / errors)[kept])
        for name, (values, truth, errors) in columns.items()
    }
    return compare(ours, PAPER_MLE, PAPER_SAMPLES)


def informed_drift(last_assets: float) -> float:
    """The drift that maximises equation 8 when the assets, their volatility and the barrier are known."""
    start, end = -np.log(BARRIER) / VOL, np.log(last_assets) / VOL

    def loss(trend: float) -> float:
        above, touched = log_ndtr(trend + start), log_ndtr(trend - start) - 2 * start * trend
        return float(0.5 * (end - trend) ** 2 + above + np.log(-np.expm1(touched - above)))

    return float(VOL * minimize_scalar(loss, bounds=(-2000, 20), method="bounded").x + VOL**2 / 2)


def _marked(cells: list[Cell]) -> str:
    names = [f"{column.lower()} ({row.lower()})" for row, column in disagreements(cells)]
    return f"Beyond Monte Carlo error ({MARK}): {', '.join(names) or 'no cell'}."


def section(samples: int | None = None) -> str:
    """The study as Markdown, at the paper's size unless `samples` is given."""
    count = samples or PAPER_SAMPLES
    data = simulate(count)
    top, top_failures = kmv_cells(data)
    fit = maximise_barrier(data.windows)
    last, kept = data.assets[:, -1], fit.drift > LOWEST_DRIFT
    bottom, trimmed = mle_cells(data, fit, fit.converged), mle_cells(data, fit, kept)
    informed = np.array([informed_drift(value) for value in last])
    tail = fit.converged & ~kept
    return f"""\
## The barrier model: Duan, Gauthier and Simonato (2005), table 2

{count:,} simulated firms, the survivors of {data.drawn:,}, each with {DAYS} daily returns. Assets and debt
start at 1, the drift is {DRIFT}, the volatility {VOL}, the barrier {BARRIER} and the rate {RATE}. The debt's
maturity runs down from two years to one. Each cell is ours, then the paper's in brackets.

### The KMV iteration at a fixed barrier

{comparison_table(top)}

{top_failures} of {len(PAPER_KMV) * count:,} fits did not converge. {_marked(top)}

### Maximum likelihood, conditional on survival

{comparison_table(bottom)}

This is the likelihood's highest peak, without the rule that decides whether to report a barrier.
{np.sum(~fit.converged)} of {count:,} fits did not converge, which includes those with no peak above the fit
without a barrier. They are left out and not replaced. The rule identifies the barrier in
{np.sum(fit.identified):,} samples. {_marked(bottom)}

### Why the drift differs

Given survival, a path that ends just above the barrier is best explained by a steep fall that the barrier
held up. The estimated drift goes to minus infinity as the last asset value nears the barrier. It has a long
left tail, and its mean and deviation are ruled by a few samples. That also makes the Monte Carlo error of
the deviation so wide that a large gap can go unmarked. The lowest drift here is
{np.nanmin(fit.drift):.1f}. {np.sum(tail)} samples lie below {LOWEST_DRIFT:.0f}, and none of them ends more
than {np.max(last[tail] / BARRIER - 1, initial=0.0):.0%} above the barrier.

The tail belongs to the likelihood, not to the solver. A separate maximisation of the paper's equation 8 over
the drift alone, given the true assets, volatility and barrier, has a mean of {np.mean(informed):.3f}, a
median of {np.median(informed):.3f} and a deviation of {np.std(informed, ddof=1):.3f} on the same samples.

The paper replaced the samples on which its optimiser failed (footnote 6), and does not say how many there
were. Leaving out our samples with a drift below {LOWEST_DRIFT:.0f} gives:

{comparison_table(trimmed)}

{_marked(trimmed)}
The cut was chosen to match the deviation of the drift, so that cell is no evidence. The other cells suggest
that the paper's failures were these samples; they cannot prove it.
"""
