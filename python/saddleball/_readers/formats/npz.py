"""NumPy's archives of arrays, and SciPy's sparse matrices."""

import io
from typing import Any

from numpy.lib import format as npy

from ..._input.extras import require
from .. import archives
from ..content import Arrays, Format
from ..request import Request
from ..source import Source
from ..sparse import check_sparse
from .npy import check_header


def _sparse_matrix(data: bytes, parts: dict[str, Any]) -> Any:
    sparse = require("scipy.sparse", "files")
    for name in parts.keys() & {"indices", "indptr", "row", "col", "coords", "offsets", "shape"}:
        if parts[name].size and parts[name].dtype.kind not in "iu":
            raise ValueError(f"the sparse matrix is damaged: {name} holds {parts[name].dtype}, not integers")
    try:
        matrix = sparse.load_npz(io.BytesIO(data))
    except Exception as error:  # Each missing or misshapen part raises another type.
        raise ValueError(f"the sparse matrix is damaged ({error!s:.80})") from None
    check_sparse(matrix, "its array", len(data))
    return matrix


def _read(source: Source, _: Request) -> Arrays:
    arrays = {}
    with archives.opened(source) as archive:
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                continue
            with archive.open(member) as file:
                check_header(file, min(member.file_size, archives.BEST_DEFLATE_RATIO * len(source.data)))
                arrays[member.filename.removesuffix(".npy")] = npy.read_array(file, allow_pickle=False)
    if not arrays:
        raise ValueError("the archive holds no NumPy array")
    if {"format", "shape", "data"} <= arrays.keys():
        return Arrays({"arr_0": _sparse_matrix(source.data, arrays)})
    return Arrays(arrays)


FORMAT = Format(
    "npz",
    "one dense or sparse array; or `points` and `radii`; or `A`, `b`, `A_eq`, `b_eq` and `bounds`",
    _read,
    gives="both",
    magic=lambda source: any(name.endswith(".npy") for name in archives.members(source)),
    suffixes=("npz",),
)
