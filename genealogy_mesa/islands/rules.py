"""The arithmetic of choosing parents, which the agents and the engine share.

`key` is one island's stream in one generation. A sim's `place` is their position on that island.
A `draw` is twice the place for the first parent, and one more for the second.
"""

import numpy as np
from numpy.typing import NDArray

from peopling_core.compiled import rule
from peopling_core.streams import below, stream, substream, uniform

Islands = NDArray[np.int64]

_MIGRATION, _MATING = 0, 1


@rule
def island_keys(seed: int, generation: int, island: int) -> tuple[int, int]:
    """The keys of an island's streams for migration and for mating."""
    return (
        substream(stream(seed, _MIGRATION, generation), island),
        substream(stream(seed, _MATING, generation), island),
    )


@rule
def immigrant_origins(key: int, neighbours: Islands, migrants: NDArray[np.float64]) -> Islands:
    """Fixed migration: where both parents of each of an island's first few sims lived.

    A fraction of a migrant is the chance of one more. Every place is as likely as any other to be
    chosen as a parent, so nothing is lost by giving migrants the first ones.
    """
    counts = np.empty(len(neighbours), np.int64)
    for edge in range(len(neighbours)):
        counts[edge] = int(migrants[edge]) + (uniform(key, edge) < migrants[edge] % 1.0)
    return np.repeat(neighbours, counts)


@rule
def chance_origin(key: int, draw: int, home: int, neighbours: Islands, chance: float) -> int:
    """Probabilistic migration: a parent's island, by `chance` a neighbour's (Supplement A)."""
    if uniform(key, 2 * draw) < chance and len(neighbours):
        return neighbours[below(key, 2 * draw + 1, len(neighbours))]
    return home


@rule
def parent_place(key: int, draw: int, people: int) -> int:
    """Random mating: a parent is any of the people on their island, with equal chance."""
    return below(key, draw, people)
