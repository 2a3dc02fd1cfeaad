"""Rows that are scanned where they live: on a device, or on the workers of a Dask array."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from .._devices import scans
from .._input import objects, polytope
from .controls import Controls

Result = TypeVar("Result")


def rows_of(value: Any, offsets: Any, are_constraints: bool) -> Any:
    """What the native loop calls to reach the rows; None if they are in memory, or should be copied there."""
    if type(value) is np.ndarray:
        return None
    names = ("A", "b") if are_constraints else ("points", "radii")
    value = objects.unlabelled(value)
    if objects.is_dask(value):
        from .dask import checked_blocks

        return checked_blocks(value, offsets, are_constraints)
    return None if are_constraints and offsets is None else scans.rows_of(value, offsets, names)


def solver(native: Callable[..., Result], rows: Any, *arguments: Any) -> Callable[[Controls], Result]:
    """A function of the controls, which runs a `native` solver on what `rows_of` gave."""

    def solve(controls: Controls) -> Result:
        found: Any = native(rows, *arguments, controls)
        if not isinstance(rows, scans.DeviceRows):
            rows.require_same(found["support"] if isinstance(found, dict) else found.support)
        return found  # type: ignore[no-any-return]

    return solve


def inequalities_of(A: Any, b: Any, needs_all_rows: bool) -> Any:
    """As `rows_of`. Equalities, and a search for the affine hull or the middle centre, need all rows in memory."""
    if not needs_all_rows:
        return rows_of(A, b, are_constraints=True)
    if objects.is_dask(objects.unlabelled(A)):
        raise ValueError(
            "with a Dask array, A_eq, relative, basis and unique are not supported; "
            "pass a NumPy array or a sparse matrix"
        )
    return None


def frame(rows: Any, bounds: Any) -> tuple[Any, Any, polytope.PolytopeParts]:
    """A polytope with the dimension of `rows`, and with nothing but the bounds."""
    return polytope.native(np.empty((0, rows.shape[1])), np.empty(0), None, None, bounds, None)
