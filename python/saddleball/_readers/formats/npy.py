"""NumPy's arrays. Nothing is ever unpickled."""

import io
import math
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray

from ..content import Format
from ..fields import from_array
from ..source import Source

MAGIC = b"\x93NUMPY"


def check_header(file: IO[bytes], size: int) -> None:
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


def _load(source: Source) -> NDArray[Any]:
    if source.path and source.is_on_disk_as(MAGIC):
        with source.path.open("rb") as file:
            check_header(file, source.path.stat().st_size)
        return npy.open_memmap(source.path, "r")
    stream = io.BytesIO(source.data)
    check_header(stream, len(source.data))
    return npy.read_array(stream, allow_pickle=False)


FORMAT = Format(
    "npy",
    "a NumPy array, which is memory-mapped",
    lambda source, request: from_array(_load(source), request),
    gives="both",
    magic=lambda source: source.starts_with(MAGIC),
    suffixes=("npy",),
)
