"""Writes a reduced polytope to a file."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import BinaryIO

import numpy as np

from .._results.reduced import ReducedPolytope


def _npz(file: BinaryIO, reduced: ReducedPolytope) -> None:
    names = "A", "b", "origin", "basis", "rows", "tight"
    np.savez(file, **{name: getattr(reduced, name) for name in names})


def _words(values: Iterable[float]) -> str:
    # Adding zero turns -0.0 into 0.0.
    return " ".join(repr(float(value) + 0.0) for value in values)


def _ine(file: BinaryIO, reduced: ReducedPolytope) -> None:
    """A row `b -a` means `a z <= b`. The format has no place for coordinates, so they are comments."""
    rows = np.c_[np.asarray(reduced.b), -np.asarray(reduced.A)]
    if reduced.dimension == len(reduced.origin):
        coordinates = ["* x = origin + z", f"* origin {_words(reduced.origin)}"]
    else:
        coordinates = ["* x = origin + sum(z[k] axis[k])", f"* origin {_words(reduced.origin)}"]
        coordinates += [f"* axis {_words(axis)}" for axis in np.transpose(np.asarray(reduced.basis))]
    head = ["H-representation", "begin", f"{len(rows)} {reduced.dimension + 1} real"]
    file.writelines(f"{line}\n".encode() for line in [*coordinates, *head, *map(_words, rows), "end"])


_WRITERS: dict[str, Callable[[BinaryIO, ReducedPolytope], None]] = {".ine": _ine, ".npz": _npz}


def check_destination(path: Path, source: str) -> None:
    """Fails before the work where writing would fail after it, or would replace the input."""
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"the output's name must end in {' or '.join(_WRITERS)}")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} for the output does not exist")
    if path.exists() and Path(source).exists() and path.samefile(source):
        raise ValueError("the output would replace the input; give it another name")


def write(path: Path, reduced: ReducedPolytope) -> None:
    """An earlier file of that name stays whole until the new one is."""
    unfinished = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with unfinished.open("wb") as file:
            _WRITERS[path.suffix.lower()](file, reduced)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
