"""The grid, islands, regions and entry sites of Sahul, as Bradshaw et al. have them."""

import numpy as np
from numpy.typing import NDArray

from sahul_mesa.landscape.landscape import Landscape, Site

LAT = -0.5 - 0.5 * np.arange(86)
LON = 110.5 + 0.5 * np.arange(87)
AGES = np.linspace(0.0, 140_000.0, 141)

# The published model takes a cell as 55.5 km wide for journeys and 55.56 km for its area.
_CELL_KM = 55.5
_CELL_AREA_KM2 = 55.56**2

# The first southern site is sea before 75 ka.
_SITES = (Site("S", -13.5, 125.5, 75.0), Site("S", -13.5, 126.0), Site("N", -2.0, 130.0))

# Land on the grid that is not Sahul, as (north, south, west, east), bounds included.
_OTHER_LANDS = (
    (-0.5, -10.0, 110.5, 129.5),
    (-3.0, -10.0, 130.0, 132.0),
    (-4.5, -8.5, 132.5, 133.0),
    (-10.5, -11.0, 122.0, 126.5),
    (-13.5, -14.0, 122.0, 123.0),
    (-17.0, -17.5, 148.5, 151.5),
    (-11.0, -11.5, 152.5, 153.5),
    (-9.0, -9.0, 152.0, 152.5),
    (-4.5, -6.0, 148.5, 153.0),
    (-1.0, -3.0, 145.0, 153.5),
    (-10.0, -10.0, 145.5, 145.5),
    (-1.0, -1.0, 136.0, 136.0),
)
_BASS_STRAIT = (-39.5, -40.0, 144.0, 148.5)
_BASS_STRAIT_FLOODED = (40_000, 70_000)

# New Guinea and Australia each include their shelf, so that they add up to the whole.
_REGIONS = ("new_guinea", "australia", "drowned")
_TORRES_STRAIT_LAT = -10.0


def sahul_landscape(
    *,
    name: str,
    source: str,
    productivity: NDArray[np.floating],
    ruggedness: NDArray[np.floating],
    lake: NDArray[np.floating],
    water_distance: NDArray[np.floating] | None,
    approximate: bool,
) -> Landscape:
    """A landscape of Sahul from layers on the grid `AGES`, `LAT`, `LON`."""
    excluded = np.zeros(productivity.shape, bool)
    for box in _OTHER_LANDS:
        excluded |= _inside(*box)
    youngest, oldest = _BASS_STRAIT_FLOODED
    excluded[(youngest <= AGES) & (oldest >= AGES)] |= _inside(*_BASS_STRAIT)
    new_guinea, drowned = LAT[:, None] >= _TORRES_STRAIT_LAT, np.isnan(productivity[0])
    region = 1 * new_guinea + 2 * ~new_guinea + 4 * drowned
    return Landscape(
        name=name,
        source=source,
        lat=LAT,
        lon=LON,
        ages=AGES,
        resource=productivity,
        cell_height_km=_CELL_KM,
        cell_width_km=np.full(len(LAT), _CELL_KM),
        cell_area_km2=np.full(len(LAT), _CELL_AREA_KM2),
        excluded=excluded,
        ruggedness=ruggedness,
        lake=lake,
        water_distance=water_distance,
        region=region.astype(np.uint8),
        region_names=_REGIONS,
        sites=_SITES,
        bridge_gaps=True,
        approximate=approximate,
    )


def _inside(north: float, south: float, west: float, east: float) -> NDArray[np.bool_]:
    return np.outer((south <= LAT) & (north >= LAT), (west <= LON) & (east >= LON))
