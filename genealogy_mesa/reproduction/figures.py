"""The papers' figures and tables, drawn from our own results."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from genealogy_mesa.islands.graphs.loading import island_graph
from genealogy_mesa.islands.study.figures import draw_graph
from genealogy_mesa.islands.theory import island_theory
from genealogy_mesa.reproduction import islands, late_world
from genealogy_mesa.world.geography.countries import Geography
from genealogy_mesa.world.geography.world_file import World
from genealogy_mesa.world.parameters import PAPER_YEARS
from genealogy_mesa.world.study.figures import label_years
from genealogy_mesa.world.study.maps import draw_map
from peopling_core.figures import BLUE, COLOURS, GREEN, GREY, ORANGE, new_figure, open_frame
from peopling_core.results.findings import Findings

Tables = Mapping[str, pd.DataFrame]


def figures(found: Findings) -> dict[str, Figure]:
    """The figures that the finished parts have the results for."""
    if len(found.tables) == 1:  # only the claims
        return {}
    drawn = {name: draw(found.tables) for name, draw in FIGURES.items()}
    if found.summary["quick"] and drawn["trials"]:
        drawn["trials"].suptitle("The world at a reduced scale, whose dates are not the paper's")
    return {name: figure for name, figure in drawn.items() if figure}


def _trials(tables: Tables) -> Figure | None:
    if not (names := [name for name in PAPER_YEARS if name in tables]):
        return None
    figure, axes = new_figure(10, 4.4, ncols=len(names), sharex=True, sharey=True, squeeze=False)
    for ax, name in zip(axes[0], names, strict=True):
        for _, cohorts in tables[f"{name}_cohorts"].groupby("trial"):
            shares = cohorts.set_index("born").div(cohorts["people"].to_numpy(), axis=0)
            least, most = shares["common"], shares["common"] + shares["candidate"]
            ax.fill_between(shares.index, least, most, color=BLUE, alpha=0.2, linewidth=0)
            ax.plot(least, color=BLUE, linewidth=1)
            ax.plot(shares["extinct"], color=GREY, linewidth=1)
        dates = tables[name][["mrca_year", "ia_year"]].to_numpy().ravel()
        ax.plot(dates, np.full(len(dates), 0.8), "|", color=ORANGE, ms=12, mew=1.5)
        ax.plot(PAPER_YEARS[name], [0.86, 0.86], "v", color="black", fillstyle="none")
        for year, label in zip(PAPER_YEARS[name], islands.TIMES.values(), strict=True):
            ax.text(year, 0.9, label, ha="center")
        ax.set(title=name.capitalize(), xlabel="Born", ylim=(0, 1))
        ax.yaxis.set_major_formatter(PercentFormatter(1.0))
        label_years(ax)
        open_frame(ax)
    ax = axes[0, 0]
    ax.set(ylabel="Share of those born", xlim=(ax.get_xlim()[0] - 400, 2000))
    ax.plot([], color=BLUE, label="Common ancestors")
    ax.fill_between([], [], color=BLUE, alpha=0.2, linewidth=0, label="Untested candidates")
    ax.plot([], color=GREY, label="Extinct lines")
    ax.plot([], "|", color=ORANGE, ms=12, mew=1.5, label="Each trial")
    ax.plot([], "v", color="black", fillstyle="none", label="The paper's mean")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle("The world model's two dates")
    return figure


def _islands(tables: Tables) -> Figure | None:
    if not (parts := [table for name, table in tables.items() if name.endswith("islands")]):
        return None
    ours = pd.concat(parts)
    figure, axes = new_figure(11, 4.8, ncols=2)
    for number, (ax, (time, words)) in enumerate(zip(axes, islands.TIMES.items(), strict=True), 1):
        for colour, (graph, some) in zip(COLOURS, ours.groupby("graph", sort=False), strict=False):
            sizes, shape = some["population"], islands.graph_named(graph)
            theory = pd.DataFrame([island_theory(graph=shape, population=n) for n in sizes])
            ax.plot(sizes, theory[f"{time}_generations"], color=colour, linewidth=0.8)
            label = islands.NAMES[graph] if number == 1 else None
            spread = some[f"{time}_sd"].fillna(0)
            ax.errorbar(sizes, some[time], spread, fmt="o", color=colour, ms=4, label=label)
            if (time, graph) in islands.PAPER:
                ax.plot(islands.POPULATIONS, islands.PAPER[time, graph][0], "kx", ms=4, zorder=3)
        ax.set(xscale="log", xlabel="People", ylabel="Generations ago", ylim=(0, None))
        ax.set_title(f"Table {number}: the {words}")
        ax.xaxis.set_major_formatter(EngFormatter(sep=""))
        open_frame(ax)
    ax.plot([], "o", color=GREY, ms=4, label="Our mean and sd")
    ax.plot([], "kx", ms=4, label="The paper's mean")
    ax.plot([], color=GREY, linewidth=0.8, label="Theory")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    return figure


def _graphs(_: Tables) -> Figure:
    figure, axes = new_figure(11, 3.8, ncols=3, width_ratios=(2, 1, 1.2))
    titles = {"world10": "Fig. 1: the ten-node world"}
    titles |= {f"{nth} example": f"Supplement A: {nth} example" for nth in ("first", "second")}
    for ax, (name, title) in zip(axes, titles.items(), strict=True):
        draw_graph(ax, island_graph(islands.graph_named(name)))
        ax.set_title(title)
    figure.suptitle("The graphs, as we recovered them from the text")
    return figure


def _map(_: Tables) -> Figure:
    figure, ax = new_figure(11, 5.6)
    draw_map(ax, Geography(World.load("paper")), year=1450)
    ax.set_title("Fig. 2: the countries and the ports before AD 1500, as we rebuilt them")
    return figure


def _americas(tables: Tables) -> Figure | None:
    if "americas" not in tables:
        return None
    people, (start, end) = tables["americas"].set_index("year"), late_world.COLLAPSE
    figure, ax = new_figure(8, 4.4)
    for continent in World.load("paper").continents:
        if collapse := continent.collapse:
            name = continent.name
            colour = COLOURS[late_world.AMERICAS.index(name)]
            for column, style in ((name, "-"), (f"{name}, steady", ":")):
                shares = people[column] / np.interp(start, people.index, people[column])
                ax.plot(shares, style, color=colour, label=name if style == "-" else None)
            ax.plot(end, collapse.survivors, "v", color=colour, fillstyle="none")
    ax.plot([], ":", color=GREY, label="With a steady rate of decline")
    ax.plot([], "v", color=GREY, fillstyle="none", label="The paper")
    ax.set(yscale="log", xlabel="Year", ylabel="Share of the people of 1400", xlim=(1320, None))
    ax.set_title("Supplement B: the collapse of the Americas")
    ax.set_yticks([0.03, 0.1, 0.3, 1], ["3%", "10%", "30%", "100%"])
    ax.legend(frameon=False)
    open_frame(ax)
    return figure


def _two_people(tables: Tables) -> Figure | None:
    if "two_people" not in tables:
        return None
    figure, (left, right) = new_figure(11, 5, ncols=2, width_ratios=(3, 2))
    _draw_pedigree(left, tables["small_pedigree"])
    means = tables["two_people"].set_index("generation")
    right.plot(2.0 ** means.index[:11], color=GREY, linewidth=0.8, label="Doubling")
    right.plot(means["ancestors"], "o-", color=BLUE, ms=4, label="One person's")
    right.plot(means["shared"][means["shared"] > 0], "o-", color=GREEN, ms=4, label="Shared")
    right.set(yscale="log", xlabel="Generations ago", ylabel="Ancestors, on average")
    right.set_title("Among 1,000 people")
    right.legend(frameon=False)
    open_frame(right)
    figure.suptitle("Hein's Fig. 1: the ancestors of two people merge")
    return figure


def _draw_pedigree(ax: Axes, table: pd.DataFrame) -> None:
    people = table["person"].nunique()
    chosen = [people // 4, people - 1 - people // 4]
    descendants, lines = np.eye(people, dtype=bool), np.array(chosen)
    kinds = {"One's": BLUE, "The other's": ORANGE, "Shared": GREEN, "Everyone's": "0.35"}
    for back in range(table["generation"].max() + 2):
        one, other = descendants[:, chosen].T
        kind = np.where(descendants.all(axis=1), 4, one + 2 * other)
        colours = np.array(["white", *kinds.values()])[kind]
        ax.scatter(range(people), [back] * people, c=colours, edgecolors="0.6", lw=0.5, zorder=3)
        parents = table.loc[table["generation"] == back, ["mother", "father"]].to_numpy()
        if not len(parents):
            break
        links = [[(n, back), (p, back + 1)] for n in np.flatnonzero(kind) for p in parents[n]]
        ax.add_collection(LineCollection(list(np.array(links)), colors="0.75", linewidths=0.5))
        ax.plot([lines, lines := parents[lines, 0]], [back, back + 1], color="black", linewidth=1.8)
        older = np.zeros_like(descendants)
        np.logical_or.at(older, parents.T, descendants)
        descendants = older
    for label, colour in kinds.items():
        ax.scatter([], [], color=colour, label=label)
    ax.plot([], color="black", linewidth=1.8, label="One gene's line")
    ax.legend(
        loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5, frameon=False, handletextpad=0.3
    )
    ax.set(xticks=[], ylabel="Generations ago", title=f"Among {people} people")
    ax.spines[["top", "right", "bottom"]].set_visible(False)


def _lone_couple(tables: Tables) -> Figure | None:
    if "lone_couple" not in tables:
        return None
    times = tables["lone_couple"].set_index("people")
    figure, axes = new_figure(9, 3.8, ncols=2)
    for ax, shown in zip(axes, (times.loc[:12], times), strict=True):
        ax.plot(shown["expected"], color=BLUE, label="Exact mean")
        ax.plot(shown["simulated"], "o", color=ORANGE, ms=4, label="Simulated")
        ax.set(yscale="log", xlabel="People in a generation", ylabel="Generations ago")
        open_frame(ax)
    axes[0].legend(frameon=False)
    figure.suptitle("Hein's question: how far back is a lone ancestral couple?")
    return figure


FIGURES: dict[str, Callable[[Tables], Figure | None]] = {
    "islands": _islands,
    "trials": _trials,
    "graphs": _graphs,
    "map": _map,
    "americas": _americas,
    "two-people": _two_people,
    "lone-couple": _lone_couple,
}
