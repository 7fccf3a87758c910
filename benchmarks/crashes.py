"""SIGKILL or SIGTERM at random moments of a run. A reader always sees a whole version, and a run recovers."""

import argparse
import os
import random
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.crashes import CrashSite, Kill
from support.prefect_server import prefect_server

# The run that recovers is killed too, so many times at most.
KILLS_IN_A_ROW = 4


def draw_kill(rng: random.Random, site: CrashSite) -> Kill:
    """Half come at any time, and half inside a write or a query, which take little of it."""
    number = rng.choice([signal.SIGKILL, signal.SIGTERM])
    if rng.random() < 0.5:
        return Kill(1, rng.uniform(0, site.seconds), number)
    return Kill(rng.randint(1, site.points), rng.uniform(0, 0.003), number)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    rng, outcomes = random.Random(given.seed), Counter[str]()
    with tempfile.TemporaryDirectory() as scratch, prefect_server() as url:
        os.environ["PREFECT_API_URL"] = url
        site = CrashSite(Path(scratch), url)
        while outcomes.total() < given.kills:
            site.reset()
            for _ in range(KILLS_IN_A_ROW):
                was_killed, seen = site.kill(kill := draw_kill(rng, site))
                outcomes[f"{signal.Signals(kill.signal).name}, a reader saw version {seen}"] += was_killed
                if seen == 2:
                    break
            site.recover()
            print(outcomes.total(), end=" ", file=sys.stderr, flush=True)
    print(f"\n{outcomes.total()} kills, all recovered: {dict(outcomes)}")


if __name__ == "__main__":
    main()
