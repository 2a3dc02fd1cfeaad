"""The models of the COBRA Toolbox and of RAVEN, in MATLAB's format.

With the fluxes `v` and any extra variables `e`, they mean `S v + E e ~ b` and `C v + D e ~ d`. The fields `csense`
and `dsense` give each row's relation as L, E or G.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ...._input.arrays import Floats
from ...._input.extras import require
from ...._input.objects import is_sparse
from ...content import Arrays
from ...programs import between
from ...request import Request
from ...source import Source
from .. import matlab

Fields = dict[str, Any]
_REQUIRED = {"S", "lb", "ub"}


def models(source: Source) -> list[Fields]:
    """The fields of each, without the empty ones. Those of a single model may be variables of their own."""
    variables = matlab.variables(source) if matlab.is_matlab(source) else {}
    structs = [value for value in variables.values() if getattr(value, "dtype", np.dtype(float)).names]
    found = [{name: one[name] for name in value.dtype.names} for value in structs for one in value.ravel()]
    found += [] if "A" in variables and "rxns" not in variables else [variables]
    return [
        {name: value for name, value in fields.items() if 0 not in np.shape(value)}
        for fields in found
        if fields.keys() >= _REQUIRED
    ]


def _numbers(fields: Fields, name: str, source: Source) -> Any:
    value: Any = fields.get(name)
    if is_sparse(value):
        source.check_sparse(value, name)
    elif not isinstance(value, np.ndarray) or value.dtype.kind not in "biuf" or value.ndim != 2:
        raise ValueError(f"the model's field {name} must be a matrix of real numbers")
    return value.astype(float)


def _vector(fields: Fields, name: str, length: int, source: Source) -> Floats:
    values = matlab.vector(_numbers(fields, name, source))
    if len(values) != length or np.isnan(values).any():
        raise ValueError(f"the model's field {name} must hold {length} numbers, and no NaN")
    return values


def _texts(value: Any) -> list[str]:
    return ["".join(map(str, np.ravel(cell))) for cell in np.ravel(value)]


def _sides(fields: Fields, name: str, senses: str, default: str, rows: int, source: Source) -> Floats:
    """The lower and the upper side of each row."""
    if np.shape(fields.get(name, [])) == (rows, 2) and not is_sparse(fields[name]):  # As RAVEN has them.
        return np.asarray(_numbers(fields, name, source))
    values = _vector(fields, name, rows, source) if name in fields else np.zeros(rows)
    letters = np.array(list("".join(_texts(fields.get(senses, default * rows))).upper()), "U1")
    if len(letters) not in (1, rows) or not set(letters) <= set("LEG"):
        raise ValueError(f"the model's field {senses} must have L, E or G for each of {rows} rows")
    return np.column_stack(
        [np.where(letters == "L", -np.inf, values), np.where(letters == "G", np.inf, values)]
    )


def read(source: Source, request: Request) -> Arrays:
    """Gives the polytope of the file's one model."""
    sparse = require("scipy.sparse", "cobra")
    found = models(source)
    if len(found) != 1:
        raise ValueError(f"it holds {len(found)} models with S, lb and ub; save the one to use by itself")
    fields = found[0]
    blocks = {name: sparse.csr_array(_numbers(fields, name, source)) for name in "SCED" if name in fields}
    if "S" not in blocks:
        raise ValueError("the model has no reactions")
    # Earlier versions of the Toolbox keep the coupling constraints below those of S, in A.
    if "C" not in fields and np.shape(fields.get("A", []))[1:] == blocks["S"].shape[1:]:
        blocks["S"] = sparse.csr_array(_numbers(fields, "A", source))

    # The matrix is [[S, E], [C, D]], where a block that is missing is zero.
    m, n = blocks["S"].shape
    k = blocks["C"].shape[0] if "C" in blocks else 0
    extra = next((blocks[name].shape[1] for name in "ED" if name in blocks), 0)
    for name, shape in {"C": (k, n), "E": (m, extra), "D": (k, extra)}.items():
        if blocks.setdefault(name, sparse.csr_array(shape)).shape != shape:
            raise ValueError(f"the model's field {name} has the shape {blocks[name].shape}, not {shape}")

    sides = _sides(fields, "dxdt" if "dxdt" in fields else "b", "csense", "E", m, source)
    if k:
        sides = np.r_[sides, _sides(fields, "d", "dsense", "L", k, source)]
        if "dsense" not in fields:
            request.warnings.append(
                "the model has C but no dsense, so C v <= d is assumed, as in the Toolbox"
            )
    if "unconstrained" in fields:  # RAVEN's boundary metabolites need not balance.
        sides[:m][_vector(fields, "unconstrained", m, source) != 0] = -np.inf, np.inf
    bounds = np.column_stack([_vector(fields, name, n, source) for name in ("lb", "ub")])
    if extra:
        bounds = np.r_[
            bounds, np.column_stack([_vector(fields, name, extra, source) for name in ("evarlb", "evarub")])
        ]
    matrix = sparse.vstack(
        [sparse.hstack([blocks[left], blocks[right]]) for left, right in ("SE", "CD")], "csr"
    )

    # Names are used only if there is one for each column or row.
    names = [name for field in ("rxns", "evars") for name in _texts(fields.get(field, []))]
    row_names: dict[int, str] = {}
    for field, first, count in [("mets", 0, m), ("ctrs", m, k)]:
        if len(own := _texts(fields.get(field, []))) == count:
            row_names |= dict(enumerate(own, first))
    polytope = between(sparse.csr_array(matrix), sides, bounds, row_names)
    return replace(polytope, names=names if len(names) == len(bounds) else None)
