"""Checks the columns of pandas, Polars and Arrow tables before NumPy joins them.

That conversion rounds large integers, turns dates into numbers, and fills the gaps of a categorical column.
"""

import re
import sys
from typing import Any

import numpy as np

from . import integers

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


def _check_column(column: Any, kind: Any, name: str) -> None:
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
    """Anything but a table or a Polars column passes."""
    if _is(value, "polars", "Series"):
        _check_column(value, value.dtype, name)
    names = labels(value)
    kinds = _types(value) if names else []
    suspect = {kind for kind in set(kinds) if not _CONVERTS_EXACTLY.fullmatch(str(kind))}
    for k, kind in enumerate(kinds):
        if kind in suspect:
            column = value.iloc[:, k] if hasattr(value, "iloc") else value[names[k]]
            _check_column(column, kind, f"column {names[k]!r:.40} of {name}")


def for_numpy(value: Any, name: str) -> Any:
    """The value in a form that `numpy.asarray` converts faithfully."""
    check(value, name)
    return decoded(value)
