"""The flux polytope of a metabolic model in SBML, JSON or MATLAB's format.

COBRApy refuses valid models, drops constraints, and reports what it invents only to a logger. So only the numbers are
read here, into the same rows and columns as it would give.
"""

import re

from ... import documents
from ...content import Arrays, Format
from ...programs import Program
from ...request import Request
from ...source import Source
from .. import matlab
from . import json, sbml, toolbox
from .network import Network

_SBML = re.compile(r"\A\s*+(?=<)(?s:.{0,4000}?)<sbml\b")


def without_empty_rows(found: Arrays) -> Arrays:
    if not found.named["A"].shape[0]:
        found.named |= {"A": None, "b": None}
    return found


@Format(
    "cobra",
    "polytope",
    suffixes="sbml",
    magic=toolbox.models,
    signature=lambda source: (
        _SBML.match(source.start) or documents.has_keys(source, "reactions", "metabolites")
    ),
    extra="cobra",
)
def read(source: Source, request: Request) -> Arrays:
    """The fluxes of a metabolic model in SBML, JSON or MATLAB's format."""
    if matlab.is_matlab(source):
        return without_empty_rows(toolbox.read(source, request))
    reader = sbml if _SBML.match(source.start) else json
    return without_empty_rows(reader.read(source.text, Network(Program(request))).feasible_set())
