"""Looks for speed cliffs: times both problems over rows, columns, number types, layouts and distributions.

It prints the worst cells, and every jump between neighbours. A cell's *cost* is its time beside that of `X @ v` on
the same rows as float64, plus the time of a tiny call.
"""

import argparse
import itertools
import time
from functools import partial
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

import saddleball as sb

ROWS = (10, 30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000)
COLUMNS = (2, 3, 6, 7, 12, 24, 48, 64, 128, 256, 512, 1024)
TYPES = ("float64", "float32", "float16", "int32", "uint8")
SHAPES_FOR_STORAGE = ((1000, 2), (300_000, 3), (100_000, 12), (30_000, 128), (3000, 1024))
MOST_ENTRIES = 2**23
TIME_LIMIT = 10
JUMP = 2.0
"""A neighbour that is this many times slower than its size explains is reported."""


def unit(rows):
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def spread(normals, random):
    return normals, random.uniform(1, 2, len(normals))


def stretched(gaussian, random):
    turn = np.linalg.qr(random.standard_normal(2 * gaussian.shape[1:]))[0]
    return spread(unit(gaussian) * np.geomspace(1, 1e-4, len(turn)) @ turn, random)


def thin_box(gaussian, random):
    """The last two rows are opposite, and decide the radius."""
    normals, sides = spread(unit(gaussian), random)
    normals[-1], sides[-2:] = -normals[-2], 0.25
    return normals, sides


def clustered(gaussian, random):
    return (gaussian + 3 * random.standard_normal((8, gaussian.shape[1]))[np.arange(len(gaussian)) % 8],)


# Each makes a solver's arguments of Gaussian rows.
DISTRIBUTIONS = {
    "points, Gaussian": lambda gaussian, random: (gaussian,),
    "points, in a cube": lambda gaussian, random: (random.random(gaussian.shape),),
    "points, clustered": clustered,
    "points, decaying": lambda gaussian, random: (gaussian / np.arange(1, gaussian.shape[1] + 1),),
    "points, thin shell": lambda gaussian, random: (
        unit(gaussian) * random.uniform(1, 1.001, (len(gaussian), 1)),
    ),
    "points, unit": lambda gaussian, random: (unit(gaussian),),
    "points, rounded unit": lambda gaussian, random: (unit(gaussian).astype("float32").astype(float),),
    "points, unit in a cone": lambda gaussian, random: (unit(gaussian + 0.5),),
    "points, signs": lambda gaussian, random: (np.sign(gaussian),),
    "polytope, round": lambda gaussian, random: spread(unit(gaussian), random),
    "polytope, stretched": stretched,
    "polytope, thin box": thin_box,
    "polytope, tangent": lambda gaussian, random: (unit(gaussian), 1 + unit(gaussian)[:, 0] / 2),
    "polytope, signs": lambda gaussian, random: (
        np.sign(gaussian),
        random.integers(1, 4, len(gaussian)) * 1.0,
    ),
}
LAYOUTS = {
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "with gaps": lambda rows: np.pad(rows, [(0, 0), (0, 1)])[:, :-1],
    "reversed": lambda rows: np.ascontiguousarray(rows[::-1])[::-1],
}


class Cell(NamedTuple):
    distribution: str
    rows: int
    columns: int
    type: str = TYPES[0]
    layout: str = "by rows"

    def __str__(self):
        return f"{self.distribution}, {self.rows} x {self.columns}, {self.type} {self.layout}"


def seconds(call, budget):
    times = []
    while not times or sum(times) < budget:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return min(times)


def arguments(cell):
    random = np.random.default_rng(0)
    rows, *sides = DISTRIBUTIONS[cell.distribution](random.standard_normal((cell.rows, cell.columns)), random)
    if np.dtype(cell.type).kind in "iu":
        shift = 128 if cell.type == "uint8" else 0
        rows = (20 * rows / rows.std()).round() + shift
    return LAYOUTS[cell.layout](rows.astype(cell.type)), *sides


def measure(cell, budget):
    """The time of the solve, that of the product, and the status."""
    rows, *sides = arguments(cell)
    solver = sb.max_inscribed_ball if sides else sb.min_enclosing_ball
    solve = partial(solver, rows, *sides, time_limit=TIME_LIMIT)
    plain = np.ascontiguousarray(rows, float)
    status = solve().status
    # On one thread, since NumPy's others would go on spinning during the next cell.
    product = seconds(partial(np.einsum, "ij,j", plain, plain[0]), budget / 4)
    return seconds(solve, budget), product, status


def cells(distributions, most_entries):
    for name, rows, columns in itertools.product(distributions, ROWS, COLUMNS):
        if rows * columns <= most_entries:
            yield Cell(name, rows, columns)
    for name in sorted({"points, Gaussian", "polytope, round"} & set(distributions)):
        for shape, type, layout in itertools.product(SHAPES_FOR_STORAGE, TYPES, LAYOUTS):
            # Normals without a negative entry bound nothing.
            if shape[0] * shape[1] <= most_entries and not (type == "uint8" and "polytope" in name):
                yield Cell(name, *shape, type, layout)


def neighbours(cell):
    """Each neighbour, and the ratio of `cell`'s time to its time that their sizes would explain."""
    if cell != Cell(*cell[:3]):
        yield Cell(*cell[:3]), 1
        return
    # A factorisation grows with the cube of the columns.
    for axis, steps, power in ("rows", ROWS, 1), ("columns", COLUMNS, 3):
        here = getattr(cell, axis)
        place = steps.index(here)
        for there in steps[max(place - 1, 0) : place] + steps[place + 1 : place + 2]:
            yield cell._replace(**{axis: there}), max(1, here / there) ** power


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="?", default="", help="only the distributions with this in their name")
    parser.add_argument("--toy", action="store_true", help="only tiny cells, once each")
    parser.add_argument("--all", action="store_true", help="print every cell")
    parser.add_argument("--worst", type=int, default=15, help="how many of the worst cells to print")
    flags = parser.parse_args()
    names = [name for name in DISTRIBUTIONS if flags.words in name]
    chosen = list(dict.fromkeys(cells(names, 2000 if flags.toy else MOST_ENTRIES)))
    budget = 0 if flags.toy else 0.02
    found = {cell: measure(cell, budget) for cell in tqdm(chosen, disable=None)}

    tiny = seconds(partial(sb.min_enclosing_ball, np.eye(2)), budget)
    costs = {cell: solve / (product + tiny) for cell, (solve, product, _) in found.items()}
    print(f"{'cost':>8}{'ms':>11}  cell")
    for cell in chosen if flags.all else sorted(costs, key=costs.get, reverse=True)[: flags.worst]:
        print(f"{costs[cell]:8.1f}{1e3 * found[cell][0]:11.3f}  {cell}")
    for cell, (solve, _, status) in found.items():
        if status not in ("optimal", "unbounded"):
            print(f"{status}: {cell}")
        for other, explained in neighbours(cell):
            # A polytope that has become bounded is another problem.
            if other in found and found[other][2] == status and solve > JUMP * explained * found[other][0]:
                ratio = solve / found[other][0]
                print(
                    f"jump: {cell} takes {1e3 * solve:.3f} ms, {ratio:.1f} times {other.rows} x {other.columns}"
                )


if __name__ == "__main__":
    main()
