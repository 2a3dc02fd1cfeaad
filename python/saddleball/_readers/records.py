"""Lines of text that hold numbers at known places, as programs write them."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from .._input.arrays import Floats
from .numbers import parse_plain

Line = tuple[int, str]
"""Its number, from 1, and its text."""


def filled(lines: Iterable[str], comment: str | None = None) -> list[Line]:
    """The lines that are not blank, each without what follows the `comment` mark."""
    cut = lines if comment is None else (line.partition(comment)[0] for line in lines)
    return [(number, line) for number, line in enumerate(cut, 1) if line and not line.isspace()]


def lines_between(text: str, start: int, end: int | None = None) -> list[str]:
    """The lines of `text[start:end]`, after as many empty ones as keep their numbers."""
    return [""] * text.count("\n", 0, start) + text[start:end].split("\n")


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 30


def _slowly(line: Line, places: Sequence[int], what: str, allows_nan: bool) -> list[float]:
    number, text = line
    words = text.split()
    values = []
    for place in places:
        if place >= len(words):
            raise ValueError(f"line {number} is too short for {what}")
        value = parse_plain(words[place])
        if value is None or not (math.isfinite(value) or allows_nan):
            raise ValueError(f"line {number} has {words[place]!r:.40} where {what} has a finite number")
        values.append(value)
    return values


def numbers_at(lines: Sequence[Line], places: Sequence[int], what: str, allows_nan: bool = False) -> Floats:
    """The words at `places` of each line. NumPy reads sound lines, and a second reading names a damaged one."""
    if not lines:
        return np.empty((0, len(places)))
    # The first line shows that the rows are as wide as promised, before NumPy allocates for them.
    _slowly(lines[0], places, what, allows_nan)
    try:
        values = np.loadtxt([text for _, text in lines], comments=None, usecols=places, ndmin=2)
        if len(values) == len(lines) and (allows_nan or np.isfinite(values).all()):
            return values
    except ValueError:
        pass
    return np.array([_slowly(line, places, what, allows_nan) for line in lines])


def require_width(lines: Iterable[Line], width: int, what: str) -> None:
    for number, text in lines:
        if len(text.split()) != width:
            raise ValueError(f"line {number} has {len(text.split())} values, but {what} has {width}")
