"""Metabolic models in SBML, read by libSBML: with the package fbc, or with bounds in the kinetic laws."""

import math
from collections.abc import Iterator, Sequence
from typing import Any
from xml.parsers import expat

from ...._input.extras import require
from ...._input.places import abridged
from .network import DEFAULT_BOUND, Network

_DEEPEST_ELEMENT = 200
"""libSBML recurses once for each level."""
_CHANGES_THE_NETWORK = ("comp", "arrays", "multi", "distrib")
"""The packages of SBML that do."""


def _check_xml(text: str) -> None:
    """Refuses text that is no XML, or is nested so deeply that libSBML's recursion would crash."""
    depth = 0

    def enter(*_: Any) -> None:
        nonlocal depth
        depth += 1
        if depth > _DEEPEST_ELEMENT:
            raise ValueError(f"line {parser.CurrentLineNumber} is nested more than {_DEEPEST_ELEMENT} deep")

    def leave(_: str) -> None:
        nonlocal depth
        depth -= 1

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise ValueError(f"line {error.lineno} is not valid XML: {expat.ErrorString(error.code)}") from None


class _Values:
    """Those of the model's parameters and coefficients at the start, after initial assignments and rules."""

    def __init__(self, libsbml: Any, model: Any) -> None:
        self._libsbml, self._model = libsbml, model
        rules = [rule for rule in model.getListOfRules() if rule.isAssignment()]
        self._formulas = {rule.getVariable(): rule.getMath() for rule in rules}
        self._formulas |= {
            entry.getSymbol(): entry.getMath() for entry in model.getListOfInitialAssignments()
        }
        self._known = {
            entry.getId(): entry.getValue() for entry in model.getListOfParameters() if entry.isSetValue()
        }

    def of(self, name: str, stated: float = math.nan) -> float:
        """NaN if it has none. A formula is taken out while it is evaluated, so that a cycle ends."""
        if name in self._formulas:
            self._known[name] = math.nan
            self._known[name] = self.evaluate(self._formulas.pop(name))
        return float(self._known.get(name, stated))

    def evaluate(self, formula: Any) -> float:
        """Gives the value of a formula, with the values of the model in place of its names."""
        if formula is None:
            return math.nan
        formula = formula.deepCopy()
        waiting = [formula]
        while waiting:
            node = waiting.pop()
            if node.isName():
                node.setValue(self.of(node.getName()))
            elif node.isUserFunction():
                raise ValueError(
                    f"a bound or a coefficient calls the function {node.getName()!r:.40}, which is not read"
                )
            waiting += map(node.getChild, range(node.getNumChildren()))
        return float(self._libsbml.SBMLTransforms.evaluateASTNode(formula))


def _coefficients(reaction: Any, values: _Values) -> Iterator[tuple[str, float]]:
    for sign, references in (-1, reaction.getListOfReactants()), (1, reaction.getListOfProducts()):
        for reference in references:
            stated = reference.getStoichiometry() / reference.getDenominator()
            if reference.isSetStoichiometryMath():
                stated = values.evaluate(reference.getStoichiometryMath().getMath())
            yield reference.getSpecies(), sign * values.of(reference.getId(), stated)


def _listed_bounds(model: Any, fbc: Any) -> dict[str, list[float]]:
    """Version 1 of fbc lists the bounds apart from the reactions, and only those that are finite."""
    if not fbc or fbc.getPackageVersion() != 1:
        return {}
    reactions = model.getListOfReactions()
    bounds = {reaction.getId(): [-math.inf, math.inf] for reaction in reactions}
    for bound in fbc.getListOfFluxBounds():
        pair = bounds.get(bound.getReaction())
        if pair is None or math.isnan(bound.getValue()):
            raise ValueError(f"the fluxBound for {bound.getReaction()!r:.40} has no reaction, or no value")
        if not (bound.getOperation() or "").startswith("less"):
            pair[0] = max(pair[0], bound.getValue())
        if not (bound.getOperation() or "").startswith("greater"):
            pair[1] = min(pair[1], bound.getValue())
    for reaction in reactions:
        if not reaction.getReversible() and bounds[reaction.getId()][0] == -math.inf:
            bounds[reaction.getId()][0] = 0
    return bounds


def _bounds(
    reaction: Any, listed: Sequence[float | None], values: _Values
) -> tuple[float | None, float | None]:
    fbc, law = reaction.getPlugin("fbc"), reaction.getKineticLaw()
    names = (fbc.getLowerFluxBound(), fbc.getUpperFluxBound()) if fbc else ("", "")
    older = [law.getParameter(name) if law else None for name in ("LOWER_BOUND", "UPPER_BOUND")]
    lower, upper = (
        values.of(name) if name else parameter.getValue() if bound is None and parameter else bound
        for name, bound, parameter in zip(names, listed, older, strict=True)
    )
    return lower, upper


def _add_constraints(fbc: Any, values: _Values, network: Network) -> None:
    """Those that users define, in version 3 of fbc."""
    program = network.program
    for constraint in fbc.getListOfUserDefinedConstraints() if fbc and fbc.getPackageVersion() >= 3 else []:
        sides = values.of(constraint.getLowerBound()), values.of(constraint.getUpperBound())
        for term in constraint.getListOfUserDefinedConstraintComponents():
            value = values.of(term.getCoefficient())
            is_linear = term.getVariableTypeAsString() != "quadratic" and not term.getVariable2()
            if not is_linear or term.getVariable() not in program.variables or math.isnan(value):
                raise ValueError(
                    f"the userDefinedConstraint {constraint.getId()!r:.40} is not linear in the fluxes"
                )
            program.entries.append((len(program.sides), program.variables[term.getVariable()], value))
        if constraint.getId():
            program.row_names[len(program.sides)] = constraint.getId()
        program.sides.append(sides)


def read(text: str, network: Network) -> Network:
    """Adds the species, reactions and constraints of the document to the network."""
    libsbml = require("libsbml", "cobra")
    text = text.lstrip()
    _check_xml(text)
    # The text is decoded already, whatever its declaration says.
    document = libsbml.readSBMLFromString(
        text.partition("?>")[2].lstrip() if text.startswith("<?xml ") else text
    )
    model = document.getModel()
    if model is None:
        raise ValueError("it holds no SBML model")
    for package in _CHANGES_THE_NETWORK:
        plugin = model.getPlugin(package)
        if plugin and (package != "comp" or plugin.getNumSubmodels()):
            raise ValueError(f"it uses the SBML package {package}, which is not read; flatten the model")
    return _filled(network, model, _Values(libsbml, model))


def _filled(network: Network, model: Any, values: _Values) -> Network:
    """Does the work of `read` on libSBML's model."""
    request = network.program.request
    for species in model.getListOfSpecies():
        network.add_metabolite(species.getId())
    boundary = [species.getId() for species in model.getListOfSpecies() if species.getBoundaryCondition()]
    for name in boundary:
        taken = model.getReaction(f"EX_{name}")
        exchange = f"EX_{name}{' (added)' if taken else ''}"
        network.add_reaction(exchange, [(name, -1)], (-DEFAULT_BOUND, DEFAULT_BOUND), is_reversible=True)
    if boundary:
        request.warnings.append(
            "as in COBRApy, boundary species get exchange reactions, in the first columns, with bounds of "
            f"{DEFAULT_BOUND:g}: {abridged(boundary)}"
        )
    fbc = model.getPlugin("fbc")
    listed = _listed_bounds(model, fbc)
    for reaction in model.getListOfReactions():
        bounds = _bounds(reaction, listed.get(reaction.getId(), [None, None]), values)
        network.add_reaction(
            reaction.getId(), _coefficients(reaction, values), bounds, reaction.getReversible()
        )
    _add_constraints(fbc, values, network)
    algebraic = any(rule.isAlgebraic() for rule in model.getListOfRules())
    for part, is_there in ("listOfConstraints", model.getNumConstraints()), ("algebraicRule", algebraic):
        if is_there:
            request.doubt(f"it has constraints in {part}, which are not read", "leaves them out")
    return network
