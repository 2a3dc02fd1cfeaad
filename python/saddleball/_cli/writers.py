"""Writes a file as a whole or not at all; and a reduced or rounded polytope to it."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import BinaryIO, TypeVar

import numpy as np

from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope

Content = TypeVar("Content")
_Polytope = ReducedPolytope | RoundedPolytope


def _npz(file: BinaryIO, polytope: _Polytope) -> None:
    own = ["basis"] if isinstance(polytope, ReducedPolytope) else ["transform", "outer_radius", "weights"]
    names = ["A", "b", "origin", *own, "rows", "tight"]
    np.savez(file, **{name: getattr(polytope, name) for name in names})


def _words(values: Iterable[float]) -> str:
    # Adding zero turns -0.0 into 0.0.
    return " ".join(repr(float(value) + 0.0) for value in values)


def _ine(file: BinaryIO, polytope: _Polytope) -> None:
    """A row `b -a` means `a z <= b`. The format has no place for coordinates, so they are comments."""
    rows = np.c_[np.asarray(polytope.b), -np.asarray(polytope.A)]
    axes = polytope.basis if isinstance(polytope, ReducedPolytope) else polytope.transform
    if isinstance(polytope, ReducedPolytope) and polytope.dimension == len(polytope.origin):
        coordinates = ["* x = origin + z", f"* origin {_words(polytope.origin)}"]
    else:
        coordinates = ["* x = origin + sum(z[k] axis[k])", f"* origin {_words(polytope.origin)}"]
        coordinates += [f"* axis {_words(axis)}" for axis in np.transpose(np.asarray(axes))]
    head = ["H-representation", "begin", f"{len(rows)} {polytope.dimension + 1} real"]
    file.writelines(f"{line}\n".encode() for line in [*coordinates, *head, *map(_words, rows), "end"])


POLYTOPE_WRITERS: dict[str, Callable[[BinaryIO, _Polytope], None]] = {".ine": _ine, ".npz": _npz}


def check_destination(path: Path, source: str, suffixes: Collection[str]) -> None:
    """Fails before the work where writing would fail after it, or would replace the input."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the output's name must end in {' or '.join(suffixes)}")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} for the output does not exist")
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise ValueError("the output would replace the input; give it another name")


def write(path: Path, writers: Mapping[str, Callable[[BinaryIO, Content], None]], content: Content) -> None:
    """An earlier file of that name stays whole until the new one is."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with unfinished.open("wb") as file:
            writers[path.suffix.lower()](file, content)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
