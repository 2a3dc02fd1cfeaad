"""NumPy's files and Parquet. Nothing is ever unpickled."""

import io
import math
import zipfile
import zlib
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._extras import require
from .columns import Request, Table, abridged, choose, described
from .source import Source

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK\x03\x04"
PARQUET_MAGIC = b"PAR1"
_BEST_DEFLATE_RATIO = 1032


def _check_header(file: IO[bytes], size: int) -> None:
    reader = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    try:
        shape, _, dtype = reader(file)
    except Exception as error:  # NumPy lets the errors of Python's own parser through.
        raise ValueError(f"the array's header is damaged ({error!s:.80})") from None
    if dtype.hasobject:
        raise ValueError("the array holds Python objects, which are never unpickled")
    promised = math.prod(shape) * dtype.itemsize
    held = size - file.tell()
    if not 0 <= promised <= held:
        raise ValueError(f"the header promises {promised} bytes for the shape {shape}, but {held} follow")
    file.seek(0)


def read_npy(source: Source) -> NDArray[Any]:
    if source.path and source.is_on_disk_as(NPY_MAGIC):
        with source.path.open("rb") as file:
            _check_header(file, source.path.stat().st_size)
        return npy.open_memmap(source.path, "r")
    stream = io.BytesIO(source.data)
    _check_header(stream, len(source.data))
    return npy.read_array(stream, allow_pickle=False)


def read_npz(source: Source) -> dict[str, Any]:
    """The arrays by name; a sparse matrix that SciPy saved is the only one."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
            for member in (m for m in archive.infolist() if m.filename.endswith(".npy")):
                with archive.open(member) as file:
                    _check_header(file, min(member.file_size, _BEST_DEFLATE_RATIO * len(source.data)))
                    arrays[member.filename[:-4]] = npy.read_array(file, allow_pickle=False)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise ValueError(f"the archive is damaged ({error})") from None
    if not arrays:
        raise ValueError("the archive holds no NumPy array; save a spreadsheet as CSV")
    if {"format", "shape", "data"} <= arrays.keys():
        return {"arr_0": require("scipy.sparse", "files").load_npz(io.BytesIO(source.data))}
    return arrays


def from_array(array: Any, request: Request) -> Table:
    """Chooses columns; a memory map stays one as long as they are neighbours."""
    if names := array.dtype.names:
        numeric = [k for k, name in enumerate(names) if array.dtype[name].kind in "biuf"]
        places = choose(request, names, len(names), numeric)
        values = np.column_stack([array[names[k]].reshape(-1) for k in places])
        return described(values, request, names, len(names), places)
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2:
        raise ValueError(f"the array must have rows and columns, but has the shape {array.shape}")
    width = array.shape[1]
    if not isinstance(array, np.ndarray) and request.columns is None and request.radius_column is None:
        return Table(array)
    places = choose(request, None, width, range(width))
    neighbours = places == list(range(places[0], places[0] + len(places)))
    array = array if isinstance(array, np.ndarray) else array.tocsr()
    values = array[:, places[0] : places[-1] + 1] if neighbours else array[:, places]
    return described(values, request, None, width, places) if isinstance(array, np.ndarray) else Table(values)


def read_parquet(source: Source, request: Request) -> Table:
    arrow = require("pyarrow", "files")
    parquet = require("pyarrow.parquet", "files")
    kinds = arrow.types

    def is_list(kind: Any) -> bool:
        return bool(kinds.is_list(kind) or kinds.is_large_list(kind) or kinds.is_fixed_size_list(kind))

    def is_numeric(kind: Any) -> bool:
        kind = kind.value_type if is_list(kind) else kind
        return bool(kinds.is_integer(kind) or kinds.is_floating(kind) or kinds.is_decimal(kind))

    def numbers(name: str, column: Any) -> NDArray[Any]:
        """A column of lists, such as embeddings, gives a coordinate for each entry."""
        if not is_numeric(column.type):
            raise ValueError(f"column {abridged([name])} holds {column.type}, not numbers")
        if column.null_count:
            raise ValueError(f"column {abridged([name])} has no value in row {column.is_null().index(True)}")
        if not is_list(column.type):
            return np.asarray(column.cast("float64") if kinds.is_decimal(column.type) else column)
        lengths = np.asarray(column.value_lengths())
        if (lengths != lengths[0]).any():
            raise ValueError(
                f"column {abridged([name])} changes its length in row {(lengths != lengths[0]).argmax()}"
            )
        return np.asarray(column.flatten()).reshape(len(lengths), -1)

    try:
        file = parquet.ParquetFile(arrow.BufferReader(source.data))
        schema = file.schema_arrow
        index = (schema.pandas_metadata or {}).get("index_columns", [])
        numeric = [k for k, field in enumerate(schema) if is_numeric(field.type) and field.name not in index]
        places = choose(request, schema.names, len(schema), numeric)
        content = file.read()
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"the Parquet file is damaged ({error})") from None
    if not content.num_rows:
        raise ValueError("it has no rows")
    values = np.column_stack([numbers(schema.names[k], content[k].combine_chunks()) for k in places])
    table = described(values, request, schema.names, len(schema), places)
    table.names = table.names if values.shape[1] == len(places) else None
    return table
