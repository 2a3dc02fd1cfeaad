"""Takes the comments out of a table, and makes sure that none of them is a row."""

import re
from collections.abc import Sequence
from itertools import islice

from ..._input import axes
from .. import ambiguities
from ..numbers import is_missing, is_number
from ..records import Line
from .cells import SPACES, all_cells, characters, has_content, records, split
from .layout import Layout, is_words

_ERROR = r"#(?:N/A|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?)"
"""What a spreadsheet writes for a formula that failed."""
_ADVICE = "say which with --comments or --no-comments"
_UNQUOTED = rf"[^\S\n]*(?:(?!{_ERROR})#|//)"
_WHOLE = re.compile(rf'{_UNQUOTED}|\s*"(?!{_ERROR})#(?:[^"]|"")*+"?[\s,;|]*+\Z')
"""A spreadsheet saves a comment in quotes if it holds the delimiter, and with empty cells after it."""
# Old C libraries print `1.#INF` and `1.#QNAN`.
_MARK = rf"(?!{_ERROR})#(?!INF|IND|[QS]NAN)"
_SET_APART = re.compile(r"(?<=[0-9.])\s++(?:#\s|//)")
_IN_THE_LAST_CELL = re.compile(rf'(?<=[0-9."])\s*+(?:{_MARK}|//)')


def _without_trailing_comment(line: str, delimiter: str, width: int) -> str:
    """A comment follows a number or a quoted cell. In `Plot 5 # 2` and `A1#2`, the mark is part of the text.

    So it is if the line needs what follows to have the `width` of the header.
    """
    last_cell = max(map(line.rfind, '",;\t|'))
    found = _SET_APART.search(line) or _IN_THE_LAST_CELL.search(line, max(last_cell, 0))
    kept = line[: found.start()] if found else line
    if not found or kept.count('"') % 2:
        return line
    if delimiter != SPACES and len(all_cells(line, delimiter[0])) == width > len(
        all_cells(kept, delimiter[0])
    ):
        return line
    cell = re.split(f"[{characters(delimiter)}]", kept)[-1].strip()
    return kept if cell.endswith('"') or is_number(cell) else line


def cut(text: str, delimiter: str, has_comments: bool | None) -> tuple[list[str], list[Line]]:
    """The records without comments, and those that had or were a comment."""
    lines = records(text, delimiter, None if has_comments is False else _UNQUOTED)
    comments: list[Line] = []
    if has_comments is False or ("#" not in text and "//" not in text):
        return lines, comments
    first = next((line for line in lines if has_content(line) and not _WHOLE.match(line)), "")
    width = len(all_cells(first, delimiter[0])) if is_words(split(first, delimiter[0])) else 0
    for k in [k for k, line in enumerate(lines) if "#" in line or "//" in line]:
        kept = "" if _WHOLE.match(lines[k]) else _without_trailing_comment(lines[k], delimiter, width)
        if kept != lines[k]:
            comments.append((k + 1, lines[k].strip()))
            lines[k] = kept
    return lines, comments


def _whole(comments: Sequence[Line]) -> list[Line]:
    return [line for line in comments if _WHOLE.match(line[1])]


def names_above(comments: Sequence[Line], layout: Layout, are_wanted: bool) -> list[str] | None:
    """The names in a comment right above the data, where `numpy.savetxt` puts its header.

    Any sentence may have the right number of words, so they count only if asked for, or if they are well known.
    """
    text = next((text for number, text in _whole(comments) if number == layout.start - 1), "")
    names = split(text.lstrip("#/"), layout.delimiter)
    are_known = axes.position(names) or any(map(ambiguities.is_right_side, names))
    return names if len(names) == layout.width and is_words(names) and (are_wanted or are_known) else None


def _is_row(text: str, layout: Layout, places: Sequence[int]) -> bool:
    cells = split(text, layout.delimiter)
    if not max(places, default=layout.width) < len(cells) <= layout.width:
        return False
    used = [cells[k] for k in places]
    return any(map(is_number, used)) and all(is_number(cell) or is_missing(cell) for cell in used)


def about_rows(comments: Sequence[Line], layout: Layout, places: Sequence[int]) -> list[str]:
    """A warning if comments have the shape of rows."""
    beyond_first = [k for k in places if k]
    ambiguous = []
    for number, text in _whole(comments):
        is_glued = bool(re.match(r"#\S", text))
        if is_glued and 0 not in places and number >= layout.start - 1 and _is_row(text, layout, places):
            raise ValueError(f"line {number} may be a row or a comment; {_ADVICE}")
        is_row_as_it_is = (is_glued or 0 not in places) and _is_row(text, layout, beyond_first)
        if is_row_as_it_is or _is_row(text.lstrip("#/"), layout, places):
            ambiguous.append(number)
    more = f", as are {len(ambiguous) - 1} more" if len(ambiguous) > 1 else ""
    return [
        f"line {number} looks like a row, but is taken as a comment{more}; {_ADVICE}"
        for number in ambiguous[:1]
    ]


def about_labels(comments: Sequence[Line], lines: list[str], layout: Layout, place: int) -> list[str]:
    """A warning if a label such as `5#2` has lost its end."""
    shortened = (
        n
        for n, _ in comments
        if n >= layout.start and len(split(lines[n - 1], layout.delimiter)) == place + 1
    )
    return [
        f"the label in line {number} is taken to end where a comment starts; {_ADVICE}"
        for number in islice(shortened, 1)
    ]
