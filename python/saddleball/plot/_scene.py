"""What a picture shows: the input in the coordinates of a line, a plane or a space through the centre."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._input import objects, polytope, sparse
from .._input.arrays import Floats, Indices
from .._input.places import printable
from .._results.ball import Ball
from .._results.ellipsoid import Ellipsoid

MOST_DRAWN = 4000
_BLOCK_ENTRIES = 2**21
_TINY = 1e-300
"""Keeps a zero row from dividing by zero."""
_CONSTANT_ROW = 1e-11
"""A row with no more than this share of its length in the ball's space is constant there, up to rounding."""
_FILLER = 1e-6
"""The weight of random directions, which become axes only where the support spans too few."""


def _indexable(value: Any, name: str) -> Any:
    rows = objects.to_rows(value, name)
    if objects.is_sparse(rows):
        return sparse.canonical(rows, name)
    return rows if objects.is_dask(rows) else np.asarray(rows)


def _lengths(rows: Floats) -> Floats:
    size = np.maximum(np.abs(rows).max(axis=1, initial=0), _TINY)
    lengths: Floats = size * np.linalg.norm(rows / size[:, None], axis=1)
    return lengths


def axis_labels(names: Sequence[str] | None, d: int) -> list[str]:
    """At least three. A control character would damage an SVG file."""
    return [
        printable(str(name))[:40] for name in [*(["x", "y", "z"] if names is None else names)[:d], "", "", ""]
    ]


@dataclass
class View:
    """The directions along which a picture looks, and where the centre lies in them."""

    axes: Floats
    """Orthonormal columns; with fewer dimensions than axes, the last are zero."""
    center: Floats
    labels: list[str]
    caption: str = ""


class Scene:
    """One ball or ellipsoid, with the points or the polytope that it was found for."""

    def __init__(self, ball: Ball | Ellipsoid, given: dict[str, Any], names: Sequence[str] | None) -> None:
        points = given.get("points")
        self.ball = ball
        self.names = names
        self.is_enclosing = points is not None
        self.notes: dict[str, str] = {}
        """What the picture leaves out, by the kind of thing."""
        d = len(ball.center)
        self._rows = _indexable(
            points if self.is_enclosing else given.get("A", np.empty((0, d))), "the input"
        )
        if self._rows.shape[1:] != (d,):
            raise ValueError(f"the ball has {d} coordinates, but the input has the shape {self._rows.shape}")
        self._count = self._rows.shape[0]
        self._offsets = np.ravel(given.get("radii" if self.is_enclosing else "b", np.zeros(self._count)))
        if "bounds" in given:
            low, high = (np.broadcast_to(side, d) for side in polytope.bound_sides(given["bounds"]))
            self._offsets = np.r_[self._offsets, -low, high]
        self._across = self._normal_space(given.get("A_eq"))

    def rows(self, numbers: Indices) -> Floats:
        """Some rows in ascending order, bounds included."""
        given = numbers[numbers < self._count]
        bounds = numbers[numbers >= self._count] - self._count
        d = len(self.ball.center)
        units = np.zeros((len(bounds), d))
        units[np.arange(len(bounds)), bounds % d] = np.where(bounds < d, -1, 1)
        return np.concatenate([objects.dense(self._rows[given]), units])

    def _normal_space(self, equalities: Any) -> Floats:
        """Orthonormal rows that are orthogonal to the ball's space."""
        d = len(self.ball.center)
        if (
            self.ball.dimension == d
            or isinstance(self.ball, Ellipsoid)
            or not np.isfinite(self.ball.center).all()
        ):
            return np.empty((0, d))
        rows = np.r_[
            np.empty((0, d)) if equalities is None else objects.dense(_indexable(equalities, "A_eq")),
            self.rows(self.ball.tight),
        ]
        rows = rows / np.maximum(_lengths(rows), _TINY)[:, None]
        return np.linalg.svd(rows, full_matrices=False)[2][: d - self.ball.dimension]

    def _within(self, rows: Floats) -> Floats:
        if isinstance(self.ball, Ellipsoid):
            return rows @ self.ball.axes @ self.ball.axes.T
        return rows - (rows @ self._across.T) @ self._across if len(self._across) else rows

    def _blocks(self) -> Iterator[tuple[Indices, Floats]]:
        """All rows, unless making them dense would take too long: then the support and an even sample."""
        numbers = np.flatnonzero(np.isfinite(self._offsets))
        d = len(self.ball.center)
        if len(numbers) * d > 2**28:
            most = 2**27 // d + 1
            numbers = np.union1d(numbers[:: len(numbers) // most + 1], self.ball.support[:most])
            self.notes["rows"] = f"only {len(numbers):,} of the rows are used"
        step = _BLOCK_ENTRIES // d + 1
        for first in range(0, len(numbers), step):
            yield numbers[first : first + step], self.rows(numbers[first : first + step])

    def hyperplanes(self, axes: Floats) -> tuple[Indices, Floats, Floats]:
        """For the rows that vary on the ball's space: numbers, unit normals along `axes`, and distances."""
        parts = [(np.empty(0, np.intp), np.empty((0, axes.shape[1])), np.empty(0))]
        for numbers, rows in self._blocks():
            lengths = _lengths(self._within(rows))
            kept = lengths > _CONSTANT_ROW * _lengths(rows)
            slacks = (self._offsets[numbers] - rows @ self.ball.center)[kept]
            parts.append((numbers[kept], rows[kept] @ axes / lengths[kept, None], slacks / lengths[kept]))
        numbers, normals, slacks = (np.concatenate(part) for part in zip(*parts, strict=True))
        return numbers, normals, slacks

    def _gauges(self, found: Ellipsoid) -> Floats:
        """The factor by which the ellipsoid must grow to reach each point or hyperplane."""
        if not 0 < found.radius < np.inf:
            return np.empty(0)
        if self.is_enclosing:
            coordinates = ((rows - found.center) @ found.axes / found.radii for _, rows in self._blocks())
            return np.concatenate([*map(_lengths, coordinates)])
        _, images, slacks = self.hyperplanes(found.axes * found.radii)
        return slacks / np.maximum(_lengths(images), _TINY)

    def spans(self, view: View) -> Floats:
        """The square matrix that takes the unit ball to what is seen of the ball or ellipsoid."""
        count = len(view.center)
        if isinstance(self.ball, Ball) or self.ball.radius <= 0:
            return max(self.ball.radius, 0) * np.eye(count)
        spans = np.zeros((count, count))
        shown = min(count, self.ball.dimension)
        spans[:, :shown] = view.axes.T @ (self.ball.axes * self.ball.radii)[:, :shown]
        return spans

    def distances(self) -> Floats:
        if not np.isfinite(self.ball.center).all():
            return np.empty(0)
        if isinstance(self.ball, Ellipsoid):
            return self._gauges(self.ball)
        if not self.is_enclosing:
            return self.hyperplanes(np.empty((len(self.ball.center), 0)))[2]
        return np.concatenate(
            [_lengths(rows - self.ball.center) + self._offsets[k] for k, rows in self._blocks()]
        )

    def dots(self, view: View) -> list[tuple[Floats, Floats]]:
        """The places and radii of an even sample of the points, and of the support."""
        most = min(MOST_DRAWN, 8 * _BLOCK_ENTRIES // len(self.ball.center) + 1)
        groups = np.arange(0, self._count, -(-self._count // most)), self.ball.support[:most]
        if len(groups[0]) < self._count:
            self.notes["points"] = f"{len(np.union1d(*groups)):,} of {self._count:,} points are drawn"
        return [
            ((self.rows(k) - self.ball.center) @ view.axes + view.center, self._offsets[k]) for k in groups
        ]

    def view(self, count: int) -> View:
        """Chooses `count` directions: the given axes if they are few enough, or else those that matter most."""
        ball = self.ball
        d = len(self.ball.center)
        if ball.dimension == d <= count:
            return View(
                np.eye(d, count), np.r_[ball.center, np.zeros(count - d)], axis_labels(self.names, d)[:count]
            )
        axes = np.zeros((d, count))
        used = min(count, ball.dimension)
        axes[:, :used] = (
            ball.axes[:, :used] if isinstance(ball, Ellipsoid) else self._main_directions(count)[:used].T
        )
        label = (
            "axis {} of the ellipsoid" if isinstance(ball, Ellipsoid) else "main direction {} of the support"
        )
        kind = "projection" if self.is_enclosing else "slice through the centre"
        caption = (
            f"{kind}: {count} of {ball.dimension} dimensions"
            if ball.dimension > count
            else "in its own subspace"
        )
        return View(axes, np.zeros(count), [label.format(k + 1) for k in range(count)], caption)

    def _main_directions(self, count: int) -> Floats:
        """The directions in which the support spreads most show best what holds the ball in place."""
        ball = self.ball
        d = len(ball.center)
        heaviest = np.sort(np.argsort(-ball.weights)[: min(200, 4 * _BLOCK_ENTRIES // d + 2)])
        rows = self.rows(ball.support[heaviest])
        rows = rows - ball.center if self.is_enclosing else self._within(rows)
        rows *= (np.sqrt(ball.weights[heaviest]) / np.maximum(_lengths(rows), _TINY))[:, None]
        filler = _FILLER * self._within(np.random.default_rng(0).standard_normal((count, d))) / d**0.5
        directions: Floats = np.linalg.svd(np.r_[rows, filler], full_matrices=False)[2]
        return directions
