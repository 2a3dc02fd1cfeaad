"""A `cobra.Model` in memory, as its solver has it, so that constraints and variables which users add count too."""

import math
import sys
from typing import Any

from ...content import Arrays
from ...programs import Program
from ...request import Request


def is_model(value: object) -> bool:
    cobra = sys.modules.get("cobra")
    return cobra is not None and isinstance(value, cobra.Model)


def _limits(item: Any) -> tuple[float, float]:
    return -math.inf if item.lb is None else item.lb, math.inf if item.ub is None else item.ub


def _of_flux(reaction: Any, coefficients: dict[Any, float], constraint: str) -> float:
    """The solver splits a flux into a forward and a reverse part."""
    forward, reverse = (
        coefficients.get(part, 0.0) for part in (reaction.forward_variable, reaction.reverse_variable)
    )
    if forward == -reverse or _limits(reaction.reverse_variable) == (0, 0):
        return forward
    if _limits(reaction.forward_variable) == (0, 0):
        return -reverse
    raise ValueError(
        f"the constraint {constraint!r:.40} weighs the two directions of {reaction.id!r:.40} differently, "
        "so it is not linear in the fluxes"
    )


def read(model: Any, request: Request) -> Arrays:
    """The columns are the reactions, and then any other variables."""
    model.solver.update()
    program = Program(request)

    # The solver has two variables for each reaction, whose difference is its flux.
    reactions: dict[Any, Any] = {}
    for reaction in model.reactions:
        forward, reverse = parts = reaction.forward_variable, reaction.reverse_variable
        reactions |= dict.fromkeys(parts, reaction)
        program.variable(reaction.id)
        program.lower[reaction.id] = _limits(forward)[0] - _limits(reverse)[1]
        program.upper[reaction.id] = _limits(forward)[1] - _limits(reverse)[0]
    for variable in model.variables:
        if variable not in reactions:
            program.variable(variable.name)
            program.lower[variable.name], program.upper[variable.name] = _limits(variable)
        if variable.type != "continuous":
            program.integers.add(variable.name)

    # Each constraint is written in those fluxes and the other variables.
    for row, constraint in enumerate(model.constraints):
        if not constraint.is_Linear or getattr(constraint, "indicator_variable", None) is not None:
            raise ValueError(f"the constraint {constraint.name!r:.40} is not linear")
        coefficients = constraint.get_linear_coefficients(constraint.variables)
        terms = {
            variable.name: value for variable, value in coefficients.items() if variable not in reactions
        }
        for reaction in {reactions[variable] for variable in coefficients if variable in reactions}:
            terms[reaction.id] = _of_flux(reaction, coefficients, constraint.name)
        program.entries += [(row, program.variables[name], float(value)) for name, value in terms.items()]
        program.sides.append(_limits(constraint))
        program.row_names[row] = constraint.name
    return program.feasible_set()
