"""The formats of cdd and lrs: `.ine` for halfspaces, and `.ext` for vertices."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np

from ..._input.arrays import Floats
from ..._native import parse_number
from ..content import Arrays, Format, Table
from ..fields import from_vertices
from ..request import Request
from ..source import Source

_NUMBER_TYPES = ("integer", "rational", "real", "float")
_REPRESENTATIONS = ("h-representation", "v-representation")
_LINEARITY = ("linearity", "equality", "partial_enum")
_PROJECTIONS = ("project", "preprojection", "eliminate", "extract")
_BEGIN = re.compile(
    rf"^[ \t]*+begin\s++(?:[0-9]++|\*++)\s++[0-9]++\s++(?:{'|'.join(_NUMBER_TYPES)})\b",
    re.MULTILINE | re.IGNORECASE,
)
_FRACTION = re.compile(r"([+-]?[0-9]{1,4000})/([0-9]{1,4000})")

Word = tuple[int, str]


@dataclass
class _Content:
    """The first block of a file, with what its options say."""

    rows: Floats
    linear: list[int]
    """The rows, from 0, that are equalities or lines."""
    are_vertices: bool
    nonnegative: bool


def _number(word: Word) -> float:
    line, text = word
    value = parse_number(text)
    if fraction := _FRACTION.fullmatch(text):
        with suppress(ZeroDivisionError, OverflowError):
            value = int(fraction[1]) / int(fraction[2])
    if value is None or not math.isfinite(value):
        raise ValueError(f"line {line} has {text!r:.40}, which is not a finite number")
    return value


def _count(word: Word) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", word[1]):
        raise ValueError(f"line {word[0]} has {word[1]!r:.40} where a count belongs")
    return int(word[1])


def _table(body: list[Word]) -> Floats:
    """Reads the words between `begin` and `end`: the counts, the type of number, and the rows."""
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


def _lines(text: str) -> Iterator[list[Word]]:
    """The words of each line that is no comment. The count that lrs leaves open starts with a star too."""
    for number, line in enumerate(text.lower().split("\n"), 1):
        words = line.partition("#")[0].split()
        is_open_count = len(words) == 3 and words[2] in _NUMBER_TYPES and words[1].isdigit()
        if words and (is_open_count or not words[0].startswith(("*", "%"))):
            yield [(number, word) for word in words]


def _begins(words: list[Word]) -> bool:
    return words[0][1] == "begin" and (len(words) == 1 or words[1][1][0] in "*0123456789")


def _options(lines: list[list[Word]]) -> list[tuple[str, list[Word]]]:
    """The keywords with their numbers. A line that goes on with other words is a title or a remark."""
    options: list[tuple[str, list[Word]]] = []
    numbers: list[Word] = []
    for line in lines:
        words = list(takewhile(lambda word: not word[1].startswith(("*", "%", "(")), line))
        if words and words[0][1].isdigit():
            numbers += words
        elif words:
            numbers = words[1:]
            if not numbers or (numbers[0][1].isdigit() and words[0][1] in (*_LINEARITY, *_PROJECTIONS)):
                options.append((words[0][1], numbers))
    return options


def _linear(options: list[tuple[str, list[Word]]], rows: int) -> list[int]:
    linear: set[int] = set()
    for listed in (numbers for keyword, numbers in options if keyword in _LINEARITY and numbers):
        count, *own = map(_count, listed)
        if count != len(own) or not all(1 <= row <= rows for row in own):
            raise ValueError(f"line {listed[0][0]} must list {count} rows from 1 to {rows}")
        linear.update(row - 1 for row in own)
    return sorted(linear)


def _parse(source: Source, request: Request) -> _Content:
    """Reads the first block, and the options before and after it."""
    lines = list(_lines(source.text))
    starts = [k for k, words in enumerate(lines) if _begins(words)]
    if not starts:
        raise ValueError("it has no 'begin'")
    end = next((k for k in range(starts[0], len(lines)) if lines[k][-1][1] == "end"), None)
    if end is None:
        raise ValueError("it ends before 'end'")
    rows = _table([word for words in lines[starts[0] : end + 1] for word in words][1:-1])
    before, after = lines[: starts[0]], lines[end + 1 :]
    if later := [k for k in starts if k > end]:
        # The options from its heading on belong to the next block.
        after = list(takewhile(lambda words: words[0][1] not in _REPRESENTATIONS, lines[end + 1 : later[0]]))
        # The blocks in which cdd lists incidences or a solution have no type of number.
        if len(_BEGIN.findall(source.text)) > 1:
            request.doubt(f"line {lines[later[0]][0][0]} begins a second block", "reads only the first")

    options = _options(before) + _options(after)
    keywords = [keyword for keyword, _ in options]
    for keyword, numbers in options:
        if keyword in _PROJECTIONS and numbers:
            request.doubt(f"it has the option {keyword}, which is not applied", "keeps all coordinates")
    # A line of its own is the surest sign, and the suffix the weakest.
    signs = [word for word in keywords if word in _REPRESENTATIONS][-1:]
    if "hull" in keywords:
        signs.append("v-representation")
    signs += [words[0][1] for words in reversed(before) if words[0][1] in _REPRESENTATIONS]
    are_vertices = signs[0] == "v-representation" if signs else source.suffix == "ext"
    return _Content(rows, _linear(options, len(rows)), are_vertices, "nonnegative" in keywords)


def _halfspaces(content: _Content) -> dict[str, Any]:
    """A row `b -a` means `a x <= b`."""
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


def _vertices(content: _Content) -> Floats:
    """A row `t x` with `t > 0` means the point `x / t`."""
    if not content.are_vertices:
        raise ValueError(
            "it lists halfspaces, but enclose needs vertices; try inscribe, or convert it with cdd or lrs"
        )
    if rays := content.linear or list(np.flatnonzero(content.rows[:, 0] <= 0)):
        raise ValueError(f"row {rays[0] + 1} is a ray or a line, which no ball encloses")
    return content.rows[:, 1:] / content.rows[:, :1]


@Format("ine", "both", suffixes="ine", signature=lambda source: _BEGIN.search(source.start))
def read(source: Source, request: Request) -> Table | Arrays:
    """The halfspaces of cdd and lrs, with rationals and `linearity`; or vertices, if it says so."""
    content = _parse(source, request)
    return (
        Arrays(_halfspaces(content)) if request.wants_polytope else from_vertices(_vertices(content), request)
    )


@Format("ext", "both", suffixes="ext")
def read_vertices(source: Source, request: Request) -> Table | Arrays:
    """The vertices of cdd and lrs, without rays; or halfspaces, if it says so."""
    return read.read(source, request)
