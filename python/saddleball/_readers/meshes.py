"""What the mesh formats share."""

import io

import numpy as np

from .._input.arrays import Floats
from .._input.extras import require
from .numbers import refuse_long_numbers
from .records import filled, numbers_at
from .source import Source


def binary_vertices(data: bytes, kind: str, promised: int) -> Floats:
    loader = getattr(require(f"trimesh.exchange.{kind}", "files"), f"load_{kind}")
    try:
        mesh = loader(io.BytesIO(data), fix_texture=False, skip_materials=True)
        parts = mesh["geometry"].values() if "geometry" in mesh else [mesh]
        vertices = np.concatenate([part["vertices"] for part in parts], dtype=float)
    except Exception as error:  # The library has no error type of its own.
        raise ValueError(f"the {kind.upper()} data is damaged ({error!s:.80})") from None
    if vertices.shape != (promised, 3):
        raise ValueError(f"it promises {promised} vertices, but {len(vertices)} can be read")
    return vertices


def text_vertices(source: Source, keyword: str) -> Floats:
    """Mesh libraries drop, merge or reorder the vertices of text files, and cannot name a damaged line."""
    lines = source.text.split("\n")
    refuse_long_numbers(lines)
    own = [line for line in filled(lines, "#") if line[1].split(None, 1)[0].lower() == keyword]
    return numbers_at(own, (1, 2, 3), "a vertex")
