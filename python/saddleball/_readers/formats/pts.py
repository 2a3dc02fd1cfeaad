"""PTS files: Leica's scans, each below its count, and the landmarks of face data sets."""

import re

from ..content import Format, Table
from ..fields import from_vertices
from ..numbers import is_count
from ..records import filled, lines_between, numbers_at, require_width
from ..request import Request
from ..source import Source
from ..tables import read_text

_LANDMARKS = re.compile(r"\s*+version:.*+\s*+n_points:\s*+([0-9]{1,18})\s*+\{([^{}]*+)\}\s*+")


def _read_landmarks(text: str, request: Request) -> Table:
    found = _LANDMARKS.fullmatch(text)
    if not found:
        raise ValueError("it is not a version, a count, and landmarks in braces")
    lines = filled(lines_between(text, *found.span(2)))
    if len(lines) != int(found[1]):
        raise ValueError(f"it promises {found[1]} landmarks, but has {len(lines)}")
    width = len(lines[0][1].split()) if lines else 0
    require_width(lines, width, "the first landmark")
    return from_vertices(numbers_at(lines, range(width), "a landmark"), request)


def _join_scans(lines: list[str]) -> None:
    """Checks the counts of a file with several scans, and takes them out."""
    rows = filled(lines)
    counts = [k for k, (_, line) in enumerate(rows) if is_count(line.strip())]
    if (
        len(counts) < 2
        or counts[0] != 0
        or len(counts) == len(rows)
        or all(len(line.split()) == 1 for _, line in rows)
    ):
        return
    for start, end in zip(counts, [*counts[1:], len(rows)], strict=True):
        number, count = rows[start]
        if int(count) != end - start - 1:
            raise ValueError(f"line {number} promises {int(count)} points, but {end - start - 1} follow")
        lines[number - 1] = ""


def _is_landmarks(source: Source) -> bool:
    return bool(re.match(r"\s*+version:.*+\s*+n_points:", source.start))


@Format("pts", "points", suffixes="pts", signature=_is_landmarks)
def read(source: Source, request: Request) -> Table:
    """The positions of one or more scans; or landmarks."""
    if _is_landmarks(source):
        return _read_landmarks(source.text, request)
    lines = source.text.split("\n")
    _join_scans(lines)
    return read_text("\n".join(lines), request, is_cloud=True)
