"""The steady states of two models of E. coli that COBRApy ships, both by Orth and others."""

from functools import partial

import numpy as np

from .._plugins import Dataset, Problem


def _fluxes(task: str, name: str, size: str) -> Problem:
    import cobra
    from scipy import sparse

    model = cobra.io.load_model("textbook" if size == "toy" and task != "relative" else name)
    S = sparse.csr_array(cobra.util.create_stoichiometric_matrix(model))
    bounds = np.array([reaction.bounds for reaction in model.reactions], float)
    return Problem(task, {"A_eq": S, "b_eq": np.zeros(S.shape[0]), "bounds": bounds})


DATASETS = [
    Dataset(name, task, partial(_fluxes, task, name), ["cobra", "scipy"])
    for task in ("relative", "reduce", "box", "inscribe-ellipsoid", "round")
    for name in ("textbook", "iJO1366")
]
