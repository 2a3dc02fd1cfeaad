"""LAS and LAZ point clouds, read by laspy."""

import io
import struct
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import axes
from ..._input.extras import require
from .. import degrees
from ..content import Field, Format, Table
from ..fields import from_fields
from ..request import Request
from ..source import Source

_CHUNK_BYTES = 2**24
_SMALLEST_HEADER = 227
_RECORD_COUNTS = struct.Struct("<96xIIB")
"""Where the points start, the number of variable-length records before them, and the points' format."""
_RECORD_HEADER = 54
_IS_COMPRESSED = 0x80
_MINOR_VERSION = 25
_EXTENDED_COUNT = slice(243, 247)
_EXTENDED_HEADER = 60


def _check_chunk_table(data: bytes, start: int) -> None:
    """The decompressor allocates for this count, and ends the process if it cannot."""
    place = int.from_bytes(data[start : start + 8], "little", signed=True)
    if place <= start:  # A writer that could not seek has put the place at the end.
        place = int.from_bytes(data[-8:], "little", signed=True)
    chunks = int.from_bytes(data[place + 4 : place + 8], "little")
    if not 0 < place < len(data) or chunks > len(data):
        raise ValueError("its table of chunks is damaged or cut off")


def _check_header(data: bytes) -> None:
    """Refuses counts that the file is too short for, before laspy allocates by them."""
    if len(data) < _SMALLEST_HEADER:
        raise ValueError("it ends within its header")
    start, records, point_format = _RECORD_COUNTS.unpack_from(data)
    if not records * _RECORD_HEADER <= start <= len(data):
        raise ValueError(
            f"the header promises {records} records and points from byte {start} on, more than the file holds"
        )
    extended = int.from_bytes(data[_EXTENDED_COUNT], "little") if data[_MINOR_VERSION] >= 4 else 0
    if extended * _EXTENDED_HEADER > len(data):
        raise ValueError("the header promises more extended records than the file holds")
    if point_format & _IS_COMPRESSED:
        require("lazrs", "files")
        _check_chunk_table(data, start)


def _system(header: Any) -> str | None:
    pyproj = require("pyproj", "files")
    try:
        system = header.parse_crs()
    except pyproj.exceptions.CRSError:
        return None
    return None if system is None else str(system.to_wkt())


def _load(source: Source) -> tuple[Any, list[Any]]:
    """In chunks, so that memory grows with the points that are there, not with those that are promised."""
    laspy = require("laspy", "files")
    try:
        with laspy.open(io.BytesIO(source.data), laz_backend=laspy.LazBackend.Lazrs) as reader:
            header = reader.header
            size = header.point_count * header.point_format.size
            iterator = reader.chunk_iterator(_CHUNK_BYTES // header.point_format.size)
            chunks = list(iterator) if size <= source.most_bytes else []
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # The library lets NumPy's errors and its decompressor's panics through.
        raise ValueError(f"the LAS data is damaged ({error!s:.80})") from None
    source.check_expansion(size)
    if (found := sum(map(len, chunks))) != header.point_count:
        raise ValueError(f"the header promises {header.point_count} points, but there are {found}")
    return header, chunks


@Format("las", "points", magic=b"LASF", extra="files")
def read(source: Source, request: Request) -> Table:
    """The scaled positions of a LAS or LAZ cloud."""
    _check_header(source.data)
    header, chunks = _load(source)

    # From version 1.1 on, a point that is withheld counts as deleted.
    has_flag = header.version.minor > 0
    kept = [np.asarray(chunk.withheld) == 0 if has_flag else np.ones(len(chunk), bool) for chunk in chunks]
    count = int(sum(flags.sum() for flags in kept))
    if header.point_count and not count:
        raise ValueError("all its points are withheld")

    def column(name: str) -> NDArray[Any]:
        return np.concatenate(
            [np.asarray(chunk[name])[flags] for chunk, flags in zip(chunks, kept, strict=True)]
        )

    attributes = [name for name in header.point_format.dimension_names if name not in ("X", "Y", "Z")]
    fields = [Field(name, "numbers", partial(column, name)) for name in ["x", "y", "z", *attributes]]
    table = from_fields(fields, count, request, position=(0, 1, 2))
    if count < header.point_count:
        request.notes.append(f"withheld points left out: {header.point_count - count}")
    places = axes.position(table.names or [])[:2]
    table.system = _system(header)
    if places and table.system:
        in_degrees = degrees.said_by(table.system, table.values[:, places])
        table.degrees = places if degrees.is_on_globe(in_degrees, table.system, request) else []
    return table
