"""Compare the island model with the forty means in Tables 1 and 2 of Rohde, Olson and Chang (2004).

Prints a Markdown table, and exits with 1 if any mean is outside its tolerance.
"""

import argparse
import sys

from genealogy_mesa import IslandModel
from peopling_core import sweep

POPULATIONS = [1000, 2000, 4000, 8000, 16000]
# The paper's mean generations to the MRCA, and to the IA point, at those populations.
PAPER = {
    "complete:1": ([10.8, 11.8, 12.8, 13.9, 14.8], [20.8, 22.6, 24.6, 26.5, 28.3]),
    "complete:3": ([14.0, 15.6, 17.1, 18.9, 20.3], [27.4, 30.3, 33.4, 36.2, 38.9]),
    "complete:5": ([14.0, 15.8, 17.8, 19.6, 21.5], [25.9, 28.9, 32.1, 35.3, 37.9]),
    "world10": ([21.1, 24.3, 27.6, 30.5, 33.8], [46.3, 53.0, 59.8, 66.8, 73.6]),
}


def both_times(model: IslandModel) -> dict[str, float]:
    found = model.search()
    if not found.ia_proven:
        raise RuntimeError("The IA point is not proven.")
    at_ia = found.cohorts.set_index("born").loc[found.ia_born]
    return {"mrca": -found.mrca_born, "ia": -found.ia_born, "common": at_ia.common / at_ia.people}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=200)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    runs = sweep(
        IslandModel,
        {"graph": list(PAPER), "population": POPULATIONS},
        report=both_times,
        max_steps=0,
        seed=2004,
        **vars(options),
    )
    misses = int(runs["mrca"].isna().sum())
    print("| Graph | People | MRCA (sd) | Paper | IA point (sd) | Paper |")
    print("|---|---|---|---|---|---|")
    for (graph, population), trials in runs.groupby(["graph", "population"]):
        cells = []
        tolerances = (1.0, 2.0) if graph == "world10" else (0.5, 1.2)
        for name, means, tolerance in zip(("mrca", "ia"), PAPER[graph], tolerances, strict=True):
            ours, theirs = trials[name].mean(), means[POPULATIONS.index(population)]
            missed = abs(ours - theirs) > tolerance
            misses += missed
            cells += [
                f"{ours:.2f} ({trials[name].std():.1f}){' MISS' if missed else ''}",
                f"{theirs}",
            ]
        print(f"| `{graph}` | {population:,} | {' | '.join(cells)} |")
    common = runs["common"].mean()
    print(f"\nCommon ancestors at the IA point: {common:.1%}. The paper has about 80%.")
    return int(misses > 0 or abs(common - 0.8) > 0.01)


if __name__ == "__main__":
    sys.exit(main())
