"""Generated sparse polytopes: equalities as in human metabolic models, and inequalities too large to factor."""

from collections.abc import Callable
from functools import partial
from typing import Any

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


def _rows(columns: Any, values: Any, d: int) -> Any:
    from scipy import sparse

    owners = np.arange(len(columns)).repeat(columns.shape[1])
    return sparse.csr_array((values.ravel(), (owners, columns.ravel())), (len(columns), d))


def scattered(m: int, d: int, entries: int = 10) -> dict[str, Any]:
    """Random sparse halfspaces around a random point. Their factor is dense in any order."""
    random = np.random.default_rng(2)
    A = _rows(random.integers(d, size=(m, entries)), random.normal(size=(m, entries)), d)
    return {"A": A, "b": random.uniform(1, 2, m) * np.sqrt((A * A).sum(axis=1)) + A @ random.normal(size=d)}


def packing(m: int, d: int) -> dict[str, Any]:
    """Capacities and demands on shares between 0 and 1, of which a few take part in very many rows."""
    random = np.random.default_rng(3)
    columns = (d * random.random((m, 8)) ** 3).astype(int)
    A = _rows(columns, random.uniform(0.5, 1.5, (m, 8)) * random.choice([-1, 1], (m, 1)), d)
    return {"A": A, "b": A @ random.uniform(0.2, 0.8, d) + random.uniform(0, 0.3, m), "bounds": (0, 1)}


def _too_large_to_factor(make: Callable[[int, int], dict[str, Any]], radius: float, size: str) -> Problem:
    """`radius` is about that of the answer, for a peer whose tolerance is absolute."""
    d = {"toy": 30, "small": 500, "full": 10_000}[size]
    return Problem("sparse", make(10 * d, d), {"radius": radius})


DATASETS = [
    Dataset("scattered", "sparse", partial(_too_large_to_factor, scattered, 1.0), ["scipy"]),
    Dataset("packing", "sparse", partial(_too_large_to_factor, packing, 0.007), ["scipy"]),
    Dataset("birkhoff", "relative", _birkhoff, ["scipy"]),
    Dataset("network", "relative", _network, ["scipy"]),
]
