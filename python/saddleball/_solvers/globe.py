"""The smallest circle around places and shapes on the globe, for the solvers that are given those."""

from functools import partial
from typing import Any

import numpy as np

from .. import _native
from .._input import features, frames
from .._input.arrays import contiguous
from .._input.degrees import Reading
from .._results import cap, caps
from .._results.balls import from_columns
from .._results.batch import with_index
from .._results.stored import remember, with_system
from .controls import Controls, for_members, with_bar


def _refuse_what_is_planar(radii: Any, controls: Controls) -> None:
    if radii is not None:
        raise ValueError(
            "points is in degrees, but radii have no unit that fits those; project the points onto a local map "
            "first, or pass degrees=False to take the degrees as a plane"
        )
    if controls.method not in ("auto", "exact"):
        raise ValueError(
            f"points is in degrees, and the globe has only the exact method, not {controls.method!r}"
        )


def enclose(points: Any, radii: Any, reading: Reading, controls: Controls, progress: bool) -> cap.Cap:
    _refuse_what_is_planar(radii, controls)
    shapes = reading.in_degrees(features.of(points, "points"))
    if not len(shapes.vertices):
        raise ValueError("points must have at least one row")
    solve = partial(_native.enclose_on_globe, features.native(shapes))
    found = cap.from_native(with_bar(solve, controls) if progress else solve(controls))
    return remember(with_system(found, reading.system), tol=controls.tol, on_globe=True)


def enclose_batch(
    points: Any, offsets: Any, groups: Any, radii: Any, reading: Reading, controls: Controls, progress: bool
) -> caps.Caps:
    """Gives the smallest circle around each member, for `min_enclosing_balls`."""
    _refuse_what_is_planar(radii, controls)
    shapes, labels = features.of_batch(points, offsets, groups)
    # The crate checks offsets that the caller has given.
    starts = shapes.vertex_offsets if offsets is None else shapes.members
    solve = partial(
        _native.enclose_batch_on_globe,
        features.native(reading.in_degrees(shapes)),
        contiguous(starts, np.uintp),
    )
    columns = for_members(solve, controls, shapes.count, labels, progress)
    found = with_system(caps.from_native(from_columns(columns, 2, labels)), reading.system)
    index = frames.index_of(points) if offsets is None and groups is None else None
    return remember(with_index(found, index), tol=controls.tol, on_globe=True)
