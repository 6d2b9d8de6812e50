"""The island model's parameters."""

from typing import Literal

from peopling_core.parameters import Parameters, parameter

MAX_POPULATION = 2_000_000_000


class IslandParameters(Parameters):
    """All that decides an island model's run, besides its seed."""

    graph: str = parameter(
        "world10",
        "The islands: complete:N, world10, or a GraphML, GML or edge-list file",
        main=True,
    )
    population: int = parameter(
        1000,
        "People in a generation, on all the islands together",
        unit="people",
        low=2,
        high=MAX_POPULATION,
        main=True,
    )
    migration: Literal["fixed", "probabilistic"] = parameter(
        "fixed",
        "Whether a set number of migrants cross each edge, or each parent may come from next door",
        main=True,
    )
    migrants: float = parameter(
        1.0,
        "If fixed, the migrants each way on each edge; if probabilistic, c in the chance c / n",
        unit="a generation",
        low=0.001,
        high=1_000_000,
        main=True,
    )
