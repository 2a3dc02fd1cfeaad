"""Brings every arrangement of a batch into one: all rows in one matrix, and the offsets of the members."""

from collections.abc import Iterator, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import arrays, frames, objects, sparse
from .arrays import Indices
from .borrowing import Native
from .geometries import first_non_geometry, is_geometry
from .offsets import from_counts, owners

Names = tuple[str, str]
"""Those of the rows, and of the column that goes with them."""


@dataclass
class Packed:
    """A batch as the native module takes it, with the labels of its members."""

    rows: Native
    column: Native | None
    offsets: NDArray[np.uintp]
    groups: NDArray[Any] | None
    index: Any
    """That of a pandas object which has an entry for each member."""


def _member(value: Any, name: str, axes: int) -> NDArray[Any]:
    return arrays.real_array(objects.to_rows(value, name) if axes == 2 else value, name)


def _from_list(members: list[Any], name: str, axes: int) -> tuple[NDArray[Any], Indices]:
    arrays = [_member(member, f"member {k}: {name}", axes) for k, member in enumerate(members)]
    # A member without rows, such as `[]`, need not know the number of columns.
    filled = [k for k, array in enumerate(arrays) if array.shape[:1] != (0,)]
    for k in filled:
        model = arrays[filled[0]].shape
        if arrays[k].ndim != axes or arrays[k].shape[1:] != model[1:]:
            expected = f"must have {axes} axes" if k == filled[0] else f"member {filled[0]} has {model}"
            raise ValueError(f"member {k}: {name} has the shape {arrays[k].shape}, but {expected}")
    parts = [arrays[k] for k in filled] or [array for array in arrays if array.ndim == axes][:1]
    return np.concatenate(parts or [np.empty((0,) * axes)]), np.cumsum([0, *map(len, arrays)])


def _as_geometries(members: list[Any], name: str) -> NDArray[np.object_] | None:
    if name != "points" or not is_geometry(next((member for member in members if member is not None), None)):
        return None
    entries = np.fromiter(members, object)
    return entries if first_non_geometry(entries) is None else None


def _joined(members: Any, name: str, axes: int) -> tuple[NDArray[Any], Indices]:
    """All rows of a stacked or listed batch in one array of `axes` axes, and the offsets of the members."""
    members = objects.listed_members(members, name)
    if isinstance(members, list) and (shapes := _as_geometries(members, name)) is not None:
        return objects.vertices_of(shapes, name, are_members=True)
    if isinstance(members, list):
        return _from_list(members, name, axes)
    stack = arrays.real_array(members, name)
    if stack.ndim == 4 and stack.shape[2] == 1 and axes == 2:
        stack = stack[:, :, 0]
    if stack.ndim != axes + 1:
        raise ValueError(
            f"{name} must have {axes + 1} axes, be a list, or come with offsets or groups; its shape is {stack.shape}"
        )
    count, rows, *rest = stack.shape
    if name == "points" and rows == 1 < count:
        raise ValueError(
            f"points may be one contour, or {count} members of one point each; call min_enclosing_ball for the "
            "first, and pass points[:, 0] with offsets for the second"
        )
    return stack.reshape(count * rows, *rest), np.arange(count + 1) * rows


def _require_same_sizes(edges: Indices, other: Indices, names: Names) -> None:
    if len(other) != len(edges):
        raise ValueError(f"{names[1]} has {len(other) - 1} members, but {names[0]} has {len(edges) - 1}")
    if (other != edges).any():
        k = (other != edges).argmax() - 1
        raise ValueError(
            f"member {k}: {names[1]} has {other[k + 1] - other[k]} entries, "
            f"but {names[0]} has {edges[k + 1] - edges[k]} rows"
        )


def _is_missing(label: Any) -> bool:
    try:
        return label is None or label is np.ma.masked or bool(label != label)
    except TypeError:  # pandas' NA is neither true nor false.
        return True


def numbered(groups: Any, count: int, unit: str = "row") -> tuple[NDArray[Any], Indices]:
    """The distinct labels in order, and for each row the place of its label among them."""
    if len(names := frames.labels(groups)) == 1:
        groups = groups[names[0]]
    if not objects.is_collection(groups) or isinstance(groups, set | frozenset):
        raise TypeError(f"groups must be a sequence with a label for each row, not {type(groups).__name__}")
    # From a list, NumPy would turn 1 beside "1" into text, and tuples into rows.
    labels = (
        np.asarray(frames.decoded(groups)) if hasattr(groups, "__array__") else np.fromiter(groups, object)
    )
    if labels.shape not in [(count,), (count, 1)]:
        raise ValueError(
            f"groups must have a label for each of the {count} {unit}s, but has the shape {labels.shape}"
        )
    labels = labels.reshape(-1)
    missing = np.fromiter(map(_is_missing, labels), bool) if labels.dtype == object else labels != labels
    missing |= np.ma.getmaskarray(groups).reshape(-1) if np.ma.isMaskedArray(groups) else False
    if missing.any():
        raise ValueError(f"groups has no label in row {missing.argmax()}")
    if labels.dtype != object:
        return np.unique(labels, return_inverse=True)
    try:
        distinct = sorted(set(labels))
    except TypeError as error:
        raise TypeError(f"groups must hold labels of one kind, which can be sorted ({error})") from None
    places = {label: k for k, label in enumerate(distinct)}
    return np.fromiter(distinct, object), np.fromiter(map(places.__getitem__, labels), np.intp)


def _grouped(rows: Any, column: Any, groups: Any, names: Names) -> tuple[Any, Any, Indices, NDArray[Any]]:
    """Sorts the rows by their labels. Within a group they keep their order."""
    rows = objects.geometry_of(objects.unlabelled(rows), names[0])
    starts = None
    if not (rows is None or objects.is_sparse(rows) or objects.is_dask(rows)):
        rows = objects.as_numpy(rows, names[0])
        if (shapes := objects.geometries_in(rows)) is not None:
            rows, starts = objects.vertices_of(shapes, names[0], are_members=True)
    rows = objects.to_rows(rows, names[0])
    rows = (sparse.canonical if objects.is_sparse(rows) else arrays.dense_matrix)(rows, names[0])
    count = rows.shape[0]
    groups = list(groups) if isinstance(groups, Iterator) else groups
    # Geometries have a label each, or one for each of their vertices.
    if starts is None or (isinstance(groups, Sized) and len(starts) - 1 != len(groups) == count):
        labels, members = numbered(groups, count)
    else:
        labels, members = numbered(groups, len(starts) - 1, "shape")
        members = members[owners(starts)]
    if column is not None:
        column = arrays.vector(column, names[1])
        if len(column) != count:
            raise ValueError(f"{names[1]} has {len(column)} entries, but {names[0]} has {count} rows")
    if (members[:-1] > members[1:]).any():
        order = np.argsort(members, kind="stable")
        rows = rows[order]
        column = None if column is None else column[order]
    return rows, column, from_counts(np.bincount(members, minlength=len(labels))), labels


def arrange(
    rows: Any, column: Any, offsets: Any, groups: Any, names: Names
) -> tuple[Any, Any, NDArray[Any], NDArray[Any] | None]:
    """All rows, their column, the offsets of the members, and the members' labels."""
    labels = None
    rows = objects.matched(rows, names[0], **{names[1]: column}, groups=groups)
    if offsets is not None:
        objects.require_order(rows, names[0], "offsets")
    if groups is not None:
        if offsets is not None:
            raise ValueError("offsets and groups both divide the rows; give only one")
        rows, column, edges, labels = _grouped(rows, column, groups, names)
    elif offsets is not None:
        edges = arrays.vector(offsets, "offsets")
        if edges.dtype.kind not in "iu" or edges.min(initial=0) < 0:
            raise ValueError("offsets must be integers in ascending order, from 0 to the number of rows")
    else:
        if isinstance(rows, list | tuple) and isinstance(column, list | tuple) and len(rows) == len(column):
            pairs = enumerate(zip(rows, column, strict=True))
            rows = [
                objects.matched(own, f"member {k}: {names[0]}", **{names[1]: other})
                for k, (own, other) in pairs
            ]
        rows, edges = _joined(rows, names[0], 2)
        if column is not None:
            column, other = _joined(column, names[1], 1)
            _require_same_sizes(edges, other, names)
    return rows, column, edges, labels


def pack(rows: Any, column: Any, offsets: Any, groups: Any, names: Names) -> Packed:
    index = frames.index_of(rows) if offsets is None and groups is None else None
    rows, column, edges, labels = arrange(rows, column, offsets, groups, names)
    column = None if column is None else arrays.column(column, names[1])
    return Packed(arrays.matrix(rows, names[0]), column, arrays.contiguous(edges, np.uintp), labels, index)
