"""Puts edges that follow great circles on the map, where edges are straight in longitude and latitude."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from . import geometries, globe, offsets
from .arrays import Floats
from .extras import require
from .geometries import Path, Paths

_WIDEST_DEVIATION = 0.5 / globe.EARTH_RADIUS
_NARROWEST_DEVIATION = 1e-4 / globe.EARTH_RADIUS
_SHARE_OF_WIDTH = 5e-4
"""A ring holds a circle whose radius is its area over its perimeter. Its edges stray by this share of that at most."""
_NEARLY_OPPOSITE = 1e-9
"""If the sum of two unit vectors is shorter, any great circle through them may be meant."""


def _steps(paths: Paths) -> Floats:
    """Each edge in degrees, the short way round."""
    steps = paths.vertices[paths.next_vertices()] - paths.vertices
    steps[:, 0] -= 360 * np.round(steps[:, 0] / 360)
    return steps


def followed(paths: Paths, deviations: Floats) -> Paths:
    """Halves the edges until each is within its path's deviation, in radians, of the straight line on the map."""
    while True:
        ends = paths.next_vertices()
        owners = offsets.owners(paths.offsets)
        east, north = np.radians(abs(_steps(paths))).T
        latitudes = np.radians(abs(paths.vertices[:, 1]))
        sine = np.sin(np.maximum(latitudes, latitudes[ends]))
        cosine = np.cos(np.minimum(latitudes, latitudes[ends]))
        # A curve strays from a great circle by at most an eighth of its acceleration along the ground.
        strays = np.flatnonzero(sine * east * (cosine * east + 2 * north) > 8 * deviations[owners])
        if not len(strays):
            return paths
        sums = globe.unit_vectors(paths.vertices[strays]) + globe.unit_vectors(paths.vertices[ends[strays]])
        if (np.linalg.norm(sums, axis=1) < _NEARLY_OPPOSITE).any():
            raise ValueError("an edge joins opposite points of the globe, so it has no one great circle")
        paths = replace(
            paths,
            vertices=np.insert(paths.vertices, strays + 1, globe.places_of(sums), axis=0),
            offsets=paths.offsets + strays.searchsorted(paths.offsets),
        )


def _turns(longitudes: Floats) -> Floats:
    """How often a path has crossed the date line eastward, up to each vertex."""
    return np.append(0, -np.round(np.diff(longitudes) / 360).cumsum())


def _left_areas(paths: Paths) -> tuple[Floats, Any]:
    """The area to the left of each ring on the unit sphere, and whether the ring is clockwise on the map."""
    sines = np.sin(np.radians(paths.vertices[:, 1]))
    # Each edge spans a strip down to the south pole.
    strips = -np.radians(_steps(paths)[:, 0]) * (1 + 0.5 * (sines + sines[paths.next_vertices()]))
    signed = offsets.reduce(np.add, strips, paths.offsets, 0)
    return signed % (4 * np.pi), signed < 0


def crosses_the_date_line(paths: Paths) -> Any:
    """Tells for each path whether one of its edges jumps across the map."""
    jumps = abs(paths.vertices[paths.next_vertices(), 0] - paths.vertices[:, 0]) > 180
    return offsets.reduce(np.logical_or, jumps, paths.offsets, False)


def area_on_the_map(ring: Floats, is_inverted: bool) -> Any:
    """As a shapely geometry that is split at the date line: what the ring encloses, or what is south of it if it goes
    round the globe; or else all the rest."""
    shapely = require("shapely", "files")
    turns = _turns(np.append(ring[:, 0], ring[0, 0]))
    # Copies of the ring, each a turn further, reach past both sides of the map.
    shifts = np.arange(-turns.max() - 1, -turns.min() + 2)[:: -1 if turns[-1] < 0 else 1]
    copies = [ring + np.outer(turns[:-1] + shift, [360, 0]) for shift in shifts]
    if turns[-1]:
        copies = [np.concatenate([*copies, [[copies[-1][-1, 0], -90], [copies[0][0, 0], -90]]])]
    world = shapely.box(-180, -90, 180, 90)
    # A buffer of no width drops the lines that repairing or clipping may leave.
    area = shapely.union_all([shapely.make_valid(shapely.Polygon(copy)).buffer(0) for copy in copies])
    return (world - area if is_inverted else world & area).buffer(0)


def are_inverted(rings: Paths, is_inside_left: Any) -> Any:
    """For `area_on_the_map`. Where `is_inside_left` is None, each ring encloses the smaller part of the globe."""
    areas, is_clockwise = _left_areas(rings)
    return is_clockwise == (areas < 2 * np.pi if is_inside_left is None else is_inside_left)


def _split_line(line: Floats) -> list[Path]:
    """Each part goes one edge past the date line."""
    turns = _turns(line[:, 0])
    starts = np.append(0, np.flatnonzero(np.diff(turns)) + 1)
    spans = zip(starts, np.append(starts[1:] + 1, len(line)), strict=True)
    return [Path(line[a:b] + np.outer(turns[a:b] - turns[a], [360, 0]), is_ring=False) for a, b in spans]


def _on_the_map(geometry: Paths, inverted: Any) -> list[Path]:
    """The paths of one geometry, split at the date line."""
    shapely = require("shapely", "files")
    lines: list[Path] = []
    parts: dict[int, list[Any]] = {}
    for k, part in enumerate(geometry.opens_part.cumsum()):
        vertices = geometry.vertices[geometry.offsets[k] : geometry.offsets[k + 1]]
        if geometry.is_ring[k] and len(vertices) > 2:
            parts.setdefault(part, []).append(area_on_the_map(vertices, inverted[k]))
        elif len(vertices):
            lines += _split_line(vertices)
    union = shapely.union_all([reduce(shapely.symmetric_difference, rings) for rings in parts.values()])
    return geometries.from_shapely(np.fromiter([union], object), "a geometry").listed() + lines


def straightened(paths: Paths, is_oriented: bool) -> Paths:
    """The same geometries with straight edges. If they are oriented, the inside is to the left of each ring."""
    globe.require_degrees(paths.vertices)
    paths = replace(paths, vertices=paths.vertices[:, :2].copy())
    paths.vertices[:, 0] -= 360 * np.round(paths.vertices[:, 0] / 360)

    # The narrower a ring, or the shorter a line, the more closely its edges are followed.
    vectors = globe.unit_vectors(paths.vertices)
    owners = offsets.owners(paths.offsets)
    ends = paths.next_vertices()
    spokes = vectors - vectors[paths.offsets[owners]]
    areas = 0.5 * np.linalg.norm(
        offsets.reduce(np.add, np.cross(spokes, spokes[ends]), paths.offsets, 0), axis=1
    )
    lengths = offsets.reduce(np.add, globe.angles_between(vectors, vectors[ends]), paths.offsets, 0)
    widths = np.where(paths.is_ring, areas / np.maximum(lengths, _NARROWEST_DEVIATION), lengths)
    paths = followed(paths, (_SHARE_OF_WIDTH * widths).clip(_NARROWEST_DEVIATION, _WIDEST_DEVIATION))

    # The inside of a hole is to its right.
    inverted = are_inverted(paths, paths.opens_part if is_oriented else None) & paths.is_ring & (areas > 0)

    # A geometry that crosses the date line, or whose inside is outside on the map, is drawn anew.
    needs_cutting = offsets.reduce(
        np.logical_or, crosses_the_date_line(paths) | inverted, paths.members, False
    )
    places = np.flatnonzero(needs_cutting).tolist()
    cut = [_on_the_map(paths.select([k]), inverted[paths.members[k] : paths.members[k + 1]]) for k in places]
    return paths.replaced(places, geometries.from_lists(cut))
