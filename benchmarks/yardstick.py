"""The unit of every speed figure: one NumPy beta draw, timed in the measuring process."""

import time

import numpy as np


def beta_seconds(draws: int = 2_000_000) -> float:
    """The CPU seconds of one draw from Beta(2, 5)."""
    generator, batch = np.random.default_rng(0), 100_000
    start = time.process_time()
    for _ in range(draws // batch):
        generator.beta(2.0, 5.0, batch)
    return (time.process_time() - start) / draws
