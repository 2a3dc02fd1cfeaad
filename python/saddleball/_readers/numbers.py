"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable

LONGEST_NUMBER = 1000
"""Characters. Float64 is settled by 768 digits."""

_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{separators} '\u2019\xa0\u202f][0-9]{{3}})+"
    digits = rf"(?:[0-9]+|{grouped})(?:{mark}[0-9]*)?|{mark}[0-9]+"
    return re.compile(rf"[+-]?(?:(?:{digits}){_EXPONENT}|(?i:inf|infinity|nan))")


_PATTERNS = {".": _pattern(r"\.", ","), ",": _pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans({mark: ".", "d": "e", "D": "e"} | dict.fromkeys(other + " '\u2019\xa0\u202f"))
    for mark, other in [(".", ","), (",", ".")]
}
_WITH_UNIT = re.compile(r"[$\u20ac\xa3(]?\s*[+-]?[0-9][0-9.,]*\s*(?:[%)$\u20ac\xa3\xb0]|[a-zA-Z\xb5]{1,3})?")
_MISSING = {"", "na", "n/a", "#n/a", "null", "none", "?", "-", "--", "."}


def parse(cell: str, decimal: str) -> float | None:
    """The value of a stripped cell, or None if it is no number with this decimal mark."""
    cell = cell.replace("\u2212", "-")
    if len(cell) > LONGEST_NUMBER or not _PATTERNS[decimal].fullmatch(cell):
        return None
    return float(cell.translate(_PLAIN[decimal]))


def parse_plain(word: str) -> float | None:
    """As `parse`, for formats that programs write, in which a comma is damage."""
    return None if "," in word else parse(word, ".")


def is_number(cell: str) -> bool:
    return parse(cell, ".") is not None or parse(cell, ",") is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_almost_number(cell: str) -> bool:
    """Whether a cell that is no number is one with a unit, or one of absurd length."""
    return bool(_WITH_UNIT.fullmatch(cell))


def decimal_mark(cells: Iterable[tuple[int, str]]) -> str:
    """The mark that the numbers, given with their lines, settle. "1,234" alone settles nothing."""
    only: dict[str, tuple[int, str]] = {}
    either: dict[str, tuple[int, str]] = {}
    grouping_shown = False
    for line, cell in cells:
        if "," in cell or ("." in cell and "." not in only):
            fits = [mark for mark in ".," if parse(cell, mark) is not None]
            if len(fits) == 1:
                only.setdefault(fits[0], (line, cell))
                grouping_shown |= "." in cell and "," in cell
            elif fits:
                either.setdefault("," if "," in cell else ".", (line, cell))
    if len(only) == 2:
        (first, a), (second, b) = sorted(only.values())
        raise ValueError(f"line {second} has {b!r}, but line {first} has {a!r}: the decimal marks differ")
    mark = next(iter(only), ".")
    doubtful = either.get("," if mark == "." else ".")
    if doubtful and not grouping_shown:
        raise ValueError(
            f"line {doubtful[0]} has {doubtful[1]!r}, which may have a decimal mark or a thousands separator; "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    return mark
