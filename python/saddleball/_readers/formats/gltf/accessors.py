"""The arrays of a glTF asset, and the buffers that hold them."""

import base64
import binascii
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from ...._input.arrays import Floats

_COMPONENTS = {5120: "<i1", 5121: "<u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}


class Asset:
    """A glTF document, whose buffers are read when they are first needed."""

    def __init__(self, document: dict[str, Any], embedded: bytes, folder: Path | None) -> None:
        self.document = document
        self._embedded = embedded
        self._folder = folder
        self.external_bytes = 0
        """Of the other files that have been read."""
        self._buffers: dict[int, bytes] = {}

    def entry(self, kind: str, number: Any) -> Any:
        entries = self.document.get(kind, [])
        if type(number) is not int or not 0 <= number < len(entries):
            raise ValueError(f"it refers to {kind}[{number!r:.20}], which it lacks")
        return entries[number]

    def _fetch(self, uri: str) -> bytes:
        """Reads a buffer that is embedded in its URI, or that is a file beside the asset."""
        if uri.startswith("data:"):
            try:
                return base64.b64decode(uri.partition(",")[2], validate=True)
            except binascii.Error:
                raise ValueError("a buffer is not valid base64") from None
        if self._folder is None:
            raise ValueError(
                f"its buffer {uri!r:.60} is another file, so the asset must be given by its path"
            )
        # An asset must not make us read other files of the machine, or the network.
        relative = Path(unquote(uri))
        path = self._folder / relative
        if relative.is_absolute() or ".." in relative.parts or not path.is_file():
            raise ValueError(f"its buffer {uri!r:.60} is no file in or below its folder")
        self.external_bytes += path.stat().st_size
        return path.read_bytes()

    def _buffer(self, number: int) -> bytes:
        uri = self.entry("buffers", number).get("uri")
        if number not in self._buffers:
            self._buffers[number] = self._embedded if uri is None else self._fetch(uri)
        return self._buffers[number]

    def _view(self, place: dict[str, Any], component: int, count: int, width: int) -> NDArray[Any]:
        """`place` names a view of a buffer, and an offset in that."""
        view = self.entry("bufferViews", place["bufferView"])
        if any("meshopt" in name for name in view.get("extensions", ())):
            raise ValueError("its positions are compressed with meshopt; export it without compression")
        kind = np.dtype(_COMPONENTS[component])
        size = width * kind.itemsize
        step = view.get("byteStride") or size
        start = view.get("byteOffset", 0)
        data = memoryview(self._buffer(view["buffer"]))[start : start + view["byteLength"]]
        offset = place.get("byteOffset", 0)
        if min(start, offset, count - 1, step - size) < 0 or offset + step * (count - 1) + size > len(data):
            raise ValueError(f"an accessor promises {count} entries, more than its buffer holds")
        return np.ndarray((count, width), kind, data, offset, (step, kind.itemsize))

    def indices(self, number: int) -> NDArray[Any]:
        accessor = self.entry("accessors", number)
        return self._view(accessor, accessor["componentType"], accessor["count"], 1)[:, 0]

    def vectors(self, number: int, count_is_proven: bool = False, kind: str = "VEC3") -> Floats:
        """An accessor without a view is all zeros. Unless its count is proven, one zero stands for them all."""
        accessor = self.entry("accessors", number)
        if accessor["type"] != kind:
            raise ValueError(f"accessor {number} is {accessor['type']!r:.20}, not {kind}")
        width = {"VEC3": 3, "VEC4": 4, "MAT4": 16}[kind]
        component = accessor["componentType"]
        count = accessor["count"]
        sparse = accessor.get("sparse")
        changed = None if sparse is None else self._view(sparse["values"], component, sparse["count"], width)
        if "bufferView" in accessor or count_is_proven:
            has_view = "bufferView" in accessor
            values = (
                self._view(accessor, component, count, width).astype(float)
                if has_view
                else np.zeros((count, width))
            )
            if sparse is not None:
                places = self._view(sparse["indices"], sparse["indices"]["componentType"], sparse["count"], 1)
                values[places[:, 0]] = changed
        elif changed is None:
            raise ValueError(f"accessor {number} has no data")
        else:
            values = np.concatenate([changed, np.zeros((int(len(changed) < count), width))])
        if accessor.get("normalized"):
            return np.maximum(values / np.iinfo(_COMPONENTS[component]).max, -1)
        return values
