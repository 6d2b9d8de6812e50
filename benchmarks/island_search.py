"""The cost of one search of the island model as the population grows.

Prints a Markdown table. CPU time is also given in NumPy beta draws, timed in the same process.
With --figure, plots the times found against the theory.
"""

import argparse
import resource
import time
from pathlib import Path

from yardstick import beta_seconds

from genealogy_mesa import IslandModel, island_theory
from peopling_core.figures import new_figure, open_frame, save_figure


def plot(graph: str, found: dict[int, tuple[float, float]], path: Path) -> None:
    figure, ax = new_figure()
    theory = [island_theory(graph=graph, population=population) for population in found]
    predicted = [(one.mrca_generations, one.ia_generations) for one in theory]
    ax.semilogx(list(found), list(found.values()), "o", label=["MRCA", "IA point"])
    ax.plot(list(found), predicted, color="0.5", linewidth=1, label=["Theory", "_"])
    ax.set(xlabel="People", ylabel="Generations ago", title=graph)
    ax.legend(frameon=False)
    open_frame(ax)
    save_figure(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("populations", type=int, nargs="*", default=[16_000, 160_000, 1_600_000])
    parser.add_argument("--graph", default="world10")
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--figure", type=Path)
    options = parser.parse_args()
    IslandModel(population=2000, rng=0).search()  # compile first
    draw = beta_seconds()
    print("| People | MRCA | IA point | Passes | Seconds | Beta draws a sim | Peak GiB so far |")
    print("|---|---|---|---|---|---|---|")
    times = {}
    for population in options.populations:
        wall, cpu = time.perf_counter(), time.process_time()
        model = IslandModel(graph=options.graph, population=population, rng=1)
        found = model.search(threads=options.threads)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        times[population] = -found.mrca_born, -found.ia_born
        ia = -found.ia_born if found.ia_proven else f"{-found.ia_born} to {-found.ia_earliest}"
        draws = cpu / draw / found.cohorts["people"].sum()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        print(
            f"| {population:,} | {-found.mrca_born} | {ia} | {found.passes} | {wall:.2f} | "
            f"{draws:.1f} | {peak:.1f} |",
            flush=True,
        )
    if options.figure:
        plot(options.graph, times, options.figure)


if __name__ == "__main__":
    main()
