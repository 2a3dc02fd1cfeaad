"""Checks a sparse matrix from a file before anything walks through it."""

from typing import Any

from .._input import sparse
from .archives import BEST_DEFLATE_RATIO

_LONGEST_UNBACKED_AXIS = 2**27
"""A sparse shape costs the file nothing, but the solver a vector for each axis. This many numbers take 1 GB."""


def check_sparse(matrix: Any, name: str, file_size: int) -> None:
    if max(matrix.shape) > max(_LONGEST_UNBACKED_AXIS, BEST_DEFLATE_RATIO * file_size):
        raise ValueError(f"{name} promises the shape {matrix.shape}, far beyond what the file holds")
    try:
        sparse.check_structure(matrix, name)
    except TypeError as error:
        raise ValueError(str(error)) from None
