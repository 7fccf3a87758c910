"""CPU time and memory of a simulated portfolio's analysis, beside NumPy's multivariate normal draw.

Run: python benchmarks/portfolio.py
"""

import resource
import time

import numpy as np
import polars as pl
from scipy.special import ndtri

from brinkline.portfolio.analysis import Simulation, measure_portfolio
from brinkline.portfolio.correlations import correlate

FIRMS, DAYS, SCENARIOS, BASELINE_SCENARIOS = 1000, 251, 100_000, 10_000
# Gaps raise the matrix's rank, and with it the cost of a scenario.
MISSING = 0.02


def main() -> None:
    rng = np.random.default_rng(1)
    complete = 0.5 * rng.normal(size=DAYS) + rng.normal(size=(FIRMS, DAYS))
    returns = np.where(rng.random(complete.shape) < MISSING, np.nan, complete)
    edf, exposure = rng.uniform(0.001, 0.05, FIRMS), rng.lognormal(size=FIRMS)
    firms = pl.DataFrame({"firm_id": list(map(str, range(FIRMS))), "edf": edf, "exposure": exposure})
    firms = firms.with_columns(lgd=0.45, group=pl.col("firm_id").str.tail(2))

    start = time.process_time()
    measure_portfolio(firms, correlate(returns), Simulation(SCENARIOS, 0.99, 0))
    seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{FIRMS:,} firms, {SCENARIOS:,} scenarios, all pairs, 100 groups: {seconds:.1f} s, {peak:.0f} MB")

    start = time.process_time()
    assets = rng.multivariate_normal(np.zeros(FIRMS), np.corrcoef(complete), BASELINE_SCENARIOS)
    np.quantile((assets < ndtri(edf)) @ exposure, 0.99)
    print(f"  plain NumPy, the quantile alone of {BASELINE_SCENARIOS:,}: {time.process_time() - start:.1f} s")


if __name__ == "__main__":
    main()
