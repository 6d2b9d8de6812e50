"""How the generations back to the MRCA and the IA point grow with the population.

The theory says that each doubling adds R + Δ generations to the one, and D + 1.77 to the other.
"""

from matplotlib.figure import Figure

from genealogy_mesa import IslandModel, island_theory
from peopling_core import sweep

GRAPHS = ["complete:1", "complete:5", "world10"]
POPULATIONS = [500, 1000, 2000, 4000]
TIMES = {"mrca_generations": "MRCA", "ia_generations": "IA point"}

if __name__ == "__main__":
    runs = sweep(IslandModel, {"graph": GRAPHS, "population": POPULATIONS}, replicates=10, seed=1)
    means = runs.groupby(["graph", "population"])[list(TIMES)].mean()
    print(means)

    figure = Figure(figsize=(9, 4), layout="constrained")
    for ax, (time, title) in zip(figure.subplots(ncols=2), TIMES.items(), strict=True):
        for graph in GRAPHS:
            theory = [getattr(island_theory(graph=graph, population=n), time) for n in POPULATIONS]
            [dots] = ax.semilogx(POPULATIONS, means.loc[graph, time], "o", base=2, label=graph)
            ax.plot(POPULATIONS, theory, color=dots.get_color())
        ax.set(title=title, xlabel="People", ylabel="Generations ago")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside right", title="Lines: theory")
    figure.savefig("island_sweep.png", dpi=150)
