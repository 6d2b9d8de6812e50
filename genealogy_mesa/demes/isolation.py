"""Regions that have lost touch with the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from genealogy_mesa.demes.pedigree import DemePedigree


@dataclass(frozen=True)
class CutOff:
    """A region that nobody has entered from the mainland, or left for it, in a long time."""

    demes: list[int]
    people: int
    generations: int | None
    """How many generations have had no such move; None if there never was one."""


def cut_off_regions(pedigree: DemePedigree, generations: int = 20) -> list[CutOff]:
    """The regions that have been cut off for at least so many generations, the largest first.

    Demes are in one region if the moves of those generations join them, directly or through
    others. The region with the most living people is the mainland.
    """
    living = pedigree.living_by_deme
    regions = np.arange(len(living))
    last_counted = max(pedigree.present - generations, 0)
    for step in range(pedigree.present, last_counted, -1):
        regions = _joined(regions, pedigree, step)
    people = np.bincount(regions, living)
    largest_first = np.argsort(-people, kind="stable")[: np.count_nonzero(people)]
    mainland, *others = (np.flatnonzero((regions == r) & (living > 0)) for r in largest_first)
    apart: dict[int, int] = {}
    for step in range(last_counted, 0, -1):
        if len(apart) == len(others):
            break
        regions = _joined(regions, pedigree, step)
        for number, demes in enumerate(others):
            if regions[demes[0]] == regions[mainland[0]]:
                apart.setdefault(number, pedigree.present - step)
    return [
        CutOff(demes.tolist(), int(living[demes].sum()), apart.get(number))
        for number, demes in enumerate(others)
    ]


def _joined(regions: NDArray[np.int64], pedigree: DemePedigree, step: int) -> NDArray[np.int64]:
    """Each deme's region, once those between which people moved in a generation are merged."""
    deme, origin, people = pedigree.history.flows(step)
    ends = regions[deme[people > 0]], regions[origin[people > 0]]
    links = coo_array((np.ones(len(ends[0])), ends), shape=(len(regions), len(regions)))
    return connected_components(links, directed=False)[1][regions]
