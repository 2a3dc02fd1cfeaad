"""NumPy's archives of arrays, and SciPy's sparse matrices."""

import io
import zipfile
from typing import Any

from numpy.lib import format as npy

from ... import _sparse
from ..._extras import require
from .. import archives
from ..content import Arrays, Format
from ..request import Request
from ..source import Source
from .npy import check_header

_LONGEST_UNBACKED_AXIS = 2**27
"""A sparse shape costs the file nothing, but the solver a vector for each axis. This many numbers take 1 GB."""


def check_sparse(matrix: Any, name: str, file_size: int) -> None:
    if max(matrix.shape) > max(_LONGEST_UNBACKED_AXIS, archives.BEST_DEFLATE_RATIO * file_size):
        raise ValueError(f"{name} promises the shape {matrix.shape}, far beyond what the file holds")
    try:
        _sparse.check_structure(matrix, name)
    except TypeError as error:
        raise ValueError(str(error)) from None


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
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in (m for m in archive.infolist() if m.filename.endswith(".npy")):
                with archive.open(member) as file:
                    check_header(file, min(member.file_size, archives.BEST_DEFLATE_RATIO * len(source.data)))
                    arrays[member.filename[:-4]] = npy.read_array(file, allow_pickle=False)
    except archives.ERRORS as error:
        raise ValueError(f"the archive is damaged ({error})") from None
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
