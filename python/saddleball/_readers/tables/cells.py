"""Cuts the lines of a table into cells."""

import csv
import re

from ..numbers import is_number

SPACES = " "
"""The delimiter that stands for any run of white space."""

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NOTHING = re.compile(r'[\s,;|"]*')


def has_content(line: str) -> bool:
    return not _NOTHING.fullmatch(line)


def split(line: str, delimiter: str) -> list[str]:
    """The stripped cells, without the empty ones at the end."""
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) if '"' in line else None
    except csv.Error:
        cells = None
    cells = [cell.strip() for cell in cells or line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_delimiter(lines: list[str]) -> str:
    def numbers_with(delimiter: str) -> tuple[int, float]:
        flags = [is_number(cell) for line in lines for cell in split(line, delimiter)[:50]]
        return sum(flags), sum(flags) / max(len(flags), 1)

    spaces = numbers_with(SPACES)
    commas = numbers_with(",")
    for delimiter in ";|\t":
        if 2 * sum(delimiter in line for line in lines) >= len(lines):
            found = numbers_with(delimiter)
            if delimiter == "\t" and spaces[1] == 1 and spaces > found:
                return SPACES
            if found[0] >= commas[0]:
                return delimiter
    return "," if commas >= spaces and any("," in line for line in lines) else SPACES
