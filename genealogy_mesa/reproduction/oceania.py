"""The part that times the settling of Oceania.

That does not depend on the rest of the world, so this one has only Indonesia, to fill the ports.
"""

from typing import Any

import numpy as np
import pandas as pd

from genealogy_mesa.world.engine.run_setup import Setting
from genealogy_mesa.world.engine.simulation import Simulation
from genealogy_mesa.world.geography.world_file import World
from genealogy_mesa.world.history.arrays import History
from genealogy_mesa.world.parameters import WorldParameters
from peopling_core.reproduction.claims import mean_of
from peopling_core.reproduction.parts import Found, Workplace
from peopling_core.sweeps import Plan

_KEPT = ("Indonesia", "Oceania")
_START, _OPENS, _CENSUS = -1999, -1599, -999  # 2000, 1600 and 1000 BC
_INDONESIANS = 100_000
_REPLICATES = 10


def measure(place: Workplace) -> Found:
    """The paper's Oceania, and the same with another path for its growth."""
    plan = Plan(settle_once, _REPLICATES, combinations=[{"steady": False}, {"steady": True}])
    measures = {}
    for steady, runs in pd.DataFrame(place.run("runs", plan)).groupby("steady"):
        largest = runs["largest"].mean()
        note = f"{len(runs)} runs. The largest group then has {round(largest, -2):,.0f} people."
        measures["steadily settled" if steady else "settled"] = mean_of(runs["years"], note=note)
    return Found(measures)


def settle_once(*, steady: bool, rng: int) -> dict[str, Any]:
    """The years until over half of the island groups are reached, and the largest one's people."""
    parameters = WorldParameters.checked({"preset": "conservative-nearby", "final_year": 1})
    setting = Setting(_world(steady), parameters)
    geography = setting.geography
    groups = [geography.number(place.name) for place in geography.world.countries["Oceania"]]
    with History.temporary() as history:
        run = Simulation(setting, rng, history, 1)
        while run.step < setting.steps and run.census.population[:, groups].any(0).mean() <= 0.5:
            run.advance()
    largest = run.census.population[run.step - 1, groups].max()
    return {"years": int(setting.step_ends[run.step - 1]) - _OPENS, "largest": int(largest)}


def _world(steady: bool) -> World:
    """If `steady`, the target grows by one share each year, from the bursts to the next census."""
    paper = World.load("paper")
    content, years = paper.content(), np.arange(_START, 2, 20)
    content["countries"] = {name: content["countries"][name] for name in _KEPT}
    islands = {place.name for place in paper.countries["Oceania"]}
    ports = [port for port in content["ports"] if port["destination"] in islands]
    content["ports"] = [port for port in ports if port["opens"] == _OPENS]
    indonesia, oceania = (next(c for c in content["continents"] if c["name"] == n) for n in _KEPT)
    target = np.interp(years, paper.censuses, oceania["population"])
    if steady:
        growing = (years >= _OPENS) & (years <= _CENSUS)
        pioneers = sum(port["burst"] for port in content["ports"])
        target[years < _OPENS] = 0
        target[growing] = np.geomspace(pioneers, target[growing][-1], growing.sum())
    content["continents"] = [
        indonesia | {"population": [_INDONESIANS] * len(years)},
        oceania | {"population": target.round().tolist()},
    ]
    return World.checked(content | {"start": _START, "censuses": years.tolist()})
