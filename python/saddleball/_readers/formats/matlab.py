"""MATLAB's files up to version 7, read by SciPy."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.extras import require
from ..._input.objects import is_sparse
from .. import mat_elements
from ..content import MATRIX_NAMES, RELATION_NAMES, VECTOR_NAMES, Arrays, Format
from ..request import Request
from ..source import Source
from ..sparse import check_sparse


def is_matlab(source: Source) -> bool:
    return source.data.startswith(b"MATLAB 5.0 MAT-file")


def variables(source: Source) -> dict[str, Any]:
    reader = require("scipy.io", "files")
    try:
        mat_elements.check(source.data)
        found = reader.loadmat(io.BytesIO(source.data))
    except Exception as error:  # Damage raises many types.
        raise ValueError(f"the MATLAB file is damaged ({error!s:.80})") from None
    return {name: value for name, value in found.items() if not name.startswith("__")}


def vector(value: Any) -> NDArray[Any]:
    return np.ravel(value.toarray() if is_sparse(value) else value)


def _read(source: Source, request: Request) -> Arrays:
    found = {name: value for name, value in variables(source).items() if 0 not in np.shape(value)}
    named = {}
    for name, value in found.items():
        if is_sparse(value):
            check_sparse(value, name, len(source.data))
        if getattr(value, "dtype", np.dtype("O")).kind in "biuf":
            # MATLAB has no vectors, only matrices of one row or column.
            named[name] = vector(value) if name in VECTOR_NAMES else value
        elif name in VECTOR_NAMES | MATRIX_NAMES | {"bounds"}:
            raise ValueError(f"the variable {name} holds no real numbers")
        elif name in RELATION_NAMES and request.wants_polytope:
            named[name] = value
    others = len(found) - len(named)
    return Arrays(named, notes=[f"variables without numbers: {others}"] if others else [])


FORMAT = Format(
    "mat",
    "MATLAB's arrays, named as in `npz` or as for `linprog`",
    _read,
    gives="both",
    magic=is_matlab,
    extra="files",
)
