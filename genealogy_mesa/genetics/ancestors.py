"""How many ancestors a person has in each generation, and how many of them left any DNA."""

import numpy as np
import pandas as pd

from genealogy_mesa.ancestry.pedigree import UNKNOWN, Pedigree, People
from genealogy_mesa.genetics import segments as dna
from genealogy_mesa.genetics.genome import expected_genetic_ancestors
from genealogy_mesa.genetics.tracing import parents_of
from peopling_core.progress import Progress, silent

GENERATIONS = 20


def count_ancestors(
    pedigree: Pedigree,
    sample: People,
    seed: int,
    generations: int = GENERATIONS,
    progress: Progress = silent,
) -> pd.DataFrame:
    """A row for each person and generation, counted in links from child to parent.

    Someone reached by lines of different lengths counts in each of those generations.
    """
    rows = []
    for done, person in enumerate(sample.tolist()):
        ancestors = np.array([person])
        segments = dna.whole_genomes(ancestors)
        for generation in range(1, generations + 1):
            parents = parents_of(pedigree, ancestors)
            genomes = segments["genome"]
            givers = parents[np.searchsorted(ancestors, genomes >> 1), genomes & 1]
            known = givers != UNKNOWN
            segments = dna.pass_to_parents(segments[known], givers[known], seed)
            ancestors = _distinct(parents[parents != UNKNOWN])
            genetic = len(_distinct(givers[known]))
            rows.append((pedigree.label(person), generation, len(ancestors), genetic))
        progress("Counting each person's ancestors", done + 1, len(sample))
    table = pd.DataFrame(rows, columns=["person", "generation", "genealogical", "genetic"])
    table = table[table.groupby("generation")["genealogical"].transform("any")]
    theory = {k: expected_genetic_ancestors(k) for k in table["generation"].unique().tolist()}
    return table.assign(genetic_if_unrelated=table["generation"].map(theory))


def _distinct(people: People) -> People:
    """As `np.unique`, whose hashing is slower than a sort for these."""
    people = np.sort(people)
    return people[np.diff(people, prepend=UNKNOWN) > 0]
