"""The claims of a circle on the globe. Unit vectors are rounded, so all of them hold up to that rounding."""

import math

import numpy as np
from numpy.typing import NDArray

from ..._input import features, globe
from ..._input.geometries import Paths
from ..._results.cap import ROUNDING, Cap
from ..._results.status import Status
from ..cap import claims_of
from ..claims import BACKWARD_ERROR, Claims, require
from ..exact import EPS, Floats, Numbers
from ..polygons.edges import Edges
from . import arcs
from .arcs import CHORD_ERROR, FARTHER, NEARER, chord_of
from .proof import NO_PROOF, REGION, Proof, as_lines, distance_to_region

ROUNDING_GAP = 4096 * EPS
"""The gap that `optimal` may have beside `tol`, and the bound that `flat` may have, as chords: six micrometres."""
_TURNS = 360 * np.array([[-2, 0], [-1, 0], [0, 0], [1, 0], [2, 0]])
"""The same place comes again on the map after each of these."""
_LAST_LATITUDE = 90 - 1e-12
"""A pole is on the edge of the map, where a test for inside has no answer."""


def _are_inside(polygons: Paths, places: Floats, numbers: Numbers) -> NDArray[np.bool_]:
    """Whether each place is in the polygon with its number, on any turn of the map."""
    places = np.c_[places[:, 0], places[:, 1].clip(-_LAST_LATITUDE, _LAST_LATITUDE)]
    copies = (places[:, None] + _TURNS).reshape(-1, 2)
    return np.asarray(
        Edges(polygons).contain(copies, numbers.repeat(len(_TURNS))).reshape(-1, len(_TURNS)).any(axis=1)
    )


def _holding(proof: Proof, place: Floats) -> NDArray[np.bool_]:
    count = proof.polygons.count
    return _are_inside(proof.polygons, np.tile(place, (count, 1)), np.arange(count))


def _check_cover(claims: Claims, proof: Proof, bound: float, is_interior: bool) -> None:
    """No place that is allowed is farther than the angle `bound` from all edges."""
    limit = chord_of(bound)
    if limit == 2:
        return
    require(len(proof.frame), "bound", NO_PROOF)
    proof.require_cover()
    triangles, polygons = proof.not_blocked()
    if len(triangles):
        # These meet a seam. That changes nothing if the polygon's own boundary is among the edges, and they miss it.
        triangles = proof.as_given(triangles)
        edges = Edges(as_lines((proof.edges + _TURNS[:, None, None]).reshape(-1, 2, 2)))
        is_blocked = _are_inside(proof.polygons, triangles.mean(axis=1), polygons) != (polygons == REGION)
        is_blocked &= ~edges.meet(triangles, np.zeros_like(polygons)) & (is_interior | (polygons != REGION))
        require(is_blocked.all(), "bound", NO_PROOF)
    triangles, witnesses = proof.near_edges()
    limit += 4 * CHORD_ERROR
    found = arcs.greatest_distance(
        np.radians(proof.as_given(triangles)), np.radians(proof.edges[witnesses]), limit
    )
    claims.hold("bound", limit - found, NO_PROOF)


def _checked_fields(cap: Cap, shapes: Paths, asked: dict[str, float]) -> Claims:
    """What can be checked with the number of vertices alone."""
    require(cap.axis.shape == (3,), "axis", "the globe has three dimensions")
    claims = claims_of(cap, asked)
    claims.check_fields(len(shapes.vertices))
    require((np.diff(cap.support) > 0).all(), "support", "it is not in ascending order")
    require(cap.status != Status.UNBOUNDED, "status", "a circle on the globe is never unbounded")
    require(
        (cap.status == Status.EMPTY) == (not len(shapes.vertices)), "status", "only nothing at all is empty"
    )
    if cap.status == Status.EMPTY:
        has_nothing = cap.angle == cap.bound == -math.inf and np.isnan(cap.center).all() and cap.gap == 0
        require(has_nothing, "empty", "it has a centre, a radius or a bound")
        return claims
    is_place = abs(cap.center[1]) <= 90 and math.dist(cap.axis, globe.unit_vectors(cap.center)) <= ROUNDING
    require(is_place, "center", "it is not the place of the axis")
    require(
        0 <= cap.angle <= math.pi and 0 <= cap.bound <= math.pi, "angle", "it or the bound is out of range"
    )
    return claims


def _check_support(cap: Cap, proof: Proof, chord: float) -> None:
    """Each edge of the support must come within this chord of the centre."""
    listed = np.isin(proof.sources, cap.support)
    passes = arcs.pass_the_circle(cap.axis, max(chord, 0), np.radians(proof.edges[listed]), NEARER)
    touches = np.isin(cap.support, proof.sources[listed][passes])
    require(chord <= 0 or touches.all(), "support", "the circle does not touch one of its edges")


def _check_clear(claims: Claims, cap: Cap, proof: Proof, is_interior: bool) -> None:
    """Checks that the centre is allowed, and that the circle crosses no edge but touches its support."""
    is_inside = _holding(proof, cap.center)
    if not is_inside[REGION]:
        gap = min(distance_to_region(proof.polygons, cap.center + turn) for turn in _TURNS)
        is_allowed = math.radians(gap) <= ROUNDING_GAP and not (is_interior and cap.angle > 0)
        require(is_allowed, "center", "it is outside the polygon")
    if cap.angle > 0:
        require(not is_inside[REGION + 1 :].any(), "center", "it is inside an obstacle")
        chord = chord_of(cap.angle)
        crosses = arcs.pass_the_circle(cap.axis, max(chord - CHORD_ERROR, 0), np.radians(proof.edges), NEARER)
        require(not crosses.any(), "radius", "the circle crosses an edge")
        claims.note("radius", 0)
        reach = chord_of(2 * cap.bound - (1 - claims.tol) * cap.angle) + ROUNDING_GAP
        _check_support(cap, proof, reach)


def check_clear_of(
    cap: Cap, problem: str, shapes: Paths, region: Paths | None, asked: dict[str, float]
) -> dict[str, float]:
    """Checks a circle among obstacles, for the `problem` "empty"; or for "inscribed", the largest in any polygon."""
    claims = _checked_fields(cap, shapes, asked)
    is_interior = problem == "inscribed"
    if cap.status == Status.EMPTY:
        return claims.margins
    require(cap.angle <= cap.bound, "bound", "it is below the angle")
    has_edge = 0 < cap.angle < math.pi
    require((len(cap.support) > 0) == has_edge, "support", "a circle has one, and a point has none")
    is_thin = cap.angle == 0 and chord_of(cap.bound) <= ROUNDING_GAP
    require(is_thin or cap.status != Status.FLAT, "flat", "angle or bound says otherwise")
    require(cap.angle > 0 or cap.status != Status.OPTIMAL, "optimal", "the angle is zero")
    widened = min(cap.angle * (1 + claims.tol), math.pi)
    claims.check_gap(2 * math.asin(min(0.5 * (chord_of(widened) + ROUNDING_GAP + CHORD_ERROR), 1)) - widened)

    if not is_interior:
        proof = Proof(problem, shapes, region, cap.angle, cap.bound, on_globe=True)
        _check_clear(claims, cap, proof, is_interior)
        _check_cover(claims, proof, cap.bound, is_interior)
        return claims.margins

    # The bound must hold in each polygon, and the circle must lie in one.
    starts = shapes.vertex_offsets
    has_circle = cap.angle == 0
    for k in np.flatnonzero(np.diff(starts)):
        polygon = features.as_one_polygon(shapes.select([k]))
        proof = Proof(problem, polygon, None, cap.angle, cap.bound, on_globe=True)
        proof.sources = proof.sources + starts[k]
        is_whole_globe = not len(proof.edges)
        holds_circle = (starts[k] <= cap.support[0] < starts[k + 1]) if has_edge else is_whole_globe
        if holds_circle:
            _check_clear(claims, cap, proof, is_interior)
            has_circle = True
        _check_cover(claims, proof, cap.bound, is_interior)
    require(has_circle, "radius", "the circle crosses an edge")
    return claims.margins


def _proven_angle(places: Floats, weights: Floats) -> float:
    """For any axis, the weighted mean of the cosines is at most the length of the weighted mean of the places."""
    units = globe.unit_vectors(places)
    weights = weights / weights.sum()
    mean = weights @ units
    return math.atan2(math.sqrt(weights @ ((units - mean) ** 2).sum(axis=1)), math.hypot(*mean))


def check_around(cap: Cap, shapes: Paths, asked: dict[str, float]) -> dict[str, float]:
    """Checks that the cap holds the shapes, and that no smaller one than its bound does."""
    claims = _checked_fields(cap, shapes, asked)
    if cap.status == Status.EMPTY:
        return claims.margins
    require(cap.status != Status.FLAT, "status", "a cap around shapes is never flat")
    require(cap.bound <= cap.angle, "bound", "it is above the angle")
    claims.check_gap(2 * ROUNDING_GAP)
    proof = Proof("enclosing", shapes, None, cap.angle, cap.bound, on_globe=True)
    if cap.angle < math.pi:
        chord = chord_of(cap.angle) + CHORD_ERROR
        sticks_out = arcs.pass_the_circle(cap.axis, chord, np.radians(proof.edges), FARTHER).any()
        # No edge is outside the cap, so one point shows whether all that is outside lies in a polygon.
        surrounds = _holding(proof, globe.places_of(-cap.axis))[REGION + 1 :].any()
        require(not (sticks_out or surrounds), "angle", "a part of the shapes is outside the cap")
        claims.note("angle", 0)

    # What a wide cap leaves out is an empty circle, so the bound on those serves.
    if not proof.rim:
        _check_cover(claims, proof, math.pi - cap.bound, is_interior=False)
        return claims.margins

    # Otherwise, weights on some places of the shapes prove the bound. For points alone, they are those of the cap.
    edges, shares, weights = map(np.array, zip(*proof.rim, strict=True))
    require(((shares >= 0) & (shares <= 1) & (weights >= 0)).all(), "bound", "its proof is damaged")
    starts, ends = proof.edges[edges].transpose(1, 0, 2)
    places = starts + shares[:, None] * (ends - starts)
    if cap.status == Status.OPTIMAL and (np.diff(shapes.offsets) <= 1).all():
        require(len(cap.support), "support", "it is empty")
        places, weights = shapes.vertices[cap.support], cap.weights
    proven = _proven_angle(places, weights) * (1 + BACKWARD_ERROR) + 2 * CHORD_ERROR
    claims.hold("bound", proven - cap.bound, "a smaller cap may hold the shapes")
    return claims.margins
