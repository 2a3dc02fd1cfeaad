"""Writes a reduced or rounded polytope, or a bounding box."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from .._input import polytope as given
from .._input.objects import dense, is_sparse
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.support import BoundingBox
from .centers import write_table

_Polytope = ReducedPolytope | RoundedPolytope


def in_given_coordinates(found: _Polytope, problem: dict[str, Any]) -> _Polytope:
    """A full-dimensional polytope needs no coordinates of its own, so its facets are the rows as they were given."""
    d = len(found.origin)
    if not isinstance(found, ReducedPolytope) or found.dimension < d:
        return found
    A: Any = np.zeros((0, d)) if problem["A"] is None else problem["A"]
    b = np.ravel([] if problem["b"] is None else problem["b"])
    sides = given.bound_sides((None, None) if problem.get("bounds") is None else problem["bounds"])
    lower, upper = (np.broadcast_to(side, d) for side in sides)
    own = found.rows[found.rows < len(b)]
    bounds = found.rows[found.rows >= len(b)] - len(b)
    normals = np.r_[dense((A.tocsr() if is_sparse(A) else A)[own]), np.r_[-np.eye(d), np.eye(d)][bounds]]
    return replace(
        found, A=normals, b=np.r_[b, -lower, upper][found.rows], origin=np.zeros(d), basis=np.eye(d)
    )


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
        coordinates = []
    else:
        coordinates = ["* x = origin + sum(z[k] axis[k])", f"* origin {_words(polytope.origin)}"]
        coordinates += [f"* axis {_words(axis)}" for axis in np.transpose(np.asarray(axes))]
    head = ["H-representation", "begin", f"{len(rows)} {polytope.dimension + 1} real"]
    file.writelines(f"{line}\n".encode() for line in [*coordinates, *head, *map(_words, rows), "end"])


def _ranges(file: BinaryIO, box: BoundingBox) -> None:
    """Without names, the variables have their numbers from 1, as on the command line."""
    columns = {name: getattr(box, name).tolist() for name in ("lower", "upper", "fixed")}
    write_table(file, {"variable": box.names or (box.variables + 1).tolist(), **columns})


BOX_WRITERS: dict[str, Callable[[BinaryIO, BoundingBox], None]] = {".csv": _ranges}
POLYTOPE_WRITERS: dict[str, Callable[[BinaryIO, _Polytope], None]] = {".ine": _ine, ".npz": _npz}
