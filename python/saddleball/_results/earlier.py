"""What opens the results that earlier releases have stored."""

import sys
from typing import Any

import numpy as np

from .._input import globe
from .._input.arrays import Floats, Indices
from . import progress
from .fields import NO_ENTRIES, Fields
from .status import Status

_LEAST_HEIGHT = 1e-9
"""A centre within this share of the radius from the Earth's has no direction: the points are in no hemisphere."""

# The first pickles of a `Progress` look for its class in this module.
sys.modules["saddleball._controls"] = progress


def read_noise(fields: Fields) -> Indices:
    """The field `noise`, which the first formats lack."""
    fields.bind("pair", 2, "noise")
    return fields.indices("noise", "entries", "pair") if fields.has("noise") else NO_ENTRIES


def completed_reduction(state: dict[str, Any]) -> dict[str, Any]:
    """The state of a reduced polytope, with `kept` and `undecided`. After a limit, any of its rows may be undecided."""
    if "kept" not in state and state["status"] != Status.EMPTY:
        state = state | {"kept": np.union1d(state["rows"], state["tight"])}
    if "undecided" not in state and state["status"] != Status.OPTIMAL:
        state = state | {"undecided": state["rows"]}
    return state


def place_of_ball(center: Floats, radius: Any) -> dict[str, Any]:
    """Where a ball around points in space meets the Earth's surface. It was stored with these fields."""
    if center.shape[-1] != 3:
        raise ValueError("it has an arc, but its centre is not in space")
    heights = np.linalg.norm(center, axis=-1)
    heights = np.where(heights > _LEAST_HEIGHT * radius, heights, np.nan)
    longitude, latitude = (globe.places_of(center) + 0 * heights[..., None]).T
    return {
        "longitude": longitude,
        "latitude": latitude,
        "arc": globe.EARTH_RADIUS * np.arctan2(radius, heights),
    }
