"""Matrix products with about six digits more than float64 has, and a bound on their error.

An exact product with the axes costs `d^2` slow operations for each row. These settle nearly all rows before that.
The splitting is that of Ozaki, Ogita, Oishi and Rump ("Error-free transformations of matrix multiplication by using
fast routines of matrix multiplication and its applications", 2012), in two parts.
"""

import math

import numpy as np

from ..exact import EPS, Floats

LEAST_FLOAT = math.ulp(0.0)
"""Covers what one operation loses to underflow."""
_MANTISSA_BITS = 53


def _leading_part(matrix: Floats, axis: int, bits: int) -> Floats:
    """Each entry cut to a multiple of the unit in which the largest along `axis` has this number of `bits`."""
    exponents = np.frexp(abs(matrix).max(axis, keepdims=True, initial=0))[1] - bits
    return np.asarray(np.ldexp(np.trunc(np.ldexp(matrix, -exponents)), exponents))


def split_product(left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
    """`left @ right` as the sum of a large and a small part, and a bound on the error of each entry of that sum."""
    terms = len(right)
    # With so few bits, all products of the leading parts and their sums are whole multiples of one unit, and exact.
    bits = (_MANTISSA_BITS - terms.bit_length()) // 2
    left_high = _leading_part(left, 1, bits)
    right_high = _leading_part(right, 0, bits)
    left_low = left - left_high
    right_low = right - right_high
    small = left_high @ right_low + left_low @ right
    sizes = abs(left_high) @ abs(right_low) + abs(left_low) @ abs(right)
    return left_high @ right_high, small, (terms + 2) * (EPS * sizes + 2 * LEAST_FLOAT)


def split_difference(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """`first - second` rounded, and exactly what the rounding lost."""
    difference = first - second
    from_second = first - difference
    return difference, (first - (difference + from_second)) + (from_second - second)
