"""Numbers as people and spreadsheets write them, and what stands in their place."""

import re
from collections.abc import Callable

import numpy as np

from .._input import integers
from .._input.arrays import Floats
from .._native import parse_number
from .request import Request

_DIGITS = r"[+\u2212-]?\.?[0-9][0-9.,]*+(?:[eE][+-]?[0-9]++)?"
_ALMOST_NUMBER = re.compile(
    rf"(?:\w++=)?[$\u20ac\xa3\[({{<>~\u2248\u2264\u2265='*\s]*+{_DIGITS}"
    rf"(?:\s*+(?:/|\xb1|\+/-)\s*+{_DIGITS}|{_DIGITS}[ij]|(?:\s++{_DIGITS})++)?"
    r"\s*+[a-zA-Z\xb5]{0,3}[%$\u20ac\xa3\xb0\])}'*,;\s]*+"
)
_REFERENCE_OR_DATE = re.compile(r"\[[0-9]+,?\]|[0-9]{1,4}\.[0-9]{1,2}\.[0-9]{1,4}")
"""The first is how R prints the number of a row."""
_FORMULA = re.compile(r"#[\w/]+[!?]|#{2,}|=.+")
"""One that failed, that does not fit its cell, or that was never computed."""
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "?", "-", "--", "."}


def is_number(cell: str) -> bool:
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_count(word: str) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 30


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_almost_number(cell: str) -> bool:
    """Whether a cell is a number with a unit, a question mark or a bracket; or a fraction, or complex."""
    return bool(_ALMOST_NUMBER.fullmatch(cell)) and not _REFERENCE_OR_DATE.fullmatch(cell)


def may_stand_for_a_number(cell: str) -> bool:
    has_numbers = is_number(cell.partition(" ")[0]) or '"coordinates"' in cell
    return has_numbers or is_almost_number(cell) or bool(_FORMULA.fullmatch(cell))


def refuse_rounded_integers(
    values: Floats, cell_at: Callable[[int, int], tuple[int, str]], request: Request
) -> None:
    """`cell_at` gives the line and the text of the value in a row and a column."""
    if max(values.max(initial=0), -values.min(initial=0)) < integers.LARGEST_EXACT:
        return
    for row, column in np.argwhere(np.isfinite(values) & (abs(values) >= integers.LARGEST_EXACT)).tolist():
        line, cell = cell_at(row, column)
        if re.fullmatch(r"[+-]?[0-9]{16,309}", cell) and integers.is_rounded(int(cell)):
            request.doubt(f"line {line} has the integer {cell:.40}, which float64 cannot hold", "rounds it")
            return
