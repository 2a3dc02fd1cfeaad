"""The points that prove facets: each is beyond its own row, and strictly inside all other kept ones."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import numpy as np

from . import exact as ex
from .claims import require
from .exact import EPS, Floats, Numbers, dot, exact
from .frame import EQUALITY_TERMS, Frame
from .polytope import Polytope

_BLOCK = 2**20
"""Slacks that are computed at a time."""
_GROUP = 64
_MOST_GROUPED_DIMENSIONS = 4
"""Up to this dimension, a box around similar rows shows that most points are far inside all of them."""


def exact_slacks(polytope: Polytope, numbers: Numbers, point: Floats, rest: Any = 0.0) -> list[Decimal]:
    """At `point + rest`."""
    x = exact(point) + exact(rest * np.ones(len(point)))
    rows = zip(exact(polytope.sides[numbers]), polytope.rows(numbers), strict=True)
    return [side - dot(values, x[places]) for side, (places, values) in rows]


def _groups(points: Floats, places: Numbers) -> Iterator[Numbers]:
    """Halves the points along their widest coordinate, until each part is small."""
    if len(places) <= _GROUP:
        yield places
        return
    own = points[places]
    order = own[:, np.ptp(own, axis=0).argmax()].argsort()
    for half in np.array_split(places[order], 2):
        yield from _groups(points, half)


def _nearby_products(
    frame: Frame, kept: Numbers, own_places: Numbers, points: Floats
) -> Iterator[tuple[Numbers, Numbers, Floats, Floats]]:
    """As `_all_products`, without the groups of rows that the points are clearly inside."""
    polytope, center = frame.polytope, frame.claims.ball.center
    normals = polytope.times(kept, np.eye(polytope.d))
    # A point is inside a row if the product of its offset from the centre with the row's polar point is below 1.
    polar = normals / frame.slacks[kept, None]
    groups = list(_groups(polar, np.arange(len(kept))))
    low, high = (
        np.array([extreme(polar[group], axis=0) for group in groups]) for extreme in (np.min, np.max)
    )
    shares = np.where(frame.slacks > frame.errors, frame.errors / frame.slacks, np.inf)[kept]
    errors = 4 * np.array([shares[group].max() for group in groups]) + 4 * polytope.error
    point_of = np.full(len(kept), -1)
    point_of[own_places] = np.arange(len(points))
    for own, group in enumerate(groups):
        some = point_of[group][point_of[group] >= 0]
        offsets = points[some] - center
        sizes = (abs(points[some]) + abs(center)) @ np.maximum(abs(low), abs(high)).T
        highest = offsets.clip(0) @ high.T + offsets.clip(None, 0) @ low.T + errors * (1 + sizes)
        is_near = ~(highest < 1).all(axis=0)
        is_near[own] = True
        rows = np.sort(np.concatenate([groups[k] for k in np.flatnonzero(is_near)]))
        # The largest entries of these points give every pair the same bound on its terms, which is cheap.
        terms = abs(normals[rows]) @ abs(points[some]).max(axis=0, initial=0)
        yield some, rows, normals[rows] @ points[some].T, terms[:, None]


def _all_products(
    polytope: Polytope, kept: Numbers, points: Floats
) -> Iterator[tuple[Numbers, Numbers, Floats, Floats]]:
    """Some of the points, places among the kept rows, their products, and bounds on the sizes of the terms."""
    step = max(1, _BLOCK // len(polytope.sides))
    for first in range(0, len(points), step):
        some = np.arange(first, min(first + step, len(points)))
        products, sizes = polytope.products(points[some].T)
        yield some, np.arange(len(kept)), products[kept], sizes[kept]


def _check_in_hull(frame: Frame, facets: Numbers, points: Floats) -> None:
    polytope = frame.polytope
    equations = np.flatnonzero(polytope.is_equality | (frame.is_tight & frame.is_constant))
    if not len(equations):
        return
    for some, _, products, sizes in _all_products(polytope, equations, points):
        misses = abs((polytope.sides - frame.slacks)[equations, None] - products)
        is_in_hull = (misses <= EQUALITY_TERMS * (sizes + frame.terms[equations, None])).all(axis=0)
        row = facets[some[is_in_hull.argmin()]]
        require(is_in_hull.all(), "rows", f"the point beyond row {row} is not in the hull")


def check_witnesses(frame: Frame, kept: Numbers, facets: Numbers, points: Floats, rests: Floats) -> None:
    """Each of the `facets`, which are among the `kept` rows, has the point that is the sum of two parts."""
    polytope = frame.polytope
    require((abs(rests) <= EPS * abs(points)).all(), "rows", "the point beyond a facet is not finite")
    _check_in_hull(frame, facets, points)
    own_places = np.searchsorted(kept, facets)
    if polytope.d <= _MOST_GROUPED_DIMENSIONS and len(kept) > _GROUP:
        blocks = _nearby_products(frame, kept, own_places, points)
    else:
        blocks = _all_products(polytope, kept, points)
    shares = polytope.errors_of_rows()[kept, None]
    for some, places, products, sizes in blocks:
        sides = polytope.sides[kept[places], None]
        # The slacks at a point's own row are negated, so that all should be positive.
        slacks = sides - products
        slacks[np.searchsorted(places, own_places[some]), np.arange(len(some))] *= -1
        is_sure = slacks > shares[places] * (sizes + abs(sides)) + ex.UNDERFLOW**2
        for k in np.flatnonzero(~is_sure.all(axis=0)):
            numbers, row = kept[places[~is_sure[:, k]]], facets[some[k]]
            found = zip(
                numbers, exact_slacks(polytope, numbers, points[some[k]], rests[some[k]]), strict=True
            )
            has_signs = all(slack < 0 if number == row else slack > 0 for number, slack in found)
            require(has_signs, "rows", f"no point shows that row {row} is a facet")
