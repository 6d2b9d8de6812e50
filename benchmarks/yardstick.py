"""The unit of every speed figure: one NumPy beta draw, timed in the measuring process."""

import multiprocessing
import resource
import statistics
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, Self

import numpy as np


def beta_seconds(draws: int = 2_000_000) -> float:
    """The CPU seconds of one draw from Beta(2, 5)."""
    generator, batch = np.random.default_rng(0), 100_000
    start = time.thread_time()
    for _ in range(draws // batch):
        generator.beta(2.0, 5.0, batch)
    return (time.thread_time() - start) / draws


class Meter:
    """Measures a long job. A host's speed drifts, so the draw is timed all through it.

    Attributes:
        cpu: the job's CPU seconds on all threads, without the meter's own.
        wall: its seconds on the clock.
        draw: the mean CPU seconds of a draw.
        draws: its CPU time in draws.
        peak: the most bytes of memory that the process has had.
    """

    _BATCH, _PAUSE = 200_000, 2.0

    def __enter__(self) -> Self:
        self._timings, self._done = [beta_seconds(self._BATCH)], threading.Event()
        self._sampler = threading.Thread(target=self._sample, daemon=True)
        self._cpu, self._wall = time.process_time(), time.perf_counter()
        self._sampler.start()
        return self

    def _sample(self) -> None:
        while not self._done.wait(self._PAUSE):
            self._timings.append(beta_seconds(self._BATCH))

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._sampler.join()
        self.cpu = time.process_time() - self._cpu - sum(self._timings[1:]) * self._BATCH
        self.wall = time.perf_counter() - self._wall
        self.draw = statistics.mean([*self._timings, beta_seconds(self._BATCH)])
        self.draws = self.cpu / self.draw
        unit = 1 if sys.platform == "darwin" else 1024
        self.peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def in_new_process(job: Callable[..., Any], *arguments: Any) -> Any:
    """A job's result, from a process whose peak memory is that job's alone."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(job, *arguments).result()
