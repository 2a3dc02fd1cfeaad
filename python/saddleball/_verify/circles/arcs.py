"""Distances on the unit sphere to edges that are straight in longitude and latitude.

A distance is the length of a chord. An edge is its two ends, and a place its two coordinates, in radians. The unit
vector `X` of a place has partial derivatives of at most length 1, and those by the longitude alone are shorter by the
cosine of the latitude.
"""

import numpy as np
from numpy.typing import NDArray

from ..exact import EPS, Floats

CHORD_ERROR = 16 * EPS
NEARER, FARTHER = 1, -1
_NEWTON_STEPS = 5
_MOST_HALVINGS = 64
_MOST_SUBDIVISIONS = 30
_MOST_AT_A_TIME = 2**16


def chord_of(angle: float) -> float:
    return float(2 * np.sin(0.5 * np.clip(angle, 0, np.pi)))


def vectors(places: Floats) -> Floats:
    east, north = places[..., 0], places[..., 1]
    return np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)], axis=-1)


def _chords(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.linalg.norm(first - second, axis=-1))


def _greatest_cosines(places: Floats) -> Floats:
    """Between the places along the second axis."""
    latitudes = places[..., 1]
    return np.asarray(abs(np.cos(np.clip(0, latitudes.min(axis=1), latitudes.max(axis=1)))))


def _curvatures(places: Floats) -> Floats:
    """Bounds the second derivative of `X` along any line between the places along the second axis."""
    east, north = np.ptp(places, axis=1).T
    return np.asarray(_greatest_cosines(places) * east**2 + 2 * east * north + north**2)


def pass_the_circle(axis: Floats, chord: float, edges: Floats, sign: int) -> NDArray[np.bool_]:
    """Tells whether each edge comes nearer to the axis than `chord`, or with the sign `FARTHER`, goes beyond that."""
    passes = np.zeros(len(edges), bool)
    waiting = [(edges, np.arange(len(edges)), 0)]
    while waiting:
        pieces, owners, halvings = waiting.pop()
        rooms = sign * (_chords(vectors(pieces), axis) ** 2 - chord**2)
        passes[owners[(rooms < 0).any(axis=1)]] = True
        # The room lies above the parabola through its ends that has the greatest possible second derivative.
        northward = (pieces[:, 1, 1] - pieces[:, 0, 1]) ** 2
        bends = 2 * (northward + np.hypot(*axis[:2]) * (_curvatures(pieces) - northward))
        falls = (0.5 * bends - abs(rooms[:, 1] - rooms[:, 0])).clip(0)
        in_doubt = (falls**2 > 2 * bends * rooms.min(axis=1)) & ~passes[owners]

        # The pieces that may dip below zero between their ends are halved.
        pieces, owners = pieces[in_doubt], owners[in_doubt]
        if halvings == _MOST_HALVINGS:
            passes[owners] = True
        elif len(pieces):
            middles = pieces.mean(axis=1)
            halves = np.r_[
                np.stack([pieces[:, 0], middles], axis=1), np.stack([middles, pieces[:, 1]], axis=1)
            ]
            count = -(-len(halves) // _MOST_AT_A_TIME)
            blocks = zip(
                np.array_split(halves, count), np.array_split(np.tile(owners, 2), count), strict=True
            )
            waiting += [(block, own, halvings + 1) for block, own in blocks]
    return passes


def _feet(targets: Floats, edges: Floats) -> Floats:
    """For each unit vector along the second axis, a point of its edge that is near it, by Newton's method."""
    starts, steps = edges[:, :1], edges[:, 1:] - edges[:, :1]
    first, last = vectors(starts), vectors(edges[:, 1:])
    shares = np.nan_to_num(((targets - first) * (last - first)).sum(axis=2) / _chords(last, first) ** 2).clip(
        0, 1
    )
    best = np.where(_chords(targets, last) < _chords(targets, first), 1.0, 0.0)
    least = np.minimum(_chords(targets, last), _chords(targets, first))
    east, north = steps[..., 0], steps[..., 1]
    for _ in range(_NEWTON_STEPS):
        places = starts + shares[..., None] * steps
        offsets = targets - vectors(places)
        distances = np.linalg.norm(offsets, axis=2)
        best = np.where(distances < least, shares, best)
        least = np.minimum(distances, least)
        # These are the offset's components along the ground, and the derivatives of half its square.
        sin_x, sin_y = np.moveaxis(np.sin(places), 2, 0)
        cos_x, cos_y = np.moveaxis(np.cos(places), 2, 0)
        eastward = cos_x * offsets[..., 1] - sin_x * offsets[..., 0]
        northward = cos_y * offsets[..., 2] - sin_y * (cos_x * offsets[..., 0] + sin_x * offsets[..., 1])
        slopes = -(eastward * cos_y * east + northward * north)
        bends = (1 - 0.5 * distances**2) * ((cos_y * east) ** 2 + north**2)
        bends += sin_y * east * (2 * eastward * north - northward * cos_y * east)
        shares = np.where(bends > 0, shares - slopes / bends, 0.5 * (shares + (slopes < 0))).clip(0, 1)
    return np.asarray(starts + best[..., None] * steps)


def _distances_within(triangles: Floats, edges: Floats) -> tuple[Floats, Floats]:
    """For each triangle, the distance of its farthest corner from its edge, and a bound on that of all its points.

    Each mean of the corners goes with the same mean of their feet, which is on the edge. The difference of those two
    unit vectors departs from its own mean only by its second derivative.
    """
    corners = vectors(triangles)
    feet = _feet(corners, edges)
    farthest = _chords(corners, vectors(feet)).max(axis=1)
    offsets = triangles - feet
    offsets[..., 0] -= 2 * np.pi * np.round(offsets[:, :1, 0] / (2 * np.pi))
    size, feet_size, offsets_size = (np.ptp(own, axis=1).sum(axis=1) for own in (triangles, feet, offsets))
    # The second derivative is at most that of both terms. Where the feet follow the corners, most of it cancels.
    of_both = _curvatures(triangles) + _curvatures(feet)
    of_difference = abs(offsets).sum(axis=2).max(axis=1) * size**2 + offsets_size * (size + feet_size)
    following = farthest + np.minimum(of_both, of_difference) / 8
    # Near a pole, the feet of a tiny triangle may lie far apart. Then one of them serves all corners better.
    shared = _chords(corners, vectors(feet[:, :1])).max(axis=1) + _curvatures(triangles) / 8
    return farthest, np.minimum(following, shared)


def greatest_distance(triangles: Floats, edges: Floats, limit: float) -> float:
    """Bounds the distance of each triangle from its edge. A triangle is divided while that exceeds `limit`."""
    greatest = 0.0
    waiting = [(triangles, edges, 0)]
    while waiting:
        triangles, edges, divisions = waiting.pop()
        if len(triangles) > _MOST_AT_A_TIME:
            halves = zip(np.array_split(triangles, 2), np.array_split(edges, 2), strict=True)
            waiting += [(half, own, divisions) for half, own in halves]
            continue
        farthest, bounds = _distances_within(triangles, edges)
        in_doubt = ~(bounds <= limit)
        if in_doubt.any() and (divisions == _MOST_SUBDIVISIONS or farthest.max() > limit):
            return float(np.nan_to_num(bounds, nan=np.inf).max())
        greatest = max(greatest, bounds[~in_doubt].max(initial=0))
        if in_doubt.any():
            triangles = triangles[in_doubt]
            points = np.concatenate([triangles, 0.5 * (triangles + np.roll(triangles, -1, axis=1))], axis=1)
            quarters = points[:, [[0, 3, 5], [1, 4, 3], [2, 5, 4], [3, 4, 5]]].reshape(-1, 3, 2)
            waiting.append((quarters, edges[in_doubt].repeat(4, axis=0), divisions + 1))
    return greatest
