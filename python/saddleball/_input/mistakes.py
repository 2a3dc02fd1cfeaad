"""Finds columns that are probably no coordinates, for files and for data frames alike."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import axes
from .places import abridged

_ID_NAME = re.compile(r"(?i:(?:.*[ _.-])?(?:id|idx|index|no|nr|num|number|row|key)\.?)|#|.*[a-z]I[dD]")
_ROWS_SEEN = 1000
_SPATIAL_AXES = 3


def _counts_up(values: NDArray[Any]) -> bool:
    first = values[:_ROWS_SEEN]
    if len(first) < 3 or first.dtype.kind not in "iuf":
        return False
    return first[0] in (0, 1) and bool((first == first[0] + np.arange(len(first))).all())


def ids(values: NDArray[Any], labels: Sequence[str]) -> list[str]:
    """The columns that are named like an id, or that number the rows."""
    position = axes.position(labels)
    return [
        name
        for k, name in enumerate(labels if len(labels) > 1 else [])
        if _ID_NAME.fullmatch(name)
        or (k in (0, len(labels) - 1) and k not in position and _counts_up(values[:, k]))
    ]


def beside_the_position(labels: Sequence[str]) -> tuple[list[str], list[str]]:
    """The names of the position, such as `x` and `y`, and those of the other columns; none without a position."""
    position = [labels[k] for k in axes.position(labels)]
    return position, [name for name in labels if position and name not in position]


def in_named_columns(values: NDArray[Any], labels: Sequence[str], name: str) -> Iterator[str]:
    """Warnings about a data frame or a structured array."""
    position, others = beside_the_position(labels)
    confirm = "pass a plain NumPy array to confirm"
    if name == "points" and others:
        yield f"{name} has {abridged(others)} beside its position, and all are used; pass {name}[{position}]"
    elif values.shape[1:] == (len(labels),) and (found := ids(values, labels)):
        yield f"column {abridged(found)} of {name} looks like an id, but is used; drop it, or {confirm}"
    if name == "points" and axes.longitude_and_latitude(labels):
        yield f"{name} has longitude and latitude, which are taken as a plane; project them, or {confirm}"


def in_a_sequence(rows: Sequence[Any], values: NDArray[Any]) -> Iterator[str]:
    """A warning about `(x, y)` or `numpy.nonzero(mask)`, which hold an array for each axis."""
    if values.ndim != 2 or not 2 <= len(rows) <= _SPATIAL_AXES or isinstance(rows[0], list | tuple):
        return
    count, length = values.shape
    are_indices = values.dtype.kind in "iu"
    if length > (count if are_indices else _SPATIAL_AXES) and (are_indices or isinstance(rows, tuple)):
        yield (
            f"points is taken as {count} points in {length} dimensions; if it holds an array for each axis, "
            "pass np.column_stack(points), and otherwise np.array(points)"
        )
