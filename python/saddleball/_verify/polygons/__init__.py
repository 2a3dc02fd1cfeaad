"""The claims of circles inside polygons, checked for a whole layer at a time.

A member of the result has one polygon, or a group of them, of which its circle lies in one.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._input import offsets
from ..._input.geometries import Paths
from ..._results.status import Status
from ..batches import BatchClaims
from ..exact import EPS, Floats, Numbers
from .cover import excesses
from .edges import Edges

ROUNDING_GAP = 16 * EPS
"""The gap that `optimal` may have beside `tol`, as a share of the largest coordinate."""
FLAT_BOUND = 64 * EPS
"""The bound that `flat` may have, likewise."""
STRAY = 1e10
"""If most vertices are smaller than the largest by this factor, only the circle's own coordinates count for those."""
TIE = 1e-9
"""An edge touches the circle if its distance is within this share of the radius."""
BALANCE = 1e-6
"""The length that the weighted directions to the edges may have. They only illustrate a local maximum."""
_HALF_PLANE_MARGIN = 1e-2
"""In radians. Nearer to a half-plane, some weights are so small that the solver need not find them."""
_VERTICES_AT_A_TIME = 2**14
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def _blocks(rings: Paths, polygons: Numbers) -> Iterator[Numbers]:
    """Some places in `polygons` at a time."""
    totals = np.cumsum(np.diff(rings.vertex_offsets)[polygons]) // _VERTICES_AT_A_TIME
    return filter(len, np.split(np.arange(len(polygons)), np.flatnonzero(np.diff(totals)) + 1))


def _excusing_sizes(circles: Any, rings: Paths, groups: Numbers) -> Floats:
    """For each member, the size of the coordinates whose rounding may excuse a gap."""
    starts = rings.vertex_offsets
    sizes = abs(rings.vertices).max(axis=1, initial=0)
    largest = offsets.reduce(np.maximum, sizes, starts, 0)
    is_edge = (rings.vertices != rings.vertices[rings.next_vertices()]).any(axis=1)
    votes = is_edge * np.where(STRAY * sizes < largest[offsets.owners(starts)], 1, -1)
    has_stray = offsets.reduce(np.add, votes, starts, 0) > 0
    ordinary = offsets.reduce(np.maximum, np.where(has_stray, 0, largest), groups, 0)
    own = np.nan_to_num(abs(circles.center).max(axis=1) + circles.radius)
    return np.asarray(np.maximum(ordinary, own * offsets.reduce(np.logical_or, has_stray, groups, False)))


def check_circles(claims: BatchClaims, rings: Paths, groups: Numbers) -> None:
    """Checks all claims of the circles. `groups` has the offsets of the members among the polygons."""
    if not np.isfinite(rings.vertices).all():
        raise ValueError("the polygons must be finite")

    # The fields must agree with each other.
    circles, starts = claims.balls, rings.vertex_offsets[groups]
    claims.require(circles.center.shape[1] == 2, "center", "a circle in a polygon has two coordinates")
    claims.check_fields(np.diff(starts))
    claims.require(claims.methods == "exact", "method", "a circle in a polygon has only the exact one")
    is_empty = circles.status == Status.EMPTY
    is_flat = circles.status == Status.FLAT
    claims.require(is_empty == (np.diff(starts) == 0), "status", "only a polygon without vertices is empty")
    claims.require(circles.status != Status.UNBOUNDED, "status", "a polygon is never unbounded")
    has_nothing = (
        (circles.radius == -np.inf) & (circles.bound == -np.inf) & np.isnan(circles.center).all(axis=1)
    )
    claims.require(~is_empty | has_nothing, "empty", "it has a centre, a radius or a bound")
    claims.require(is_empty | (circles.radius >= 0), "radius", "it is negative")
    claims.require(circles.bound >= circles.radius, "bound", "it is below the radius")
    claims.require((circles.radius > 0) | (circles.status != Status.OPTIMAL), "optimal", "the radius is zero")
    has_support = np.diff(claims.proof_offsets) > 0
    claims.require(has_support == (circles.radius > 0), "support", "a circle has one, and a point has none")

    # The statuses `flat` and `optimal` allow for the rounding of the coordinates.
    sizes = _excusing_sizes(circles, rings, groups)
    is_thin = (circles.radius == 0) & (circles.bound <= FLAT_BOUND * sizes)
    claims.require(~is_flat | is_thin, "flat", "radius or bound says otherwise")
    optimal = np.flatnonzero(circles.status == Status.OPTIMAL)
    margins = claims.gap_margins(ROUNDING_GAP * sizes)[optimal]
    claims.hold("gap", margins, "radius and bound are farther apart than tol allows", optimal)

    # Each circle lies in the polygon of its first edge, and no polygon has room above the bound.
    members = np.flatnonzero(has_support)
    first_edges = starts[members] + circles._support[claims.proof_offsets[members]]
    polygons = np.searchsorted(rings.vertex_offsets, first_edges, side="right") - 1
    for block in _blocks(rings, polygons):
        earlier = rings.vertex_offsets[polygons[block]] - starts[members[block]]
        _check_radii(claims, members[block], rings.select(polygons[block]), earlier)
    _check_bounds(claims, rings, offsets.owners(groups))


def _are_balanced(directions: Floats, weights: Floats, starts: Numbers, errors: Floats) -> Any:
    """Whether each circle's unit directions cancel under its weights, up to `BALANCE` and their `errors`.

    Those that lie in a half-plane, or nearly so, cannot. Their weights must then do as well as equal ones.
    """
    owners = offsets.owners(starts)

    def remainders(shares: Floats) -> Any:
        return np.hypot(*offsets.reduce(np.add, directions * shares[:, None], starts, 0).T)

    angles = np.arctan2(directions[:, 1], directions[:, 0])
    angles = angles[np.lexsort([angles, owners])]
    following = np.roll(angles, -1)
    following[starts[1:] - 1] = angles[starts[:-1]] + 2 * np.pi
    is_surrounded = offsets.reduce(np.maximum, following - angles, starts, 0) < np.pi - _HALF_PLANE_MARGIN
    allowed = np.where(is_surrounded, 0, remainders(1 / np.diff(starts)[owners]))
    return remainders(weights) <= allowed + BALANCE + errors


def _check_radii(claims: BatchClaims, members: Numbers, rings: Paths, earlier: Numbers) -> None:
    """Each member's circle is inside its polygon, which follows `earlier` vertices of the member."""
    circles = claims.balls[members]
    starts, numbers = rings.vertex_offsets, np.arange(len(members))
    sizes = offsets.reduce(np.maximum, abs(rings.vertices).max(axis=1), starts, 0)
    # Powers of two keep all squares in range.
    sizes, exponents = np.frexp(sizes)
    edges = Edges(replace(rings, vertices=np.ldexp(rings.vertices, -exponents[offsets.owners(starts), None])))
    centers = np.ldexp(circles.center, -exponents[:, None])
    radii = np.ldexp(circles.radius, -exponents)
    claims.require((abs(centers) < 1).all(axis=1) & (radii < 1), "center", "the circle is outside", members)

    # No edge near the circle may cross it. Those that touch it are noted.
    owners = offsets.owners(circles._proof_offsets)
    support = circles._support + (starts[:-1] - earlier)[owners]
    claims.require(
        support < starts[1:][owners], "support", "its edges are in several polygons", members[owners]
    )
    squares = centers[:, None] + (radii * (1 + TIE) + 2 * EPS)[:, None, None] * _SQUARE
    touching = []
    for places, near in edges.near(squares, numbers):
        distances, errors = edges.distances(centers[places], near, np.longdouble)
        margins = distances - radii[places]
        is_clear = margins >= errors
        for k in np.flatnonzero(abs(margins) < errors):
            is_clear[k] = edges.is_clear_of(centers[places[k]], near[k], radii[places[k]])
        claims.require(is_clear, "radius", "the circle crosses an edge", members[places])
        claims.note("radius", np.ldexp(margins, exponents[places]))
        is_edge = (edges.starts[near] != edges.ends[near]).any(axis=1)
        touching.append(near[is_edge & (margins + errors <= 0.5 * TIE * radii[places])])
    claims.require(edges.contain(centers, numbers), "center", "it is outside the polygon", members)

    # The support must be those edges, and its weights must balance the directions to them.
    distances, errors = edges.distances(centers[owners], support, np.longdouble)
    touches = distances - errors <= (radii * (1 + 2 * TIE) + 2 * ROUNDING_GAP * sizes)[owners]
    claims.require(touches, "support", "the circle does not touch one of its edges", members[owners])
    directions = (edges.spokes(centers[owners], support, np.longdouble)[0] / distances[:, None]).astype(float)
    is_balanced = _are_balanced(
        directions, circles._weights, circles._proof_offsets, ROUNDING_GAP * sizes / radii
    )
    claims.require(is_balanced, "weights", "they do not balance the directions to the edges", members)
    needed = np.concatenate(touching)
    fault = "it lacks an edge that the circle touches"
    claims.require(np.isin(needed, support), "support", fault, members[offsets.owners(starts)[needed]])


def _check_bounds(claims: BatchClaims, rings: Paths, members: Numbers) -> None:
    """`members` has the member of each polygon."""
    bounds = claims.balls.bound[members]
    low, high = (
        offsets.reduce(ends, rings.vertices, rings.vertex_offsets, 0) for ends in (np.minimum, np.maximum)
    )
    half_widths = (0.5 * high - 0.5 * low).min(axis=1)
    polygons = np.flatnonzero((half_widths > bounds) & (np.diff(rings.vertex_offsets) > 0))
    for block in _blocks(rings, polygons):
        excess = excesses(rings.select(polygons[block]), bounds[polygons[block]])
        claims.hold("bound", -excess, "a larger circle may fit", members[polygons[block]])
