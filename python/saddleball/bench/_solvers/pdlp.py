"""PDLP from OR-Tools: restarted primal-dual hybrid gradients, by Applegate and others. It gives no proof."""

import os
from collections.abc import Callable

import numpy as np

from .._plugins import Answer, Problem, Solver
from .programs import sparse_rows


def _prepare(problem: Problem, tol: float, threads: int | None) -> Callable[[], Answer]:
    from ortools.pdlp import solvers_pb2
    from ortools.pdlp.python import pdlp
    from scipy import sparse

    A, b = sparse_rows(problem)
    m, d = A.shape
    program = pdlp.QuadraticProgram()
    program.objective_vector = np.r_[np.zeros(d), -1.0]
    program.constraint_matrix = sparse.csc_matrix(sparse.hstack([A, np.ones((m, 1))]))
    program.constraint_lower_bounds, program.constraint_upper_bounds = np.full(m, -np.inf), b
    program.variable_lower_bounds, program.variable_upper_bounds = (
        np.full(d + 1, -np.inf),
        np.full(d + 1, np.inf),
    )
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=threads or os.cpu_count())
    # The radius is lost to the worst row, so that is what the tolerance must bound. The radius gives it its scale.
    criteria = settings.termination_criteria
    criteria.optimality_norm = solvers_pb2.OPTIMALITY_NORM_L_INF
    criteria.simple_optimality_criteria.eps_optimal_absolute = 0.5 * tol * problem.facts["radius"]
    criteria.simple_optimality_criteria.eps_optimal_relative = 0
    return lambda: pdlp.primal_dual_hybrid_gradient(program, settings).primal_solution[:-1]


SOLVER = Solver("pdlp", "sparse", _prepare, ["ortools"], finest_tol=1e-6, threaded=True)
