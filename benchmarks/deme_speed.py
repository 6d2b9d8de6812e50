"""CPU time and memory of `genealogy demes` on one history, in NumPy beta draws a person.

    sahul run --record-flows --replicates 1 --out run
    python benchmarks/deme_speed.py run

The budget is six draws a person and 16 GiB. Prints a Markdown table, and exits with 1 if over it.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import numpy as np
from world_speed import TARGET_DRAWS, StageClock
from yardstick import beta_seconds

from genealogy_mesa import DemePedigree, deme_ancestry
from genealogy_mesa.demes.isolation import cut_off_regions

TARGET_GIB = 16


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("history", type=Path)
    parser.add_argument("--present", type=int)
    parser.add_argument("--leave-out-cut-off", action="store_true")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    whole = DemePedigree(options.history, present=options.present)
    early = int(np.searchsorted(whole.starts, 1_000_000))
    deme_ancestry(DemePedigree(whole.history, present=min(early, whole.present), rng=0))  # compile

    draw, clock, start = beta_seconds(), StageClock(), time.process_time()
    apart = [deme for region in cut_off_regions(whole) for deme in region.demes]
    pedigree = DemePedigree(
        whole.history,
        present=options.present,
        leave_out=apart if options.leave_out_cut_off else (),
        rng=options.seed,
    )
    found = deme_ancestry(pedigree, threads=options.threads, progress=clock).ancestry
    seconds = time.process_time() - start
    draw, people = (draw + beta_seconds()) / 2, int(pedigree.starts[-1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    print("| Stage | CPU seconds | Beta draws a person |\n|---|---|---|")
    for stage, taken in {**clock.seconds, "All": seconds}.items():
        print(f"| {stage} | {taken:.1f} | {taken / draw / people:.2f} |")
    print(f"\n{people:,} people, {found.passes} search passes, a peak of {peak:.1f} GiB.")
    print(f"A beta draw took {draw * 1e9:.0f} ns. MRCA {found.mrca_born}, IA {found.ia_born}.")
    return int(seconds / draw / people > TARGET_DRAWS or peak > TARGET_GIB)


if __name__ == "__main__":
    sys.exit(main())
