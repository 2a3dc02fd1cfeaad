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
from . import json, sbml, toolbox

_SBML = re.compile(r"\A\s*+(?=<)(?s:.{0,4000}?)<sbml\b")


def _read(source: Source, _: Request) -> Arrays:
    if matlab.is_matlab(source):
        model = toolbox.read(source)
    else:
        model = (sbml if _SBML.match(source.start) else json).read(source.text).feasible_set()
    if not model.named["A"].shape[0]:
        model.named |= {"A": None, "b": None}
    return model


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
