import dataclasses

import numpy as np
import pytest
import xarray as xr
from lands import drawn, shrinking_island

from peopling_core import InputError
from peopling_core.demes import read_demes, write_demes
from sahul_mesa import LandCell, SahulModel

ISLAND = {"landscape": shrinking_island(), "entry_ka": 2, "generations": 45, "rng": 3}


def recorded(folder, **arguments):
    model = SahulModel(**ISLAND | arguments, record_flows=True)
    model.run_model()
    model.write_demes(folder / "demes.nc")
    return model, read_demes(folder)


def test_recording_changes_nothing_and_the_flows_add_up(tmp_path):
    entries = {"entries": "0,0; -4,3,6"}
    model, history = recorded(tmp_path, **entries)
    plain = SahulModel(**ISLAND | entries)
    plain.run_model()
    np.testing.assert_array_equal(model.population, plain.population)
    assert history.people.sum(axis=1).tolist() == plain.datacollector.model_vars["total_population"]
    founders = np.array([history.founders(generation) for generation in range(46)])
    when, where = np.nonzero(founders)
    assert when.tolist() == [0, 6] and (founders[when, where] >= 1300).all()
    assert [(history.lat[d], history.lon[d]) for d in where] == [(0, 0), (-4, 3)]
    assert recorded(tmp_path, **entries, engine="agents")[1].checksum == history.checksum


def test_origins_are_those_at_the_start_however_often_people_move(tmp_path):
    class Eastward(LandCell):
        def migrate(self):
            self.send(self.population / 2, self.neighbours[-1] if self.column < 2 else self)

        def disperse(self):
            pass

    still = {"growth_rate": 0, "catastrophe_rate": 0, "founders_min": 8000, "founders_max": 8000}
    row = {"landscape": drawn("999 ..."), "entries": "0,0;0,1", "generations": 1}
    _, history = recorded(tmp_path, cell_class=Eastward, **still, **row)
    flows = {(int(d), int(o)): people for d, o, people in zip(*history.flows(1), strict=True)}
    expected = {(0, 0): 4000, (1, 0): 2000, (1, 1): 4000, (2, 0): 2000, (2, 1): 4000}
    assert flows == pytest.approx(expected, abs=1)


def test_everyone_who_leaves_a_cell_turns_up_somewhere(tmp_path):
    still = {"growth_rate": 0, "catastrophe_rate": 0, "small_group_size": 0}
    crowd = {"founders_min": 10**6, "founders_max": 10**6, "generations": 12}
    _, history = recorded(tmp_path, **still, **crowd)
    for generation in range(1, 13):
        _, origin, people = history.flows(generation)
        left = np.bincount(origin, people, history.people.shape[1])
        np.testing.assert_allclose(left, history.people[generation - 1], atol=25)


def test_moves_behind_the_logs_back_are_refused(tmp_path):
    class Sly(LandCell):
        def migrate(self):
            self.neighbours[-1].population += self.population
            self.population = 0

    with pytest.raises(InputError, match=r"LandCell\.send"):
        recorded(tmp_path, cell_class=Sly)
    with pytest.raises(InputError, match="record_flows=True"):
        SahulModel(**ISLAND).write_demes(tmp_path / "demes.nc")


@pytest.mark.parametrize(
    ("field", "change", "message"),
    [
        ("flow_people", lambda x: x + 1000, "more inflow than people"),
        ("flow_people", lambda x: -x, "whole numbers"),
        ("flow_origin", lambda x: x * 0 + 40, "which was empty"),
        ("flow_deme", lambda x: x + 100, "past the last"),
        ("flow_count", lambda x: x + 1, "flow_count adds up"),
    ],
)
def test_a_history_that_does_not_add_up_is_refused(tmp_path, field, change, message):
    _, history = recorded(tmp_path, generations=3)
    wrong = dataclasses.replace(history, **{field: change(getattr(history, field))})
    write_demes(wrong, tmp_path / "demes.nc")
    with pytest.raises(InputError, match=message):
        read_demes(tmp_path)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="--record-flows"):
        read_demes(tmp_path)
    path = tmp_path / "demes.nc"
    path.write_text("people")
    with pytest.raises(InputError, match="damaged"):
        read_demes(path)
    xr.Dataset(attrs={"deme_history_format": 99}).to_netcdf(path, engine="h5netcdf")
    with pytest.raises(InputError, match="newer"):
        read_demes(path)
