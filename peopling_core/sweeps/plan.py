"""What a sweep is to run, and each run's identity and seed."""

import dataclasses
import hashlib
import inspect
import json
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np

from peopling_core.errors import InputError
from peopling_core.seeds import derived_seed


@dataclass(frozen=True)
class Run:
    """One run of a plan. `name` stands for its combination and replicate, wherever they occur."""

    combination: int
    replicate: int
    seed: int
    name: str


@dataclass(frozen=True)
class Plan:
    """Each combination of arguments, so many times. A worker is sent the plan once.

    Attributes:
        simulate: called as `simulate(rng=seed, **fixed, **combination)`. It returns a mapping of
            JSON values and NumPy arrays.
        fixed: arguments of every run. They play no part in the seeds.
        combinations: the arguments that vary.
    """

    simulate: Callable[..., Mapping[str, Any]]
    replicates: int = 1
    fixed: Mapping[str, Any] = field(default_factory=dict)
    combinations: Sequence[Mapping[str, Any]] = ({},)

    def __len__(self) -> int:
        return len(self.combinations) * self.replicates

    def runs(self, seed: int) -> Iterator[Run]:
        """The runs, in order. Adding combinations or replicates changes no other run's seed.

        When nothing varies, the first run takes `seed` itself. So a run's seed, given to a
        command with one replicate, repeats that run.
        """
        for index, combination in enumerate(self.combinations):
            # The engines give identical results, so they share their seeds.
            varied = {name: value for name, value in combination.items() if name != "engine"}
            identity, name = _canonical(varied), _digest(_canonical(combination))[:16]
            for replicate in range(self.replicates):
                own = derived_seed(seed, f"{identity}:{replicate}") if varied or replicate else seed
                yield Run(index, replicate, own, f"{name}-{replicate}")


def describe(value: Any) -> Any:
    """A JSON value that stands for an argument, and is the same in any process."""
    if isinstance(value, np.generic | np.ndarray):
        return describe(value.tolist())
    if isinstance(value, float):
        return int(value) if value.is_integer() else value if np.isfinite(value) else str(value)
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): describe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [describe(item) for item in value]
    if inspect.isclass(value) or inspect.isfunction(value):
        return value.__qualname__
    if hasattr(value, "checksum"):
        return value.checksum
    if isinstance(value, nx.Graph):
        return _digest(_canonical([list(value.nodes(data=True)), list(value.edges(data=True))]))
    if dataclasses.is_dataclass(value):
        return describe({f.name: getattr(value, f.name) for f in dataclasses.fields(value)})
    if " at 0x" in repr(value):
        raise InputError(
            f"A sweep cannot tell one {type(value).__name__} from another. Make it a dataclass, "
            "or give it a __repr__ that shows its content."
        )
    return repr(value)


def _canonical(value: Any) -> str:
    return json.dumps(describe(value), sort_keys=True)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
