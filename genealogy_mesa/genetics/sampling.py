"""Whose genomes are followed."""

from collections.abc import Iterable

import numpy as np

from genealogy_mesa.ancestry.pedigree import Pedigree, People
from peopling_core.errors import InputError

MAX_SAMPLE = 2_000


def choose_sample(pedigree: Pedigree, sample: int | Iterable[int], seed: int) -> People:
    """The people given, in rising order; or so many of the living at random, or all if fewer."""
    if not isinstance(sample, int | np.integer):
        people = np.unique(np.fromiter(sample, np.int64))
        check_size(len(people))
        if people[0] < 0 or people[-1] >= pedigree.starts[-1]:
            raise InputError(f"The pedigree's people are numbered 0 to {pedigree.starts[-1] - 1}.")
        return people
    check_size(int(sample))
    blocks = list(pedigree.blocks_from(pedigree.first_living_step))
    before = np.cumsum([0, *(np.count_nonzero(pedigree.living(block)) for block in blocks)])
    if not before[-1]:
        raise InputError("Nobody in the pedigree is living, so there is nobody to sample.")
    ranks = np.sort(np.random.default_rng(seed).choice(before[-1], min(sample, before[-1]), False))
    homes = np.searchsorted(before, ranks, "right") - 1
    return np.concatenate(
        [
            blocks[i].first
            + np.flatnonzero(pedigree.living(blocks[i]))[ranks[homes == i] - before[i]]
            for i in np.unique(homes)
        ]
    )


def check_size(size: int) -> None:
    """Refuse a sample that is empty or too large."""
    if not 1 <= size <= MAX_SAMPLE:
        raise InputError(f"A sample has from 1 to {MAX_SAMPLE:,} people, not {size:,}.")
