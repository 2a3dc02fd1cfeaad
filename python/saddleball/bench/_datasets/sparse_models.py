"""Generated polytopes with sparse equalities, of the size of human metabolic models."""

import numpy as np

from .._plugins import Dataset, Problem


def _birkhoff(size: str) -> Problem:
    """The doubly stochastic matrices."""
    from scipy import sparse

    order = {"toy": 8, "small": 40, "full": 100}[size]
    cells = np.arange(order * order)
    places = np.r_[cells // order, order + cells % order], np.tile(cells, 2)
    sums = sparse.csr_array((np.ones(2 * len(cells)), places))
    bounds = np.tile([0.0, 1.0], (len(cells), 1))
    return Problem("relative", {"A_eq": sums, "b_eq": np.ones(2 * order), "bounds": bounds})


def _network(size: str) -> Problem:
    """Steady states of local reactions with a few shared cofactors. Dead ends and one-way reactions block some."""
    from scipy import sparse

    random = np.random.default_rng(1)
    count = {"toy": 120, "small": 2000, "full": 10_000}[size]
    species = count // 2
    cofactors = 12
    reactions = np.arange(count)
    substrates = random.integers(species, size=count)
    products = (substrates + random.integers(1, 20, count)) % species
    is_internal = random.random(count) > 0.08
    coupled = reactions[is_internal & (random.random(count) < 0.4)]
    pairs = species + 2 * random.integers(cofactors // 2, size=len(coupled))
    signs = random.choice([-1.0, 1.0], len(coupled))
    rows = np.r_[substrates, products[is_internal], pairs, pairs + 1]
    columns = np.r_[reactions, reactions[is_internal], coupled, coupled]
    values = np.r_[-np.ones(count), random.choice([1, 1, 1, 2], is_internal.sum()), signs, -signs]
    S = sparse.csr_array((values, (rows, columns)), (species + cofactors, count))
    bounds = np.c_[np.where(random.random(count) < 0.4, -1000.0, 0), np.full(count, 1000.0)]
    return Problem("relative", {"A_eq": S, "b_eq": np.zeros(S.shape[0]), "bounds": bounds})


DATASETS = [
    Dataset("birkhoff", "relative", _birkhoff, ["scipy"]),
    Dataset("network", "relative", _network, ["scipy"]),
]
