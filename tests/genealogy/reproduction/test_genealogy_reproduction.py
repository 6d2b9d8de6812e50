"""`genealogy reproduce`, at sizes too small to say anything about the papers."""

from pathlib import Path

import numpy as np
import pytest

import genealogy_mesa
from genealogy_mesa.reproduction import islands, late_world, lives, oceania, pedigrees, trials
from genealogy_mesa.reproduction.figures import FIGURES

SMALLER = {
    islands: {"_QUICK_REPLICATES": 2, "_QUICK_LARGER": {2000: 2}, "_QUICK_HALVINGS": 10},
    late_world: {"_SCALE": 0.003},
    lives: {"_REPLICATES": 2, "_TOWN_SIZE": 100},
    oceania: {"_REPLICATES": 2},
    pedigrees: {"_RUNS": 8, "_GENE_RUNS": 4, "_COUPLE_SIZES": (3, 4)},
    trials: {"_QUICK": {"scale": 0.001, "smallest_town": 10}},
}


def test_a_dry_run_states_the_needs_and_lists_every_claim(command):
    full, quick = (
        command("genealogy", "reproduce", "--dry-run", "--json", *more)
        for more in ([], ["--quick"])
    )
    assert "GB of disk" in full.stderr and not list(Path().iterdir())
    assert full.json["needs"]["processor_minutes"] > 20 * quick.json["needs"]["processor_minutes"]
    assert sum(claim["source"] in ("Table 1", "Table 2") for claim in full.json["claims"]) == 48


def test_every_claim_of_a_quick_run_is_measured_or_marked(command, monkeypatch):
    for module, sizes in SMALLER.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)
    result = genealogy_mesa.reproduce_paper(quick=True, seed=1, workers=1, out="out")
    claims = result.summary["claims"]
    left_out = [claim["note"] for claim in claims if claim["size"] == "left out"]
    assert left_out == ["Left out of the quick run."] * 5
    assert all(claim["note"] for claim in claims if claim["agrees"] is not True)
    assert (claims[0]["size"], claims[0]["agrees"]) == ("reduced", None)
    assert set(FIGURES) == {figure.stem for figure in Path("out").glob("*.png")}
    again = command(
        "genealogy", "reproduce", "--quick", "--only=arithmetic", "--out=out", "--json"
    ).json
    assert again["claims"] == claims == genealogy_mesa.open_results("out").summary["claims"]


def test_the_exact_time_to_a_lone_couple_is_the_simulated_one():
    times = [pedigrees.time_to_couple(4, seed) for seed in range(600)]
    error = np.std(times) / np.sqrt(len(times))
    assert np.mean(times) == pytest.approx(pedigrees.expected_time_to_couple(4), abs=3 * error)


def test_oceania_is_settled_later_and_by_fewer_if_it_grows_steadily():
    usual, steady = (oceania.settle_once(steady=steady, rng=1) for steady in (False, True))
    assert 0 < usual["years"] < steady["years"] < 1000
    assert usual["largest"] > steady["largest"] > 0
