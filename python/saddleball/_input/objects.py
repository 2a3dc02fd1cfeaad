"""Finds the array in what users hold: frames, tensors, records, geometries and iterables."""

import sys
import warnings
from collections.abc import Iterable, Mapping, Set
from itertools import chain, pairwise
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import axes, columns, devices, frames, integers
from .geometries import first_non_geometry, is_geometry, reference_systems, vertices, with_all_or_no_heights
from .places import abridged

_PACKAGE = str(Path(__file__).parent.parent)
_SPATIAL_AXES = 3


def warn(message: str) -> None:
    """Warns at the caller's line, however deep in the package the cause lies."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, stacklevel=level)


def is_sparse(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def dense(rows: Any) -> NDArray[np.float64]:
    return np.asarray(rows.toarray() if is_sparse(rows) else rows, float)


def is_dask(value: object) -> bool:
    return hasattr(value, "__dask_graph__")


def unlabelled(value: Any) -> Any:
    """The NumPy or Dask array inside an xarray, or a frame if its columns have names; anything else as it is."""
    xarray = sys.modules.get("xarray")
    if xarray is None:
        return value
    if isinstance(value, xarray.Dataset):
        raise TypeError("a Dataset holds several arrays; pass one, such as dataset.to_dataarray().T")
    if isinstance(value, xarray.DataArray) and value.ndim == 2 and not is_dask(value.data):
        labels = value.indexes.get(value.dims[1], ())
        if any(isinstance(label, str) for label in labels):
            return value.to_pandas()
    return value.data if isinstance(value, xarray.DataArray | xarray.Variable) else value


def is_collection(value: object) -> bool:
    """Whether iterating gives its entries. Text gives letters, and a mapping only keys."""
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _from_tensor(tensor: Any, name: str) -> NDArray[Any]:
    """Borrows the memory of a tensor on the CPU, through DLPack."""
    # PyTorch does not lend a tensor that records gradients.
    if hasattr(tensor, "detach"):
        tensor = tensor.detach()
    # NumPy has no bfloat16, and float32 holds it exactly.
    if "bfloat16" in str(getattr(tensor, "dtype", "")) and hasattr(tensor, "float"):
        tensor = tensor.float()
    # DLPack has no place for the flag by which PyTorch defers a negation.
    if hasattr(tensor, "resolve_neg"):
        tensor = tensor.resolve_neg()
    try:
        return np.from_dlpack(tensor)
    except (BufferError, RuntimeError, TypeError, ValueError) as error:
        raise TypeError(
            f"{name} is a tensor that NumPy cannot read; make it float32, on the CPU ({error})"
        ) from None


def _unequal_rows(rows: Any, name: str, error: Exception) -> ValueError:
    lengths = [len(row) if hasattr(row, "__len__") else 0 for row in rows] if is_collection(rows) else []
    odd = next((k for k, length in enumerate(lengths) if length != lengths[0]), None)
    cause = error if odd is None else f"row {odd} has {lengths[odd]} entries, and row 0 has {lengths[0]}"
    return ValueError(f"{name} must have rows of equal length ({cause})")


def with_masks(value: Any, array: NDArray[Any]) -> NDArray[Any]:
    """The `array` that NumPy has made of nested lists, with the masks that it has dropped from their rows."""
    masked = sys.modules.get("numpy.ma")
    if masked is None or not isinstance(value, list | tuple):
        return array
    rows = value
    for depth in range(1, array.ndim):
        kinds = set(map(type, rows))
        if any(issubclass(kind, masked.MaskedArray) for kind in kinds):
            return np.ma.array(
                array, mask=[np.ma.getmaskarray(with_masks(row, np.asanyarray(row))) for row in value]
            )
        if depth + 1 < array.ndim:
            rows = list(chain.from_iterable(row for row in rows if isinstance(row, list | tuple)))
    return array


def _mesh_vertices(value: Any) -> Any:
    """The vertices of a mesh or a cloud, as trimesh, Open3D, PyVista and meshio hold them; anything else as it is."""
    # The vertices of a drawn path include the control points of its curves.
    if hasattr(value, "__array__") or hasattr(value, "codes") or hasattr(value, "entities"):
        return value
    found = [np.asarray(getattr(value, name, None)) for name in ("vertices", "points")]
    matrices = [array for array in found if array.ndim == 2]
    return matrices[0] if len(matrices) == 1 else value


def _as_records(rows: list[Any] | tuple[Any, ...]) -> Any:
    """Named tuples, as from `itertuples`, become a structured array."""
    names = getattr(rows[0], "_fields", None) if rows else None
    if not names or any(getattr(row, "_fields", None) != names for row in rows):
        return rows
    fields = [np.asarray(values) for values in zip(*rows, strict=True)]
    types = [(name, field.dtype, field.shape[1:]) for name, field in zip(names, fields, strict=True)]
    return np.array([tuple(row) for row in rows], types)


def _require_one_system(systems: Iterable[str], name: str) -> None:
    if len(distinct := list(dict.fromkeys(systems))) > 1:
        raise ValueError(
            f"{name} is in the reference systems {abridged(distinct)}; convert it to one of them"
        )


def require_one_system(layers: Iterable[Any], name: str) -> None:
    """NumPy would join several GeoSeries, and forget their systems."""
    _require_one_system((str(own.crs) for own in layers if getattr(own, "crs", None)), name)


def _through_numpy(value: Any, name: str) -> NDArray[Any]:
    """Converts anything but an array, and guards against what `numpy.asarray` would silently change."""
    if devices.library_of(value) is not None:
        return np.asarray(devices.on_host(value))
    if hasattr(value, "__dlpack__") and not hasattr(value, "__array__"):
        return _from_tensor(value, name)
    is_list = isinstance(value, list | tuple)
    if is_list and value and devices.library_of(value[0]) is not None:
        value = [*map(devices.on_host, value)]

    # Tables, meshes and named tuples say which of their columns are coordinates.
    if not is_list:
        value = frames.coordinates(_mesh_vertices(value) if name.endswith("points") else value, name)
    elif name.endswith(("points", "polygon")):
        if value and hasattr(value[0], "crs"):
            require_one_system(value, name)
        value = _as_records(value)
    plain = value if is_list else frames.for_numpy(value, name)
    try:
        array = np.asarray(plain)
    except ValueError as error:
        raise _unequal_rows(value, name, error) from None
    except (RuntimeError, TypeError):
        if not hasattr(value, "__dlpack__"):
            raise
        return _from_tensor(value, name)
    if array.dtype.kind in "US":
        # One word among the numbers has turned them all into text.
        return np.asarray(value, object)
    if is_list and array.dtype.kind == "f":
        integers.check_promoted(value, array, name)
    return with_masks(value, array)


def _from_records(records: NDArray[Any], name: str) -> NDArray[Any]:
    """A row for each record, with the fields side by side."""
    records = frames.coordinates(records, name)
    parts = []
    for field in records.dtype.names or ():
        column = records[field]
        if column.dtype.kind not in "biuf":
            raise TypeError(
                f"{name} has the field {field!r}, which holds {column.dtype}; choose fields, as in array[['x', 'y']]"
            )
        integers.check_array(column, f"field {field!r} of {name}")
        parts.append(column.reshape(*records.shape, column[:1].size // max(records[:1].size, 1)))
    joined: NDArray[Any] = (np.ma if np.ma.isMaskedArray(records) else np).concatenate(parts, axis=-1)
    return joined


def geometries_in(value: Any) -> NDArray[np.object_] | None:
    """The entries of an array of objects, if they are geometries."""
    if value.dtype != object or value.shape[1:] not in [(), (1,)]:
        return None
    entries = value.reshape(-1)
    return entries if is_geometry(next((entry for entry in entries if entry is not None), None)) else None


def vertices_of(
    geometries: NDArray[np.object_], name: str, are_members: bool = False
) -> tuple[NDArray[Any], NDArray[np.intp]]:
    """All vertices, and the offsets of the geometries among them. Members of a batch may be missing."""
    row = first_non_geometry(geometries)
    if row is None and not are_members:
        row = next(iter(np.flatnonzero(sys.modules["shapely"].is_missing(geometries)).tolist()), None)
    if row is not None:
        raise TypeError(f"{name} holds geometries, but has {geometries[row]!r:.40} in row {row}")
    if not are_members:
        _require_one_system(reference_systems(geometries), name)
    points, offsets = vertices(geometries, name)
    return with_all_or_no_heights(points, name), offsets


def _is_row(value: object) -> bool:
    is_ordered = is_collection(value) and not isinstance(value, Set)
    return (is_ordered or hasattr(value, "__dlpack__")) and getattr(value, "ndim", 1) > 0


def _from_objects(array: NDArray[np.object_], name: str) -> NDArray[Any]:
    """Opens what NumPy has taken for single objects: geometries, or a column of rows."""
    if (geometries := geometries_in(array)) is not None:
        return vertices_of(geometries, name)[0]
    if array.shape[1:] not in [(), (1,)] or not array.size:
        return array
    entries = array.reshape(-1)
    if not _is_row(next((entry for entry in entries if entry is not None), None)):
        return array
    rows = [row if isinstance(row, list | tuple | None) else to_array(row, name) for row in entries]
    return to_array(rows, name)


def geometry_of(value: Any, name: str) -> Any:
    """The geometry column of a GeoPandas object; anything else as it is."""
    geopandas = sys.modules.get("geopandas")
    if geopandas is None or not isinstance(value, geopandas.GeoSeries | geopandas.GeoDataFrame):
        return value
    names = [str(label) for label in frames.labels(value)]
    if name == "points" and (radii := columns.radii(names)) and set(value.geom_type.dropna()) == {"Point"}:
        raise ValueError(
            f"{name} has the column {names[radii[0]]!r:.40}; pass it as radii, or pass {name}.geometry"
        )
    return np.asarray(value.geometry)


def is_narrow_float(dtype: np.dtype[Any]) -> bool:
    """Whether this is bfloat16 or another type that ml_dtypes adds to NumPy. Float32 holds each exactly."""
    return dtype.type.__module__ == "ml_dtypes" and "float" in dtype.name


def as_numpy(value: Any, name: str) -> NDArray[Any]:
    """As `to_array`, but records and objects stay whole."""
    array = value if isinstance(value, np.ndarray) else _through_numpy(geometry_of(value, name), name)
    if array.ndim == 0 and array.dtype == object and is_collection(array.item()):
        return as_numpy(list(array.item()), name)
    return array


def to_array(value: Any, name: str) -> NDArray[Any]:
    """An array of any type, which shares the value's memory where it can. A masked array keeps its mask."""
    array = as_numpy(value, name)
    if array.dtype.names:
        return _from_records(array, name)
    if is_narrow_float(array.dtype):
        return array.astype(np.float32)
    return _from_objects(array, name) if array.dtype == object else array


def _refuse_an_array_for_each_axis(rows: list[Any] | tuple[Any, ...], array: NDArray[Any]) -> None:
    """`(x, y)` and `numpy.nonzero(mask)` hold an array for each axis, but look like a few long points."""
    if array.ndim != 2 or not 2 <= len(rows) <= _SPATIAL_AXES or isinstance(rows[0], tuple):
        return
    count, length = array.shape
    are_indices = array.dtype.kind in "iu" and isinstance(rows[0], np.ndarray)
    if isinstance(rows, tuple):
        # However few indices `nonzero` finds, it gives them as views.
        is_ambiguous = length > count or (are_indices and rows[0].base is not None)
    else:
        names = [str(row.name) for row in rows if hasattr(row, "name")]
        is_ambiguous = (are_indices and length > count) or bool(names and axes.position(names))
    if is_ambiguous and not (count == length and (array == array.T).all()):
        raise ValueError(
            f"points may be {count} points in {length} dimensions, or hold an array for each axis; "
            "pass np.array(points) for the first, and np.column_stack(points) for the second"
        )


def to_rows(value: Any, name: str) -> Any:
    """A NumPy, Dask or sparse array. OpenCV's contours, of the shape `(n, 1, d)`, lose their middle axis."""
    value = unlabelled(value)
    if value is None or is_sparse(value) or is_dask(value):
        return value
    array = to_array(value, name)
    if name == "points" and isinstance(value, list | tuple) and len(value) == len(array):
        _refuse_an_array_for_each_axis(value, array)
    return array[:, 0] if array.ndim == 3 and array.shape[1] == 1 else array


def require_order(rows: object, name: str, partner: str) -> None:
    if isinstance(rows, set | frozenset):
        raise TypeError(f"{name} is a set, which has no order to match {partner}; pass a list")


def matched(rows: Any, name: str, **partners: Any) -> Any:
    """The rows, once it is sure that the `partners` that are given go with them by position."""
    for other, partner in partners.items():
        if partner is not None:
            require_order(rows, name, other)
            frames.require_same_labels(frames.index_of(rows), frames.index_of(partner), (name, other))
    labelled = [
        (other, index) for other in partners if (index := frames.index_of(partners[other])) is not None
    ]
    for (first, index), (second, other_index) in pairwise(labelled):
        frames.require_same_labels(index, other_index, (first, second))
    return rows if partners.get("radii") is None else frames.without_radii(rows)


def listed_members(batch: Any, name: str) -> Any:
    """The members of a batch in a list, unless they are stacked in one array."""
    batch = geometry_of(unlabelled(batch), name)
    if is_sparse(batch) or is_dask(batch):
        return batch
    if hasattr(batch, "__array__") or hasattr(batch, "__dlpack__"):
        array = batch if isinstance(batch, np.ndarray) else _through_numpy(batch, name)
        return list(array) if array.dtype == object and array.ndim == 1 else array
    require_order(batch, name, "the results")
    return list(batch) if is_collection(batch) and not isinstance(batch, memoryview) else batch
