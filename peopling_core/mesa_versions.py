"""Everything that differs between Mesa 3.3 (Python 3.11) and Mesa 3.5 (Python 3.12 and later)."""

import inspect
import itertools
from collections.abc import Iterator
from random import Random
from typing import Any

import mesa
from mesa import batchrunner
from mesa.discrete_space import Network

#: Whether `mesa.batch_run` takes its seeds as `rng=[...]`, rather than among the parameters.
BATCH_RUN_TAKES_RNG = "rng" in inspect.signature(mesa.batch_run).parameters


class _CounterOnModel:
    def __getitem__(self, model: mesa.Model) -> Iterator[int]:
        return vars(model).setdefault("_agent_ids", itertools.count(1))


class ReleasesModel:
    """Mix into an agent class, first, so that its model can be freed and pickled with its ids.

    Mesa 3.3 numbers agents through a table on the class that keeps every model alive.
    """

    _ids = _CounterOnModel()


def network_space(graph: Any, random: Random) -> Any:
    """A Mesa network over `graph`, without the layout that Mesa 3.5 would compute."""
    takes_layout = "layout" in inspect.signature(Network).parameters
    options: dict[str, Any] = {"layout": None} if takes_layout else {}
    return Network(graph, random=random, **options)


_mesa_run = batchrunner._model_run_func


def _run_through_last_step(
    model_cls: Any, run: tuple[int, int, dict[str, Any]], max_steps: int, **options: int
) -> list[dict[str, Any]]:
    """One run of Mesa 3.3's `batch_run`, reporting what Mesa 3.5 would.

    Mesa 3.3 steps once too often, and drops the last step of a model that also collects its
    starting state. Other packages' models are passed to Mesa untouched.
    """
    if not getattr(model_cls, "_collects_starting_state", False):
        return _mesa_run(model_cls, run, max_steps, **options)
    run_id, iteration, arguments = run
    model = model_cls(**arguments)
    while model.running and model.steps < max_steps:
        model.step()
    period = options["data_collection_period"]
    last = min([model.steps, *(len(v) - 1 for v in model.datacollector.model_vars.values())])
    rows = []
    for step in [*range(0, last, period), last]:
        of_model, of_agents = batchrunner._collect_data(model, step)
        shared = {"RunId": run_id, "iteration": iteration, "Step": step, **arguments, **of_model}
        rows += [shared | of_agent for of_agent in of_agents or [{}]]
    return rows


if not BATCH_RUN_TAKES_RNG:
    batchrunner._model_run_func = _run_through_last_step  # type: ignore[assignment]
