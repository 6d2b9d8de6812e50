"""Small landscapes drawn as text."""

import numpy as np

from sahul_mesa.landscape.landscape import Landscape, Site


def drawn(*layers, **fields):
    """Layers, youngest first, 1,000 years apart. A digit is hundreds of people; a dot is sea."""
    resource = np.array(
        [
            [[np.nan if c == "." else 100.0 * int(c) for c in row] for row in layer.split()]
            for layer in layers
        ]
    )
    return from_array(resource, **{"resource_kind": "capacity", **fields})


def from_array(resource, **fields):
    """Row r and column c are at latitude -r and longitude c. Site S is the north-west cell."""
    count, rows, columns = resource.shape
    defaults = {
        "name": "test",
        "source": "",
        "lat": -np.arange(rows, dtype=float),
        "lon": np.arange(columns, dtype=float),
        "ages": 1000.0 * np.arange(count),
        "cell_height_km": 55.5,
        "cell_width_km": np.full(rows, 55.5),
        "cell_area_km2": np.full(rows, 55.56**2),
        "sites": (Site("S", 0.0, 0.0),),
    }
    return Landscape(resource=resource, **defaults | fields)


def shrinking_island():
    """Every stage has work here: there is a lake, dry and rugged land, and a coast that floods."""
    young = "98765... 8.654... 76543... 65432... 54321... 9999...."
    old = "98765432 8.654321 76543219 65432198 54321987 9999..11"
    lake = np.ones((3, 6, 8))
    lake[:, 2, 2] = 2
    ruggedness = np.broadcast_to(np.arange(48.0).reshape(6, 8), (3, 6, 8))
    return drawn(
        young, old, old, lake=lake, ruggedness=ruggedness, water_distance=ruggedness[0] / 9
    )
