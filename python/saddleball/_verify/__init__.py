"""A second opinion on a result, which shares no arithmetic with the solvers.

float64 decides only what its error bound leaves in no doubt. All else is summed and multiplied exactly.
The checks are in `enclosing.py`, `inscribed.py`, `frame.py`, `facets.py`, `rounding.py` and `ellipsoids/`;
the other files fetch rows and do arithmetic.
"""

from decimal import localcontext
from itertools import pairwise
from typing import Any

import numpy as np

from .._input.objects import listed_members, to_array
from .._results.ball import Ball
from .._results.batch import Balls
from .._results.ellipsoid import Ellipsoid
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .claims import Claims, Verification, VerificationError
from .ellipsoids.enclosing import check_enclosing_ellipsoid
from .ellipsoids.inscribed import check_inscribed_ellipsoid
from .ellipsoids.shape import claims_of
from .enclosing import check_enclosing
from .exact import EXACT, as_matrix
from .facets import check_reduced
from .inscribed import check_inscribed
from .polytope import Polytope
from .rounding import check_rounded

__all__ = ["Verification", "VerificationError", "verify"]


def verify(
    result: Ball | Balls | Ellipsoid | ReducedPolytope | RoundedPolytope,
    *data: Any,
    points: Any = None,
    radii: Any = None,
    A: Any = None,
    b: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = None,
    offsets: Any = None,
    groups: Any = None,
    tol: float | None = None,
) -> Verification:
    """Checks all that `result` claims about the data, and raises `VerificationError` at the first false claim.

    Call it as `verify(ball, points, radii=None)` or `verify(ball, A, b, A_eq=None, b_eq=None, bounds=None)`.
    An `Ellipsoid`, a `ReducedPolytope` or a `RoundedPolytope` may stand for the ball.
    The data of `Balls` is arranged as it was for the solver, with `offsets=` or `groups=` if it had them.
    `tol` is the gap that `optimal` may have; by default, the one that the solver was given.
    """
    if not isinstance(result, Ball | Balls | Ellipsoid | ReducedPolytope | RoundedPolytope):
        kinds = "a Ball, Balls, an Ellipsoid, or a reduced or rounded polytope"
        raise TypeError(f"result must be {kinds}, not {type(result).__name__}")
    asked = (getattr(result, "_asked", None) or {}) | ({} if tol is None else {"tol": tol})
    keywords = {
        "points": points,
        "radii": radii,
        "A": A,
        "b": b,
        "A_eq": A_eq,
        "b_eq": b_eq,
        "bounds": bounds,
    }
    given = _named(data, keywords, "has_radii" in asked)
    if not isinstance(result, Balls):
        if offsets is not None or groups is not None:
            raise TypeError(
                f"offsets and groups belong to a batch, but result is one {type(result).__name__}"
            )
        return Verification(1, _check(result, given, asked))

    margins: dict[str, float] = {}
    shared = {"bounds": given.pop("bounds")} if "bounds" in given else {}
    members = _members(given, _spans(result, offsets, groups), len(result))
    for member, (ball, own) in enumerate(zip(result, members, strict=True)):
        try:
            found = _check(ball, own | shared, asked)
        except VerificationError as error:
            raise VerificationError(f"member {member}: {error}") from None
        margins |= {claim: min(margin, margins.get(claim, margin)) for claim, margin in found.items()}
    return Verification(len(result), margins)


def _named(data: tuple[Any, ...], keywords: dict[str, Any], has_radii: bool) -> dict[str, Any]:
    """The arguments that are given, by their names."""
    given = {name: value for name, value in keywords.items() if value is not None}
    is_alone = all(value is None for value in data[1:]) and given.keys() <= {"points", "radii"}
    names = ["points", "radii"] if has_radii or (is_alone and len(data) <= 2) else list(keywords)[2:]
    if len(data) > len(names) or given.keys() & names[: len(data)]:
        raise TypeError(f"verify takes each of {', '.join(names)} once")
    given |= {name: value for name, value in zip(names, data, strict=False) if value is not None}
    if not given or (
        given.keys() & {"points", "radii"} and not {"points"} <= given.keys() <= {"points", "radii"}
    ):
        raise TypeError("verify needs either points, with any radii, or the parts of a polytope")
    return given


def _spans(result: Balls, offsets: Any, groups: Any) -> list[Any] | None:
    """The rows of each member, if all rows are in one matrix."""
    if groups is None:
        return None if offsets is None else [slice(start, end) for start, end in pairwise(offsets)]
    rows: dict[Any, list[int]] = {}
    for row, label in enumerate(np.ravel(groups) if hasattr(groups, "__array__") else groups):
        rows.setdefault(label, []).append(row)
    if result.groups is None or sorted(rows) != list(result.groups):
        raise VerificationError("groups: the result's labels are not those of the data")
    return [rows[label] for label in result.groups]


def _members(given: dict[str, Any], spans: list[Any] | None, count: int) -> list[dict[str, Any]]:
    """Each member's share of the data."""
    if spans is None:
        given = {name: listed_members(members, name) for name, members in given.items()}
    else:
        whole = {
            name: as_matrix(rows, name) if name in ("points", "A") else to_array(rows, name)
            for name, rows in given.items()
        }
        given = {name: [rows[span] for span in spans] for name, rows in whole.items()}
    for name, members in given.items():
        if len(members) != count:
            raise VerificationError(f"the result has {count} members, but {name} has {len(members)}")
    return [{name: members[k] for name, members in given.items()} for k in range(count)]


def _check(
    result: Ball | Ellipsoid | ReducedPolytope | RoundedPolytope,
    given: dict[str, Any],
    asked: dict[str, float],
) -> dict[str, float]:
    # What overflows in float64 is in doubt, and so goes on to exact arithmetic.
    with localcontext(EXACT), np.errstate(all="ignore"):
        if isinstance(result, Ball):
            return _check_ball(result, given, asked)
        if isinstance(result, Ellipsoid):
            return _check_ellipsoid(result, given, asked)
        if "points" in given:
            raise TypeError(f"a {type(result).__name__} needs the parts of a polytope, such as A and b")
        if isinstance(result, ReducedPolytope):
            return check_reduced(result, given)
        return check_rounded(result, Polytope(len(result.origin), **given))


def _check_ball(ball: Ball, given: dict[str, Any], asked: dict[str, float]) -> dict[str, float]:
    claims = Claims(ball, asked)
    if "points" in given:
        check_enclosing(claims, **given)
    else:
        check_inscribed(claims, Polytope(len(ball.center), **given))
    return claims.margins


def _check_ellipsoid(found: Ellipsoid, given: dict[str, Any], asked: dict[str, float]) -> dict[str, float]:
    if "radii" in given:
        raise TypeError("an ellipsoid is around points, which have no radii")
    claims = claims_of(found, asked)
    if "points" in given:
        check_enclosing_ellipsoid(claims, found, given["points"])
    else:
        check_inscribed_ellipsoid(claims, found, Polytope(len(found.center), **given))
    return claims.margins
