"""Numbers as people and spreadsheets write them."""

import re
from collections.abc import Iterable, Sequence

from .._input import integers
from .._input.arrays import Floats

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
_DIGITS = r"[+\u2212-]?\.?[0-9][0-9.,]*+(?:[eE][+-]?[0-9]++)?"
_ALMOST_NUMBER = re.compile(
    rf"[$\u20ac\xa3\[({{<>~\u2248\u2264\u2265='*\s]*+{_DIGITS}(?:\s*+(?:/|\xb1|\+/-)\s*+{_DIGITS}|{_DIGITS}[ij])?"
    r"\s*+[a-zA-Z\xb5]{0,3}[%$\u20ac\xa3\xb0\])}'*,;\s]*+"
)
_REFERENCE = re.compile(r"\[[0-9]+,?\]")
"""Such as the row numbers that R prints."""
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
    """Whether a cell is a number with a unit, a question mark or a bracket; or a fraction, or complex."""
    return bool(_ALMOST_NUMBER.fullmatch(cell)) and not _REFERENCE.fullmatch(cell)


def refuse_long_numbers(lines: Sequence[str]) -> None:
    if max(map(len, lines), default=0) > LONGEST_NUMBER:
        digits_as_zeros = bytes.maketrans(b"123456789.", b"0" * 10)
        for number, line in enumerate(lines, 1):
            is_long = b"0" * (LONGEST_NUMBER + 1) in line.encode().translate(digits_as_zeros)
            if is_long and not line.lstrip().startswith(("#", "//")):
                raise ValueError(f"line {number} has a number of more than {LONGEST_NUMBER} characters")


def has_large_values(values: Floats) -> bool:
    """Whether an integer in the text may have been rounded."""
    return bool(max(values.max(initial=0), -values.min(initial=0)) >= integers.LARGEST_EXACT)


def about_rounded_integers(cells: Iterable[tuple[int, str]]) -> list[str]:
    """A warning for the first of the finite numbers, given with their lines, that is an integer beyond float64."""
    for line, cell in cells:
        if re.fullmatch(r"[+-]?[0-9]{16,300}", cell) and integers.is_rounded(int(cell)):
            return [
                f"line {line} has the integer {cell:.40}, which float64 rounds; subtract an offset, or see --columns"
            ]
    return []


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
    ambiguous = either.get("," if mark == "." else ".")
    if ambiguous and not grouping_shown:
        raise ValueError(
            f"line {ambiguous[0]} has {ambiguous[1]!r}, which may have a decimal mark or a thousands separator; "
            "name the decimal mark with --decimal . or --decimal ,"
        )
    return mark
