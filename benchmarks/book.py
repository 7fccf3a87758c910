"""What 100,000 loans add to a run of a simulated market: book.py"""

import os
import shutil
import sys
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import brinkline
from brinkline.simulation import simulate_market, write_project

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.prefect_server import prefect_server

LOANS, ROUNDS = 100_000, 3


def write_loans(path: Path, firms: pl.Series, seed: int) -> None:
    rng, today = np.random.default_rng(seed), np.datetime64(date(2024, 12, 31))
    columns = {
        "Facility": np.arange(LOANS),
        "Ticker": firms.sample(LOANS, with_replacement=True, seed=1),
        "EAD": rng.lognormal(13, 1, LOANS).round(),
        "LGD": rng.uniform(0.2, 0.7, LOANS).round(2),
        "Maturity": today + rng.integers(1, 3650, LOANS),
        "Start date": today - rng.integers(1, 1500, LOANS),
        "Interest rate": rng.uniform(0.03, 0.09, LOANS).round(4),
    }
    pl.DataFrame(columns).write_csv(path)


def main(scratch: Path) -> None:
    """Each timed run has a new rate, and with the book also a new file of loans."""
    market, plain, lender = simulate_market(300, 6, 1), scratch / "plain", scratch / "lender"
    write_project(market, plain)
    brinkline.run(plain)
    shutil.copytree(plain, lender)
    with (lender / "brinkline.toml").open("a") as config:
        config.write('\n[[exposures]]\npath = "loans.csv"\n')
    seconds: dict[Path, list[float]] = {plain: [], lender: []}
    for turn in range(ROUNDS):
        write_loans(lender / "loans.csv", market.firms["firm_id"], turn)
        for folder, own in seconds.items():
            with (folder / "data/rates.csv").open("a") as rates:
                rates.write(f"2024-12-31,0.0{turn + 3}\n")
            start = time.perf_counter()
            brinkline.run(folder)
            own.append(time.perf_counter() - start)
    without, with_book = map(np.median, seconds.values())
    print(
        f"A run takes {without:.1f} s, and {with_book:.1f} s with {LOANS:,} loans: "
        f"{with_book - without:.1f} s more."
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, prefect_server(record=False) as url:
        os.environ |= {"PREFECT_API_URL": url, "PREFECT_LOGGING_TO_API_ENABLED": "false"}
        main(Path(folder))
