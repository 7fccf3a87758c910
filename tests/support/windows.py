"""Windows for the estimators' tests and benchmarks. A series is (equity, debt, rate, maturity, step)."""

import numpy as np
import polars as pl

from brinkline.models.windows import Windows

from support import reference
from support.shared import shared_data


def series(equity, debt, rate=0.03, maturity=1.0, step=1 / 252):
    columns = [np.array(c, dtype=float) for c in np.broadcast_arrays(equity, debt, rate, maturity, step)]
    columns[-1][:1] = 0
    return tuple(columns)


def batch(many):
    offsets = np.cumsum([0] + [len(one[0]) for one in many])
    return Windows(offsets, *(np.concatenate(column) for column in zip(*many, strict=True)))


def walk(rng, vol, points=252):
    """A simulated daily price that starts near 1."""
    return np.exp(np.cumsum(rng.normal(0, vol / np.sqrt(252), points)))


def ordinary_firm(rng, points=252):
    """A simulated firm with quarterly changes of debt and a daily rate; its leverage is 2% to 95%."""
    quarters = np.exp(np.cumsum(rng.normal(0, 0.05, points // 63 + 1))).repeat(63)[:points]
    rate = 0.03 + np.cumsum(rng.normal(0, 3e-4, points))
    return series(walk(rng, rng.uniform(0.15, 0.9), points), np.exp(rng.uniform(-4, 3)) * quarters, rate)


def distressed_firm(rng):
    """A simulated firm whose debt jumps while its assets do not: it can have several fixed points."""
    vol = rng.uniform(0.2, 1.0)
    debt = np.exp(rng.uniform(0, 2.5) * vol + np.cumsum(rng.normal(0, 0.3, 4))).repeat(63)
    return series(reference.call(walk(rng, vol), vol, debt, 0.03, 1.0)[0], debt)


def dtd_windows():
    """The windows of ../shared/data/peer-dtd, and the R package's answers for them."""
    folder = shared_data("peer-dtd")
    panel = pl.read_parquet(folder / "panel.parquet").sort("firm", "date")
    expected = pl.read_parquet(folder / "expected.parquet")
    firms, months = panel["firm"].to_numpy(), panel["date"].to_numpy().astype("datetime64[M]")
    columns = panel.select("equity", "debt", "rate").to_numpy()
    rows = {firm: np.flatnonzero(firms == firm) for firm in np.unique(firms)}
    windows = []
    for firm, month in expected.select("firm", "month").iter_rows():
        age = (np.datetime64(month) - months[rows[firm]]).astype(int)
        windows.append(series(*columns[rows[firm][(age >= 0) & (age < 12)]].T))
    return batch(windows), expected


def bits(fit, rows=slice(None)):
    return [column[rows].tobytes() for column in fit]
