"""Keyed random streams: any draw can be made alone, in any order, by any worker.

A stream is a 64-bit key, and its n-th draw is a pure function of the key and n (the SplitMix64
generator of Steele, Lea and Flood, 2014). Nothing is advanced, so a draw that is skipped changes
no other. Keys are signed, so that they pass between Python and compiled code unchanged.
"""

import math

import numpy as np

from peopling_core.compiled import rule

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MULTIPLIER = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MULTIPLIER = np.uint64(0x94D049BB133111EB)
_BRANCH = 0x5851F42D4C957F2D  # keeps a stream's children apart from its draws


@rule
def bits(key: int, n: int) -> int:
    """The 64 random bits of draw `n`, as a signed number. Mask after shifting right."""
    z = np.uint64(key) + (np.uint64(n) + np.uint64(1)) * _STRIDE
    z = (z ^ (z >> np.uint64(30))) * _FIRST_MULTIPLIER
    z = (z ^ (z >> np.uint64(27))) * _SECOND_MULTIPLIER
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@rule
def substream(key: int, label: int) -> int:
    """The key of an independent stream, one for each label: a place, say, or a person."""
    return bits(key ^ _BRANCH, label)


@rule
def stream(seed: int, stage: int, step: int) -> int:
    """The key of one stage in one step of a run. Take a `substream` of it for each place."""
    return substream(substream(bits(seed, 0), stage), step)


@rule
def uniform(key: int, n: int) -> float:
    """Draw `n` as a number from 0 up to, but not including, 1."""
    return ((bits(key, n) >> 11) & (2**53 - 1)) * 2.0**-53


@rule
def uniform_pair(key: int, n: int) -> tuple[float, float]:
    """Draw `n` as two independent numbers strictly between 0 and 1, of 32 bits each."""
    word = bits(key, n)
    return (((word >> 32) & 0xFFFFFFFF) + 0.5) * 2.0**-32, ((word & 0xFFFFFFFF) + 0.5) * 2.0**-32


@rule
def below(key: int, n: int, count: int) -> int:
    """Draw `n` as a whole number from 0 to `count` - 1."""
    return int(uniform(key, n) * count)


@rule
def normal(key: int, n: int) -> float:
    """Draw `n` as a standard normal number (Box and Muller's method)."""
    u, v = uniform_pair(key, n)
    return math.sqrt(-2.0 * math.log(u)) * math.cos(2.0 * math.pi * v)
