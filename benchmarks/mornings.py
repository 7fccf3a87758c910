"""Four months of us-2021, a run each weekday, with every alert checked: mornings.py DATA [FOLDER]

A third of the firms have a holiday on 1 May, a fifth file ten days late, one has a wrong price that is
corrected the next day, and the project moves once. It exits with 1 if an alert is wrong, repeated or missing.
"""

import os
import sys
import tempfile
import warnings
from collections import Counter
from datetime import date
from pathlib import Path

import polars as pl

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.markets import read_market
from support.mornings import Mornings, with_mishaps
from support.prefect_server import prefect_server

HISTORY, FIRST, RESTART, LAST = date(2022, 1, 1), date(2023, 2, 28), date(2023, 4, 12), date(2023, 6, 30)


def replay(market: Path, folder: Path) -> Mornings:
    tables = read_market(market)
    tables["prices"] = tables["prices"].filter(pl.col("date") >= HISTORY)
    firms = tables["firms"]["firm_id"].sort().to_list()
    largest = (
        tables["prices"]
        .filter(date=FIRST)
        .sort(pl.col("close") * pl.col("shares"))
        .drop_nulls()["firm_id"][-200]
    )
    deliveries = with_mishaps(
        shut=firms[::3],
        holiday=date(2023, 5, 1),
        late=firms[::5],
        late_days=10,
        ticked=largest,
        tick_day=date(2023, 3, 22),
    )
    desk = Mornings(folder, tables, FIRST, 'models = ["kmv"]')
    for day in (day for day in pl.date_range(FIRST, LAST, eager=True) if day.isoweekday() <= 5):
        if day == RESTART:
            desk.restart()
        print(day, dict(Counter(alert["kind"] for alert in desk.run(day, deliveries(day)))), flush=True)
    return desk


def main(data: str, folder: str | None = None) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch, prefect_server(record=False) as url:
        os.environ |= {
            "PREFECT_API_URL": url,
            "NO_PROXY": "127.0.0.1",
            "PREFECT_LOGGING_TO_API_ENABLED": "false",
        }
        desk = replay(Path(data) / "us-2021", Path(folder or scratch) / "desk")
    print(
        dict(Counter(alert["kind"] for alert in desk.alerts)),
        f"{len(desk.faults)} faults",
        *desk.faults,
        sep="\n",
    )
    sys.exit(bool(desk.faults))


if __name__ == "__main__":
    main(*sys.argv[1:])
