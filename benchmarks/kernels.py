"""The solvers on simulated firms and on a harder panel, in CPU time on one core, beside their peers."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from merton.calibration.vassalou_xing import vassalou_xing
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

import brinkline
from brinkline.models.barrier.estimator import fit_barrier
from brinkline.models.kmv import fit_kmv
from brinkline.models.mle import fit_mle
from brinkline.models.two_equations import solve_two_equations
from brinkline.simulation import simulate_market

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support import likelihood, reference
from support.shared import SHARED
from support.windows import batch, dtd_windows, ordinary_firm

WINDOWS, SAMPLE, ROWS = 10_000, 20, 500_000


def time_best(work: Callable[[], Any], runs: int = 5) -> tuple[float, Any]:
    """The least CPU time of several runs, so that compilation does not count, and the result."""
    seconds = []
    for _ in range(runs):
        start = time.process_time()
        result = work()
        seconds.append(time.process_time() - start)
    return min(seconds), result


def measure_kernels() -> Iterator[tuple[str, ...]]:
    """Rows of: solver, windows a CPU-second, ndtr passes a window, largest error in the volatility."""
    rng = np.random.default_rng(1)
    firms = [ordinary_firm(rng) for _ in range(WINDOWS)]
    windows, normal = batch(firms), rng.normal(size=252 * WINDOWS)
    one_pass = time_best(lambda: ndtr(normal))[0] / WINDOWS

    def row(
        name: str, count: int, work: Callable[[], Any], exact: Any = None, runs: int = 5, points: float = 252
    ) -> tuple[str, ...]:
        seconds, vol = time_best(work, runs)
        error = "" if exact is None else f"{np.abs(np.asarray(vol)[: len(exact)] / exact - 1).max():.0e}"
        return name, f"{count / seconds:,.0f}", f"{seconds / count / (one_pass * points / 252):,.2f}", error

    def plain_kmv(sample: list[Any], tolerance: float) -> list[float]:
        return [reference.kmv(*firm, tolerance=tolerance)[1] for firm in sample]

    def plain_mle() -> list[float]:
        falls = (lambda vol, firm=firm: -likelihood.profile(vol, *firm) for firm in firms[:SAMPLE])
        return [minimize_scalar(fall, bounds=(1e-3, 5.0), options={"xatol": 1e-10}).x for fall in falls]

    # `merton` takes one debt and one rate a window, and divides the variance by n - 1.
    flat = [
        (equity, *(np.full_like(equity, column[-1]) for column in rest), step)
        for equity, *rest, step in firms[:SAMPLE]
    ]

    def peer() -> list[float]:
        fits = (
            vassalou_xing(
                equity=e, debt=f[0], rf=r[0], T=1.0, annualization=252 * (len(e) - 2) / (len(e) - 1)
            )
            for e, f, r, _, _ in flat
        )
        return [fit.asset_vol for fit in fits]

    exact = plain_kmv(firms[:SAMPLE], 1e-13)
    yield row("one pass of `scipy.special.ndtr`", WINDOWS, lambda: ndtr(normal))
    yield row("**`kmv`**, residual checked", WINDOWS, lambda: fit_kmv(windows).asset_vol, exact)
    yield row("plain NumPy and SciPy, to 1e-8", SAMPLE, lambda: plain_kmv(firms[:SAMPLE], 1e-8), exact, 2)
    yield row("the PyPI package `merton`", SAMPLE, peer, plain_kmv(flat, 1e-13), 2)
    yield row("**`mle`** with errors", WINDOWS, lambda: fit_mle(windows).asset_vol, plain_mle())
    yield row("plain SciPy search, without errors", SAMPLE, plain_mle, runs=1)
    if (SHARED / "data/peer-dtd").exists():
        harder, expected = dtd_windows()
        points = len(harder.equity) / expected.height
        for name, fit in (("kmv", fit_kmv), ("mle", fit_mle)):
            yield row(
                f"**`{name}`** on the harder panel", expected.height, partial(fit, harder), points=points
            )
    yield row("**`barrier`** with errors", 300, lambda: fit_barrier(batch(firms[:300])), runs=2)
    ones = np.ones(ROWS)
    inputs = ones, rng.uniform(0.15, 0.9, ROWS), np.exp(rng.uniform(-4, 3, ROWS)), 0.03 * ones, ones
    yield row("**`simultaneous`** (rows)", ROWS, lambda: solve_two_equations(*inputs))
    market = simulate_market(2000, 10, seed=1)
    warnings.simplefilter("ignore", brinkline.DataWarning)
    months = market.prices.select("firm_id", market.prices["date"].dt.month_end()).n_unique()
    tables = market.prices, market.fundamentals, market.rates
    name = "**`estimate`** with `kmv`, joins included (2,000 firms, 10 years)"
    yield row(name, months, lambda: brinkline.estimate(*tables, firms=market.firms), runs=2)


if __name__ == "__main__":
    for line in measure_kernels():
        print(*line, sep=" | ", flush=True)
