"""A sample's ancestry as tskit tree sequences, one a chromosome."""

import json
from collections.abc import Iterable, Iterator
from importlib import metadata
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genealogy_mesa.ancestry.pedigree import Pedigree, People
from genealogy_mesa.genetics.genome import CHROMOSOMES, LENGTHS, RATES, STARTS
from genealogy_mesa.genetics.sampling import choose_sample
from genealogy_mesa.genetics.segments import Edges
from genealogy_mesa.genetics.tracing import trace_dna
from peopling_core.errors import InputError, require
from peopling_core.progress import Progress, silent
from peopling_core.seeds import as_seed, derived_seed

ENDLESS_GENERATIONS = 1000
MAX_EDGES = 100_000_000


def tree_sequences(
    pedigree: Pedigree,
    *,
    sample: int | Iterable[int] = 20,
    chromosomes: Iterable[int] = CHROMOSOMES,
    generations: int | None = None,
    generation_length: float = 30.0,
    ancestral_size: float | None = None,
    rng: Any = None,
    progress: Progress | None = None,
) -> Iterator[tuple[int, Any]]:
    """Each chromosome's number and `tskit.TreeSequence`, with places, and times in generations.

    With the same `sample` and `rng`, these are the genomes that `genetic_ancestry` follows.

    Args:
        pedigree: the people and their parents.
        sample: how many of the living to choose at random, or the numbers of particular people.
        chromosomes: autosomes, from 1 to 22.
        generations: how far back to go. By default, to the founders; on islands, which have
            none, 1,000 generations.
        generation_length: in the unit of the pedigree's dates, unless they count generations.
        ancestral_size: if given, msprime completes the trees in one population of so many people.
        rng: the seed of the sample and of the meioses.
        progress: told of each step read.
    """
    numbers = check_trees(chromosomes, generation_length, ancestral_size)
    seed, report = as_seed(rng), progress or silent
    people = choose_sample(pedigree, sample, seed)
    clock = _Clock(pedigree, generation_length)
    first_step = clock.step_at(generations or (ENDLESS_GENERATIONS if pedigree.endless else None))
    if people[0] < pedigree.starts[first_step]:
        raise InputError(f"Some of the sample were born over {generations} generations ago.")
    found, count = [], 0
    for carried in trace_dna(pedigree, people, seed, numbers, first_step):
        found.append(carried.edges)
        if (count := count + len(carried.edges)) > MAX_EDGES:
            raise InputError(
                f"The trees have over {MAX_EDGES:,} edges, which is the limit. Ask for fewer "
                "people, chromosomes or generations."
            )
        report("Building the trees", pedigree.steps - carried.step, pedigree.steps - first_step)
    settings = {"seed": seed, "generations": generations, "generation_length": generation_length}
    for done, number in enumerate(numbers, 1):
        low, high = STARTS[number - 1 : number + 1]
        edges = np.concatenate([e[(e["left"] >= low) & (e["left"] < high)] for e in found])
        trees = _trees(clock, people, edges, number, settings)
        if ancestral_size is not None:
            trees = _completed(trees, number, ancestral_size, seed)
        report("Finishing the chromosomes", done, len(numbers))
        yield number, trees


def check_trees(
    chromosomes: Iterable[int], generation_length: float, ancestral_size: float | None
) -> list[int]:
    """The chromosomes in order, once it is clear that their trees can be made."""
    require("msprime", "genetics")
    numbers = sorted(set(chromosomes))
    if not numbers or not set(numbers) <= set(CHROMOSOMES):
        raise InputError(f"Choose chromosomes from 1 to {CHROMOSOMES[-1]}, not {numbers}.")
    if not 0 < generation_length < np.inf:
        raise InputError(f"The generation length must be above 0, not {generation_length}.")
    if ancestral_size is not None and not 1 <= ancestral_size <= 1e7:
        raise InputError(f"The ancestral size must be from 1 to 10,000,000, not {ancestral_size}.")
    return numbers


def unit_of(pedigree: Pedigree) -> str:
    """What a pedigree's cohorts are dated in. Generations count back from 0."""
    return "generations" if getattr(pedigree, "by_generation", False) else pedigree.date_unit


class _Clock:
    """Turns a pedigree's dates into generations before its last birth."""

    def __init__(self, pedigree: Pedigree, generation_length: float) -> None:
        self.pedigree = pedigree
        self.length = 1.0 if unit_of(pedigree) == "generations" else generation_length
        self.present = self._dates(np.array([pedigree.starts[-1] - 1]))[0]
        if not pedigree.undated:
            last = pedigree.blocks(pedigree.step_of(pedigree.starts[-1] - 1))
            self.present = max(pedigree.born(block).max() for block in last)

    def ago(self, people: People) -> NDArray[np.float64]:
        return (self.present - self._dates(people)) / self.length

    def step_at(self, generations: int | None) -> int:
        """The latest step that starts at least so many generations ago, or else the first."""
        if generations is not None:
            date = self.present - generations * self.length
            for step in reversed(range(self.pedigree.steps)):
                if self.pedigree.blocks(step) and self.pedigree.cohort_date(step) <= date:
                    return step
        return 0

    def _dates(self, people: People) -> NDArray[Any]:
        pedigree = self.pedigree
        if not pedigree.undated and pedigree.date_unit != "generations":
            return pedigree.dates_of(people)
        steps, which = np.unique(
            np.searchsorted(pedigree.starts, people, "right"), return_inverse=True
        )
        return np.array([pedigree.cohort_date(step - 1) for step in steps.tolist()])[which]


def _trees(
    clock: _Clock, sample: People, edges: Edges, number: int, settings: dict[str, Any]
) -> Any:
    tskit, pedigree = require("tskit", "genetics"), clock.pedigree
    sampled = np.column_stack([2 * sample, 2 * sample + 1]).ravel()
    # The sample comes first, as tskit's users expect.
    genomes: People = np.append(sampled, np.setdiff1d(edges["parent"], sampled))
    by_number = np.argsort(genomes)
    parent, child = (
        by_number[np.searchsorted(genomes, edges[end], sorter=by_number)].astype(np.int32)
        for end in ("parent", "child")
    )
    people, firsts, owner = np.unique(genomes >> 1, return_index=True, return_inverse=True)
    times, regions = clock.ago(people)[owner], pedigree.regions_of(people)
    if (times[parent] <= times[child]).any():  # a file may give parent and child the same date
        times += 1e-9 * (len(people) - 1 - owner)
    order = np.argsort(firsts)

    tables = tskit.TableCollection(LENGTHS[number - 1])
    tables.time_units = "generations"
    tables.metadata_schema = tskit.MetadataSchema.permissive_json()
    tables.metadata = {"chromosome": number, "recombination_rate": RATES[number - 1]}
    _add_places(tables, pedigree, people[order], regions[order])
    tables.nodes.set_columns(
        flags=(np.arange(len(genomes)) < len(sampled)).astype(np.uint32) * tskit.NODE_IS_SAMPLE,
        time=times,
        population=regions[owner].astype(np.int32),
        individual=np.argsort(order)[owner].astype(np.int32),
    )
    left, right = (edges[end].astype(float) - STARTS[number - 1] for end in ("left", "right"))
    tables.edges.set_columns(left=left, right=right, parent=parent, child=child)
    tables.edges.squash()
    tables.sort()
    record = {
        "schema_version": "1.0.0",
        "software": {"name": "peopling-mesa", "version": metadata.version("peopling-mesa")},
        "parameters": {"command": "tree_sequences", **settings},
        "environment": {},
    }
    tables.provenances.add_row(json.dumps(record))
    return tables.tree_sequence()


def _add_places(tables: Any, pedigree: Pedigree, people: People, regions: NDArray[Any]) -> None:
    """A population for each region, and an individual for each person."""
    tskit = require("tskit", "genetics")
    schema = tskit.MetadataSchema.permissive_json()
    tables.populations.metadata_schema = schema
    for number, region in enumerate(pedigree.region_names):  # msprime's names are identifiers
        tables.populations.add_row(metadata={"name": f"pop_{number}", "description": region})
    places = np.empty((len(people), 0))
    if pedigree.places is not None and np.isfinite(pedigree.places).any():
        places = pedigree.places[regions]
    labels = (json.dumps(pedigree.label(person)) for person in people.tolist())
    ids, offsets = tskit.pack_strings([f'{{"id":{label}}}' for label in labels])
    tables.individuals.set_columns(
        flags=np.zeros(len(people), np.uint32),
        location=places.ravel(),
        location_offset=np.arange(len(people) + 1, dtype=np.uint64) * places.shape[1],
        metadata=ids,
        metadata_offset=offsets,
    )
    tables.individuals.metadata_schema = schema


def _completed(trees: Any, number: int, size: float, seed: int) -> Any:
    """The trees, with their roots joined by the coalescent in one more population."""
    msprime = require("msprime", "genetics")
    # msprime's time grows with its populations, so it is shown only one.
    bare = trees.dump_tables()
    bare.populations.truncate(1)
    bare.nodes.population = np.zeros(trees.num_nodes, np.int32)
    tables = msprime.sim_ancestry(
        initial_state=bare,
        population_size=size,
        recombination_rate=RATES[number - 1],
        random_seed=derived_seed(seed, f"chromosome {number}") % (2**32 - 1) + 1,
    ).dump_tables()
    tables.populations.replace_with(trees.tables.populations)
    ancestral = {"name": "ancestral", "description": "before the pedigree"}
    populations = np.full(tables.nodes.num_rows, tables.populations.add_row(ancestral), np.int32)
    populations[: trees.num_nodes] = trees.nodes_population
    tables.nodes.population = populations
    return tables.tree_sequence()
