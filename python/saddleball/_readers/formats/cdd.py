"""The formats of cdd and lrs: `.ine` for halfspaces, and `.ext` for vertices."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..columns import from_vertices
from ..content import Arrays, Format, Table
from ..numbers import LONGEST_NUMBER
from ..request import Request
from ..source import Source

_NUMBER_TYPES = ("integer", "rational", "real", "float")
_BEGIN = re.compile(
    rf"^[ \t]*+begin\s++(?:[0-9]++|\*++)\s++[0-9]++\s++(?:{'|'.join(_NUMBER_TYPES)})\b",
    re.MULTILINE | re.IGNORECASE,
)
_NUMBER = re.compile(r"([+-]?[0-9]+)/([0-9]+)|[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

Word = tuple[int, str]


@dataclass
class _Content:
    rows: Floats
    linear: list[int]
    """The rows, from 0, that are equalities or lines."""
    are_vertices: bool
    nonnegative: bool


def _number(word: Word) -> float:
    line, text = word
    if len(text) > LONGEST_NUMBER:
        raise ValueError(f"line {line} has a number of more than {LONGEST_NUMBER} characters")
    match = _NUMBER.fullmatch(text)
    value = math.nan
    if match:
        with suppress(ZeroDivisionError, OverflowError):
            value = int(match[1]) / int(match[2]) if match[2] else float(text)
    if not math.isfinite(value):
        raise ValueError(f"line {line} has {text!r:.40}, which is not a finite number")
    return value


def _count(word: Word) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word[1]):
        raise ValueError(f"line {word[0]} has {word[1]!r:.40} where a count belongs")
    return int(word[1])


def _table(body: list[Word]) -> Floats:
    if len(body) < 3 or body[2][1] not in _NUMBER_TYPES:
        raise ValueError(
            f"'begin' must be followed by the rows, the columns, and one of {', '.join(_NUMBER_TYPES)}"
        )
    width = _count(body[1])
    entries = body[3:]
    if width < 2:
        raise ValueError(f"line {body[1][0]} promises {width} columns, but at least 2 are needed")
    # lrs writes stars where it does not know the count yet.
    count = len(entries) // width if body[0][1].startswith("*") else _count(body[0])
    if count * width != len(entries):
        raise ValueError(
            f"line {body[0][0]} promises {count} rows of {width} numbers, but {len(entries)} numbers follow"
        )
    # A row may run over several lines. If every row has a line of its own, though, it must fill it.
    if len({line for line, _ in entries}) == count:
        for first, last in zip(entries[::width], entries[width - 1 :: width], strict=True):
            if first[0] != last[0]:
                raise ValueError(f"line {first[0]} does not hold a row of {width} numbers")
    return np.array([_number(word) for word in entries]).reshape(count, width)


def _parse(source: Source) -> _Content:
    body: list[Word] = []
    options: dict[str, list[Word]] = {}
    state = "before"
    continued = None
    for number, line in enumerate(source.text.lower().split("\n"), 1):
        words = [(number, word) for word in line.partition("#")[0].split()]
        if not words or (
            words[0][1].startswith(("*", "%")) and (state != "inside" or body or len(words) != 3)
        ):
            continue
        if state == "before" and words[0][1] == "begin":
            state = "inside"
            words = words[1:]
        if state == "inside":
            state = "after" if words and words[-1][1] == "end" else state
            body += words[:-1] if state == "after" else words
        elif continued is not None and words[0][1].isdigit():
            continued += words
        else:
            continued = options.setdefault(words[0][1], words[1:])
    if state != "after":
        raise ValueError("it has no 'begin'" if state == "before" else "it ends before 'end'")

    rows = _table(body)
    linear = []
    if listed := next(
        (options[key] for key in ("linearity", "equality", "partial_enum") if key in options), None
    ):
        count, *linear = map(_count, listed)
        if count != len(linear) or not all(1 <= row <= len(rows) for row in linear):
            raise ValueError(f"line {listed[0][0]} must list {count} rows from 1 to {len(rows)}")
    says_vertices = "v-representation" in options or "hull" in options
    are_vertices = says_vertices or ("h-representation" not in options and source.suffix == "ext")
    return _Content(rows, sorted({row - 1 for row in linear}), are_vertices, "nonnegative" in options)


def _halfspaces(source: Source) -> dict[str, Any]:
    """A row `b -a` means `a x <= b`."""
    content = _parse(source)
    if content.are_vertices:
        raise ValueError(
            "it lists vertices, but inscribe needs halfspaces; try enclose, or convert it with cdd or lrs"
        )
    others = np.delete(content.rows, content.linear, axis=0)
    equal = content.rows[content.linear]
    polytope: dict[str, Any] = {"A": -others[:, 1:], "b": others[:, 0]}
    if content.linear:
        polytope |= {"A_eq": -equal[:, 1:], "b_eq": equal[:, 0]}
    return polytope | ({"bounds": (0, None)} if content.nonnegative else {})


def _vertices(source: Source) -> Floats:
    """A row `t x` with `t > 0` means the point `x / t`."""
    content = _parse(source)
    if not content.are_vertices:
        raise ValueError(
            "it lists halfspaces, but enclose needs vertices; try inscribe, or convert it with cdd or lrs"
        )
    if rays := content.linear or list(np.flatnonzero(content.rows[:, 0] <= 0)):
        raise ValueError(f"row {rays[0] + 1} is a ray or a line, which no ball encloses")
    return content.rows[:, 1:] / content.rows[:, :1]


def _read(source: Source, request: Request) -> Table | Arrays:
    return (
        Arrays(_halfspaces(source)) if request.wants_polytope else from_vertices(_vertices(source), request)
    )


HALFSPACES = Format(
    "ine",
    "the halfspaces of cdd and lrs, with rationals and `linearity`; or vertices, if it says so",
    _read,
    gives="both",
    suffixes=("ine",),
    signature=lambda source: _BEGIN.search(source.start),
)
VERTICES = Format(
    "ext",
    "the vertices of cdd and lrs, without rays; or halfspaces, if it says so",
    _read,
    gives="both",
    suffixes=("ext",),
)
