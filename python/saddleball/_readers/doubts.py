"""Doubts about the columns that were chosen for the caller. Each names the flag that settles it."""

import re
import string
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input import axes
from .._input.places import abridged
from .request import Request

_ID_NAME = re.compile(r"(?i:(?:.*[ _.-])?(?:id|idx|index|no|nr|num|number|row|key)\.?)|#|.*[a-z]I[dD]")
_RIGHT_SIDE_NAME = re.compile(r"b|b_ub|rhs|offset|bound|limit|const(?:ant)?", re.IGNORECASE)
_ROWS_SEEN = 1000


def is_right_side(name: str) -> bool:
    return bool(_RIGHT_SIDE_NAME.fullmatch(name))


def _counts_up(values: NDArray[Any]) -> bool:
    first = values[:_ROWS_SEEN]
    return len(first) >= 3 and first[0] in (0, 1) and bool((first == first[0] + np.arange(len(first))).all())


def _about_ids(values: NDArray[Any], labels: Sequence[str]) -> Iterator[str]:
    for k, name in enumerate(labels if len(labels) > 1 else []):
        if _ID_NAME.fullmatch(name) or (k in (0, len(labels) - 1) and _counts_up(values[:, k])):
            yield f"column {abridged([name])} looks like an id, but is used; choose with --columns"


def _about_attributes(labels: Sequence[str]) -> Iterator[str]:
    position = axes.position(labels)
    if position and (others := [name for k, name in enumerate(labels) if k not in position]):
        own = ",".join(labels[k] for k in position)
        yield f"the coordinates include {abridged(others)}; for the position alone, pass --columns {own!r}"


def _about_the_right_side(labels: Sequence[str]) -> Iterator[str]:
    # In `a, b, c`, the letters are the coefficients of `a x + b y <= c`.
    is_alphabet = [name.lower() for name in labels] == list(string.ascii_lowercase[: len(labels)])
    named = [name for name in labels[:-1] if is_right_side(name)]
    if named and not is_alphabet and not is_right_side(labels[-1]):
        yield (
            f"column {abridged(labels[-1:])} is taken as the right-hand side since it is last, not {named[0]}; "
            "give the order with --columns"
        )


def about_used_columns(values: NDArray[Any], labels: Sequence[str], request: Request) -> list[str]:
    own = _about_the_right_side(labels) if request.wants_polytope else _about_attributes(labels)
    return [*_about_ids(values, labels), *own]
