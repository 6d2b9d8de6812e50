"""Seeds: from what a user gives, and for each run of a sweep."""

import hashlib
import secrets
from typing import Any

import numpy as np

from peopling_core.errors import InputError

MAX_SEED = 2**63 - 1


def as_seed(rng: Any) -> int:
    """A seed that can be written down, from anything that Mesa takes as `rng`."""
    if rng is None:
        return secrets.randbelow(10**9)
    if isinstance(rng, int | np.integer) and 0 <= rng <= MAX_SEED:
        return int(rng)
    try:
        return int(np.random.default_rng(rng).integers(MAX_SEED))
    except (TypeError, ValueError):
        raise InputError(f"The seed must be a whole number of 0 or more, not {rng!r}.") from None


def derived_seed(seed: int, identity: str) -> int:
    """The seed of the run called `identity`. It has 48 bits, which spreadsheets keep exactly."""
    return int.from_bytes(hashlib.sha256(f"{seed}:{identity}".encode()).digest()[:6])
