"""Time and memory to ingest a plain price CSV, beside reading it whole with Polars."""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl

from brinkline.ingestion.loading import ingest_source
from brinkline.project import Project

DAYS = 5000


def write_prices(folder: Path, rows: int) -> None:
    days = pl.date_range(pl.date(2005, 1, 1), pl.date(2030, 1, 1), eager=True)
    days, rng = days.filter(days.dt.weekday() <= 5).head(DAYS), np.random.default_rng(1)
    with (folder / "prices.csv").open("wb") as file:
        for firm in range(rows // DAYS):
            close = np.round(50 * np.exp(rng.normal(0, 0.02, DAYS).cumsum()), 4)
            frame = pl.DataFrame(
                {"firm_id": f"F{firm:05}", "date": days, "close": close, "shares": 10**7 + firm}
            )
            frame.write_csv(file, include_header=firm == 0)
    blocks = (f'[[{table}]]\npath = "prices.csv"\n' for table in ("prices", "fundamentals", "rates"))
    (folder / "brinkline.toml").write_text("".join(blocks))


def ingest(folder: Path) -> None:
    project = Project(folder)
    with project.store.writing():
        ingest_source(project.store, project.config.sources, 0)


def read_whole(folder: Path) -> None:
    pl.read_csv(folder / "prices.csv", try_parse_dates=True)


def measure(work: Callable[[Path], None], folder: Path) -> str:
    start = time.perf_counter()
    work(folder)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return f"{work.__name__}: {time.perf_counter() - start:.1f} s, {peak:.2f} GB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=20_000_000)
    with tempfile.TemporaryDirectory() as scratch:
        write_prices(Path(scratch), parser.parse_args().rows)
        for work in (ingest, read_whole):
            with ProcessPoolExecutor(1, get_context("spawn")) as process:
                print(process.submit(measure, work, Path(scratch)).result())


if __name__ == "__main__":
    main()
