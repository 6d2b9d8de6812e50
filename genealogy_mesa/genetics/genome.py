"""The human autosomes, and what theory expects of their inheritance."""

import numpy as np
from scipy.linalg import expm
from scipy.stats import binom

# Base pairs in GRCh38, and the mean centimorgans a megabase of the HapMap II map, both as the
# stdpopsim catalogue lists them.
_AUTOSOMES = (
    (248_956_422, 1.152),
    (242_193_529, 1.104),
    (198_295_559, 1.126),
    (190_214_555, 1.148),
    (181_538_259, 1.124),
    (170_805_979, 1.127),
    (159_345_973, 1.177),
    (145_138_636, 1.160),
    (138_394_717, 1.220),
    (133_797_422, 1.333),
    (135_086_622, 1.172),
    (133_275_309, 1.310),
    (114_364_328, 1.306),
    (107_043_718, 1.363),
    (101_991_189, 1.739),
    (90_338_345, 1.483),
    (83_257_441, 1.554),
    (80_373_285, 1.465),
    (58_617_616, 1.838),
    (64_444_167, 1.679),
    (46_709_983, 1.724),
    (50_818_468, 2.106),
)
CHROMOSOMES = range(1, len(_AUTOSOMES) + 1)
LENGTHS = np.array([length for length, _ in _AUTOSOMES])
RATES = np.array([rate * 1e-8 for _, rate in _AUTOSOMES])
"""Crossovers a base pair in a meiosis."""
STARTS = np.append(0, np.cumsum(LENGTHS))
"""Where each chromosome starts when they are laid end to end, and then the total."""


def expected_genetic_ancestors(generation: int) -> float:
    """How many of a generation's ancestors left a person DNA, if no two of them are related.

    DNA from one ancestor must win each of `generation - 1` meioses. Along a chromosome, each of
    them changes sides once a morgan, so the number that go against the ancestor is a Markov chain.
    The ancestor leaves nothing if that chain never reaches zero on any chromosome.
    """
    meioses = generation - 1
    if meioses < 1:
        return 2.0**generation
    against = np.arange(1, meioses + 1)
    rates = (
        np.diag(meioses - against[:-1], 1) + np.diag(against[1:], -1) - meioses * np.eye(meioses)
    )
    at_start = binom.pmf(against, meioses, 0.5)
    nothing = [(at_start @ expm(rates * morgans)).sum() for morgans in LENGTHS * RATES]
    return 2.0**generation * (1.0 - float(np.prod(nothing)))
