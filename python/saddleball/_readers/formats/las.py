"""LAS and LAZ point clouds, read by laspy."""

import io
import struct
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.extras import require
from ..content import Format, Table
from ..fields import Field, from_fields
from ..request import Request
from ..source import Source

_CHUNK_BYTES = 2**24
_SMALLEST_HEADER = 227
_RECORD_COUNTS = struct.Struct("<96xIIB")
"""Where the points start, the number of variable-length records before them, and the points' format."""
_RECORD_HEADER = 54
_IS_COMPRESSED = 0x80
_GEOGRAPHIC_MODEL = (1024, 2)
"""The GeoTIFF key and value that say so."""


def _check_chunk_table(data: bytes, start: int) -> None:
    """The decompressor allocates for this count, and ends the process if it cannot."""
    place = int.from_bytes(data[start : start + 8], "little", signed=True)
    if place <= start:  # A writer that could not seek has put the place at the end.
        place = int.from_bytes(data[-8:], "little", signed=True)
    chunks = int.from_bytes(data[place + 4 : place + 8], "little")
    if not 0 < place < len(data) or chunks > len(data):
        raise ValueError("its table of chunks is damaged or cut off")


def _check_header(data: bytes) -> None:
    if len(data) < _SMALLEST_HEADER:
        raise ValueError("it ends within its header")
    start, records, point_format = _RECORD_COUNTS.unpack_from(data)
    if not records * _RECORD_HEADER <= start <= len(data):
        raise ValueError(
            f"the header promises {records} records and points from byte {start} on, more than the file holds"
        )
    if point_format & _IS_COMPRESSED:
        require("lazrs", "files")
        _check_chunk_table(data, start)


def _is_in_degrees(header: Any) -> bool:
    keys = [(key.id, key.value_offset) for record in header.vlrs for key in getattr(record, "geo_keys", ())]
    return _GEOGRAPHIC_MODEL in keys or any(
        getattr(record, "string", "").startswith("GEOG") for record in header.vlrs
    )


def _load(data: bytes) -> tuple[Any, list[Any]]:
    """In chunks, so that memory grows with the points that are there, not with those that are promised."""
    laspy = require("laspy", "files")
    try:
        with laspy.open(io.BytesIO(data), read_evlrs=False, laz_backend=laspy.LazBackend.Lazrs) as reader:
            header = reader.header
            chunks = []
            while len(chunk := reader.read_points(_CHUNK_BYTES // header.point_format.size)):
                chunks.append(chunk)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The library lets NumPy's errors and its decompressor's panics through.
        raise ValueError(f"the LAS data is damaged ({error!s:.80})") from None
    if (found := sum(map(len, chunks))) != header.point_count:
        raise ValueError(f"the header promises {header.point_count} points, but there are {found}")
    return header, chunks


def _read(source: Source, request: Request) -> Table:
    _check_header(source.data)
    header, chunks = _load(source.data)

    def column(name: str) -> NDArray[Any]:
        return np.concatenate([np.asarray(chunk[name]) for chunk in chunks])

    attributes = [name for name in header.point_format.dimension_names if name not in ("X", "Y", "Z")]
    fields = [Field(name, "numbers", partial(column, name)) for name in ["x", "y", "z", *attributes]]
    table = from_fields(fields, header.point_count, request, default=(0, 1, 2))
    if _is_in_degrees(header) and (table.names or [])[:2] == ["x", "y"]:
        table.degrees = [0, 1]
    return table


FORMAT = Format(
    "las",
    "the scaled positions of a LAS or LAZ cloud",
    _read,
    magic=lambda source: source.data.startswith(b"LASF"),
    extra="files",
)
