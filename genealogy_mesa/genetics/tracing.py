"""A sample's DNA, followed back through a pedigree of any size.

Only the people who carry some of it are held, and they grow in number by about seventy a
generation for each person sampled, while the genealogical ancestors double.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from genealogy_mesa.ancestry.pedigree import UNKNOWN, Block, Pedigree, People
from genealogy_mesa.genetics import segments as dna
from genealogy_mesa.genetics.genome import CHROMOSOMES
from genealogy_mesa.genetics.segments import EDGE, SEGMENT, Edges, Segments
from peopling_core.errors import InputError

MAX_SEGMENTS = 20_000_000


class Carried(NamedTuple):
    """The sample's DNA in the people of one step."""

    step: int
    segments: Segments
    edges: Edges
    """Where lines of descent meet in this step, or end in it for want of a parent."""


def trace_dna(
    pedigree: Pedigree,
    sample: People,
    seed: int,
    chromosomes: Iterable[int] = CHROMOSOMES,
    first_step: int = 0,
) -> Iterator[Carried]:
    """Each step from the present back to `first_step`, whose people then count as founders."""
    waiting: dict[int, list[Segments]] = defaultdict(list)
    _shelve(pedigree, waiting, dna.whole_genomes(sample, chromosomes))
    for step in range(pedigree.steps - 1, first_step - 1, -1):
        carried, edges = [np.empty(0, SEGMENT)], [np.empty(0, EDGE)]
        while waiting[step]:
            here = dna.in_order(_concatenated(waiting.pop(step)))
            if len(here) > MAX_SEGMENTS:
                raise InputError(
                    f"The sample's DNA lies in over {MAX_SEGMENTS:,} pieces, which is the limit. "
                    "Sample fewer people."
                )
            here, meetings, parents = _whose_turn(pedigree, here, waiting[step])
            known = parents >= pedigree.starts[first_step]
            carried.append(here)
            edges.append(meetings)
            if not known.all():
                edges.append(_edges_to_founders(here[~known]))
                here, parents = here[known], parents[known]
            _shelve(pedigree, waiting, dna.pass_to_parents(here, parents, seed))
        del waiting[step]
        yield Carried(step, _concatenated(carried), _concatenated(edges))


def parents_of(pedigree: Pedigree, people: People) -> People:
    """A row of mother and father for each of some people, given in rising order."""
    parents = np.full((len(people), 2), UNKNOWN)
    for block, inside in _by_block(pedigree, people):
        places = people[inside] - block.first
        for which, column in enumerate(pedigree.parents(block)):
            parents[inside, which] = column[places]
    return parents


def _by_block(pedigree: Pedigree, people: People) -> Iterator[tuple[Block, slice]]:
    done = 0
    while done < len(people):
        for block in pedigree.blocks(pedigree.step_of(people[done])):
            stop = int(np.searchsorted(people, block.stop))
            if stop > done:
                yield block, slice(done, stop)
                done = stop


def _whose_turn(
    pedigree: Pedigree, here: Segments, later: list[Segments]
) -> tuple[Segments, Edges, People]:
    """Join the segments, and find the parent who gave each.

    A parent may share a child's step. Those who may still be handed DNA are put off until `later`.
    """
    people = here["genome"] >> 1
    parents = parents_of(pedigree, people)
    ready = int(np.searchsorted(people, parents.max(), "right"))
    if ready:
        later.append(here[:ready])
    joined, edges = dna.coalesce(here[ready:])
    genomes = joined["genome"]
    return joined, edges, parents[np.searchsorted(people, genomes >> 1), genomes & 1]


def _edges_to_founders(segments: Segments) -> Edges:
    segments = segments[segments["node"] != segments["genome"]]
    return np.rec.fromarrays([segments[f] for f in ("genome", "node", "left", "right")], dtype=EDGE)


def _shelve(pedigree: Pedigree, waiting: dict[int, list[Segments]], segments: Segments) -> None:
    if not len(segments):
        return
    people = segments["genome"] >> 1
    first, last = pedigree.step_of(people.min()), pedigree.step_of(people.max())
    if first == last:
        waiting[first].append(segments)
        return
    steps = np.searchsorted(pedigree.starts[first : last + 1], people, "right") + (first - 1)
    for step in np.flatnonzero(np.bincount(steps)).tolist():
        waiting[step].append(segments.compress(steps == step))


def _concatenated(parts: list[NDArray[Any]]) -> NDArray[Any]:
    """NumPy copies records field by field, which is many times slower than copying bytes."""
    return np.concatenate([np.asarray(part).view(np.uint8) for part in parts]).view(parts[0].dtype)
