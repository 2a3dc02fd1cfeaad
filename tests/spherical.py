"""Shapes in longitude and latitude, and their distances by brute force."""

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import affinity

EARTH_RADIUS = 6_371_008.8
DEGREE = EARTH_RADIUS * np.pi / 180
WORLD = shapely.box(-180, -90, 180, 90)


def unit_vectors(places):
    east, north = np.radians(np.atleast_2d(places)).T
    return np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]


def angles(chords):
    return 2 * np.arcsin(np.minimum(chords / 2, 1))


def split(shape):
    """At the date line."""
    parts = [affinity.translate(shape, turn) & WORLD for turn in (-360, 0, 360)]
    return shapely.union_all(parts).buffer(0)


def star(random, east, north, size):
    bearings = np.linspace(0, 2 * np.pi, random.integers(4, 40), endpoint=False)
    spokes = size * random.uniform(0.3, 1, (len(bearings), 1)) * np.c_[np.cos(bearings), np.sin(bearings)]
    return shapely.Polygon(spokes + np.array([east, north]))


def _polar(random):
    east = np.linspace(-180, 180, random.integers(4, 60))
    north = 90 - 10 ** random.uniform(-1, 2) * random.uniform(0.6, 1, len(east))
    north[-1] = north[0]
    return shapely.Polygon(np.r_[np.c_[east, north], [[180, 90], [-180, 90]]] * [1, random.choice([-1, 1])])


def _ocean(random):
    islands = [split(star(random, *random.uniform([-180, -60], [180, 60]), 25)) for _ in range(5)]
    return WORLD.segmentize(90) - shapely.union_all(islands)


def _street(random):
    bends = random.uniform([-170, -70], [170, 70]) + 0.003 * random.normal(size=(4, 2)).cumsum(axis=0)
    return shapely.LineString(bends).buffer(1e-4, cap_style="flat", join_style="mitre")


def _box(random):
    west, south = random.uniform([-180, -90], [0, 20])
    return shapely.box(west, south, west + random.uniform(1, 179), south + random.uniform(1, 70))


FAMILIES = {
    "lake": lambda random: star(random, *random.uniform([-170, -80], [170, 80]), 10 ** random.uniform(-4, 0)),
    "date line": lambda random: split(star(random, random.uniform(178, 182), random.uniform(-70, 70), 10)),
    "polar": _polar,
    "ocean": _ocean,
    "street": _street,
    "box": _box,
}


class Coast:
    """Points along a polygon's edges, apart from those along the sides of the map."""

    def __init__(self, polygon):
        step = polygon.length / 5000
        places = shapely.get_coordinates(polygon.boundary.segmentize(step))
        self.places, self.spacing = places[(abs(places) < [180, 90]).all(axis=1)], np.radians(step)
        self._tree = KDTree(unit_vectors(self.places))

    def angles_from(self, places):
        return angles(self._tree.query(unit_vectors(places))[0])


def places_in(random, polygon):
    places = random.uniform(polygon.bounds[:2], polygon.bounds[2:], (1000, 2))
    return np.r_[places[shapely.contains_xy(polygon, *places.T)], polygon.representative_point().coords]
