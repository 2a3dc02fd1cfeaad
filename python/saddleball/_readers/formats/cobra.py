"""The flux polytope `S v = 0` of a metabolic model in SBML, JSON or MATLAB's format, read by COBRApy."""

import io
import logging
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from logging.handlers import BufferingHandler
from typing import Any

import numpy as np

from ..._input.extras import require
from ..._input.objects import is_sparse
from .. import documents
from ..content import Arrays, Format
from ..request import Request
from ..source import Source
from ..sparse import check_sparse
from . import matlab

_SBML = re.compile(r"\A\s*+(?=<)(?s:.{0,4000}?)<sbml\b")
_ABOUT_THE_POLYTOPE = re.compile(r"bound(?!ary)|stoichiometr|exchange reaction|ignor", re.IGNORECASE)
"""COBRApy also remarks on annotations, genes and formulas."""
_MOST_REMARKS = 3
_LONGEST_IDENTIFIER = 240
"""Bytes. GLPK takes 255, and COBRApy adds a suffix."""


def _matlab_models(source: Source) -> dict[str, Any]:
    found = matlab.variables(source) if matlab.is_matlab(source) else {}
    fields = {
        name: getattr(getattr(value, "dtype", None), "names", None) or () for name, value in found.items()
    }
    return {
        name: found[name]
        for name in found
        if {"S", "lb", "ub"} <= set(fields[name]) and found[name].size == 1
    }


def _require_printable(identifiers: Iterable[object]) -> None:
    """COBRApy hands them to GLPK, which ends the process at a control character."""
    for identifier in map(str, identifiers):
        if not identifier.isprintable() or len(identifier.encode()) > _LONGEST_IDENTIFIER:
            raise ValueError(f"the identifier {identifier!r:.40} is not printable, or too long")


def _constraints_left_out(model: Any, size: int) -> list[str]:
    """The fields of the COBRA Toolbox that constrain the fluxes, and that COBRApy passes over."""
    fields = {name: model[name].item() for name in model.dtype.names}
    for name in filter(lambda name: is_sparse(fields[name]), fields):
        check_sparse(fields[name], name, size)
    found = [name for name in ("b", "C", "E") if name in fields and (fields[name] != 0).sum()]
    senses = "".join(map(str, np.ravel(fields.get("csense", ""))))
    return [*found, "csense"] if set(senses) & set("LG") else found


@contextmanager
def _remarks() -> Iterator[list[logging.LogRecord]]:
    """Collects what COBRApy would print."""
    logger = logging.getLogger("cobra")
    handler = BufferingHandler(capacity=2**62)
    logger.addHandler(handler)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _from_matlab(readers: Any, source: Source) -> tuple[Any, list[str]]:
    (name, model), *others = _matlab_models(source).items()
    if others:
        raise ValueError(f"it holds {len(others) + 1} models; save the one to use by itself")
    cells = [cell for field in ("rxns", "mets") for cell in np.ravel(model[field].item())]
    _require_printable([name, *(text for cell in cells for text in np.ravel(cell))])
    left_out = _constraints_left_out(model, len(source.data))
    return readers.load_matlab_model(io.BytesIO(source.data), name), left_out


def _from_sbml(readers: Any, source: Source) -> tuple[Any, list[str]]:
    left_out = re.findall(r"listOf(?:UserDefinedConstraints|Constraints)\b", source.text)[:1]
    _require_printable(re.findall(r"""[\s:]id=["']([^"']*+)""", source.text))
    # The identifiers stay as they are written, since decoding them can give control characters.
    return readers.read_sbml_model(io.StringIO(source.text.lstrip()), f_replace={}), left_out


def _from_json(readers: Any, source: Source) -> tuple[Any, list[str]]:
    document = documents.parse_all(source.text)[0]
    _require_printable(entry["id"] for entry in document["reactions"] + document["metabolites"])
    has_sides = any(entry.get("_bound") for entry in document["metabolites"])
    return readers.model_from_dict(document), ["_bound"] if has_sides else []


def _load(source: Source) -> tuple[Any, list[str]]:
    """The model, and the parts of the file that constrain the fluxes, but are not in it."""
    readers = require("cobra.io", "cobra")
    try:
        if matlab.is_matlab(source):
            return _from_matlab(readers, source)
        return _from_sbml(readers, source) if _SBML.match(source.start) else _from_json(readers, source)
    except Exception as error:  # The library has no error type of its own.
        cause = " ".join(str(error.__cause__ or error).split())
        raise ValueError(f"it holds no model that COBRApy can read ({cause:.120})") from None


def _read(source: Source, _: Request) -> Arrays:
    sparse = require("scipy.sparse", "cobra")
    with _remarks() as records:
        model, left_out = _load(source)
    if not model.reactions:
        raise ValueError("the model has no reactions")
    remarks = [record.getMessage() for record in records if record.levelno >= logging.WARNING]
    relevant = [remark for remark in remarks if _ABOUT_THE_POLYTOPE.search(remark)]
    doubts = [f"COBRApy: {remark:.200}" for remark in relevant[:_MOST_REMARKS]]
    doubts += [f"the constraints in {part} are left out" for part in left_out]
    rows = {metabolite.id: k for k, metabolite in enumerate(model.metabolites)}
    stoichiometry = sparse.dok_array((len(rows), len(model.reactions)))
    for column, reaction in enumerate(model.reactions):
        for metabolite, coefficient in reaction.metabolites.items():
            stoichiometry[rows[metabolite.id], column] = coefficient
    polytope = {
        "A": None,
        "b": None,
        "A_eq": stoichiometry.tocsr(),
        "b_eq": np.zeros(len(rows)),
        "bounds": np.array([reaction.bounds for reaction in model.reactions], float),
    }
    return Arrays(polytope, [reaction.id for reaction in model.reactions], warnings=doubts)


FORMAT = Format(
    "cobra",
    "the fluxes of a metabolic model in SBML, JSON or MATLAB's format",
    _read,
    gives="polytope",
    magic=_matlab_models,
    suffixes=("sbml",),
    signature=lambda source: (
        _SBML.match(source.start) or documents.has_keys(source, "reactions", "metabolites")
    ),
    extra="cobra",
)
