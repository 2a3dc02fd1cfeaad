"""Chooses and checks the columns of pandas, Polars and Arrow tables before NumPy joins them.

That conversion rounds large integers, turns dates into numbers, and fills the gaps of a categorical column.
"""

import re
import sys
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import axes, columns, integers

_CONVERTS_EXACTLY = re.compile(r"(?:half)?float[0-9]*|double|bool(?:ean)?|u?int(?:8|16|32)", re.IGNORECASE)
_CATEGORICAL = re.compile("category|dictionary")


def _is(value: object, library: str, kind: str) -> bool:
    return library in sys.modules and isinstance(value, getattr(sys.modules[library], kind))


def decoded(column: Any) -> Any:
    """An Arrow column without its dictionary encoding; anything else as it is."""
    is_arrow = _is(column, "pyarrow", "ChunkedArray") or _is(column, "pyarrow", "Array")
    if is_arrow and _is(column.type, "pyarrow", "DictionaryType"):
        return column.cast(column.type.value_type)
    return column


def _types(frame: Any) -> list[Any]:
    kinds = getattr(frame, "dtypes", None)
    return list(getattr(getattr(frame, "schema", None), "types", ()) if kinds is None else kinds)


def labels(value: Any) -> list[Any]:
    """The names of the columns; none if this is no table."""
    if len(getattr(value, "shape", ())) != 2:
        return []
    return list(getattr(value, "column_names", None) or getattr(value, "columns", ()))


def _column(table: Any, name: Any, place: int) -> Any:
    return table.iloc[:, place] if hasattr(table, "iloc") else table[name]


def names_of(table: Any) -> list[Any]:
    """Those of a table's columns, or of a structured array's fields."""
    return list(table.dtype.names or ()) if isinstance(table, np.ndarray) else labels(table)


def _select(table: Any, places: list[int]) -> Any:
    names = names_of(table)
    if places == list(range(len(names))):
        return table
    if hasattr(table, "iloc"):
        return table.iloc[:, places]
    chosen = [names[k] for k in places]
    return table[chosen] if isinstance(table, np.ndarray) else table.select(chosen)


def _cells(table: Any, name: Any, place: int) -> NDArray[Any]:
    return np.asarray(decoded(_column(table, name, place))).reshape(-1)


def _numbers(table: Any, name: Any, place: int) -> NDArray[Any] | None:
    values = _cells(table, name, place)
    return values if values.dtype.kind in "iuf" else None


def _described(table: Any) -> list[columns.Column]:
    is_records = isinstance(table, np.ndarray)
    return [
        columns.Column(
            name if isinstance(name, str) else "",
            partial(_cells, table, name, k),
            partial(_numbers, table, name, k),
            is_vector=is_records and table.dtype[name].ndim > 0,
        )
        for k, name in enumerate(names_of(table))
    ]


def coordinates(table: Any, name: str) -> Any:
    """The columns of a table or a structured array that the argument `name` stands for. Anything else is unchanged."""
    table = (
        table.struct.unnest() if _is(table, "polars", "Series") and hasattr(table.dtype, "fields") else table
    )
    argument = name.rpartition(": ")[2]
    described = _described(table) if argument in ("points", "polygon", "A", "A_eq") else []
    if not any(column.name for column in described):
        return table
    try:
        if argument in ("A", "A_eq"):
            return _select(table, columns.without_ids(described, are_variables=True))
        if systems := columns.several_systems(described):
            raise columns.AmbiguityError(f"its rows are in {systems[1]}")
        places = columns.position(described)
        if places and argument == "points":
            columns.refuse_radii([column.name for column in described])
        return _select(table, places or columns.unnamed_coordinates(described))
    except columns.AmbiguityError as error:
        radii = "pass it as radii, or " if isinstance(error, columns.RadiusError) else ""
        raise ValueError(
            f"{name}: {error}; {radii}pass the columns that you mean as a plain NumPy array"
        ) from None


def other_columns(table: Any) -> dict[str, NDArray[Any]]:
    """The columns of a table that are not named as its position; none if it has no position."""
    names = names_of(table)
    position = axes.position([*map(str, names)])
    others = [k for k in range(len(names)) if position and k not in position]
    return {str(names[k]): np.asarray(decoded(_column(table, names[k], k))) for k in others}


def without_radii(table: Any) -> Any:
    """For a caller who passes the radii, so that their column leaves no doubt."""
    names = [str(name) for name in names_of(table)]
    radii = columns.radii(names) if len(names) > 1 else []
    return _select(table, [k for k in range(len(names)) if k not in radii])


def index_of(value: Any) -> Any:
    """The labels that pandas or xarray gives to the rows; or None."""
    if _is(value, "xarray", "DataArray"):
        return value.indexes.get(value.dims[0]) if value.ndim else None
    return value.index if _is(value, "pandas", "Series") or _is(value, "pandas", "DataFrame") else None


def variables_of(matrix: Any, name: str) -> Any:
    """The labels that pandas gives to the variables of a matrix; or None."""
    return coordinates(matrix, name).columns if _is(matrix, "pandas", "DataFrame") else None


def require_same_labels(first: Any, second: Any, names: tuple[str, str]) -> None:
    """pandas matches entries by their labels, and NumPy by their positions."""
    if first is not None and second is not None and len(first) == len(second) and not first.equals(second):
        raise ValueError(
            f"{names[0]} and {names[1]} have different indexes, so they may be matched by label or by position; "
            "align them with .reindex, or pass .to_numpy()"
        )


def _check_column(column: Any, kind: Any, name: str) -> None:
    """Refuses a column of the type `kind` if NumPy would change its values."""
    if _CONVERTS_EXACTLY.fullmatch(str(kind)):
        return None
    is_polars = _is(column, "polars", "Series")
    if is_polars and hasattr(kind, "fields"):
        return check(column.struct.unnest(), name)
    if is_polars and hasattr(kind, "inner"):
        return _check_column(column.explode(), kind.inner, name)
    values = np.asarray(decoded(column))
    if values.dtype.kind in "mM" or (is_polars and kind.is_temporal()):
        raise TypeError(f"{name} must hold real numbers, not {kind}")
    if _CATEGORICAL.match(str(kind)):
        is_missing = np.asarray(column.isna() if hasattr(column, "isna") else decoded(column).is_null())
        if is_missing.any():
            raise ValueError(f"{name} has no value in row {is_missing.argmax()}")
    return integers.check_array(values, name)


def check(value: Any, name: str) -> None:
    """Checks each column of a table, or a Polars column. Anything else passes."""
    if _is(value, "polars", "Series"):
        _check_column(value, value.dtype, name)
    names = labels(value)
    kinds = _types(value) if names else []
    suspect = {kind for kind in set(kinds) if not _CONVERTS_EXACTLY.fullmatch(str(kind))}
    for k, kind in enumerate(kinds):
        if kind in suspect:
            _check_column(_column(value, names[k], k), kind, f"column {names[k]!r:.40} of {name}")


def for_numpy(value: Any, name: str) -> Any:
    """The value in a form that `numpy.asarray` converts faithfully."""
    check(value, name)
    return decoded(value)
