"""The steady states of two models of E. coli that COBRApy ships, both by Orth and others."""

from functools import partial

import numpy as np

from .._plugins import Dataset, Problem


def _fluxes(name: str, _: str) -> Problem:
    import cobra
    from scipy import sparse

    model = cobra.io.load_model(name)
    S = sparse.csr_array(cobra.util.create_stoichiometric_matrix(model))
    bounds = np.array([reaction.bounds for reaction in model.reactions], float)
    return Problem("relative", {"A_eq": S, "b_eq": np.zeros(S.shape[0]), "bounds": bounds})


DATASETS = [
    Dataset(name, "relative", partial(_fluxes, name), ["cobra", "scipy"]) for name in ("textbook", "iJO1366")
]
