"""The feasible set of a linear program in MPS or LP format, read by HiGHS."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._extras import require
from .cells import refuse_long_numbers
from .source import Source

_MPS_COMMENT = re.compile(r"\s\$(?:\s.*)?$")
_MPS_DATA_SECTIONS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"}
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][+-]?[0-9]+)?|inf|infinity)", re.IGNORECASE)


def _values(words: list[str], section: str) -> list[str]:
    """The words of a line that must be numbers."""
    if section == "ROWS" or not words:
        return []
    if section == "BOUNDS":
        return [] if words[0].upper() in ("FR", "MI", "PL", "BV") else words[-1:]
    return words[2::2] if len(words) == 5 else words[-1:]


def _checked_mps(lines: list[str]) -> Iterator[str]:
    """The lines, without the two habits of fixed MPS that HiGHS does not know: comments after a `$`, and
    a blank for the name above. HiGHS reads a damaged number as far as it goes and says nothing, so this checks.
    """
    section = ""
    name = ""
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words or line.startswith("*"):
            pass
        elif not line[0].isspace() and (len(words) == 1 or words[0].upper() == "NAME"):
            section = words[0].upper()
            name = ""
        elif section in _MPS_DATA_SECTIONS and "MARKER" not in line.upper():
            line = _MPS_COMMENT.sub("", line)
            lacks_a_word = len(line.split()) in ((3,) if section == "BOUNDS" else (2, 4))
            if name and lacks_a_word and line[4:14].isspace():
                line = line[:4] + name + line[12:]
            words = line.split()
            name = line[4:12] if line[4:5].strip() and line[3:4] + line[12:14] == "   " else ""
            if bad := next((word for word in _values(words, section) if not _NUMBER.fullmatch(word)), None):
                raise ValueError(f"line {number} has {bad!r:.40} where a number belongs")
        yield line
    if not any(line.strip().upper() == "ENDATA" for line in lines):
        raise ValueError("it ends before 'ENDATA'")


def read_program(source: Source, kind: str) -> tuple[dict[str, Any], list[str], list[str]]:
    """The solver's arguments, the names of the variables, and warnings."""
    highspy = require("highspy", "files")
    sparse = require("scipy.sparse", "files")
    lines = source.text.split("\n")
    refuse_long_numbers(lines)
    text = "\n".join(_checked_mps(lines) if kind == "mps" else lines)
    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{kind}")
        log = Path(folder, "log")
        path.write_text(text + "\n", encoding="ascii", errors="xmlcharrefreplace")
        options = {"log_to_console": False, "log_file": str(log), "small_matrix_value": 1e-12}
        for option, value in options.items():
            highs.setOptionValue(option, value)
        status = highs.readModel(str(path))
        highs.setOptionValue("log_file", "")
        said = re.findall(r"^(?:ERROR|WARNING): *(.*)", log.read_text(errors="replace"), re.MULTILINE)
    model = highs.getLp()
    if status == highspy.HighsStatus.kError or model.num_col_ == 0:
        raise ValueError(
            f"HiGHS finds no linear program in it{': ' + said[0] if said else ''}".replace(str(path), "it")
        )

    matrix = model.a_matrix_
    rows = sparse.csc_array(
        (matrix.value_, matrix.index_, matrix.start_), (model.num_row_, model.num_col_)
    ).tocsr()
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
    warnings = [f"HiGHS: {message}" for message in said[:5]]
    if integers := sum(name != "kContinuous" for name in kinds):
        warnings.append(f"integrality is ignored ({integers} variables)")
    return polytope, list(model.col_names_), warnings
