"""The claims of circles on the globe and among obstacles. The crate proposes each proof, and these modules check it."""

from typing import Any

import numpy as np

from ..._input import degrees, features, polygons
from ..._input.degrees import Reading
from ..._input.geometries import Paths
from ..._results.ball import Ball
from ..._results.cap import Cap
from ..._results.caps import Caps
from ..._results.stored import Stored
from ..claims import VerificationError, require
from ..members import grouped_polygons, matching_members
from .globe import check_around, check_clear_of
from .plane import check_among


def check_empty_circle(
    result: Stored, obstacles: Any, within: Any, asked: dict[str, float]
) -> dict[str, float]:
    if not isinstance(result, Ball | Cap):
        raise TypeError(f"obstacles have a circle, but result is {type(result).__name__}")
    obstacles = degrees.kept(obstacles)
    within = degrees.kept(within)
    reading = degrees.reading(isinstance(result, Cap), obstacles=obstacles, within=within)
    shapes, region = features.obstacles_and_region(obstacles, within, reading)
    if isinstance(result, Cap):
        return check_clear_of(result, "empty", shapes, region, asked)
    return check_among(result, shapes, region, asked)


def _for_each_member(caps: Caps, check: Any) -> dict[str, float]:
    """Calls `check` with each member and its number. Returns the least margin of each claim."""
    margins: dict[str, float] = {}
    for k, cap in enumerate(caps):
        try:
            require(caps.radius[k] == cap.radius, "radius", "it does not agree with the angle")
            for claim, margin in check(cap, k).items():
                margins[claim] = min(margin, margins.get(claim, margin))
        except VerificationError as error:
            raise VerificationError(f"member {k}: {error}") from None
    return margins


def _reading(value: Any) -> Reading:
    return degrees.reading(True, data=value)


def check_inscribed_caps(
    result: Cap | Caps, given: Any, groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    """Checks the circle inside a polygon on the globe, or those of a layer."""
    given = degrees.kept(given)
    if isinstance(result, Cap):
        rings = polygons.rings_of(given, "polygon", is_batch=False, is_map=True)
        return check_clear_of(result, "inscribed", _reading(given).in_degrees(rings), None, asked)
    rings, starts = grouped_polygons(result, given, groups, is_map=True)
    rings = _reading(given).in_degrees(rings)

    def check(cap: Cap, k: int) -> dict[str, float]:
        return check_clear_of(
            cap, "inscribed", rings.select(np.arange(starts[k], starts[k + 1])), None, asked
        )

    return _for_each_member(result, check)


def check_enclosing_caps(
    result: Cap | Caps, points: Any, offsets: Any, groups: Any, asked: dict[str, float]
) -> dict[str, float]:
    points = degrees.kept(points)
    if isinstance(result, Cap):
        return check_around(result, _reading(points).in_degrees(features.of(points, "points")), asked)
    found, labels = features.of_batch(points, offsets, groups)
    shapes: Paths = _reading(points).in_degrees(found)
    order = matching_members(result, shapes.count, labels, "points")
    return _for_each_member(result, lambda cap, k: check_around(cap, shapes.select([order[k]]), asked))
