"""Verifies a result on the command line: a new one, or one that `--json` stored."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any, TextIO

from .. import _native
from .._input.places import printable
from .._readers.content import Arrays
from .._results.ball import Ball
from .._results.balls import Balls
from .._results.cap import Cap, require_agreement
from .._results.caps import Caps
from .._results.earlier import place_of_ball
from .._results.ellipsoid import DEFAULT_TOL, Ellipsoid
from .._results.ellipsoids import Ellipsoids
from .._results.fields import Fields
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.stored import made, remember
from .._results.support import BoundingBox
from . import summary

_PLANAR_KINDS: dict[type[summary.Result], type[summary.Result]] = {Cap: Ball, Caps: Balls}


def verify(result: summary.Result, data: dict[str, Any], out: TextIO) -> bool:
    from .. import _verify

    try:
        print(summary.line("verified", f"margins: {_verify.verify(result, **data)}"), file=out)
    except _verify.VerificationError as error:
        print(f"saddleball: verification failed: {error}", file=sys.stderr)
        return False
    return True


def _kind(fields: dict[str, Any]) -> type[summary.Result]:
    if "upper" in fields:
        return BoundingBox
    if "origin" in fields:
        return RoundedPolytope if "transform" in fields else ReducedPolytope
    if isinstance(fields.get("status"), list):
        return Ellipsoids if "axes" in fields else Caps if "angle" in fields else Balls
    return Ellipsoid if "axes" in fields else Cap if "angle" in fields else Ball


def _wanted_kind(flags: argparse.Namespace) -> type[summary.Result]:
    if flags.command == "box":
        return BoundingBox
    if flags.command in ("reduce", "round"):
        return ReducedPolytope if flags.command == "reduce" else RoundedPolytope
    if flags.each or flags.group_by is not None:
        return Ellipsoids if flags.ellipsoid else Balls
    return Ellipsoid if flags.ellipsoid else Ball


def read(flags: argparse.Namespace) -> tuple[summary.Result, bool]:
    """The stored result, if it is of the kind that the flags ask for; and whether it is around points in space."""
    try:
        fields = json.loads(Path(flags.check).read_bytes())
        kind = _kind(fields) if isinstance(fields, dict) else Ball
        if _PLANAR_KINDS.get(kind, kind) is not (wanted := _wanted_kind(flags)):
            raise ValueError(
                f"it holds {kind.__name__}, but the command asks for {wanted.__name__}; "
                "give the same command, with any --ellipsoid, --each or --group-by, as for solving"
            )
        result = kind.from_dict(fields)
        if (getattr(result, "groups", None) is None) != (flags.group_by is None):
            raise ValueError("--group-by must be given if the result has groups, and only then")
        if isinstance(result, Ball | Balls) and "arc" in fields:
            place = place_of_ball(result.center, result.radius)
            stored = Fields({name: fields.get(name) for name in place})
            require_agreement(stored, place, *["members"] * place["arc"].ndim)
            return result, True
        return result, isinstance(result, Ellipsoid | Ellipsoids) and flags.degrees == "sphere"
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{flags.check}: {printable(str(error))}") from None


def require_same_surface(flags: argparse.Namespace, result: summary.Result, loaded: Arrays) -> None:
    if isinstance(result, Cap | Caps) != loaded.on_globe:
        own, other = ("plane", "globe") if loaded.on_globe else ("globe", "plane")
        flag = "plane" if loaded.on_globe else "sphere"
        raise ValueError(
            f"{flags.check} holds a result for the {own}, but the input is read for the {other}; "
            f"to check it as that, pass --degrees {flag}"
        )


def as_answer_to(flags: argparse.Namespace, result: summary.Result, loaded: Arrays) -> summary.Result:
    """The result with the options of the flags and the data in place of those that it stored."""

    def with_options(stored: summary.Result, **options: Any) -> summary.Result:
        return remember(made(type(stored), vars(stored) | {"_asked": None}), **options)

    data = loaded.named
    if flags.tol is not None:
        tol = flags.tol
    elif isinstance(result, Ellipsoid | Ellipsoids):
        tol = DEFAULT_TOL
    elif loaded.on_globe and "points" not in data:
        tol = _native.GLOBE_TOL
    else:
        tol = _native.default_tol(flags.method)
    is_relative = getattr(flags, "relative", flags.command in ("reduce", "round"))
    hull = {"flat_tol": flags.flat_tol, "relative": is_relative or None}
    result = with_options(
        result,
        tol=None if isinstance(result, ReducedPolytope) else tol,
        cut_tol=getattr(flags, "cut_tol", None),
        max_radius=getattr(flags, "max_radius", None),
        unique=getattr(flags, "unique", False) or None,
        has_radii="radii" in data or None,
        in_polygon=bool(data.keys() & {"polygon", "polygons"}) or None,
        among_obstacles="obstacles" in data or None,
        on_globe=loaded.on_globe or None,
        **hull,
    )
    if (ball := getattr(result, "ball", None)) is not None:
        # It proves the hull and the statuses, and stops at its own default gap if that is the wider.
        ball_tol = max(tol, _native.default_tol(flags.method))
        vars(result)["ball"] = with_options(ball, tol=ball_tol, **hull)
    return result
