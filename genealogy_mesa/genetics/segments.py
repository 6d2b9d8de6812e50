"""Stretches of DNA on their way back through a pedigree.

A person p has two genomes: 2p from their mother and 2p + 1 from their father. Every meiosis has
its own keyed stream, so it is the same whoever is sampled and whichever chromosomes are followed.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genealogy_mesa.ancestry.pedigree import People
from genealogy_mesa.genetics.genome import CHROMOSOMES, RATES, STARTS
from peopling_core.compiled import borrowing_rule, kernel
from peopling_core.streams import stream, substream, uniform

SEGMENT = np.dtype(
    [("genome", "i8"), ("node", "i8"), ("left", "u4"), ("right", "u4"), ("copies", "i8")]
)
"""From `left` up to `right` in `genome`, and inherited by so many `copies` in the sample. `node` is
the latest genome that all those copies came through."""
EDGE = np.dtype([("parent", "i8"), ("child", "i8"), ("left", "u4"), ("right", "u4")])

Segments = NDArray[Any]
Edges = NDArray[Any]

_MEIOSIS = 1 << 20  # far from the stages that draw pedigrees, which may have the same seed


def whole_genomes(people: People, chromosomes: Iterable[int] = CHROMOSOMES) -> Segments:
    """Both copies of each chromosome of each person."""
    numbers = np.array(list(chromosomes))
    segments = np.empty((2 * len(people), len(numbers)), SEGMENT)
    segments["genome"] = segments["node"] = (2 * people[:, None] + [0, 1]).reshape(-1, 1)
    segments["left"], segments["right"] = STARTS[numbers - 1], STARTS[numbers]
    segments["copies"] = 1
    return segments.ravel()


@kernel
def pass_to_parents(segments: Segments, parents: People, seed: int) -> Segments:
    """Cut each segment at its crossovers, and put each piece in the parent's genome it came from.

    `parents` has, for each segment, the known parent who gave its genome.
    """
    pieces, count = np.empty(len(segments) * 9 // 8 + 64, SEGMENT), 0
    meioses = stream(seed, _MEIOSIS, 0)
    for i in range(len(segments)):
        left, right = np.int64(segments[i].left), np.int64(segments[i].right)
        chromosome = int(np.searchsorted(STARTS, left, "right")) - 1
        key = substream(substream(meioses, segments[i].genome), chromosome)
        side, crossover, draw = int(uniform(key, 0) < 0.5), STARTS[chromosome], 1
        while left < right:
            crossover += int(-math.log(1.0 - uniform(key, draw)) / RATES[chromosome])
            if crossover > left:
                if count == len(pieces):
                    pieces = np.concatenate((pieces, pieces))
                pieces[count] = segments[i]
                piece = pieces[count]
                piece.genome = 2 * parents[i] + side
                piece.left, piece.right = left, min(crossover, right)
                left, count = crossover, count + 1
            side, draw = 1 - side, draw + 1
    return pieces[:count]


def in_order(segments: Segments) -> Segments:
    """The segments of one step, by genome and then from left to right."""
    genomes = segments["genome"]
    return segments.take(np.argsort((genomes - genomes.min()) << 32 | segments["left"]))


@kernel
def coalesce(segments: Segments) -> tuple[Segments, Edges]:
    """Join the segments, given in order, where they overlap in a genome. Each join makes edges."""
    # Each end of a segment closes at most one stretch.
    joined, count = np.empty(2 * len(segments), SEGMENT), 0
    edges, edge_count = np.empty(64, EDGE), 0
    covering, depth = np.empty(len(segments), np.int64), 0
    following, genome, left = 0, 0, np.int64(0)
    while following < len(segments) or depth:
        if not depth:
            genome, left = segments[following].genome, np.int64(segments[following].left)
        right = STARTS[-1]
        while following < len(segments) and segments[following].genome == genome:
            if segments[following].left > left:
                right = np.int64(segments[following].left)
                break
            covering[depth] = following
            following, depth = following + 1, depth + 1
        stretch, count = joined[count], count + 1
        stretch.genome, stretch.left, stretch.copies = genome, left, 0
        stretch.node = genome if depth > 1 else segments[covering[0]].node
        for i in range(depth):
            right = min(right, np.int64(segments[covering[i]].right))
            stretch.copies += segments[covering[i]].copies
        stretch.right = right
        kept = 0
        for i in range(depth):
            segment = segments[covering[i]]
            if segment.node != stretch.node:
                if edge_count == len(edges):
                    edges = np.concatenate((edges, edges))
                edge, edge_count = edges[edge_count], edge_count + 1
                edge.parent, edge.child, edge.left, edge.right = genome, segment.node, left, right
            if segment.right > right:
                covering[kept], kept = covering[i], kept + 1
        depth, left = kept, right
        count -= _absorbs(joined, count)
    return joined[:count], edges[:edge_count].copy()


@borrowing_rule
def _absorbs(joined: Segments, count: int) -> bool:
    """Let the last stretch but one take in the last, if nothing tells them apart."""
    if count < 2:
        return False
    before, last = joined[count - 2], joined[count - 1]
    if (before.genome, before.node, before.copies) != (last.genome, last.node, last.copies):
        return False
    if before.right != last.left or STARTS[np.searchsorted(STARTS, last.left)] == last.left:
        return False
    before.right = last.right
    return True
