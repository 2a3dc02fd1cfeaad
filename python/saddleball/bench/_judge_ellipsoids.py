"""Judges an ellipsoid: it is scaled about its centre until it just fits, and then set against a verified bound."""

from collections.abc import Callable

import numpy as np

import saddleball as sb

from .._input.arrays import Floats
from .._verify.polytope import Polytope
from ._plugins import Answer, Problem

_REFERENCE_TOL = 1e-11
_EQUALITY_MISS = 1e-6
"""What a linear programming solver allows."""


def _mean_radius(spans: Floats, reference: sb.Ellipsoid) -> float:
    """In the reference's coordinates, where the determinant is well conditioned."""
    logarithm = np.linalg.slogdet((reference.axes / reference.radii).T @ spans)[1]
    return float(reference.radius * np.exp(logarithm / reference.dimension))


def enclosing(problem: Problem) -> Callable[[Answer], float]:
    points = problem.data["points"]
    reference = sb.min_enclosing_ellipsoid(points, tol=_REFERENCE_TOL)
    sb.verify(reference, points, tol=1e-8)

    def error(answer: Answer) -> float:
        center, spans = answer
        growth = np.linalg.norm((points - center) @ np.linalg.inv(spans).T, axis=1).max()
        return float(1 - reference.bound / (growth * _mean_radius(spans, reference)))

    return error


def inscribed(problem: Problem) -> Callable[[Answer], float]:
    """Gives the judge of an ellipsoid inside this polytope."""
    reference = sb.max_inscribed_ellipsoid(**problem.data, relative=True, tol=_REFERENCE_TOL)
    sb.verify(reference, **problem.data, tol=1e-8)
    polytope = Polytope(len(reference.center), **problem.data)
    is_halfspace = polytope.is_on & ~polytope.is_equality
    is_halfspace[reference.tight] = False

    def error(answer: Answer) -> float:
        center, spans = answer
        slacks = polytope.sides - polytope.products(center)[0]
        reaches = polytope.lengths_after(spans)
        off_the_hull = (abs(slacks) + reaches)[polytope.is_on & ~is_halfspace].max(initial=0)
        if slacks[is_halfspace].min() <= 0 or off_the_hull > _EQUALITY_MISS:
            return np.inf
        overshoot = (reaches[is_halfspace] / slacks[is_halfspace]).max()
        return float(1 - _mean_radius(spans, reference) / overshoot / reference.bound)

    return error


def rounded(problem: Problem) -> Callable[[Answer], float]:
    """Coordinates are round enough if their largest ball around zero has half the mean radius of John's ellipsoid."""
    shortfall = inscribed(problem)
    return lambda answer: max(0.0, 2 * shortfall(answer) - 1)
