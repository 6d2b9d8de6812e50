"""Maps on a landscape's grid as GeoTIFF."""

import importlib.util
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from peopling_core.errors import require
from peopling_core.files import writing
from sahul_mesa.landscape.landscape import Landscape


def geotiff_available() -> bool:
    """Whether the `rasters` extra is installed."""
    return importlib.util.find_spec("rasterio") is not None


def write_geotiff(
    path: Path, landscape: Landscape, bands: Mapping[str, NDArray[np.floating]], unit: str = ""
) -> None:
    """Write named (lat, lon) maps as the bands of one file, in WGS 84, with NaN for no value."""
    rasterio = require("rasterio", "rasters")
    west, east, south, north = landscape.extent
    rows, columns = landscape.shape
    profile = {
        "driver": "GTiff",
        "height": rows,
        "width": columns,
        "count": len(bands),
        "dtype": "float32",
        "nodata": np.nan,
        "crs": "EPSG:4326",
        "transform": rasterio.Affine(
            (east - west) / columns, 0, west, 0, (south - north) / rows, north
        ),
        "compress": "deflate",
    }
    with writing(path) as temporary, rasterio.open(temporary, "w", **profile) as file:
        file.write(np.array(list(bands.values()), dtype=np.float32))
        file.descriptions = tuple(bands)
        file.units = (unit,) * len(bands)
        file.update_tags(landscape=landscape.label)
