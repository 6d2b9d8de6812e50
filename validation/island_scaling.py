"""The island model's two times on `world10`, from 1,000 people to 250 million, against the theory.

    python validation/island_scaling.py --out DIR [--largest 4000000] [--figure FILE]

Prints a Markdown table. It takes 60 to 90 minutes and 10 GB, mostly for the largest size. Each
size has a result folder in DIR, and finished replicates are not repeated. It exits with 1 if an IA
point is not proven, or if a time's growth with each doubling is over 10% from the theory's.
"""

import argparse
import contextlib
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from island_tables import PAPER, POPULATIONS
from matplotlib.ticker import EngFormatter

from genealogy_mesa import island_theory
from genealogy_mesa.cli import program
from peopling_core.figures import BLUE, ORANGE, new_figure, open_frame, save_figure

REPLICATES = {1000: 100, 4000: 100, 16_000: 100, 64_000: 50, 250_000: 30, 1_000_000: 15}
REPLICATES |= {4_000_000: 6, 16_000_000: 3, 250_000_000: 1}
TIMES = {"mrca_generations": ("MRCA", BLUE), "ia_generations": ("IA point", ORANGE)}
EXTRAPOLATED = {"mrca_generations": 76, "ia_generations": 169}  # the paper's, for 250 million


def replicates_of(population: int, given: argparse.Namespace) -> pd.DataFrame:
    folder = given.out / str(population)
    options = {"population": population, "replicates": REPLICATES[population], "out": folder}
    options |= {"seed": 1} | ({"workers": given.workers} if given.workers else {})
    with contextlib.redirect_stdout(sys.stderr):
        flags = [f"--{name}={value}" for name, value in options.items()]
        program(["islands", *flags], standalone_mode=False)
    return pd.read_csv(folder / "replicates.csv").assign(population=population)


def plot(runs: pd.DataFrame, theory: pd.DataFrame, path: Path) -> None:
    figure, ax = new_figure(7.5, 4.8)
    for (time, (name, colour)), means in zip(TIMES.items(), PAPER["world10"], strict=True):
        ours = runs.groupby("population")[time]
        spread = [ours.mean() - ours.min(), ours.max() - ours.mean()]
        ax.plot(theory[time], color=colour, linewidth=1)
        ax.errorbar(theory.index, ours.mean(), spread, fmt="o", color=colour, markersize=4)
        ax.plot(POPULATIONS, means, "x", color="black", markersize=4, zorder=3)
        ax.plot(max(REPLICATES), EXTRAPOLATED[time], "D", color="black", fillstyle="none")
        middle = theory[time].iloc[[len(theory) // 2]]
        place = {"xytext": (8, -16), "textcoords": "offset points"}
        ax.annotate(name, (middle.index[0], middle.iloc[0]), color=colour, weight="bold", **place)
    ax.plot([], "o", color="0.4", markersize=4, label="Simulated: mean and range")
    ax.plot([], color="0.4", linewidth=1, label="Theory")
    ax.plot([], "x", color="black", markersize=4, label="The paper's simulations")
    ax.plot([], "D", color="black", fillstyle="none", label="The paper's extrapolation")
    ax.set(xscale="log", xlabel="People", ylabel="Generations ago", ylim=(0, None))
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    ax.legend(frameon=False)
    open_frame(ax)
    save_figure(figure, path)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--largest", type=int, default=max(REPLICATES))
    parser.add_argument("--workers", type=int)
    parser.add_argument("--figure", type=Path)
    given = parser.parse_args()
    sizes = [population for population in REPLICATES if population <= given.largest]
    if len(sizes) < 2:
        parser.error(f"--largest must be at least {list(REPLICATES)[1]}")
    runs = pd.concat([replicates_of(population, given) for population in sizes])
    theory = pd.DataFrame([island_theory(population=n) for n in sizes]).set_index("population")
    print("| People | Replicates | MRCA (sd) | Theory | IA point (sd) | Theory |")
    print("|---" * 6 + "|")
    for population, ours in runs.groupby("population"):
        cells = [f"{population:,}", f"{len(ours)}"]
        for time in TIMES:
            mean, sd = ours[time].mean(), ours[time].std()
            cells += [f"{mean:.1f} ({sd:.1f})" if len(ours) > 1 else f"{mean:.0f}"]
            cells += [f"{theory.at[population, time]:.1f}"]
        print("|", " | ".join(cells), "|")
    misses = int((~runs["ia_proven"]).sum())
    print(f"\nIA points not proven: {misses} of {len(runs)}.")
    for time, (name, _) in TIMES.items():
        means = runs.groupby("population")[time].mean()
        ours, predicted = (np.polyfit(np.log2(sizes), y, 1)[0] for y in (means, theory[time]))
        print(f"{name}: {ours:.2f} generations for each doubling; the theory has {predicted:.2f}.")
        misses += abs(ours / predicted - 1) > 0.1
    if given.figure:
        plot(runs, theory, given.figure)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
