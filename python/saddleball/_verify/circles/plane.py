"""The claims of a circle among obstacles in the plane."""

import math

import numpy as np

from ..._input.geometries import Paths
from ..._results.ball import Ball
from ..._results.status import Status
from ..claims import Claims, require
from ..exact import EPS, Floats
from ..polygons.cover import CORNER_ERROR
from ..polygons.edges import Edges, orientation
from .proof import NO_PROOF, REGION, Proof, distance_to_region, holding, scaled

ROUNDING_GAP = 512 * EPS
"""The gap that `optimal` may have beside `tol`, and the bound that `flat` may have, as a share of the largest
coordinate. The centre may be as far outside its region."""


def _is_convex_hull(corners: Floats, points: Floats) -> bool:
    """Whether the corners, counterclockwise from the least, are among the points, and no point is outside them."""
    if not np.isin(corners @ [1, 1j], points @ [1, 1j]).all():
        return False
    low, high = corners.min(axis=0), corners.max(axis=0)
    is_inside = bool(((low <= points) & (points <= high)).all())
    # Turned by half a turn, the upper side is a lower one.
    for sign in (1, -1):
        starts, turned = sign * corners, sign * points
        ends = np.roll(starts, -1, axis=0)
        rising = np.flatnonzero(ends[:, 0] > starts[:, 0])
        if len(rising):
            rising = rising[np.argsort(starts[rising, 0])]
            below = rising[(starts[rising, 0].searchsorted(turned[:, 0], "right") - 1).clip(0)]
            is_inside &= bool((orientation(starts[below], ends[below], turned) >= 0).all())
    return is_inside


def _check_circle(claims: Claims, obstacles: Paths, polygons: Paths, scale: float) -> None:
    """Checks that the circle is allowed and empty. The paths come multiplied by `scale`, which keeps them below 1."""
    ball, edges = claims.ball, Edges(obstacles)
    center, radius = ball.center * scale, ball.radius * scale
    require((abs(center) < 2).all() and radius < 4, "center", "the circle is outside")
    is_inside = holding(polygons, center)
    is_in_region = is_inside[REGION] or distance_to_region(polygons, center) <= ROUNDING_GAP
    require(is_in_region, "center", "it is outside the polygon that it must be within")
    if radius == 0:
        return
    require(not is_inside[REGION + 1 :].any(), "center", "it is inside an obstacle")
    distances, errors = edges.distances(center, np.arange(len(edges.starts)), np.longdouble)
    margins = distances - radius
    is_clear = margins >= errors
    for k in np.flatnonzero(abs(margins) < errors):
        is_clear[k] = edges.is_clear_of(center, int(k), radius)
    require(is_clear.all(), "radius", "the circle overlaps an obstacle")
    claims.note("radius", float(margins.min()) / scale)
    touches = (
        margins[ball.support] <= 2 * (ball.bound - ball.radius) * scale + claims.tol * radius + ROUNDING_GAP
    )
    require(touches.all(), "support", "the circle does not touch one of its obstacles")


def _check_bound(claims: Claims, proof: Proof, obstacles: Paths) -> None:
    """Checks that each allowed centre is within the bound of an obstacle."""
    bound = claims.ball.bound
    if not len(proof.frame):
        # Without triangles, the bound must be the diameter of all there is.
        everything = np.concatenate([obstacles.vertices, proof.polygons.vertices])
        claims.hold("bound", bound - math.hypot(*np.ptp(everything, axis=0)), NO_PROOF)
        return
    proof.require_cover()
    require(not len(proof.not_blocked()[0]), "bound", NO_PROOF)
    triangles, witnesses = proof.near_edges()
    edges = Edges(proof.in_frame(obstacles))
    distances, errors = edges.distances(triangles.reshape(-1, 2), proof.sources[witnesses].repeat(3))
    claims.hold(
        "bound", bound - ((distances + errors).max(initial=0) - CORNER_ERROR) / proof.frame[2], NO_PROOF
    )


def check_among(
    ball: Ball, obstacles: Paths, region: Paths | None, asked: dict[str, float]
) -> dict[str, float]:
    """Checks a circle among the obstacles, with its centre in the `region`, or else in their convex hull."""
    claims = Claims(ball, asked)
    require(ball.center.shape == (2,) and ball.dimension == 2, "center", "the plane has two dimensions")
    require(ball.method == "exact", "method", "an empty circle has only the exact one")
    require(
        ball.status not in (Status.EMPTY, Status.UNBOUNDED),
        "status",
        f"an empty circle is never {ball.status}",
    )
    claims.check_fields(len(obstacles.vertices))
    require((np.diff(ball.support) > 0).all(), "support", "it is not in ascending order")
    claims.check_has_no_polytope_fields()
    require(0 <= ball.radius <= ball.bound, "radius", "it is negative, or above the bound")
    require((len(ball.support) > 0) == (ball.radius > 0), "support", "a circle has one, and a point has none")

    # The proof's polygons must be the region, and then those of the obstacles.
    proof = Proof("empty", obstacles, region, ball.radius, ball.bound, on_globe=False)
    own = proof.polygons.select([REGION]).vertices
    size = max(abs(obstacles.vertices).max(), abs(own).max())
    # A power of two keeps all squares in range.
    scale = math.ldexp(1, -max(math.frexp(size)[1], -1000))
    if region is None:
        is_right = _is_convex_hull(own * scale, obstacles.vertices * scale)
    else:
        is_right = np.array_equal(own, region.vertices)
    if not (
        is_right and np.array_equal(proof.polygons.vertices[len(own) :], obstacles.only_rings().vertices)
    ):
        raise RuntimeError("a bug in saddleball: the polygons of a proof are not those of the data")

    is_thin = ball.radius == 0 and ball.bound <= ROUNDING_GAP * size
    require(is_thin or ball.status != Status.FLAT, "flat", "radius or bound says otherwise")
    require(ball.radius > 0 or ball.status != Status.OPTIMAL, "optimal", "the radius is zero")
    claims.check_gap(ROUNDING_GAP * size)
    _check_circle(claims, scaled(obstacles, scale), scaled(proof.polygons, scale), scale)
    _check_bound(claims, proof, obstacles)
    return claims.margins
