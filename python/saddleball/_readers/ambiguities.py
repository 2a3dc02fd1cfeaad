"""Warnings about the columns that were chosen for the caller. Each names the flag that settles it."""

import re
import string
from collections.abc import Iterator, Sequence
from typing import Any

from numpy.typing import NDArray

from .._input import axes, mistakes
from .._input.places import abridged
from .request import Request

_RIGHT_SIDE_NAME = re.compile(r"b|b_ub|rhs|offset|bound|limit|const(?:ant)?", re.IGNORECASE)
_BOUND_NAME = re.compile(r"[lu]b|(?:low(?:er)?|upper|high)(?:[ _]?bound)?|min|max", re.IGNORECASE)


def is_right_side(name: str) -> bool:
    return bool(_RIGHT_SIDE_NAME.fullmatch(name))


def _about_attributes(labels: Sequence[str]) -> Iterator[str]:
    position, others = mistakes.beside_the_position(labels)
    if others:
        own = ",".join(position)
        yield f"the coordinates include {abridged(others)}; for the position alone, pass --columns {own!r}"


def _about_the_right_side(labels: Sequence[str]) -> Iterator[str]:
    # In `a, b, c`, the letters are the coefficients of `a x + b y <= c`.
    is_alphabet = [name.lower() for name in labels] == list(string.ascii_lowercase[: len(labels)])
    named = [name for name in labels[:-1] if is_right_side(name)]
    as_halfspaces = "but each row is read as a halfspace, with b in the last column; confirm with --columns"
    if len(labels) - 1 in axes.position(labels):
        yield f"the columns {abridged(labels)} look like the corners of a shape, {as_halfspaces}"
    elif len(labels) == 2 and all(map(_BOUND_NAME.fullmatch, labels)):
        yield f"the columns {abridged(labels)} look like the bounds of variables, {as_halfspaces}"
    elif named and not is_alphabet and not is_right_side(labels[-1]):
        yield (
            f"column {abridged(labels[-1:])} is taken as the right-hand side since it is last, not {named[0]}; "
            "give the order with --columns"
        )


def about_used_columns(values: NDArray[Any], labels: Sequence[str], request: Request) -> list[str]:
    own = _about_the_right_side(labels) if request.wants_polytope else _about_attributes(labels)
    ids = (abridged([name]) for name in mistakes.ids(values, labels))
    return [*(f"column {name} looks like an id, but is used; choose with --columns" for name in ids), *own]
