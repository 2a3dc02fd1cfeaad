"""NumPy's arrays and archives of arrays, and SciPy's sparse matrices. Nothing is ever unpickled."""

import io
import math
from typing import IO, Any

from numpy.lib import format as npy

from ..._input.extras import require
from ..content import Arrays, Format, Table
from ..fields import from_array
from ..request import Request
from ..source import Source

MAGIC = b"\x93NUMPY"


def _check_header(file: IO[bytes], size: int) -> None:
    """Refuses objects, and a shape that does not fit the `size` of the file, before NumPy allocates it."""
    reader = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    try:
        shape, _, dtype = reader(file)
    except Exception as error:  # NumPy lets the errors of Python's own parser through.
        raise ValueError(f"the array's header is damaged ({error!s:.80})") from None
    if dtype.hasobject:
        raise ValueError("the array holds Python objects, which are never unpickled")
    promised = math.prod(shape) * dtype.itemsize
    room = size - file.tell()
    if not 0 <= promised <= room:
        raise ValueError(f"the header promises {promised} bytes for the shape {shape}, but {room} follow")
    if room > promised and file.seek(promised, io.SEEK_CUR) and file.read(len(MAGIC)) == MAGIC:
        raise ValueError("it holds several arrays, one after another; save them as one, or with numpy.savez")
    file.seek(0)


@Format("npy", "both", suffixes="npy", magic=MAGIC)
def read(source: Source, request: Request) -> Table:
    """A NumPy array, which is memory-mapped."""
    if source.path and source.is_on_disk_as(MAGIC):
        with source.path.open("rb") as file:
            _check_header(file, source.path.stat().st_size)
        return from_array(npy.open_memmap(source.path, "r"), request)
    _check_header(stream := io.BytesIO(source.data), len(source.data))
    return from_array(npy.read_array(stream, allow_pickle=False), request)


def _sparse_matrix(source: Source, parts: dict[str, Any]) -> Any:
    sparse = require("scipy.sparse", "files")
    for name in parts.keys() & {"indices", "indptr", "row", "col", "coords", "offsets", "shape"}:
        if parts[name].size and parts[name].dtype.kind not in "iu":
            raise ValueError(f"the sparse matrix is damaged: {name} holds {parts[name].dtype}, not integers")
    try:
        matrix = sparse.load_npz(io.BytesIO(source.data))
    except Exception as error:  # Each missing or misshapen part raises another type.
        raise ValueError(f"the sparse matrix is damaged ({error!s:.80})") from None
    source.check_sparse(matrix, "its array")
    return matrix


@Format(
    "npz", "both", suffixes="npz", magic=lambda source: any(name.endswith(".npy") for name in source.members)
)
def read_archive(source: Source, _: Request) -> Arrays:
    """One dense or sparse array; or `points` and `radii`; or `A`, `b`, `A_eq`, `b_eq` and `bounds`."""
    arrays = {}
    with source.archive() as archive:
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                continue
            with archive.open(member) as file:
                _check_header(file, member.file_size)
                arrays[member.filename.removesuffix(".npy")] = npy.read_array(file, allow_pickle=False)
    if not arrays:
        raise ValueError("the archive holds no NumPy array")
    if {"format", "shape", "data"} <= arrays.keys():
        return Arrays({"arr_0": _sparse_matrix(source, arrays)})
    return Arrays(arrays)
