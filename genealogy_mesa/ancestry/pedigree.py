"""What the search needs to know about a pedigree, wherever that pedigree is kept."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

UNKNOWN = -1
"""Stands for a parent who is not in the pedigree."""

BLOCK_PEOPLE = 1 << 17
"""A good size for a block: Python's overhead is small, and its parents still fit the CPU cache."""

People = NDArray[np.int64]


class Block(NamedTuple):
    """The people numbered from `first` up to, but not including, `stop`, all of one step."""

    step: int
    first: int
    stop: int

    @property
    def size(self) -> int:
        """How many people the block holds."""
        return self.stop - self.first


class Pedigree(ABC):
    """People numbered from 0, grouped into steps of time, and read one block at a time.

    The search holds only `reach + 1` steps in memory, starts from the last step, and reads no
    further back than it must. A subclass may therefore decode its blocks from disk, or draw them
    afresh each time. It promises that:

    - everyone in a step was born later than everyone in the steps before it;
    - a parent is in one of the `reach` steps before the child's, or earlier in the child's block;
    - a block reads the same every time, from any thread.

    The methods are called only with blocks that `blocks` gave, and their arrays are never changed.
    """

    starts: People
    """The number of the first person of each step, oldest step first, and then the total."""

    reach: int = 1
    """The most steps that can lie between a parent and a child."""

    first_living_step: int = 0
    """Nobody in an earlier step is among the living."""

    region_names: Sequence[str] = ("everywhere",)
    """What `regions` indexes. The finer the regions, the sooner the IA point is proven."""

    places: NDArray[np.float64] | None = None
    """Each region's longitude and latitude, if they are known."""

    date_unit: str = "unknown"
    """What dates are counted in, such as "years", for the files that record it."""

    undated: str | None = None
    """If some or all of the birth dates are missing, a sentence saying so. `born` gives NaN."""

    endless: bool = False
    """Whether the steps go back further than anyone could read."""

    likely_steps: int | None = None
    """How many steps a search is likely to read, if not all. It only scales the progress."""

    @abstractmethod
    def parents(self, block: Block) -> tuple[People, People]:
        """The numbers of each person's mother and father, or `UNKNOWN`."""

    @abstractmethod
    def born(self, block: Block) -> NDArray[Any]:
        """Each person's date of birth, as integers or floats. Later is greater."""

    @abstractmethod
    def living(self, block: Block) -> NDArray[np.bool_]:
        """Whether each person is one of those whose common ancestors are sought."""

    def regions(self, block: Block) -> NDArray[np.integer[Any]]:
        """Where each person lived, as an index into `region_names`."""
        return np.zeros(block.size, np.int32)

    def sexes(self, block: Block) -> NDArray[np.integer[Any]]:
        """Each person's sex as PLINK codes it: 1 for male, 2 for female, 0 for unknown."""
        return np.zeros(block.size, np.int8)

    def label(self, person: int) -> str:
        """The id by which users know a person. It counts from 1, as 0 means unknown in files."""
        return str(person + 1)

    def cohort_date(self, step: int) -> float:
        """The first date of a step. Override this where it is known without reading the step."""
        return min(self.born(block).min().item() for block in self.blocks(step))

    def blocks(self, step: int) -> Sequence[Block]:
        """The blocks that make up a step, in order. None is empty."""
        first, stop = int(self.starts[step]), int(self.starts[step + 1])
        return [
            Block(step, start, min(start + BLOCK_PEOPLE, stop))
            for start in range(first, stop, BLOCK_PEOPLE)
        ]

    @property
    def steps(self) -> int:
        """How many steps there are."""
        return len(self.starts) - 1

    def step_of(self, person: int) -> int:
        """The step in which a person was born."""
        return int(np.searchsorted(self.starts, person, side="right")) - 1

    def block_of(self, person: int) -> Block:
        """The block that holds a person."""
        return next(block for block in self.blocks(self.step_of(person)) if person < block.stop)

    def blocks_from(self, first_step: int) -> Iterator[Block]:
        """Every block from a step to the present, oldest first."""
        for step in range(first_step, self.steps):
            yield from self.blocks(step)

    def dates_of(self, people: People) -> NDArray[Any]:
        """The birth dates of some people, given in rising order."""
        return self._look_up(self.born, people)

    def regions_of(self, people: People) -> NDArray[Any]:
        """The regions of some people, given in rising order."""
        return self._look_up(self.regions, people)

    def _look_up(self, column: Callable[[Block], NDArray[Any]], people: People) -> NDArray[Any]:
        found = []
        while len(people):
            block = self.block_of(people[0])
            inside, people = np.split(people, [np.searchsorted(people, block.stop)])
            found.append(column(block)[inside - block.first])
        return np.concatenate(found) if found else np.empty(0, np.int64)
