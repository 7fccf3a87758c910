"""A command's time by stage, and its peak memory over all its processes."""

import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

import psutil


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    stages: dict[str, float]
    cpu_seconds: dict[str, float]


def time_command(*arguments: object, env: dict[str, str] | None = None) -> Timing:
    """A stage lasts from its line of progress to the next."""
    call = [sys.executable, "-P", "-m", "brinkline", *map(str, arguments)]
    marks, peak = [("Starting Python", time.perf_counter(), 0.0)], [(0, 0.0)]
    process = psutil.Popen(call, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=env)

    def watch_memory() -> None:
        while process.returncode is None:
            with suppress(psutil.Error):
                family = process, *process.children(recursive=True)
                peak.append((sum(each.memory_info().rss for each in family), time.perf_counter()))
            time.sleep(0.1)

    threading.Thread(target=watch_memory, daemon=True).start()
    said = [(line.strip(), time.perf_counter(), sum(process.cpu_times()[:2])) for line in process.stderr]
    used = sum(process.cpu_times()[:2])
    if process.wait():
        raise RuntimeError("\n".join(line for line, *_ in said))
    marks += [(line.removesuffix(" ...").split(" (")[0], *at) for line, *at in said if line.endswith("...")]
    marks.append(("", time.perf_counter(), used))
    stages, cpu = ({one[0]: other[n] - one[n] for one, other in pairwise(marks)} for n in (1, 2))
    timing = Timing(marks[-1][1] - marks[0][1], max(peak)[0] / 1e9, stages, cpu)
    print(
        arguments[0],
        f"{timing.seconds:.1f} s, {timing.gigabytes:.2f} GB",
        f"at {max(peak)[1] - marks[0][1]:.0f} s",
        {k: round(v, 1) for k, v in stages.items()},
        flush=True,
    )
    return timing
