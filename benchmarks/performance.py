"""Measure a whole market, and write the page of figures: `make bench`."""

import os
import platform
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import duckdb
import polars as pl
from commands import Timing, time_command
from kernels import measure_kernels

import brinkline
from brinkline.simulation import simulate_market, write_project
from brinkline.support.cores import count_cores

FIRMS, YEARS = 4300, 24
# Firms come and go, so these give about as many in a month as FIRMS does over its years, and ten times that.
SHORT_FIRMS, WIDE_FIRMS = 3700, 36_000
PRICES = "data/prices/all.csv"
SOLVING = "Solving months"

PAGE = Path(__file__).with_name("performance-page.md").read_text()


def tabulate(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    rule = ["---", *("---:" for _ in header[1:])]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in (header, rule, *rows))


def compare_runs(runs: dict[str, Timing], load: float) -> str:
    stages = dict.fromkeys(stage for timing in runs.values() for stage in timing.stages)
    rows = [
        [
            name,
            *(f"{run.stages[stage]:.1f}" if stage in run.stages else "" for stage in stages),
            *(f"**{run.seconds:.0f}**", f"{run.seconds / load:.1f}", f"{run.gigabytes:.1f}"),
        ]
        for name, run in runs.items()
    ]
    return tabulate(["seconds", *stages, "**In all**", "In loads", "Memory, GB"], rows)


def compare_threads(one: Timing, two: Timing) -> str:
    """Each against the rest of its own run, since the machine's pace drifts between the two."""
    slow, fast = (run.stages[SOLVING] / (run.seconds - run.stages[SOLVING]) for run in (one, two))
    few, many = (run.cpu_seconds[SOLVING] / run.stages[SOLVING] for run in (one, two))
    return f"{slow / fast:.2f} times as fast, with {many:.2f} cores busy against {few:.2f}"


def time_bare_load(file: Path, scratch: Path) -> float:
    """DuckDB alone, from the CSV to a table on disk: the median of three."""
    seconds = []
    for nth in range(3):
        start = time.perf_counter()
        with duckdb.connect(scratch / f"bare-{nth}.duckdb") as connection:
            connection.execute("SET enable_progress_bar = false")
            connection.execute("CREATE TABLE prices AS FROM read_csv(?)", [str(file)])
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def time_three_firms(scratch: Path) -> float:
    """The median of three, since so short a run is at the mercy of a busy moment."""
    folders = [scratch / f"three-{nth}" for nth in range(3)]
    for folder in folders:
        time_command("simulate", folder, "--firms", 3, "--years", 2)
    return statistics.median(time_command("run", folder).seconds for folder in folders)


def time_query(folder: Path, condition: str) -> str:
    with brinkline.connect(folder) as connection:
        start = time.perf_counter()
        connection.sql(f"FROM dd_edf WHERE {condition}").to_arrow_table()
        return f"{1000 * (time.perf_counter() - start):.0f} ms"


def write_market(folder: Path, firms: int, years: int = YEARS, *, by_firm: bool = False) -> bytes:
    """A project with its prices in one file. Returns the lines of the last day, which it lacks."""
    write_project(simulate_market(firms, years, seed=1), folder)
    files = sorted(folder.glob("data/prices/*.csv"))
    rows, is_held_back = pl.read_csv(files, infer_schema=False), pl.col("date") == pl.max("date")
    rows.filter(~is_held_back).sort(["firm_id", "date"] if by_firm else ["date", "firm_id"]).write_csv(
        folder / PRICES
    )
    for file in files:
        file.unlink()
    return rows.filter(is_held_back).write_csv(include_header=False).encode()


def run_market(folder: Path, last_day: bytes) -> tuple[Timing, Timing]:
    """The first run, and one with a day appended."""
    first = time_command("run", folder)
    with (folder / PRICES).open("ab") as file:
        file.write(last_day)
    return first, time_command("run", folder)


def measure_market(
    folder: Path, firms: int, years: int = YEARS, *, by_firm: bool = False
) -> tuple[Timing, Timing]:
    timings = run_market(folder, write_market(folder, firms, years, by_firm=by_firm))
    shutil.rmtree(folder)
    return timings


def name_processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(": ")[1] for line in lines if line.startswith("model name")), platform.machine())


def main(page: Path, scratch: Path) -> None:
    uncompiled = os.environ | {"NUMBA_CACHE_DIR": str(scratch / "compiled")}
    demos = [time_command("demo", scratch / name, env=uncompiled) for name in ("first", "later")]
    large, single = scratch / "large", scratch / "single"
    kernels = list(measure_kernels())
    print(*kernels, sep="\n", flush=True)
    last_day = write_market(large, FIRMS)
    with (Path(shutil.copytree(large, single)) / "brinkline.toml").open("a") as file:
        file.write("\n[engine]\nthreads = 1\n")
    load = time_bare_load(large / PRICES, scratch)
    print(f"load {load:.1f} s", flush=True)
    runs = dict(zip(("first run", "one day more"), run_market(large, last_day), strict=True))
    runs["nothing new"] = time_command("run", large)
    runs["by firm: first run"], runs["by firm: one day more"] = measure_market(
        scratch / "sorted", FIRMS, by_firm=True
    )
    runs["3 years: first run"], runs["3 years: one day more"] = measure_market(
        scratch / "short", SHORT_FIRMS, 3
    )
    runs["wide: first run"], runs["wide: one day more"] = measure_market(scratch / "wide", WIDE_FIRMS, 1)
    of_history = runs["one day more"].seconds - runs["3 years: one day more"].seconds
    threads = compare_threads(time_command("run", single), runs["first run"])
    report, size = time_command("report", large), (large / "report.html").stat().st_size
    others = {
        "One day more, less the same on 3 years": f"{of_history:.1f} s, {of_history / load:.1f} loads",
        "One firm's rows in SQL, on a new connection": time_query(large, "firm_id = '002000'"),
        "One month's rows": time_query(large, "as_of = '2015-06-30'"),
        "`brinkline report`": f"{report.seconds:.0f} s, {size / 1e6:.1f} MB",
        "`brinkline backtest`": f"{time_command('backtest', large).seconds:.0f} s",
        "Solving, two threads against one": threads,
        "Three firms over two years, first run": f"{time_three_firms(scratch):.0f} s",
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
        wide=WIDE_FIRMS,
        years=YEARS,
        firm_months=firm_months,
        prices=prices,
        runs=compare_runs(runs, load),
        load=load,
        megabytes=(large / PRICES).stat().st_size / 1e6,
        others=tabulate(["", "figure"], others.items()),
        kernels=tabulate(["", "a CPU-second", "`ndtr` passes each", "error"], kernels),
    )
    page.write_text(text)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder))
