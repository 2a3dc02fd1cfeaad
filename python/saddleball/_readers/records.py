"""Lines of text that hold numbers at known places, as programs write them."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from .._input.arrays import Floats
from .._native import Records
from .numbers import refuse_rounded_integers
from .request import Request

Line = tuple[int, str]
"""Its number, from 1, and its text."""

_WELL_SEPARATED = re.compile(r"\s*+(?:[^\s,]++\s*+(?:,\s*+|\Z))*+")


def filled(lines: Iterable[str], comment: str | None = None) -> list[Line]:
    """The lines that are not blank, each without what follows the `comment` mark."""
    cut = lines if comment is None else (line.partition(comment)[0] for line in lines)
    return [(number, line) for number, line in enumerate(cut, 1) if line and not line.isspace()]


def lines_between(text: str, start: int, end: int | None = None) -> list[str]:
    """The lines of `text[start:end]`, after as many empty ones as keep their numbers."""
    return [""] * text.count("\n", 0, start) + text[start:end].split("\n")


def with_plain_spaces(text: str) -> str:
    return text.replace("\t", " ").replace("\xa0", " ").replace("\f", " ")


def numbers_at(lines: Sequence[Line], places: Sequence[int], what: str, allows_nan: bool = False) -> Floats:
    """The words at `places` of each line."""
    if lines and places and places[-1] >= len(lines[0][1]):
        raise ValueError(f"line {lines[0][0]} is too short for {what}")
    # A word in front of each line keeps a blank one from being skipped.
    text = with_plain_spaces("".join(f"0 {line}\n" for _, line in lines))
    values, _ = Records.of_text(text, ord(" "), False).numbers(0, len(lines), [k + 1 for k in places], None)
    is_sound = np.append(np.isfinite(values) | allows_nan, False)
    row, column = divmod(int(is_sound.argmin()), len(places))
    if row == len(lines):
        return values.reshape(len(lines), len(places))
    number, words = lines[row][0], lines[row][1].split()
    if places[column] >= len(words):
        raise ValueError(f"line {number} is too short for {what}")
    raise ValueError(f"line {number} has {words[places[column]]!r:.40} where {what} has a finite number")


def require_width(lines: Iterable[Line], width: int, what: str) -> None:
    for number, text in lines:
        if len(text.split()) != width:
            raise ValueError(f"line {number} has {len(text.split())} values, but {what} has {width}")


def from_lists(rows: Sequence[Line], request: Request) -> Floats:
    """Lists as languages print them, without their brackets. Commas or white space separate the entries."""
    for number, text in rows:
        if "..." in text:
            raise ValueError(
                f"line {number} has '...', where printing has left out values; save the array instead"
            )
        # With both, as in `0,5 1,5`, the commas are decimal marks.
        if "," in text and not _WELL_SEPARATED.fullmatch(text):
            raise ValueError(f"line {number} must have either commas or spaces between all its numbers")
    plain = [(number, text.replace(",", " ").replace("\n", " ")) for number, text in rows]
    width = max(len(plain[0][1].split()), 1)
    require_width(plain, width, "the first row")
    values = numbers_at(plain, range(width), "a row")
    refuse_rounded_integers(values, lambda row, k: (plain[row][0], plain[row][1].split()[k]), request)
    return values
