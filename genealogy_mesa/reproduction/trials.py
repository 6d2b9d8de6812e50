"""The parts that run whole trials of the world model, and search them."""

from typing import Any

import numpy as np
import pandas as pd

from genealogy_mesa.world.geography.countries import Geography
from genealogy_mesa.world.parameters import WorldParameters
from genealogy_mesa.world.study.job import run_world
from genealogy_mesa.world.study.stored_trial import StoredRun
from genealogy_mesa.world.study.trial import Trial
from genealogy_mesa.world.years import format_year
from peopling_core.reproduction.claims import Measure, mean_of
from peopling_core.reproduction.parts import Found, Workplace

PRESENT = 2000
EXPERIMENTS: dict[str, dict[str, Any]] = {
    "conservative": {"preset": "conservative-nearby"},
    "liberal": {"preset": "liberal-nearby"},
    "bering": {"preset": "conservative-nearby", "port_rate": {"Chukotka:Alaska": 0.1}},
}
_QUICK = {"scale": 0.01}
_GRAPH_YEARS = [2300, 5000]
_HIGH_CAP, _CAP_TRIALS = 200_000_000, 6
# At a small scale alone, most countries send nobody abroad for centuries, and that wait hides all
# else. Five times the migration puts the dates near this model's own at full size.
_STAND_IN_SCALE, _STAND_IN_MIGRATION = 0.02, 5


def stand_in(preset: str) -> dict[str, Any]:
    """The parameters of a small world whose relative changes stand in for the full one's."""
    full = WorldParameters.checked({"preset": preset})
    return {
        "preset": preset,
        "scale": _STAND_IN_SCALE,
        "change_country": full.change_country * _STAND_IN_MIGRATION,
        "port_factor": full.port_factor * _STAND_IN_MIGRATION,
    }


def experiment(name: str, replicates: int, place: Workplace) -> Found:
    """The trials of one of the `EXPERIMENTS`."""
    given = EXPERIMENTS[name] | (_QUICK if place.quick else {})
    runs = _trials(place, "trials", 1 if place.quick else replicates, given)
    trials, geography = [run.trial for run in runs], runs[0].setting.geography
    table = _dates(trials)
    reduced = f"one trial at scale {_QUICK['scale']}." * place.quick
    unlike: dict[str, Any] = {}
    if place.quick:
        unlike = {
            "reduced": f"{reduced} That is no estimate of the full size.",
            "comparable": False,
        }
    measures = {}
    for time in ("mrca", "ia"):
        if table[time].isna().any():
            measures[time] = Measure("before the run's start", holds=False, **unlike)
            continue
        years = ", ".join(map(format_year, table[f"{time}_year"]))
        spread = f"; sd {table[time].std():.0f} years" * (len(table) > 1)
        measures[time] = mean_of(table[time], note=f"Trials: {years}{spread}.", **unlike)
    older = table[["mrca", "ia"]].fillna(np.inf).mean() > _GRAPH_YEARS
    words = "older" if older.all() else "one of each" if older.any() else "more recent"
    expected = "more recent" if name == "liberal" else "older"
    measures["beside_graph"] = Measure(words, holds=words == expected, **unlike)
    eastern = table["home"].isin(_countries(geography, "Eurasia", west=90, east=200))
    measures["home"] = Measure(", ".join(table["home"]), holds=eastern.mean() >= 0.75, **unlike)
    census = [trial.census for trial in trials]
    people = [each.sum(axis=1).asof(-999) / 1e6 for each in census]
    measures["people"] = mean_of(people, **unlike)
    errors = [geography.fold(each) / runs[0].setting.target_table() - 1 for each in census]
    start = geography.world.start
    worst = max(each.loc[start:, ["Eurasia", "Africa"]].abs().max(axis=None) for each in errors)
    measures["targets"] = Measure(f"within {worst:.1%}", holds=worst <= 0.05, reduced=reduced)
    measures["norwegian"] = _norwegian(trials, geography, reduced)
    cohorts = pd.concat([each.cohorts.assign(trial=n) for n, each in enumerate(trials)])
    measures["cohorts"] = _rise(trials, table, reduced)
    return Found(measures, {name: table, f"{name}_cohorts": cohorts.reset_index(drop=True)})


def cap(place: Workplace) -> Found:
    """Pairs of trials that share their seed, and so their history until the cap binds."""
    given = stand_in(EXPERIMENTS["conservative"]["preset"])
    usual, raised = (
        _dates([run.trial for run in _trials(place, folder, _CAP_TRIALS, given | more)])
        for folder, more in (("usual", {}), ("raised", {"population_cap": _HIGH_CAP}))
    )
    reduced = (
        f"{len(usual)} pairs of trials at scale {_STAND_IN_SCALE}, with {_STAND_IN_MIGRATION} "
        "times the migration abroad. At full size, one with the higher cap would need some 60 GB."
    )
    changes = 100 * (raised[["mrca", "ia"]] / usual[["mrca", "ia"]] - 1)
    return Found({str(time): mean_of(each, reduced=reduced) for time, each in changes.items()})


def _trials(place: Workplace, name: str, count: int, given: dict[str, Any]) -> list[StoredRun]:
    where = place.job(name)
    result = run_world(replicates=count, keep_history=False, **given, **where)
    return [StoredRun(where["out"], n) for n in result.tables["summary"]["replicate"]]


def _dates(trials: list[Trial]) -> pd.DataFrame:
    """Each trial's two dates, also as years ago."""
    table = pd.DataFrame([trial.summary for trial in trials])
    table = table[["mrca_year", "ia_year", "ia_proven"]].assign(
        home=table["mrca_country"].fillna("none")
    )
    table = table.astype({"mrca_year": float, "ia_year": float})  # a date may be missing
    return table.assign(mrca=PRESENT - table["mrca_year"], ia=PRESENT - table["ia_year"])


def _countries(
    geography: Geography, continent: str, west: float, east: float, south: float = -90
) -> list[str]:
    return [
        place.name
        for place in geography.world.countries[continent]
        if ((place.longitude or 0) - west) % 360 < east - west and (place.latitude or 0) > south
    ]


def _norwegian(trials: list[Trial], geography: Geography, reduced: str) -> Measure:
    shares = pd.DataFrame([trial.ancestry.iloc[0] for trial in trials])
    north = shares[_countries(geography, "Eurasia", west=-30, east=35, south=50)].sum(axis=1).mean()
    beyond = geography.fold(shares).drop(columns="Eurasia").sum(axis=1).mean()
    words = f"{north:.0%} in northern Europe, and {100 * beyond:.2g}% outside Eurasia"
    return Measure(words, holds=north > 0.5 and beyond < 0.01, reduced=reduced)


def _rise(trials: list[Trial], dates: pd.DataFrame, reduced: str) -> Measure:
    if dates["ia"].isna().any():
        return Measure("no IA point", comparable=False, reduced=reduced)
    at_ia = [t.cohorts.set_index("born").asof(t.summary["ia_year"]) for t in trials]
    share = np.mean([cohort["common"] / cohort["people"] for cohort in at_ia])
    rise = dates["ia"] - dates["mrca"]
    holds = dates["ia_proven"].all() and rise.min() > 500
    words = f"rises to {share:.0%} over {rise.mean():,.0f} years"
    return Measure(words, holds=holds, reduced=reduced)
