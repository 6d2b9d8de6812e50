"""Running tasks in this process or in local worker processes."""

import itertools
import os
import signal
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

import cloudpickle
import loky
import psutil

from peopling_core.errors import InputError
from peopling_core.sweeps.plan import Run

Job = Callable[[Run], Any]


@dataclass(frozen=True)
class Failure:
    """What a run gives in place of a result. It is text, because errors may not pickle."""

    message: str
    details: str = ""
    users_mistake: bool = False


def attempt(job: Job, run: Run) -> Any:
    """The run's result, or its `Failure`."""
    try:
        return job(run)
    except InputError as error:
        return Failure(str(error), users_mistake=True)
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", traceback.format_exc())


def run_locally(job: Job, runs: Iterable[Run], workers: int) -> Iterator[tuple[Run, Any]]:
    """Each run with its result, as they finish. One worker means this process."""
    if workers == 1:
        yield from ((run, attempt(job, run)) for run in runs)
        return
    waiting, packed = iter(runs), cloudpickle.dumps(job)
    # A pool for each worker: a run that kills its process then takes no other run with it.
    pools = [_new_pool(packed) for _ in range(workers)]
    busy: dict[Future[Any], tuple[Run, int]] = {}

    def give_work(worker: int) -> None:
        for run in itertools.islice(waiting, 1):
            busy[pools[worker].submit(_work, run)] = run, worker

    try:
        for worker in range(workers):
            give_work(worker)
        while busy:
            finished = []
            for future in wait(busy, return_when=FIRST_COMPLETED).done:
                run, worker = busy.pop(future)
                try:
                    finished.append((run, future.result()))
                except loky.BrokenProcessPool as error:
                    died = Failure("Its process died, perhaps for lack of memory.", str(error))
                    finished.append((run, died))
                    pools[worker] = _new_pool(packed)
                except Exception as error:
                    finished.append((run, Failure(f"{type(error).__name__}: {error}")))
                give_work(worker)
            yield from finished
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)


def _new_pool(packed_job: bytes) -> Any:
    # Unlike multiprocessing, loky takes classes from a notebook or from an unguarded script.
    return loky.ProcessPoolExecutor(1, initializer=_start, initargs=(packed_job, os.getpid()))


_job: Job


def _start(packed_job: bytes, parent: int) -> None:
    global _job
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends us
    threading.Thread(target=_end_with, args=(psutil.Process(parent),), daemon=True).start()
    _job = cloudpickle.loads(packed_job)


def _end_with(parent: psutil.Process) -> None:
    pause = threading.Event()
    try:
        while parent.status() != psutil.STATUS_ZOMBIE:
            pause.wait(1.0)
    finally:
        os._exit(1)


def _work(run: Run) -> Any:
    return attempt(_job, run)
