"""Bring a raster of any projection, spacing and order onto a grid of latitude and longitude."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from peopling_core.errors import InputError
from sahul_mesa.landscape.landscape import EARTH_RADIUS_KM, Floats
from sahul_mesa.landscape.rasters import Raster

#: The most cells of one raster layer that may lie within the bounds, and of the grid itself.
MAX_RASTER_CELLS = 250_000_000
MAX_GRID_CELLS = 10_000_000
KM_PER_DEGREE = EARTH_RADIUS_KM * math.pi / 180

Bounds = tuple[float, float, float, float]
Layer = NDArray[np.float32]


@dataclass(frozen=True)
class Grid:
    """Cells of `width` by `height` degrees, from the north-west corner."""

    west: float
    north: float
    width: float
    height: float
    shape: tuple[int, int]

    @property
    def lat(self) -> Floats:
        """The rows' centres, north to south."""
        return (self.north - self.height * (np.arange(self.shape[0]) + 0.5)).round(9)

    @property
    def lon(self) -> Floats:
        """The columns' centres, which pass 180 across the antimeridian."""
        return (self.west + self.width * (np.arange(self.shape[1]) + 0.5)).round(9)

    @property
    def bounds(self) -> Bounds:
        """West, south, east and north."""
        south = self.north - self.height * self.shape[0]
        return self.west, south, self.west + self.width * self.shape[1], self.north


def cell_areas_km2(lat: Floats, height: float, width: float) -> Floats:
    """The area on the sphere of a cell of this size in degrees, at each latitude."""
    north, south = (np.radians(np.clip(lat + side * height / 2, -90, 90)) for side in (1, -1))
    return EARTH_RADIUS_KM**2 * math.radians(width) * (np.sin(north) - np.sin(south))


class _Axis:
    """A raster's axis put in rising order and made regular, whatever order the file has."""

    def __init__(self, centres: Floats, longitude: bool) -> None:
        self.longitude = longitude
        self.centres, self._order = np.unique(centres, return_index=True)
        gaps = np.diff(self.centres)
        if longitude and gaps.max() > max(360 - np.ptp(centres), 2 * np.median(gaps)):
            # The file splits its region at the edge of the map, as in -180…-170 and 170…180.
            joined = np.where(centres <= self.centres[gaps.argmax()], centres + 360, centres)
            self.centres, self._order = np.unique(joined, return_index=True)
            gaps = np.diff(self.centres)
        self.step = float(gaps.mean())
        self.low = float(self.centres[0] - gaps[0] / 2)
        self.high = float(self.centres[-1] + gaps[-1] / 2)
        even = np.linspace(self.centres[0], self.centres[-1], len(self.centres))
        # Uneven cells, as on a Gaussian grid, are cut into finer even ones.
        self.regular = np.abs(self.centres - even).max() <= 0.05 * self.step
        self.fine_step = self.step if self.regular else self.step / 8

    def span(self, low: float, high: float) -> range:
        """The even cells, counted from `self.low`, that cover an interval."""
        first = math.floor((low - self.low) / self.fine_step + 1e-6)
        return range(first, math.ceil((high - self.low) / self.fine_step - 1e-6))

    def index(self, span: range) -> NDArray[np.intp]:
        """Each even cell's position in the file, or -1 where the file ends."""
        offset = (np.array(span) + 0.5) * self.fine_step
        wanted = self.low + (offset % 360 if self.longitude else offset)
        nearest = np.searchsorted((self.centres[:-1] + self.centres[1:]) / 2, wanted)
        return np.where((self.low < wanted) & (wanted < self.high), self._order[nearest], -1)


def _axes(raster: Raster) -> tuple[_Axis, _Axis]:
    return _Axis(raster.x, raster.in_degrees), _Axis(raster.y, False)


def _transformed(bounds: Bounds, source: Any, target: Any) -> Bounds:
    import pyproj

    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    try:
        return transformer.transform_bounds(*bounds, densify_pts=200)
    except pyproj.exceptions.ProjError:
        return math.inf, math.inf, math.inf, math.inf


def choose_grid(raster: Raster, bounds: Bounds | None, resolution: float | None) -> Grid:
    """The raster's own grid as far as possible, unless `bounds` or `resolution` say otherwise."""
    if resolution is not None and not 1e-6 <= resolution <= 90:
        raise InputError(f"The resolution is in degrees, above 0 and up to 90, not {resolution:g}.")
    x, y = _axes(raster)
    width, height = x.step, y.step
    extent = x.low, y.low, x.high, y.high
    if not raster.in_degrees:
        extent = _transformed(extent, raster.crs, "EPSG:4326")
        km = raster.crs.axis_info[0].unit_conversion_factor / 1000
        degrees = 1.0 if raster.crs.is_geographic else km / KM_PER_DEGREE
        width = height = float(f"{math.sqrt(width * height) * degrees:.2g}")
    if bounds is None and not np.isfinite(extent).all():
        raise InputError(f"{raster.label}: its corners are off the globe. Give --bounds.")
    west, south, east, north = _checked(bounds) if bounds else extent
    east = min(east + 360 * (east <= west), west + 360)
    if resolution is not None:
        width = height = resolution
    elif raster.in_degrees:  # keep the raster's own cells
        west -= (west - x.low + 1e-6 * width) % width - 1e-6 * width
        north += (y.low - north + 1e-6 * height) % height - 1e-6 * height
    rows = math.ceil((north - south) / height - 1e-3)
    rows -= north - (rows - 0.5) * height < -90.001
    columns = min(math.ceil((east - west) / width - 1e-3), math.floor(360 / width + 1e-3))
    if rows * columns > MAX_GRID_CELLS or min(rows, columns) < 2:
        raise InputError(
            f"The grid would have {rows:,} by {columns:,} cells. It needs at least 2 by 2, and the "
            f"limit is {MAX_GRID_CELLS:,} in all. Change --resolution or --bounds."
        )
    return Grid(west - 360 * (west >= 180), north, width, height, (rows, columns))


def _checked(bounds: Bounds) -> Bounds:
    west, south, east, north = bounds
    if not (-90 <= south < north <= 90 and -360 <= min(west, east) < max(west, east) <= 360):
        raise InputError(
            f"The bounds {bounds} must be west, south, east and north in degrees, with south below "
            "north. Across the antimeridian, write 165,-48,-175,-33."
        )
    return bounds


class Window:
    """The part of a raster that a grid needs: north up, evenly spaced, and in one piece."""

    def __init__(self, raster: Raster, grid: Grid) -> None:
        self.raster, self.grid = raster, grid
        x, y = self._axes = _axes(raster)
        west, south, east, north = grid.bounds if raster.in_degrees else self._projected_bounds()
        columns, rows = x.span(west, east), y.span(south, north)
        if len(rows) * len(columns) > MAX_RASTER_CELLS:
            raise InputError(
                f"{raster.label}: {len(rows) * len(columns):,} cells of a layer lie within the "
                f"bounds; the limit is {MAX_RASTER_CELLS:,}. Narrow --bounds, or coarsen the file."
            )
        self._rows, self._columns = y.index(rows)[::-1], x.index(columns)
        if not ((self._rows >= 0).any() and (self._columns >= 0).any()):
            raise InputError(
                f"{raster.label}: covers x {x.low:g} to {x.high:g} and y {y.low:g} to {y.high:g}, "
                f"which misses the bounds {', '.join(f'{edge:g}' for edge in grid.bounds)}."
            )
        self._west = x.low + columns.start * x.fine_step
        self._north = y.low + rows.stop * y.fine_step

    def _projected_bounds(self) -> Bounds:
        x, y = self._axes
        west, south, east, north = self.grid.bounds
        box = west, max(south, -90), east, min(north, 90)
        west, south, east, north = box = _transformed(box, "EPSG:4326", self.raster.crs)
        # The outline of a wide box can fold over, and then says nothing about its inside.
        if not np.isfinite(box).all() or self.grid.width * self.grid.shape[1] > 90 or west > east:
            return x.low, y.low, x.high, y.high
        return max(west, x.low), max(south, y.low), min(east, x.high), min(north, y.high)

    def read(self, layer: int) -> Layer:
        """One layer, with NaN where the file has no value."""
        block = np.full((len(self._rows), len(self._columns)), np.nan, np.float32)
        for rows in _runs(self._rows):
            for columns in _runs(self._columns):
                down, across = self._rows[rows], self._columns[columns]
                top, left = int(down.min()), int(across.min())
                part = self.raster.read(
                    layer, slice(top, int(down.max()) + 1), slice(left, int(across.max()) + 1)
                )
                block[rows, columns] = part[np.ix_(down - top, across - left)]
        return block

    def source_areas_km2(self) -> Floats:
        """The area of the file's own cell at each place in a block, as an array to broadcast."""
        import pyproj

        x, y = self._axes
        if not (x.regular and y.regular):
            raise InputError(f"{self.raster.label}: its cells are uneven. Give people per km².")
        north = self._north - y.step * (np.arange(len(self._rows)) + 0.5)
        if self.raster.in_degrees:
            return cell_areas_km2(north, y.step, x.step)[:, None]
        east = self._west + x.step * (np.arange(len(self._columns)) + 0.5)
        projection = pyproj.Proj(self.raster.crs)
        scale = projection.get_factors(*projection(*np.meshgrid(east, north), inverse=True))
        km = self.raster.crs.axis_info[0].unit_conversion_factor / 1000
        return x.step * y.step * km**2 / scale.areal_scale

    def resample(self, block: Layer, method: str = "average") -> Layer:
        """A block on the grid, by one of GDAL's methods. Cells with no value are passed over."""
        import rasterio.warp

        (x, y), grid = self._axes, self.grid
        # Degrees to degrees is only a change of scale, and GDAL must not wrap it at 180.
        plane = "EPSG:3857" if self.raster.in_degrees else None
        result = np.full(grid.shape, np.nan, np.float32)
        rasterio.warp.reproject(
            block,
            result,
            src_transform=rasterio.Affine(x.fine_step, 0, self._west, 0, -y.fine_step, self._north),
            src_crs=plane or self.raster.crs.to_wkt(),
            src_nodata=np.nan,
            dst_transform=rasterio.Affine(grid.width, 0, grid.west, 0, -grid.height, grid.north),
            dst_crs=plane or "EPSG:4326",
            dst_nodata=np.nan,
            resampling=rasterio.warp.Resampling[method],
        )
        return result


def _runs(index: NDArray[np.intp]) -> list[slice]:
    """The stretches of an index that stay in one piece of the file."""
    breaks = np.flatnonzero((np.abs(np.diff(index)) > 8) | (np.diff(index < 0))) + 1
    starts, stops = [0, *breaks], [*breaks, len(index)]
    return [slice(a, b) for a, b in zip(starts, stops, strict=True) if index[a] >= 0]
