"""What balls and ellipsoids share: measuring points against them, their volume, and their text."""

import math
from collections.abc import Callable, Set
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._devices import membership
from .._input import axes, devices, frames, objects, offsets
from .._input.arrays import Floats, real_array
from .._input.borrowing import Native, borrowed
from .fields import Fields
from .status import Status

_MOST_SHOWN = 4


def where_they_lie(
    points: Any,
    columns: int,
    on_host: Callable[[Any], NDArray[Any]],
    estimate: membership.Estimate | None,
    scaled: bool,
) -> NDArray[Any]:
    """What `on_host` says of the points. For points on a device it is an array there, which `estimate` helps to."""
    if (library := devices.library_of(points)) is None:
        return on_host(points)
    if tuple(points.shape[-1:]) != (columns,):
        raise ValueError(f"points must have {columns} columns, but has the shape {tuple(points.shape)}")
    answers: NDArray[Any] = membership.measure(points, library, estimate, on_host, scaled)
    return answers


def for_each_point(
    points: ArrayLike, columns: int, measure: Callable[[Native], NDArray[Any]]
) -> NDArray[Any]:
    """What `measure` says of each point along the last axis, or of the worst vertex of each geometry."""
    given, starts = objects.unlabelled(points), None
    labels = [*map(str, frames.labels(given))]
    if len(labels) == columns != len(axes.position(labels)):
        # Only all the columns fit, so their names choose none.
        given = np.asarray(frames.for_numpy(given, "points"))
    given = frames.without_radii(given)
    if not (given is None or objects.is_dask(given) or objects.is_sparse(given) or isinstance(given, Set)):
        given = objects.as_numpy(given, "points")
        if (geometries := objects.geometries_in(given)) is not None:
            given, starts = objects.vertices_of(geometries, "points")
    array = real_array(given, "points")
    if array.shape[-1:] != (columns,):
        raise ValueError(f"points must have {columns} columns, but has the shape {array.shape}")
    values = measure(borrowed(array.reshape(-1, columns)))
    if starts is None:
        return values.reshape(array.shape[:-1])[()]
    # A convex set holds a geometry if it holds its vertices. As in shapely, nothing contains an empty one.
    if values.dtype == bool:
        return offsets.reduce(np.logical_and, values, starts, False)
    return offsets.reduce(np.maximum, values, starts, math.nan)


def volume(radius: Any, dimension: Any) -> Floats:
    """Of balls; zero for a negative radius. Through logarithms, since its factors overflow before it does."""
    radius, half = np.asarray(radius), np.asarray(dimension) / 2
    with np.errstate(all="ignore"):
        of_unit_ball = half * math.log(math.pi) - np.vectorize(math.lgamma, otypes=[float])(half + 1)
        volumes = np.exp(of_unit_ball + np.where(half > 0, 2 * half * np.log(radius), 0))
    return np.where(radius >= 0, volumes, 0.0)


def shortened(values: Floats) -> str:
    shown = [f"{value:.7g}" for value in values[:_MOST_SHOWN]]
    if len(values) > _MOST_SHOWN:
        shown.append("...")
    return f"[{', '.join(shown)}]"


def read_answer(fields: Fields, status: Any, *members: str) -> dict[str, Any]:
    """The centre, radius, bound and gap; with the name of their number, those of a batch."""
    state = {
        "center": fields.floats("center", *members, "d", null=math.nan),
        "radius": fields.floats(
            "radius", *members, null=np.where(status == Status.UNBOUNDED, math.inf, -math.inf)
        ),
        "bound": fields.floats("bound", *members, null=np.where(status == Status.EMPTY, -math.inf, math.inf)),
        "gap": fields.floats("gap", *members, null=math.inf),
    }
    return {name: value if value.ndim else float(value) for name, value in state.items()}


def read_certificate(fields: Fields) -> dict[str, Any]:
    return {
        "status": fields.status(),
        "support": fields.indices("support", "support"),
        "weights": fields.floats("weights", "support"),
        "iterations": fields.count("iterations"),
    }


def read_shape(fields: Fields) -> dict[str, Any]:
    """The fields that a ball and an ellipsoid both have."""
    center = fields.floats("center", "d", null=math.nan)
    state = read_certificate(fields)
    state |= read_answer(fields, state["status"])
    state |= {"dimension": fields.count("dimension"), "tight": fields.indices("tight", "tight")}
    if state["dimension"] > len(center):
        raise fields.damaged("dimension", f"is above the {len(center)} coordinates of the centre")
    return state | {"ray": fields.floats("ray", "d") if fields.has("ray") else None}
