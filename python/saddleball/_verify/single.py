"""Sends one result to the check of its kind."""

from typing import Any

from .._input.devices import on_host
from .._results.ball import Ball
from .._results.cap import Cap
from .._results.ellipsoid import Ellipsoid
from .._results.reduced import ReducedPolytope
from .._results.rounded import RoundedPolytope
from .._results.stored import Stored
from .._results.support import BoundingBox, SupportValues
from .cap import check_cap
from .claims import Claims
from .ellipsoids.enclosing import check_enclosing_ellipsoid
from .ellipsoids.inscribed import check_inscribed_ellipsoid
from .ellipsoids.shape import claims_of
from .enclosing import check_enclosing
from .facets import check_reduced
from .inscribed import check_inscribed
from .polytope import Polytope
from .rounding import check_rounded
from .support import check_box, check_support


def _needs_all_rows(result: Stored, given: dict[str, Any]) -> bool:
    """Whether the check, like its solver, works on the whole polytope at once. The others read blocks of rows."""
    if "points" in given:
        return False
    return (
        not isinstance(result, Ball | Ellipsoid) or "A_eq" in given or result.dimension < len(result.center)
    )


def check_one(result: Stored, given: dict[str, Any], asked: dict[str, float]) -> dict[str, float]:
    """Checks a result that is no batch, on the data that are `given` by name. Returns the margin of each claim."""
    if _needs_all_rows(result, given):
        given = {name: on_host(value) for name, value in given.items()}
    if isinstance(result, Ball):
        return _check_ball(result, given, asked)
    if isinstance(result, Ellipsoid):
        return _check_ellipsoid(result, given, asked)
    if isinstance(result, Cap):
        if given.keys() != {"points"}:
            raise TypeError("a cap is checked against points alone")
        return check_cap(result, given["points"], asked)
    if "points" in given:
        raise TypeError(f"a {type(result).__name__} needs the parts of a polytope, such as A and b")
    if isinstance(result, SupportValues):
        return check_support(result, given.pop("directions"), given, asked)
    if isinstance(result, BoundingBox):
        return check_box(result, given, asked)
    if isinstance(result, ReducedPolytope):
        return check_reduced(result, given)
    assert isinstance(result, RoundedPolytope)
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
