"""Word vectors in the text formats of word2vec, fastText and GloVe: a word, and then its numbers."""

import re
from itertools import islice

import numpy as np

from ..._native import parse_number
from ..columns import choose
from ..content import Format, Table
from ..numbers import is_count
from ..records import Line, filled, numbers_at
from ..request import Request
from ..source import Source
from ..tables import read_text

_FEWEST_DIMENSIONS = 25
"""Of GloVe's smallest vectors. With fewer, and no count line, the file is read as a table with names."""
_LINES_SEEN = 5


def _words(line: str) -> list[str]:
    """Only the plain space separates; any other may be part of a word."""
    return line.rstrip(" \t").split(" ")


def _count_line(line: str) -> tuple[int, int] | None:
    words = line.split()
    return (int(words[0]), int(words[1])) if len(words) == 2 and all(map(is_count, words)) else None


def _signature(source: Source) -> bool:
    lines = [line for _, line in islice(filled(source.start.split("\n", 50)[:50]), _LINES_SEEN + 1)]
    counts = _count_line(lines[0]) if lines else None
    rows = [_words(line) for line in lines[1 if counts else 0 : _LINES_SEEN]]
    if not rows or not all(
        len(row) == len(rows[0]) and None not in map(parse_number, row[1:]) for row in rows
    ):
        return False
    if counts:
        return len(rows[0]) == counts[1] + 1 > 1 and any(parse_number(row[0]) is None for row in rows)
    has_word = parse_number(rows[0][0]) is None and bool(re.fullmatch(r"[^0-9#/]\S*", rows[0][0]))
    return has_word and (len(rows[0]) > _FEWEST_DIMENSIONS or source.suffix == "vec")


def _cut(line: Line, dimension: int) -> tuple[str, str]:
    """The word, which may hold spaces, and the text of its numbers."""
    number, text = line
    words = _words(text)
    length = len(words) - dimension
    if length < 1 or any(parse_number(word) is not None for word in words[1:length]):
        raise ValueError(f"line {number} is not a word and {dimension} numbers")
    return " ".join(words[:length]), " ".join(words[length:])


@Format("words", "both", signature=_signature)
def read(source: Source, request: Request) -> Table:
    """word2vec, fastText and GloVe text."""
    if request.format is None and (request.header, request.delimiter, request.decimal) != (None, None, None):
        return read_text(source.text, request)
    lines = filled(source.text.split("\n"))
    counts = _count_line(lines[0][1]) if lines else None
    lines = lines[1:] if counts else lines
    if not lines or len(_words(lines[0][1])) < 2:
        raise ValueError("it does not start with a word and its numbers")
    dimension = counts[1] if counts else len(_words(lines[0][1])) - 1
    lines = [line for line in lines if not line[1].startswith("# ") or len(_words(line[1])) > dimension]
    if counts and counts[0] != len(lines):
        raise ValueError(f"the count line promises {counts[0]} words, but there are {len(lines)}")
    parts = [_cut(line, dimension) for line in lines]
    places, radius, group = choose([""] * (dimension + 1), lambda free: [k for k in free if k], request)
    places = places + radius
    if 0 in places or group not in ([], [0]):
        raise ValueError("column 1 holds the words, and the others hold the coordinates")
    rows = [(number, numbers) for (number, _), (_, numbers) in zip(lines, parts, strict=True)]
    table = Table(numbers_at(rows, [k - 1 for k in places], "a vector"))
    if request.group_by is not None:
        table.groups = np.array([word for word, _ in parts], object)
    return table
