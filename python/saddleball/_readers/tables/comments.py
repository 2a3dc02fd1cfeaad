"""Takes the comments out of a table, and makes sure that none of them is a row."""

import re
from collections.abc import Sequence

from ..._input import columns
from ..defaults import RIGHT_SIDE
from ..numbers import is_missing, is_number
from ..records import Line
from ..request import Request
from .dialect import QUOTED_CELL, SPACES, split
from .layout import Layout, is_words, trimmed

_MARK = r"(?:#(?!N/A|(?:DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|NAME\?|INF|IND|[QS]NAN)|//)"
"""A spreadsheet writes the first of these for a formula that failed, and old C libraries print `1.#INF`."""
ADVICE = "say which with --comments or --no-comments"
# A spreadsheet saves a comment in quotes if it holds the delimiter, and with empty cells after it.
_WHOLE = rf'^[ \t]*+(?:{_MARK}.*+|"{_MARK}(?:[^"\n]|"")*+"[ \t,;|]*+$)'
_TRAILING = rf'(?<=[0-9."])(?:[ \t]++(?:#[ \t]|//).*+|[ \t]*+{_MARK}[^\n",;\t|]*+$)'
_PART = re.compile(rf"(?P<whole>{_WHOLE})|(?P<quoted>{QUOTED_CELL})|{_TRAILING}", re.MULTILINE)


def cut(text: str, delimiter: str) -> tuple[str, list[Line], list[int]]:
    """The text without comments, the lines that were one, and the numbers of those that ended in one."""
    whole: list[Line] = []
    trailing: list[int] = []
    last = max(text.rfind("#"), text.rfind("//") if "/" in text else -1)
    if last < 0:
        return text, whole, trailing
    # Comments mostly stand at the top, and the rest needs no search unless a quoted cell may reach into it.
    end = text.find("\n", last)
    if end < 0 or '"' in text[:last]:
        end = len(text)
    number, counted = 1, 0

    def without_comment(part: re.Match[str]) -> str:
        nonlocal number, counted
        number, counted = number + text.count("\n", counted, part.start()), part.start()
        if part["whole"]:
            whole.append((number, part[0].strip()))
            return ""
        # A comment follows a number or a quoted cell. In `Plot 5 # 2` and `A1#2`, the mark is part of the text.
        before = text[text.rfind("\n", 0, counted) + 1 : counted]
        cell = before.rsplit(None if delimiter == SPACES else delimiter)[-1:] or [""]
        if part["quoted"] or not (before.endswith('"') or is_number(cell[0].strip())):
            return part[0]
        trailing.append(number)
        return ""

    return _PART.sub(without_comment, text[:end]) + text[end:], whole, trailing


def names_above(comments: Sequence[Line], layout: Layout, request: Request) -> list[str] | None:
    """The names in a comment right above the data, where `numpy.savetxt` puts its header.

    Any sentence may have the right number of words, so they count only if asked for, or if they are well known.
    """
    text = next((text for number, text in comments if number == layout.sample[0][0] - 1), "")
    names = trimmed(split(text.lstrip("#/"), layout.delimiter))
    are_meant = request.names() or columns.are_well_known(names) or any(map(RIGHT_SIDE.fullmatch, names))
    return names if len(names) == layout.width and is_words(names) and are_meant else None


def refuse_rows(comments: Sequence[Line], layout: Layout, numeric: Sequence[int]) -> None:
    """A row that is commented out is a comment. But the mark may belong to its first cell, as in `#ff0000,4,0`."""
    for number, text in comments:
        cells = split(text, layout.delimiter)
        if number < layout.sample[0][0] - 1 or len(cells) != layout.width or " " in cells[0]:
            continue
        others = [cells[k] for k in numeric if k]
        is_row = any(map(is_number, others)) and all(is_number(cell) or is_missing(cell) for cell in others)
        if is_row and not (0 in numeric and (cells[0] in ("#", "//") or is_number(cells[0].lstrip("#/")))):
            raise ValueError(f"line {number} may be a row or a comment; {ADVICE}")
