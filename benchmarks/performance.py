"""Measure a whole market, and write the page of figures: `make bench`."""

import os
import platform
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import polars as pl
from commands import Timing, time_command
from kernels import measure_kernels

import brinkline
from brinkline.support.cores import count_cores

FIRMS, YEARS = 4100, 24

PAGE = Path(__file__).with_name("performance-page.md").read_text()


def tabulate(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    rule = ["---", *("---:" for _ in header[1:])]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in (header, rule, *rows))


def compare_runs(runs: dict[str, Timing]) -> str:
    stages = dict.fromkeys(stage for timing in runs.values() for stage in timing.stages)
    rows = [
        [stage, *(f"{run.stages[stage]:.1f}" if stage in run.stages else "" for run in runs.values())]
        for stage in stages
    ]
    rows.append(["**In all**", *(f"**{run.seconds:.0f}**" for run in runs.values())])
    rows.append(["Memory, GB", *(f"{run.gigabytes:.1f}" for run in runs.values())])
    return tabulate(["seconds", *runs], rows)


def time_query(folder: Path, condition: str) -> str:
    with brinkline.connect(folder) as connection:
        start = time.perf_counter()
        connection.sql(f"FROM dd_edf WHERE {condition}").to_arrow_table()
        return f"{1000 * (time.perf_counter() - start):.0f} ms"


def run_market(folder: Path) -> dict[str, Timing]:
    """The last month's prices are held back for the second run."""
    time_command("simulate", folder, "--firms", FIRMS, "--years", YEARS)
    file = folder / "data/prices/2024.csv"
    whole = file.read_bytes()
    pl.read_csv(whole, infer_schema=False).filter(pl.col("date") < "2024-12").write_csv(file)
    first = time_command("run", folder)
    file.write_bytes(whole)
    return {
        "first run": first,
        "one more month": time_command("run", folder),
        "nothing changed": time_command("run", folder),
    }


def name_processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())


def main(page: Path, scratch: Path) -> None:
    uncompiled = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    demos = [time_command("demo", scratch / name, env=uncompiled) for name in ("first", "later")]
    large, small, single = scratch / "large", scratch / "small", scratch / "single"
    time_command("simulate", small, "--firms", FIRMS // 10, "--years", YEARS)
    with (Path(shutil.copytree(small, single)) / "brinkline.toml").open("a") as file:
        file.write("\n[engine]\nthreads = 1\n")
    kernels = list(measure_kernels())
    print(*kernels, sep="\n", flush=True)
    runs = run_market(large) | {"a tenth of the firms": time_command("run", small)}
    one_thread = time_command("run", single).stages["Solving months"]
    speed_up = one_thread / runs["a tenth of the firms"].stages["Solving months"]
    report, size = time_command("report", large), (large / "report.html").stat().st_size
    others = {
        "One firm's rows in SQL, on a new connection": time_query(large, "firm_id = '002000'"),
        "One month's rows": time_query(large, "as_of = '2015-06-30'"),
        "`brinkline report`": f"{report.seconds:.0f} s, {size / 1e6:.1f} MB",
        "`brinkline backtest`": f"{time_command('backtest', large).seconds:.0f} s",
        "Solving a tenth of the firms, two threads against one": f"{speed_up:.2f} times as fast",
        "The first ever demo, compilation included": f"{demos[0].seconds:.0f} s",
        "A later demo": f"{demos[1].seconds:.0f} s",
    }
    with brinkline.connect(large) as connection:
        firm_months = connection.sql("FROM dd_edf WHERE model = 'kmv'").shape[0]
        prices = connection.sql("FROM sources WHERE input_table = 'prices'").pl()["rows"].sum()
    text = PAGE.format(
        cores=count_cores(),
        processor=name_processor(),
        firms=FIRMS,
        years=YEARS,
        firm_months=firm_months,
        prices=prices,
        runs=compare_runs(runs),
        others=tabulate(["", "figure"], others.items()),
        kernels=tabulate(["", "a CPU-second", "`ndtr` passes each", "error"], kernels),
    )
    page.write_text(text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
