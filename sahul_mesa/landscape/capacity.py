"""From productivity to carrying capacity."""

import numpy as np

from sahul_mesa.landscape.landscape import Floats, Landscape
from sahul_mesa.parameters import SahulParameters

#: The parameters that `capacity_layers` reads.
CAPACITY_PARAMETERS = (
    "capacity",
    "min_density",
    "max_density",
    "parabola_peak",
    "yield_peak",
    "yield_width",
)


def capacity_layers(landscape: Landscape, parameters: SahulParameters, layers: slice) -> Floats:
    """The people that each cell can hold in some layers (Bradshaw et al., eqs 2 and 3)."""
    resource = landscape.resource[layers].astype(float)
    if landscape.resource_kind == "capacity":
        return resource
    if parameters.capacity == "linear":
        score = resource
    elif parameters.capacity == "parabolic":
        least, greatest = np.nanmin(landscape.resource), np.nanmax(landscape.resource)
        score = -((resource - (least + parameters.parabola_peak * (greatest - least))) ** 2)
    else:
        score = np.exp(-0.5 * ((resource - parameters.yield_peak) / parameters.yield_width) ** 2)
    return capacity_from_score(score, landscape, parameters)


def capacity_from_score(score: Floats, landscape: Landscape, parameters: SahulParameters) -> Floats:
    """Stretch each layer's score between the capacities of the poorest and the best land."""
    low = cell_capacity(landscape, parameters.min_density)
    high = cell_capacity(landscape, parameters.max_density)
    return low + (high - low) * rescaled(score, if_uniform=1.0)


def cell_capacity(landscape: Landscape, density: float) -> Floats:
    """The whole number of people, at least one, in a cell of each row, as a column."""
    return np.maximum(np.rint(density * landscape.cell_area_km2), 1.0)[:, None]


def rescaled(layers: Floats, if_uniform: float) -> Floats:
    """Each layer stretched to run from 0 to 1."""
    least = np.fmin.reduce(layers, axis=(1, 2), keepdims=True)
    span = np.fmax.reduce(layers, axis=(1, 2), keepdims=True) - least
    return (layers - least) / np.where(span > 0, span, 1.0) + np.where(span > 0, 0.0, if_uniform)
