"""The atoms of Protein Data Bank files, whose fields stand in fixed columns."""

import re
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..content import Field, Format, Table
from ..fields import from_fields, held, of_text
from ..records import Line, numbers_at, require_width
from ..request import Request
from ..source import Source

_ATOM = re.compile(r"ATOM[ 0-9]{2}|HETATM")
_START = re.compile(r"\AHEADER {4}|^(?:ATOM  |HETATM).{24}(?:[ 0-9-]{4}\.[0-9]{3}){3}", re.MULTILINE)
_COLUMNS = {
    "record": (0, 6),
    "serial": (6, 11),
    "atom": (12, 16),
    "residue": (17, 20),
    "chain": (21, 22),
    "sequence": (22, 27),
    "x": (30, 38),
    "y": (38, 46),
    "z": (46, 54),
    "occupancy": (54, 60),
    "temperature": (60, 66),
    "element": (76, 78),
}
_DECIMAL = r"(-?[0-9]*+\.[0-9]++)"
_IN_COLUMNS = re.compile(rf" *+{_DECIMAL}")
_SPACED = re.compile(rf"\s{_DECIMAL}\s*+{_DECIMAL}\s*+{_DECIMAL}(?!\S)")
_POSITION = ("x", "y", "z")
_OTHER_NUMBERS = ("occupancy", "temperature")


def _position(atom: Line) -> list[str]:
    """Some programs shift the columns. Cut there, a line would give parts of its numbers."""
    number, line = atom
    cells = [line[slice(*_COLUMNS[axis])] for axis in _POSITION]
    start, end = _COLUMNS["x"][0], _COLUMNS["z"][1]
    is_whole = len(line) >= end and line[start - 1] == " " and not re.match(r"[0-9]+(?![0-9.])", line[end:])
    if is_whole and all(map(_IN_COLUMNS.fullmatch, cells)):
        return cells
    spaced = _SPACED.search(line, _COLUMNS["sequence"][0])
    if not spaced or len({len(word.partition(".")[2]) for word in spaced.groups()}) > 1:
        raise ValueError(f"line {number} has no position in its columns {start + 1} to {end}")
    return list(spaced.groups())


def _numbers(atoms: list[Line], start: int, end: int) -> NDArray[Any]:
    cells = [(number, line[start:end]) for number, line in atoms]
    require_width(cells, 1, "a field")
    return numbers_at(cells, [0], "an atom")[:, 0]


def _labels(atoms: list[Line], start: int, end: int) -> NDArray[Any]:
    return np.array([line[start:end].strip() for _, line in atoms], object)


@Format("pdb", "points", suffixes="pdb pdb1 ent pdbqt", signature=lambda source: _START.search(source.start))
def read(source: Source, request: Request) -> Table:
    """The centres of all ATOM and HETATM records."""
    atoms = []
    models = []
    model = 0
    for number, line in enumerate(source.text.split("\n"), 1):
        model += line.startswith("MODEL")
        if _ATOM.match(line):
            atoms.append((number, line))
            models.append(max(model, 1))
        elif re.match(r"\s*(?:ATOM|HETATM)\s", line):
            raise ValueError(f"line {number} is an atom, but not in the fixed columns of PDB")
    if not atoms:
        raise ValueError("it has no ATOM or HETATM records")
    positions = np.array([*map(_position, atoms)], float)
    fields = []
    for name, span in _COLUMNS.items():
        if name in _POSITION:
            fields.append(held(name, positions[:, _POSITION.index(name)]))
        elif name in _OTHER_NUMBERS:
            fields.append(Field(name, "numbers", partial(_numbers, atoms, *span)))
        else:
            fields.append(of_text(name, partial(_labels, atoms, *span)))
    position = [list(_COLUMNS).index(axis) for axis in _POSITION]
    if len(set(models)) > 1:
        request.refuse_to_merge(f"{len(set(models))} models", "model")
    # Column 60 is 1 if the file lists the copy that a matrix gives.
    copies = [line for line in re.findall(r"^MTRIX1.*", source.text, re.MULTILINE) if line[59:60] != "1"]
    if any(line[7:10].strip() != "1" for line in copies):
        request.warnings.append(
            "as in other readers, the copies that its MTRIX records describe are left out"
        )
    return from_fields([*fields, held("model", np.array(models))], len(atoms), request, position)
