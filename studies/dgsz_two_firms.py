"""Table 1 of Duan, Gauthier, Simonato and Zaanoun (2004): the likelihood against the two equations."""

from typing import NamedTuple

import numpy as np

from brinkline.models.mle import fit_mle
from brinkline.models.two_equations import solve_two_equations
from brinkline.models.windows import Floats
from brinkline.portfolio.asset_returns import imply_shocks
from brinkline.portfolio.correlations import correlate
from studies.comparison import Cell, Statistic, compare, comparison_table, summarise
from studies.merton_firms import (
    CORRELATION,
    DAYS_A_YEAR,
    DEBT,
    DRIFT,
    RATE,
    SAMPLES,
    VOL,
    Firms,
    score_fit,
    two_firms,
)

SEED = 2004
LIKELIHOOD = {
    "Drift 1": "0.101 0.102 0.209 0.258 0.514 0.751 0.951",
    "Drift 2": "0.095 0.098 0.208 0.251 0.516 0.756 0.955",
    "Volatility 1": "0.300 0.299 0.018 0.250 0.506 0.754 0.947",
    "Volatility 2": "0.300 0.299 0.018 0.255 0.504 0.749 0.942",
    "Correlation": "0.500 0.501 0.033 0.244 0.497 0.757 0.953",
    "Asset error 1": "-0.784 0.155 110.522 0.252 0.506 0.752 0.934",
    "Asset error 2": "1.853 0.118 116.660 0.255 0.509 0.750 0.933",
    "Spread error 1": "0.000 -0.000 0.020 0.252 0.507 0.753 0.934",
    "Spread error 2": "-0.000 -0.000 0.021 0.255 0.509 0.750 0.932",
    "EDF error 1": "0.048 -0.000 0.080 0.260 0.512 0.747 0.952",
    "EDF error 2": "0.049 0.001 0.080 0.259 0.512 0.759 0.955",
}
TWO_EQUATIONS = {
    "Volatility 1": "0.230 0.243 0.119",
    "Volatility 2": "0.228 0.240 0.120",
    "Correlation": "0.492 0.493 0.036",
    "Asset error 1": "612.955 134.507 1003.317",
    "Asset error 2": "632.409 141.436 1022.175",
    "Spread error 1": "-0.086 -0.016 0.153",
    "Spread error 2": "0.023 -0.122 0.755",
}


class Result(NamedTuple):
    """The two panels, and the fits of each that did not converge."""

    likelihood: list[Cell]
    two_equations: list[Cell]
    likelihood_failures: int
    two_equation_failures: int


def _two_equations(firms: Firms) -> tuple[dict[str, list[Statistic]], int]:
    equity, assets = firms.equity, firms.assets[:, -1]
    equity_vol = np.diff(np.log(equity)).std(axis=1, ddof=1) * np.sqrt(DAYS_A_YEAR)
    fit = solve_two_equations(*np.broadcast_arrays(equity[:, -1], equity_vol, DEBT, RATE, firms.maturity[-1]))
    true, found = firms.risk(assets, VOL, DRIFT), firms.risk(fit.asset_value, fit.asset_vol, DRIFT)
    columns = {
        "Volatility": fit.asset_vol,
        "Asset error": fit.asset_value - assets,
        "Spread error": found["credit_spread"] - true["credit_spread"],
    }
    return {name: summarise(x[fit.converged]) for name, x in columns.items()}, int(np.sum(~fit.converged))


def _correlation(returns: list[Floats]) -> list[Statistic]:
    """From each firm's returns, a row for each sample."""
    pairs = [correlate(pair) for pair in np.stack(returns, axis=1)]
    estimate, error = np.array([(pair.estimate[0, 1], pair.se[0, 1]) for pair in pairs]).T
    kept = np.isfinite(estimate)
    return summarise(estimate[kept], ((estimate - CORRELATION) / error)[kept])


def run(samples: int = SAMPLES) -> Result:
    """Simulate and fit this many pairs of firms."""
    likelihood: dict[str, list[Statistic]] = {}
    equations: dict[str, list[Statistic]] = {}
    failures = equation_failures = 0
    asset_returns, equity_returns = [], []
    for number, firms in enumerate(two_firms(np.random.default_rng(SEED), samples), start=1):
        windows = firms.windows()
        fit = fit_mle(windows)
        asset_returns.append(imply_shocks(windows, fit.asset_vol).reshape(samples, -1))
        equity_returns.append(np.diff(np.log(firms.equity)))
        likelihood |= {f"{name} {number}": column for name, column in score_fit(firms, fit).items()}
        failures += int(np.sum(~fit.converged))
        columns, failed = _two_equations(firms)
        equations |= {f"{name} {number}": column for name, column in columns.items()}
        equation_failures += failed
    likelihood["Correlation"] = _correlation(asset_returns)
    equations["Correlation"] = _correlation(equity_returns)[:3]
    panels = compare(likelihood, LIKELIHOOD, SAMPLES), compare(equations, TWO_EQUATIONS, SAMPLES)
    return Result(*panels, failures, equation_failures)


def section(samples: int | None = None) -> str:
    """The study as Markdown, at the paper's size unless `samples` is given."""
    samples = samples or SAMPLES
    result = run(samples)
    return f"""## DGSZ table 1: two firms, no refinancing

{samples:,} simulated pairs of firms, each with 500 daily returns. Assets start at 10,000, with drift 0.1,
volatility 0.3 and correlation 0.5. Debt of 9,000 is due a year after the last day, and the rate is 5%.
An error is the estimate less the true value on the last day.
The correlation is that of the implied asset returns, with the standard error of `brinkline portfolio`.

### Maximum likelihood (`mle`)

Not converged: {result.likelihood_failures} of {2 * samples:,}.

{comparison_table(result.likelihood)}

### Two equations (`simultaneous`)

Not converged: {result.two_equation_failures} of {2 * samples:,}. The equity volatility is that of all 500
returns; the paper does not say how many it used. The correlation is that of the equity returns, as in its
appendix D.

{comparison_table(result.two_equations)}

The paper's spread error for firm 2 cannot be right. Its two firms have the same parameters, so their columns
must agree up to Monte Carlo error, as all its other pairs do. Both of ours are like its column for firm 1.
"""
