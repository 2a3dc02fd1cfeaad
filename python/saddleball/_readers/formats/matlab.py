"""MATLAB's files up to version 7, read by SciPy."""

import io
from typing import Any

import numpy as np

from ..._input.extras import require
from ..._input.objects import is_sparse
from .. import mat_elements
from ..content import Arrays, Format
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


def _read(source: Source, request: Request) -> Arrays:
    found = variables(source)
    named = {
        name: value for name, value in found.items() if getattr(value, "dtype", np.dtype("O")).kind in "biuf"
    }
    for name, value in named.items():
        if is_sparse(value):
            check_sparse(value, name, len(source.data))
    # MATLAB has no vectors, only matrices of one row or column.
    for name in named.keys() & {"b", "b_eq", "beq", "b_ub", "radii", "lb", "ub"}:
        named[name] = np.ravel(named[name].toarray() if is_sparse(named[name]) else named[name])
    named = {name: value for name, value in named.items() if 0 not in value.shape}
    if request.wants_polytope and named.keys() & {"lb", "ub"}:
        sides = np.broadcast_arrays(named.pop("lb", -np.inf), named.pop("ub", np.inf))
        named["bounds"] = np.column_stack(sides)
    others = [name for name, value in found.items() if name not in named and name not in ("lb", "ub")]
    return Arrays(named, notes=[f"variables without numbers: {len(others)}"] if others else [])


FORMAT = Format(
    "mat",
    "MATLAB's arrays, named as in `npz` or as for `linprog`",
    _read,
    gives="both",
    magic=is_matlab,
    extra="files",
)
