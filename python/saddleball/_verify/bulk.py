"""Settles the ordinary members of a batch all at once, in extended precision.

Each function gives, for each claim and member, a margin that allows for its own rounding. It decides nothing else: a
member with a margin that is negative or NaN goes on to the check of a single result.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import offsets
from .._results.batch import Batch
from .._results.ellipsoids import Ellipsoids
from .._results.status import Status
from .batches import BatchClaims
from .claims import BACKWARD_ERROR
from .ellipsoids.shape import BOUND_ROUNDING, BOUND_SHARE, ROW_SHARE
from .exact import EPS, UNDERFLOW, WIDE_EPS, Floats, Numbers

Margins = dict[str, NDArray[Any]]
_ENTRIES_AT_A_TIME = 2**17


def _lengths(rows: NDArray[Any]) -> Any:
    return np.sqrt(np.einsum("ij,ij->i", rows, rows))


def _support(
    found: Batch[Any], starts: Numbers
) -> tuple[Numbers, Numbers, Callable[[NDArray[Any]], NDArray[Any]]]:
    """The rows of all proofs, their members, and the weighted mean over each member's rows."""
    owners = offsets.owners(found._proof_offsets)
    weights = found._weights.astype(np.longdouble)
    weights /= offsets.reduce(np.add, weights, found._proof_offsets, 1)[owners]

    def mean(values: NDArray[Any]) -> NDArray[Any]:
        return offsets.reduce(np.add, (values.T * weights).T, found._proof_offsets, np.nan)

    return found._support + starts[owners], owners, mean


def _around_points(balls: Batch[Any], points: Floats, starts: Numbers) -> Margins:
    """Gives the margins of the radius and of the bound for each ball around points."""
    # The rows that float64 leaves in doubt are measured again in extended precision.
    owners, d = offsets.owners(starts), points.shape[1]
    distances = _lengths(points - np.repeat(balls.center, np.diff(starts), axis=0)) * (1 + (d + 4) * EPS)
    rooms = np.repeat(balls.radius, np.diff(starts)) - distances - UNDERFLOW
    near = np.flatnonzero(rooms < 0)
    spokes = points[near].astype(np.longdouble) - balls.center[owners[near]]
    rooms[near] = (
        balls.radius[owners[near]]
        - _lengths(spokes) * (1 + (d + 4) * WIDE_EPS)
        - UNDERFLOW * spokes.any(axis=1)
    )

    # No radius is below the weighted standard deviation of the support.
    rows, owners, mean = _support(balls, starts)
    spokes = points[rows].astype(np.longdouble) - balls.center[owners]
    deviations = np.sqrt(mean(_lengths(spokes - mean(spokes)[owners]) ** 2))
    errors = 2 * (d + 8 + np.diff(balls._proof_offsets)) * WIDE_EPS * balls.radius
    bounds = np.maximum(deviations - errors - UNDERFLOW, 0)
    return {"radius": offsets.reduce(np.minimum, rooms, starts, np.nan), "bound": bounds - balls.bound}


def _ellipsoids(tol: float, found: Batch[Any], points: Floats, starts: Numbers) -> Margins:
    """For members that are not flat."""
    assert isinstance(found, Ellipsoids)
    owners, d = offsets.owners(starts), points.shape[1]
    axes = found.axes.astype(np.longdouble)
    skew = axes.transpose(0, 2, 1) @ axes - np.eye(d)
    # To second order in the skew, this solves with the axes.
    maps = ((axes - axes @ skew) / found.radii[:, None, :]).transpose(1, 0, 2)
    spokes = points.astype(np.longdouble) - found.center[owners]
    coordinates: Any = sum(spokes[:, [i]] * maps[i][owners] for i in range(d))
    errors = 4 * (d + 4) * d * (WIDE_EPS + (d * BACKWARD_ERROR) ** 2) * found.radii[:, 0] / found.radii[:, -1]
    rooms = 1 - offsets.reduce(np.maximum, _lengths(coordinates), starts, np.nan) - errors

    # The determinant of the support's weighted covariance bounds the volume from below.
    rows, owners, mean = _support(found, starts)
    centered = coordinates[rows] - mean(coordinates[rows])[owners]
    moments = np.stack([mean(centered * column[:, None]) for column in centered.T], axis=1).astype(float)
    signs, logarithms = np.linalg.slogdet(d * moments)
    proven = signs * found.radius * np.exp(logarithms / (2 * d))
    is_plain = (found.dimension == d) & (np.diff(found.radii) <= 0).all(axis=1) & (found.radii[:, -1] > 0)
    is_plain &= (abs(skew) <= BACKWARD_ERROR).all(axis=(1, 2)) & (errors <= ROW_SHARE * tol)
    is_plain &= np.isclose(found.radius, np.exp(np.log(found.radii).mean(axis=1)), BACKWARD_ERROR, 0)
    allowance = BOUND_SHARE * min(tol, 1) + BOUND_ROUNDING
    return {"radii": np.where(is_plain, rooms, np.nan), "bound": proven * (1 + allowance) - found.bound}


def _in_polytopes(bounds: Floats, balls: Batch[Any], table: Floats, starts: Numbers) -> Margins:
    """Each row of `table` and of `bounds` is a normal and then its right-hand side. All members have the bounds."""
    if len(bounds):
        table = np.insert(table, np.repeat(starts[1:], len(bounds)), np.tile(bounds, (len(balls), 1)), axis=0)
        starts = starts + len(bounds) * np.arange(len(starts))
    owners, error = offsets.owners(starts), table.shape[1] + 4

    def measure(rows: Any, kind: Any) -> tuple[Any, Any, Any]:
        """The unit normals, the distances, and their errors."""
        normals = table[rows, :-1].astype(kind, copy=False)
        sides = table[rows, -1]
        lengths, centers = _lengths(normals), balls.center[owners[rows]]
        lengths[(lengths < 1 / UNDERFLOW) != (lengths > UNDERFLOW)] = np.nan
        terms = np.einsum("ij,ij->i", abs(normals), abs(centers)) + np.where(sides < np.inf, abs(sides), 0)
        distances = (sides - np.einsum("ij,ij->i", normals, centers)) / lengths
        return (
            normals / lengths[:, None],
            distances,
            (error * np.finfo(kind).eps * terms + UNDERFLOW**2) / lengths,
        )

    _, distances, errors = measure(slice(None), np.float64)
    rooms = distances - errors - balls.radius[owners]
    near = np.flatnonzero(rooms < 0)
    _, distances, errors = measure(near, np.longdouble)
    rooms[near] = distances - errors - balls.radius[owners[near]]

    # The support's normals must cancel. Its mean distance then bounds the radius from above.
    rows, _, mean = _support(balls, starts)
    normals, distances, errors = measure(rows, np.longdouble)
    shares = abs(mean(normals)) / np.maximum(mean(abs(normals)), UNDERFLOW**2)
    return {
        "radius": np.where(balls.radius > 0, offsets.reduce(np.minimum, rooms, starts, np.nan), np.nan),
        "cancellation": BACKWARD_ERROR
        - shares.max(axis=1)
        - (error + np.diff(balls._proof_offsets)) * WIDE_EPS,
        "bound": balls.bound - mean(distances + errors - BACKWARD_ERROR * abs(distances)),
    }


def settled_members(
    claims: BatchClaims, rows: NDArray[Any], starts: Numbers, polytope: tuple[Floats, Floats] | None
) -> NDArray[np.bool_]:
    """Whether all claims of each member hold. For `polytope`, `rows` is `A`, and it has `b` and the bounds' rows."""
    found, check = claims.balls, _around_points
    if polytope is not None:
        check = partial(_in_polytopes, polytope[1])
    elif isinstance(found, Ellipsoids):
        check = partial(_ellipsoids, float(np.max(claims.tol)))
    is_settled = found.status == Status.OPTIMAL
    gaps = claims.gap_margins(0)
    shared_rows = 0 if polytope is None else len(polytope[1])
    blocks = (starts[1:] + shared_rows * np.arange(len(found))) * rows.shape[1] // _ENTRIES_AT_A_TIME
    for members in filter(len, np.split(np.arange(len(found)), np.flatnonzero(np.diff(blocks)) + 1)):
        own = starts[members[0] : members[-1] + 2]
        span = slice(own[0], own[-1])
        table = np.asarray(rows[span], float) if polytope is None else np.c_[rows[span], polytope[0][span]]
        margins = check(found[members], table, own - own[0]) | {"gap": gaps[members]}
        is_settled[members] &= np.all([margin >= 0 for margin in margins.values()], axis=0)
        for claim, margin in margins.items():
            claims.note(claim, margin[is_settled[members]])
    return np.asarray(is_settled)
