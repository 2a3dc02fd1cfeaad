"""A benchmark suite of plugins (extra `bench`).

A plugin is a `Solver` or a `Dataset`, named in the entry-point group `saddleball.solvers` or
`saddleball.datasets`. An entry point may also name a list of them.
"""

from ._harness import Measurement, measure
from ._plugins import Answer, Dataset, Problem, Solver, datasets, solvers
from ._records import load

__all__ = ["Answer", "Dataset", "Measurement", "Problem", "Solver", "datasets", "load", "measure", "solvers"]
