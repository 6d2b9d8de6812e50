"""A pedigree that is drawn afresh from a deme history whenever it is read."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genealogy_mesa.ancestry.pedigree import UNKNOWN, Block, Pedigree, People
from genealogy_mesa.islands import rules
from peopling_core.compiled import kernel
from peopling_core.demes import DemeHistory, read_demes
from peopling_core.errors import InputError
from peopling_core.seeds import as_seed


class DemePedigree(Pedigree):
    """Everyone in a deme history, each with two parents chosen at random in their deme of origin.

    Regions are demes, and a date of -5 is five generations before the present.

    Args:
        history: a deme history's file, or the folder of the run that recorded it.
        present: the generation whose people are the living; by default the last.
        leave_out: demes whose people do not count as the living.
        rng: the seed. It alone decides who is whose parent, whatever the present.

    Attributes:
        living_by_deme: how many of the living each deme has.
    """

    date_unit = "generations"

    def __init__(
        self,
        history: DemeHistory | str | Path,
        *,
        present: int | None = None,
        leave_out: Iterable[int] = (),
        rng: Any = None,
    ) -> None:
        self.history = history if isinstance(history, DemeHistory) else read_demes(Path(history))
        generations, demes = self.history.people.shape
        self.present = self.first_living_step = generations - 1 if present is None else present
        if not 0 <= self.present < generations:
            raise InputError(f"The present must be a generation from 0 to {generations - 1}.")
        people = self.history.people[: self.present + 1]
        self.living_by_deme = people[-1].astype(np.int64)
        for deme in leave_out:
            self.living_by_deme[self._checked(deme)] = 0
        if not self.living_by_deme.any():
            raise InputError(f"Nobody is living in generation {self.present}. Choose another.")
        self.seed = as_seed(rng)
        self.region_names = [f"deme {deme}" for deme in range(demes)]
        if self.history.lat is not None and self.history.lon is not None:
            self.places = np.column_stack([self.history.lon, self.history.lat])
        # People are numbered by generation and then by deme; these are each deme's first.
        self._firsts = np.append(0, np.cumsum(people, dtype=np.int64))
        self.starts = self._firsts[::demes].copy()
        self._groups = [self._groups_of(step) for step in range(self.steps)]

    def bounds(self, step: int) -> People:
        """The number of the first person of each deme in a generation, and then of the next."""
        demes = len(self.region_names)
        return self._firsts[step * demes : (step + 1) * demes + 1]

    def residents(self, deme: int) -> People:
        """The numbers of a deme's people in the present generation."""
        return np.arange(*self.bounds(self.present)[self._checked(deme) :][:2])

    def founders(self, step: int, deme: int) -> People:
        """The numbers of a deme's people who have no parents in the history."""
        stop = self.bounds(step)[deme + 1]
        return np.arange(stop - self.history.founders(step)[deme], stop)

    def parents(self, block: Block) -> tuple[People, People]:
        mothers, fathers = _choose_parents(
            self._groups[block.step],
            self.bounds(block.step),
            self.bounds(max(block.step - 1, 0)),
            self.seed,
            len(self.history.people) - 1 - block.step,
            block.first,
            block.stop,
        )
        return mothers, fathers

    def born(self, block: Block) -> NDArray[np.int32]:
        return np.full(block.size, self.cohort_date(block.step), np.int32)

    def living(self, block: Block) -> NDArray[np.bool_]:
        counted = (self.living_by_deme > 0) & (block.step == self.present)
        return np.repeat(counted, self._sizes(block))

    def regions(self, block: Block) -> NDArray[np.int32]:
        return np.repeat(np.arange(len(self.region_names), dtype=np.int32), self._sizes(block))

    def cohort_date(self, step: int) -> int:
        return int(step) - self.present

    def _sizes(self, block: Block) -> People:
        return np.diff(self.bounds(block.step).clip(block.first, block.stop))

    def _checked(self, deme: int) -> int:
        if not 0 <= deme < len(self.living_by_deme):
            raise InputError(
                f"There is no deme {deme}: they are 0 to {len(self.living_by_deme) - 1}."
            )
        return deme

    def _groups_of(self, step: int) -> People:
        """A column for each run of people with one origin: its end, its deme and that origin.

        In a deme come first the immigrants, then those who stayed, then the founders.
        """
        founders = self.history.founders(step)
        founded = np.flatnonzero(founders)
        extra = founded, np.full(len(founded), UNKNOWN), founders[founded]
        deme, origin, people = map(np.append, self.history.flows(step), extra)
        order = np.lexsort((origin, origin == deme, origin == UNKNOWN, deme))
        return np.array([self.starts[step] + np.cumsum(people[order]), deme[order], origin[order]])


@kernel
def _choose_parents(
    groups: People, bounds: People, earlier: People, seed: int, ago: int, first: int, stop: int
) -> People:
    """The island model's rule and streams, so that the same demes give the same pedigree."""
    parents = np.empty((2, stop - first), np.int64)
    ends, demes, origins = groups[0], groups[1], groups[2]
    group, start = np.searchsorted(ends, first, "right"), first
    while start < stop:
        end, origin = min(ends[group], stop), origins[group]
        if origin == UNKNOWN:
            parents[:, start - first : end - first] = UNKNOWN
        else:
            _, mating = rules.island_keys(seed, ago, demes[group])
            place = start - bounds[demes[group]]
            offset, size = earlier[origin], earlier[origin + 1] - earlier[origin]
            for which in range(2):
                chosen = parents[which, start - first : end - first]
                for i in range(len(chosen)):
                    chosen[i] = offset + rules.parent_place(mating, 2 * (place + i) + which, size)
        group, start = group + 1, end
    return parents
