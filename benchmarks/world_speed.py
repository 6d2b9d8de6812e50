"""CPU time and memory of one world trial, in NumPy beta draws a sim.

    python benchmarks/world_speed.py [--scale 0.02 0.2 1] [--threads 2] [--folder DIR]

Each scale runs in a process of its own, after a small run has compiled the code. The beta draws
are timed in that process, before and after the trial. The target is six draws a sim in all.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

from yardstick import beta_seconds

from genealogy_mesa.world.needs import Needs, bytes_in, size
from genealogy_mesa.world.parameters import WorldParameters
from genealogy_mesa.world.setting import Setting
from genealogy_mesa.world.trial import run_trial
from genealogy_mesa.world.world_file import World

TARGET_DRAWS = 6


class StageClock:
    """A progress callback that charges the CPU time since its last call to the stage reported."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self._last = time.process_time()

    def __call__(self, stage: str, done: float, total: float) -> None:
        now = time.process_time()
        self.seconds[stage.split()[0]] += now - self._last  # type: ignore[assignment]
        self._last = now


def measure(preset: str, scale: float, threads: int, seed: int, parent: Path | None) -> list[Any]:
    small = WorldParameters.checked({"preset": "small"})
    run_trial(rng=1, world=World.load("small"), parameters=small, person="Cape")
    world = World.load("paper")
    parameters = WorldParameters.checked({"preset": preset, "scale": scale})
    needs = Needs.of(Setting(world, parameters))
    with tempfile.TemporaryDirectory(dir=parent) as name:
        folder = Path(name)
        needs.trials_at_once(1, kept=1, folder=folder)
        before, clock, cpu, wall = beta_seconds(), StageClock(), time.process_time(), time.time()
        sims = run_trial(
            rng=seed,
            world=world,
            parameters=parameters,
            person="Norway",
            histories=folder,
            keep_history=True,
            threads=threads,
            progress=clock,
        )["summary"]["sims"]
        cpu, wall, disk = time.process_time() - cpu, time.time() - wall, bytes_in(folder)
    beta = (before + beta_seconds()) / 2
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak *= 1 if sys.platform == "darwin" else 1024
    parts = [clock.seconds[stage] for stage in ("Simulating", "Search", "Tracing")]
    draws = [round(seconds / sims / beta, 2) for seconds in (*parts, cpu)]
    sizes = [f"{size(peak)} ({size(needs.memory)})", f"{size(disk)} ({size(needs.disk)})"]
    return [scale, f"{sims:,}", f"{beta * 1e9:.0f} ns", f"{wall:,.0f} s", *sizes, *draws]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--scale", type=float, nargs="+", default=[0.02])
    parser.add_argument("--preset", choices=["conservative", "liberal"], default="conservative")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, help="where the history goes while it is needed")
    given = parser.parse_args()
    print(
        "| Scale | Sims | A draw | Wall time | Memory (stated) | History (stated disk) "
        "| Simulation | Search | Tracing | Draws a sim |\n" + "|---" * 10 + "|"
    )
    missed = False
    for scale in given.scale:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            arguments = (given.preset, scale, given.threads, given.seed, given.folder)
            row = process.submit(measure, *arguments).result()
        print("|", " | ".join(map(str, row)), "|", flush=True)
        missed |= row[-1] > TARGET_DRAWS
    sys.exit(int(missed))


if __name__ == "__main__":
    main()
