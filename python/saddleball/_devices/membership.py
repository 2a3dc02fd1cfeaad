"""`contains` and `scaled_distance` for points on a device.

The device estimates each scaled distance, with a bound on its error. The few points that this leaves in doubt are
copied and measured as any others, so the answers are those for the same points on the host.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input.arrays import Floats
from .._input.borrowing import Compressed
from .._input.devices import Library
from . import formulas
from .blocks import MOST_COPIED_ENTRIES, DeviceMatrix, bits
from .formulas import Array, squared_lengths

_DIGITS_LOST = 1e5
"""A scaled distance may be off by this many units in its last place: 2e-11 in float64."""


class Estimator(Protocol):
    def __call__(self, rows: Array) -> tuple[Array, Array]:
        """From widened rows, which it may overwrite, to scaled distances and their errors; NaN where it cannot tell."""


Estimate: TypeAlias = Callable[[DeviceMatrix], Estimator | None]
"""It gives None if the device can tell nothing."""


class _Limits(NamedTuple):
    """What the device's arithmetic can resolve."""

    error: float
    """Of a sum over a row, as a share of its terms."""
    least: float
    """Below this length, squares or entries may have been lost."""


def _limits(points: DeviceMatrix) -> _Limits:
    kind = np.finfo(np.float64 if points.arithmetic.is_double else np.float32)
    stored = np.finfo(np.float64 if all(points.arithmetic) else np.float32)
    eps, d = float(kind.eps), points.shape[1]
    return _Limits((d + 16) * eps, math.sqrt(d) * max(math.sqrt(kind.tiny / eps), float(stored.tiny) / eps))


def in_ball(center: Floats, radius: float, equations: Compressed | None) -> Estimate:
    """Estimates the scaled distances from a ball, whose subspace has these `equations`."""

    def prepare(points: DeviceMatrix) -> Estimator | None:
        library = points.library
        xp = points.library.xp
        error, least = _limits(points)
        if not 0 < radius < math.inf or not (library.has_float64 or equations is None):
            return None
        held = center if library.has_float64 else center.astype(np.float32)
        displacement = float(np.linalg.norm(center - held)) + least
        origin = library.to_device(np.array(held))
        share_missed = None if equations is None else _subspace_test(center, equations, library)

        def estimate(rows: Array) -> tuple[Array, Array]:
            rows -= origin
            missed = None if share_missed is None else share_missed(rows)
            distances = xp.sqrt(squared_lengths(xp, rows))
            errors = (error * distances + displacement) / radius
            if missed is None:
                return distances / radius, errors
            is_off = missed > _native.SUBSPACE_ERROR
            is_clear = xp.abs(missed - _native.SUBSPACE_ERROR) > 2 * error
            return xp.where(is_off, math.inf, distances / radius), xp.where(is_clear, errors, math.nan)

        return estimate

    return prepare


def _subspace_test(center: Floats, equations: Compressed, library: Library) -> Callable[[Array], Array]:
    """From offsets to the largest share of its terms by which each misses an equation."""
    dense = np.zeros(equations.shape[::-1])
    owners = np.repeat(np.arange(equations.shape[0]), np.diff(equations.starts).astype(np.intp))
    dense[equations.indices, owners] = equations.values
    parts = (dense, abs(center) @ abs(dense), abs(dense).sum(axis=0))
    normals, at_center, weights = map(library.to_device, parts)
    xp = library.xp

    def share_missed(offsets: Array) -> Array:
        terms = xp.max(xp.abs(offsets), axis=1, keepdims=True) * weights
        terms += at_center
        terms = (offsets @ normals) / terms
        return xp.max(xp.abs(terms), axis=1)

    return share_missed


def in_ellipsoid(parts: list[Floats], flat_tol: float) -> Estimate:
    """The parts are the centre, the axes and the radii."""

    def prepare(points: DeviceMatrix) -> Estimator | None:
        if (found := _native.formula_of_ellipsoid(parts, flat_tol, points.arithmetic)) is None:
            return None
        formula = formulas.on_device(found[0], points.library)
        error = found[1]
        xp = points.library.xp

        def estimate(rows: Array) -> tuple[Array, Array]:
            if isinstance(formula, formulas.Gauge):
                gauges = xp.sqrt(formula.scores(xp, rows, None))
                return gauges, error * gauges
            assert isinstance(formula, formulas.FlatGauge)
            squares, misses = formula.parts(xp, rows)
            gauges = xp.sqrt(squares)
            # The rounding of a far point grows with its distance, and so does what it may miss the hull by.
            shares = misses / xp.where(squares > 1, squares, 1.0)
            is_clear = xp.abs(shares - 1) > 0.01
            return xp.where(shares > 1, math.inf, gauges), xp.where(is_clear, error * gauges, math.nan)

        return estimate

    return prepare


def in_cap(axis: Floats, angle: float, rounding: float) -> Estimate:
    """An angle that is within `rounding` of the cap's counts as inside."""

    def prepare(points: DeviceMatrix) -> Estimator | None:
        library = points.library
        xp = points.library.xp
        error, least = _limits(points)
        if not 0 < angle < math.inf:
            return None
        pole = library.to_device(np.array(axis, np.float64 if library.has_float64 else np.float32))

        def estimate(rows: Array) -> tuple[Array, Array]:
            lengths = xp.sqrt(xp.sum(rows * rows, axis=1))
            rows /= lengths[:, None]
            chords = [xp.sqrt(squared_lengths(xp, rows + sign * pole)) for sign in (-1.0, 1.0)]
            is_safe = (lengths > least) & (lengths < math.inf)
            errors = xp.full_like(lengths, (2 * error + rounding) / angle)
            return 2 * xp.atan2(*chords) / angle, xp.where(is_safe, errors, math.nan)

        return estimate

    return prepare


def _settled(
    points: DeviceMatrix, rows: slice, estimator: Estimator, on_host: Callable[[Any], Any], scaled: bool
) -> Array:
    """The answers for one block."""
    library, xp = points.library, points.library.xp
    values, errors = estimator(xp.astype(points.rows[rows, :], points.wide, copy=True))
    if scaled:
        answers = values
        is_clear = errors <= _DIGITS_LOST * float(xp.finfo(points.wide).eps) * values
    else:
        answers, is_clear = values <= 1, xp.abs(values - 1) > errors
    in_doubt = ~(is_clear & (errors < math.inf))
    if not bool(xp.any(in_doubt)):
        return answers
    places = library.to_host(xp.nonzero(in_doubt)[0])
    measured = np.zeros(rows.stop - rows.start, _host_type(library, scaled))
    measured[places] = on_host(points[rows.start + places.astype(np.int64)])
    return xp.where(in_doubt, library.to_device(measured), answers)


def _host_type(library: Library, scaled: bool) -> type:
    return bool if not scaled else np.float64 if library.has_float64 else np.float32


def measure(
    given: Array,
    library: Library,
    estimate: Estimate | None,
    on_host: Callable[[Any], NDArray[Any]],
    scaled: bool,
) -> Array:
    """For each point along the last axis, on the same device. `on_host` gives the same for a NumPy array."""
    xp, shape = library.xp, tuple(given.shape)

    def through_host(rows: NDArray[Any]) -> Array:
        return library.to_device(np.asarray(on_host(rows), _host_type(library, scaled)))

    with library.working():
        if math.prod(shape) <= MOST_COPIED_ENTRIES or bits(xp, given) is None:
            answers = through_host(library.to_host(given))
        else:
            points = DeviceMatrix(xp.reshape(library.plain(given), (-1, shape[-1])), library)
            estimator = None if estimate is None else estimate(points)
            blocks = [
                through_host(points[rows])
                if estimator is None
                else _settled(points, rows, estimator, on_host, scaled)
                for rows in points.stretches()
            ]
            answers = xp.reshape(xp.concat(blocks), shape[:-1])
        return library.as_result(answers) if scaled else answers
