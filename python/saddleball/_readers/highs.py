"""Has HiGHS build the feasible set of a linear program.

HiGHS reads a damaged number as far as it goes, reads a decimal point in the locale of the process, and takes
some names for keywords. So it never sees the file, but a checked copy with plain names and no decimal points.
"""

import re
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .._input.extras import require
from .content import Arrays

_PARTS = re.compile(r"([+-]?)([0-9]*)\.?([0-9]*)(?:[ed]([+-]?[0-9]+))?")
_SMALLEST_COEFFICIENT = 1e-12
"""HiGHS allows no lower setting."""
_MOST_MESSAGES = 5


def portable(number: str) -> str:
    """The same number in a spelling that every locale reads alike: `15e-1` for 1.5."""
    parts = _PARTS.fullmatch(number.lower())
    if parts is None:
        return number
    sign, whole, fraction, exponent = parts.groups()
    return f"{sign}{whole}{fraction}e{int(exponent or 0) - len(fraction)}"


@dataclass
class Program:
    """The copy, and what the file has by our own count."""

    lines: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)
    """The plain name for each name in the file."""
    rows: dict[str, str] = field(default_factory=dict)
    constraints: int = 0
    entries: set[tuple[str, str]] = field(default_factory=set)
    """The rows and variables of the coefficients that are not zero."""
    may_cancel: bool = False
    """Whether a row names a variable twice, so that fewer coefficients may remain."""
    warnings: list[str] = field(default_factory=list)

    def variable(self, name: str) -> str:
        return self.variables.setdefault(name, f"x_{len(self.variables)}")

    def row(self, name: str) -> str:
        return self.rows.setdefault(name, f"r_{len(self.rows)}")


def _load(program: Program, suffix: str) -> tuple[Any, list[str]]:
    """The model, and what HiGHS says of it in the file's own names."""
    highspy = require("highspy", "files")
    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{suffix}")
        log = Path(folder, "log")
        path.write_text("\n".join(program.lines) + "\n", encoding="ascii")
        options = {
            "log_to_console": False,
            "log_file": str(log),
            "small_matrix_value": _SMALLEST_COEFFICIENT,
            "large_matrix_value": np.inf,
        }
        for option, value in options.items():
            highs.setOptionValue(option, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        said = log.read_text(errors="replace").replace(str(path), "it")
    names = {plain: name for known in (program.variables, program.rows) for name, plain in known.items()}
    said = re.sub(r"\b[xr]_[0-9]+\b", lambda found: names.get(found[0], found[0]), said)
    messages = re.findall(r"^(?:ERROR|WARNING): *(.*)", said, re.MULTILINE)
    if status == highspy.HighsStatus.kError or not program.variables:
        raise ValueError(f"HiGHS finds no linear program in it{': ' + messages[0] if messages else ''}")
    return highs.getLp(), messages


def feasible_set(program: Program, suffix: str) -> Arrays:
    sparse = require("scipy.sparse", "files")
    model, messages = _load(program, suffix)
    matrix = model.a_matrix_
    rows = sparse.csc_array(
        (matrix.value_, matrix.index_, matrix.start_), (model.num_row_, model.num_col_)
    ).tocsr()
    rows.eliminate_zeros()
    found = (*rows.shape, rows.nnz)
    expected = (program.constraints, len(program.variables), len(program.entries))
    may_be_fewer = program.may_cancel or any("less than or equal to" in message for message in messages)
    if found[:2] != expected[:2] or (found[2] != expected[2] and not may_be_fewer):
        raise ValueError(f"it has {expected} rows, variables and coefficients, but HiGHS reads {found}")

    low = np.array(model.row_lower_)
    high = np.array(model.row_upper_)
    equal = np.flatnonzero(low == high)
    above, below = (np.flatnonzero(np.isfinite(side) & (low != high)) for side in (high, low))
    bounds = np.column_stack([model.col_lower_, model.col_upper_])
    kinds = [kind.name for kind in model.integrality_]
    switched = [k for k, name in enumerate(kinds) if name.startswith("kSemi")]
    bounds[switched, 0] = np.minimum(bounds[switched, 0], 0)
    polytope = {
        "A": sparse.vstack([rows[above], -rows[below]], format="csr"),
        "b": np.r_[high[above], -low[below]],
        "A_eq": rows[equal],
        "b_eq": high[equal],
        "bounds": bounds,
    }
    warnings = program.warnings + [f"HiGHS: {message}" for message in messages[:_MOST_MESSAGES]]
    if integers := sum(name != "kContinuous" for name in kinds):
        warnings.append(f"integrality is ignored ({integers} variables)")
    names = {plain: name for name, plain in program.variables.items()}
    return Arrays(polytope, [names[plain] for plain in model.col_names_], warnings=warnings)
