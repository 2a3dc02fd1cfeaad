"""Lists of numbers as languages print them, given without their brackets."""

import re
from collections.abc import Sequence

from .._input.arrays import Floats
from .records import Line, numbers_at

_WELL_SEPARATED = re.compile(r"\s*+(?:[^\s,]++\s*+(?:,\s*+|\Z))*+")


def entries(text: str) -> list[str]:
    return text.replace(",", " ").split()


def to_matrix(rows: Sequence[Line]) -> Floats:
    """Commas or white space separate the entries, but not both, since `0,5 1,5` has decimal commas."""
    plain = []
    width = len(entries(rows[0][1]))
    for number, text in rows:
        words = entries(text)
        if "..." in words:
            raise ValueError(
                f"line {number} has '...', where printing has left out values; save the array instead"
            )
        if "," in text and not _WELL_SEPARATED.fullmatch(text):
            raise ValueError(f"line {number} must have either commas or spaces between all its numbers")
        if len(words) != width or not width:
            raise ValueError(
                f"line {number} has a row of {len(words)} numbers, but the first row has {width}"
            )
        plain.append((number, " ".join(words)))
    return numbers_at(plain, range(width), "a row")
