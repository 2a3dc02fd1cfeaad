"""MATLAB's files up to version 7, read by SciPy."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.extras import require
from ..._input.objects import is_sparse
from .. import mat_elements
from ..content import Arrays, Format
from ..named import MATRIX_NAMES, VECTOR_NAMES
from ..request import Request
from ..source import Source


def is_matlab(source: Source) -> bool:
    return source.data.startswith(b"MATLAB 5.0 MAT-file")


def variables(source: Source) -> dict[str, Any]:
    reader = require("scipy.io", "files")
    try:
        mat_elements.check(source)
        found = reader.loadmat(io.BytesIO(source.data))
    except (ValueError, MemoryError):
        raise
    except Exception as error:  # Damage raises many types.
        raise ValueError(f"the MATLAB file is damaged ({error!s:.80})") from None
    return {name: value for name, value in found.items() if not name.startswith("__")}


def vector(value: Any) -> NDArray[Any]:
    return np.ravel(value.toarray() if is_sparse(value) else value)


@Format("mat", "both", magic=is_matlab, extra="files")
def read(source: Source, _: Request) -> Arrays:
    """MATLAB's arrays, named as in `npz` or as for `linprog`."""
    named = {name: value for name, value in variables(source).items() if 0 not in np.shape(value)}
    for name, value in named.items():
        if is_sparse(value):
            source.check_sparse(value, name)
        if getattr(value, "dtype", np.dtype("O")).kind in "biuf":
            # MATLAB has no vectors, only matrices of one row or column.
            named[name] = vector(value) if name in VECTOR_NAMES else value
        elif name in VECTOR_NAMES | MATRIX_NAMES | {"bounds"}:
            raise ValueError(f"the variable {name} holds no real numbers")
    return Arrays(named)
