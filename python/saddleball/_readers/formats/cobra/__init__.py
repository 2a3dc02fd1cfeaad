"""The flux polytope of a metabolic model in SBML, JSON or MATLAB's format.

COBRApy refuses valid models, drops constraints, and reports what it invents only to a logger. So only the numbers are
read here, into the same rows and columns as it would give.
"""

import re

from ... import documents
from ...content import Arrays, Format
from ...request import Request
from ...source import Source
from .. import matlab
from . import json, model, sbml, toolbox

_SBML = re.compile(r"\A\s*+(?=<)(?s:.{0,4000}?)<sbml\b")


def _without_empty_rows(found: Arrays) -> Arrays:
    if not found.named["A"].shape[0]:
        found.named |= {"A": None, "b": None}
    return found


def from_memory(value: object) -> Arrays | None:
    """None unless it is a `cobra.Model`."""
    return _without_empty_rows(model.read(value)) if model.is_model(value) else None


def _read(source: Source, _: Request) -> Arrays:
    if matlab.is_matlab(source):
        return _without_empty_rows(toolbox.read(source))
    return _without_empty_rows((sbml if _SBML.match(source.start) else json).read(source.text).feasible_set())


FORMAT = Format(
    "cobra",
    "the fluxes of a metabolic model in SBML, JSON or MATLAB's format",
    _read,
    gives="polytope",
    magic=toolbox.models,
    suffixes=("sbml",),
    signature=lambda source: (
        _SBML.match(source.start) or documents.has_keys(source, "reactions", "metabolites")
    ),
    extra="cobra",
)
