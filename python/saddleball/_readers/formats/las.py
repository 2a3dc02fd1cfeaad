"""LAS and LAZ point clouds, read by laspy."""

import io
import struct
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import axes
from ..._input.extras import require
from .. import systems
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
_EXTENDED_RECORD = struct.Struct("<2x16sHQ32x")
"""Its user, its id and its length."""
_WKT_RECORD = (b"LASF_Projection", 2112)
_MODEL_KEY, _GEOGRAPHIC_KEY, _PROJECTED_KEY = 1024, 2048, 3072
"""Of GeoTIFF. A projected system names its geographic base too."""
_GEOGRAPHIC_MODEL = 2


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


def _extended_wkt(data: bytes, header: Any) -> Iterator[str]:
    """The library would allocate whatever length such a record promises."""
    position = header.start_of_first_evlr
    for _ in range(header.number_of_evlrs):
        if not 0 < position <= len(data) - _EXTENDED_RECORD.size:
            return
        user, number, length = _EXTENDED_RECORD.unpack_from(data, position)
        position += _EXTENDED_RECORD.size + length
        if (user.rstrip(b"\0"), number) == _WKT_RECORD:
            yield data[position - length : position].decode("utf-8", "replace")


def _is_geographic(data: bytes, header: Any) -> bool | None:
    texts = [
        record.string
        for record in header.vlrs
        if record.record_id == _WKT_RECORD[1] and hasattr(record, "string")
    ]
    if system := next(filter(None, chain(texts, _extended_wkt(data, header))), None):
        return systems.is_geographic(system)
    keys = {key.id: key.value_offset for record in header.vlrs for key in getattr(record, "geo_keys", ())}
    if _PROJECTED_KEY in keys:
        return False
    return keys[_MODEL_KEY] == _GEOGRAPHIC_MODEL if _MODEL_KEY in keys else _GEOGRAPHIC_KEY in keys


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

    # From version 1.1 on, a point that is withheld counts as deleted.
    has_flag = header.version.minor > 0
    kept = [np.asarray(chunk.withheld) * has_flag == 0 for chunk in chunks]
    count = int(sum(flags.sum() for flags in kept))
    if header.point_count and not count:
        raise ValueError("all its points are withheld")

    def column(name: str) -> NDArray[Any]:
        return np.concatenate(
            [np.asarray(chunk[name])[flags] for chunk, flags in zip(chunks, kept, strict=True)]
        )

    attributes = [name for name in header.point_format.dimension_names if name not in ("X", "Y", "Z")]
    fields = [Field(name, "numbers", partial(column, name)) for name in ["x", "y", "z", *attributes]]
    table = from_fields(fields, count, request, default=(0, 1, 2))
    if count < header.point_count:
        table.notes.append(f"withheld points left out: {header.point_count - count}")
    places = axes.position(table.names or [])[:2]
    is_geographic = _is_geographic(source.data, header)
    if places and is_geographic is not False and systems.are_degrees(table.values[:, places], is_geographic):
        table.degrees = places
    return table


FORMAT = Format(
    "las",
    "the scaled positions of a LAS or LAZ cloud",
    _read,
    magic=lambda source: source.data.startswith(b"LASF"),
    extra="files",
)
