"""XYZ files: clouds, whose first three columns are the position, and molecules."""

import re

import numpy as np

from ..._input import axes
from ..._native import parse_number
from ..content import Format, Table
from ..fields import from_fields, held
from ..numbers import is_count
from ..records import Line, numbers_at
from ..request import Request
from ..source import Source
from ..tables import read_text

_HEAVIEST_ELEMENT = 118
_EARLIER_COLUMNS = r'\bProperties="?((?:\w++:[SRIL]:[0-9]{1,3}:)*?)'
_PROPERTIES = re.compile(rf"{_EARLIER_COLUMNS}pos:R:3", re.IGNORECASE)
_RADIUS = re.compile(rf"{_EARLIER_COLUMNS}(radius|radii):R:1", re.IGNORECASE)


def _is_atom(line: str, may_be_number: bool = False) -> bool:
    element, *rest = line.split() or [""]
    is_number = is_count(element) and 1 <= int(element) <= _HEAVIEST_ELEMENT
    is_element = element[:1].isalpha() or (may_be_number and is_number)
    return is_element and len(rest) >= 3 and None not in map(parse_number, rest[:3])


def _is_tinker_atom(line: str) -> bool:
    """The first atom's number, its element, its position and its type."""
    words = line.split()
    return words[:1] == ["1"] and len(words) >= 6 and _is_atom(" ".join(words[1:]))


def _is_molecule(lines: list[str], is_named_so: bool) -> bool:
    """It has a count, a line of any text, and the atoms. A cloud may have a count too."""
    first = next((k for k, line in enumerate(lines) if line.strip()), 0)
    count, comment, atom = [*lines[first : first + 3], "", ""][:3]
    if not is_count(count.strip()) or axes.position(comment.split()):
        return False
    if _PROPERTIES.search(comment):
        return True
    is_comment = not _is_atom(comment, may_be_number=True) or sum(map(bool, lines[first:])) == int(count) + 2
    is_a_row = len(comment.split()) == len(atom.split()) and None not in map(parse_number, comment.split())
    return is_comment and not is_a_row and _is_atom(atom, may_be_number=is_named_so)


def _frames(lines: list[str], header_lines: int) -> list[list[Line]]:
    """Gives the lines of the atoms in each frame, which starts with their count."""
    frames = []
    position = 0
    while position < len(lines):
        words = lines[position].split()
        if not words:
            position += 1
            continue
        if not is_count(words[0]) or (len(words) > 1 and header_lines == 2):
            raise ValueError(f"line {position + 1} follows the atoms that were counted, but is no new count")
        first = position + header_lines
        atoms = list(enumerate(lines[first : first + int(words[0])], first + 1))
        if len(atoms) < int(words[0]) or (atoms and not atoms[-1][1].strip()):
            raise ValueError(f"line {position + 1} promises {words[0]} atoms, more than follow")
        frames.append(atoms)
        position = first + len(atoms)
    return frames


def _read_molecule(lines: list[str], is_tinker: bool, request: Request) -> Table:
    """Gives a table with the element, the position and the frame of each atom, and any radius."""
    frames = _frames(lines, 1 if is_tinker else 2)
    atoms = [atom for frame in frames for atom in frame]
    element = 1 if is_tinker else 0
    start = element + 1
    # Extended XYZ lists its columns in the comment.
    comment = lines[atoms[0][0] - 2] if atoms else ""
    if declared := _PROPERTIES.search(comment):
        start = sum(map(int, declared[1].split(":")[2::3]))
    positions = numbers_at(atoms, range(start, start + 3), "an atom")
    fields = [
        held("element", np.array([line.split()[element] for _, line in atoms], object)),
        *(held(axis, positions[:, k]) for k, axis in enumerate("xyz")),
        held("frame", np.repeat(np.arange(1, len(frames) + 1), [*map(len, frames)])),
    ]
    if radius := _RADIUS.search(comment):
        place = sum(map(int, radius[1].split(":")[2::3]))
        fields.append(held(radius[2], numbers_at(atoms, [place], "an atom")[:, 0]))
    if len(frames) > 1:
        request.refuse_to_merge(f"{len(frames)} frames", "frame")
    return from_fields(fields, len(atoms), request, position=(1, 2, 3))


def _signature(source: Source) -> bool:
    lines = source.start.split("\n")
    has_elements = all(re.match(r"\s*[A-Z][a-z]?\s", line) for line in lines[2:3])
    return has_elements and _is_molecule(lines, is_named_so=False)


@Format("xyz", "points", suffixes="xyz xyzn xyzi xyzrgb pwn extxyz txyz", signature=_signature)
def read(source: Source, request: Request) -> Table:
    """The positions of a cloud; or the atoms of plain, extended and Tinker XYZ."""
    lines = source.text.split("\n")
    is_tinker = len(lines) > 1 and _is_tinker_atom(lines[1]) and is_count([*lines[0].split(), ""][0])
    if is_tinker or _is_molecule(lines, is_named_so=True):
        return _read_molecule(lines, is_tinker, request)
    return read_text(source.text, request, is_cloud=True)
