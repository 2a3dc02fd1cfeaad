"""The algorithms of Allen-Zhu, Liao and Yuan (arXiv 1412.1001), with the paper's constants and step counts.

A returned ball is `optimal` if its certificate proves a gap of `eps`, else `iteration_limit`.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._input import arrays, scalars
from ._input.arrays import Floats
from ._results.ball import Ball
from ._results.stored import remember

__all__ = [
    "enclosing_saddle",
    "enclosing_smooth",
    "exp_weights",
    "fwht",
    "inscribed_saddle",
    "inscribed_smooth",
    "l1l2_saddle_point",
    "simplex_l1_step",
]


def _choices(seed: int, rotate: bool, iterations: int | None) -> "_native.Choices":
    count = None if iterations is None else scalars.integer(iterations, "iterations")
    return {"seed": scalars.integer(seed, "seed"), "rotate": bool(rotate), "iterations": count}


def _float_type(*arrays: NDArray[Any]) -> type[np.float32] | type[np.float64]:
    return np.float32 if all(array.dtype.type is np.float32 for array in arrays) else np.float64


def l1l2_saddle_point(
    A: ArrayLike,
    b: ArrayLike,
    lam: float,
    gamma: float,
    iterations: int,
    *,
    seed: int = 0,
    rotate: bool = True,
    coordinates: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """Algorithm 1: `(x, y)` for `max_x min_y y'(Ax + b) / d + lam H(y) - gamma |x|^2 / 2`, `y` in the simplex.

    Args:
        A: The matrix, with a row for each entry of `y`.
        b: The constant term.
        lam: The weight of the entropy `H`.
        gamma: The weight of the quadratic term.
        iterations: The number of steps.
        seed: The seed of all random choices.
        rotate: Whether to apply the random rotation of Lemma 2.1 first.
        coordinates: Replaces the random choices of line 5.
    """
    picks = None
    if coordinates is not None:
        picks = arrays.vector(coordinates, "coordinates")
        if picks.size and (picks.dtype.kind not in "iu" or picks.min() < 0):
            raise ValueError("coordinates must be integers from 0 on")
        picks = arrays.contiguous(picks, np.uintp)
    return _native.l1l2_saddle_point(
        arrays.matrix(A, "A"),
        arrays.contiguous(arrays.vector(b, "b")),
        (scalars.real(lam, "lam"), scalars.real(gamma, "gamma")),
        _choices(seed, rotate, scalars.integer(iterations, "iterations")),
        picks,
    )


def _enclosing(saddle: bool, points: ArrayLike, eps: float, choices: "_native.Choices") -> Ball:
    rows = arrays.matrix(points, "points")
    ball = _native.printed_enclosing(saddle, rows, scalars.real(eps, "eps"), choices)
    return remember(ball, tol=eps)


def enclosing_saddle(
    points: ArrayLike, eps: float, *, seed: int = 0, rotate: bool = True, iterations: int | None = None
) -> Ball:
    """Algorithm 3: within `1 + 3 eps` of the smallest radius, with probability 2/3.

    Args:
        points: One point in each row.
        eps: The relative error in the theorem.
        seed: The seed of all random choices.
        rotate: Whether to apply the random rotation of Lemma 2.1 first.
        iterations: The number of steps; by default, that of the theorem.
    """
    return _enclosing(True, points, eps, _choices(seed, rotate, iterations))


def enclosing_smooth(points: ArrayLike, eps: float, *, iterations: int | None = None) -> Ball:
    """Algorithm 6: within `1 + eps` of the smallest radius.

    Args:
        points: One point in each row.
        eps: The relative error in the theorem.
        iterations: The number of steps; by default, that of the theorem.
    """
    return _enclosing(False, points, eps, _choices(0, False, iterations))


def _inscribed(
    saddle: bool,
    A: ArrayLike,
    b: ArrayLike,
    parameters: tuple[float, float, float | None],
    choices: "_native.Choices",
) -> Ball:
    eps, alpha, beta = parameters
    beta = None if beta is None else scalars.real(beta, "beta")
    parameters = scalars.real(eps, "eps"), scalars.real(alpha, "alpha"), beta
    rows = arrays.matrix(A, "A"), arrays.column(b, "b")
    return remember(_native.printed_inscribed(saddle, *rows, parameters, choices), tol=eps)


def inscribed_saddle(
    A: ArrayLike,
    b: ArrayLike,
    eps: float,
    alpha: float,
    *,
    beta: float | None = None,
    seed: int = 0,
    rotate: bool = True,
    iterations: int | None = None,
) -> Ball:
    """Algorithm 2: at least `1 - 3 eps` of the largest radius, with probability 2/3.

    Args:
        A: The matrix of `A x <= b`. The polytope must be bounded and contain the origin.
        b: The right-hand sides.
        eps: The relative error in the theorem.
        alpha: An upper bound on the polytope's aspect ratio.
        beta: A number with `beta / 8 <= radius <= beta`; by default, Lemma C.2 searches for one.
        seed: The seed of all random choices.
        rotate: Whether to apply the random rotation of Lemma 2.1 first.
        iterations: The number of steps; by default, that of the theorem.
    """
    return _inscribed(True, A, b, (eps, alpha, beta), _choices(seed, rotate, iterations))


def inscribed_smooth(
    A: ArrayLike,
    b: ArrayLike,
    eps: float,
    alpha: float,
    *,
    beta: float | None = None,
    iterations: int | None = None,
) -> Ball:
    """Algorithm 4, or without `beta` Algorithm 5: at least `1 - eps` of the largest radius.

    Args:
        A: The matrix of `A x <= b`. The polytope must be bounded and contain the origin.
        b: The right-hand sides.
        eps: The relative error in the theorem.
        alpha: An upper bound on the polytope's aspect ratio.
        beta: A number with `beta / 8 <= radius <= beta`; by default, Lemma C.2 searches for one.
        iterations: The number of steps; by default, that of the theorem.
    """
    return _inscribed(False, A, b, (eps, alpha, beta), _choices(0, False, iterations))


def fwht(x: ArrayLike, *, out: NDArray[Any] | None = None) -> NDArray[Any]:
    """The orthonormal Walsh-Hadamard transform of the last axis, in natural order.

    Args:
        x: An array whose last axis has a length that is a power of two.
        out: The array for the result; `out=x` works in place.
    """
    array = arrays.real_array(x, "x")
    dtype = _float_type(array)
    length = array.shape[-1] if array.ndim else 0
    if length.bit_count() != 1:
        raise ValueError(
            f"x must have a last axis whose length is a power of two, not the shape {array.shape}"
        )
    if out is None:
        out = np.empty(array.shape, dtype)
    elif not isinstance(out, np.ndarray) or (out.shape, out.dtype) != (array.shape, np.dtype(dtype)):
        raise ValueError(f"out must be a {np.dtype(dtype)} array of the shape {array.shape}")
    elif not out.flags.writeable:
        raise ValueError("out is read-only")
    work = out if out.flags.c_contiguous and out.flags.aligned else np.empty(array.shape, dtype)
    if work is not array:
        work[...] = array
    _native.fwht(np.asarray(work).reshape(-1), length)
    if work is not out:
        out[...] = work
    return out


def exp_weights(log_weights: ArrayLike) -> tuple[NDArray[Any], float]:
    """The stable normalisation in line 7 of Algorithm 1: the weights, and the logarithm of their old sum.

    Args:
        log_weights: The logarithms of the weights before normalisation.
    """
    logs = arrays.vector(log_weights, "log_weights")
    weights = np.empty(len(logs), _float_type(logs))
    return weights, _native.exp_weights(arrays.contiguous(logs, weights.dtype), weights)


def simplex_l1_step(v: ArrayLike, xi: ArrayLike, L: float) -> NDArray[Any]:
    """Lemma E.2: the `z` in the simplex that minimises `L/2 |z - v|_1^2 + xi . z`, by selection, in O(n).

    Args:
        v: The point of the simplex at which the step starts.
        xi: The gradient.
        L: The smoothness constant.
    """
    vectors = arrays.vector(v, "v"), arrays.vector(xi, "xi")
    z = np.empty(len(vectors[0]), _float_type(*vectors))
    start, costs = (arrays.contiguous(vector, z.dtype) for vector in vectors)
    _native.simplex_l1_step(start, costs, scalars.real(L, "L"), z)
    return z
