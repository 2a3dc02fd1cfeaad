"""A network of reactions, as SBML and JSON list it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from ...._input.places import abridged
from ...content import Arrays
from ...programs import Program

DEFAULT_BOUND = 1000.0
"""What COBRApy gives a flux that has none."""


@dataclass
class Network:
    """Builds the program with an equality for each metabolite, and a variable for each reaction."""

    program: Program
    metabolites: dict[str, int] = field(default_factory=dict)
    without_bounds: list[str] = field(default_factory=list)

    def add_metabolite(self, name: str, side: float = 0.0) -> None:
        if name in self.metabolites:
            raise ValueError(f"the metabolite {name!r:.40} is listed twice")
        self.metabolites[name] = len(self.program.sides)
        self.program.row_names[len(self.program.sides)] = name
        self.program.sides.append((side, side))

    def add_reaction(
        self,
        name: str,
        coefficients: Iterable[tuple[str, float]],
        bounds: tuple[float | None, float | None],
        is_reversible: bool,
    ) -> None:
        """Adds a column. A bound that is None gets the default, which for the lower one depends on `is_reversible`."""
        program = self.program
        if name in program.variables:
            raise ValueError(f"the reaction {name!r:.40} is listed twice")
        column = program.variable(name)
        for metabolite, value in coefficients:
            if metabolite not in self.metabolites:
                raise ValueError(f"the reaction {name!r:.40} has the unknown metabolite {metabolite!r:.40}")
            if not math.isfinite(value):
                raise ValueError(f"the reaction {name!r:.40} has no coefficient for {metabolite!r:.40}")
            program.entries.append((self.metabolites[metabolite], column, value))
        lower, upper = bounds
        if None in bounds:
            self.without_bounds.append(name)
        program.lower[name] = (-DEFAULT_BOUND if is_reversible else 0) if lower is None else lower
        program.upper[name] = DEFAULT_BOUND if upper is None else upper
        if math.isnan(program.lower[name]) or math.isnan(program.upper[name]):
            raise ValueError(f"the reaction {name!r:.40} has a bound without a value")

    def feasible_set(self) -> Arrays:
        if not self.program.variables:
            raise ValueError("the model has no reactions")
        if self.without_bounds:
            self.program.request.warnings.append(
                f"as in COBRApy, missing bounds are taken as {DEFAULT_BOUND:g} above, and below -{DEFAULT_BOUND:g}, "
                f"or 0 if the reaction is irreversible: {abridged(self.without_bounds)}"
            )
        return self.program.feasible_set()
