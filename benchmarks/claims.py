"""Measures how the work of the paper's algorithms grows with 1/eps, d and alpha, beside what it proves.

Work is counted in passes over the matrix: `d` steps of Algorithm 1, or one step of a smooth method. For each
gap, the algorithm gets its own parameters for that `eps`, and the step count is raised until the true error,
against the exact solver, is at most `eps`.
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import saddleball as sb
from saddleball import algorithms
from saddleball.bench._datasets import points, sparse_models

VARIANTS = {"saddle": {"rotate": True}, "saddle, no rotation": {"rotate": False}, "smooth": None}


def least_count(is_enough: Callable[[int], bool], start: int) -> int:
    """The first of the counts `start * 1.3^k` that is enough, and whose successor is too."""
    count = float(start)
    first = 0
    while True:
        if not is_enough(round(count)):
            first = 0
        elif first:
            return first
        else:
            first = round(count)
        count *= 1.3


def enclosing(choices: dict[str, bool] | None, eps: float = 3e-3, d: int = 64, n: int = 400) -> float:
    data = points.heavy(n, d)
    best = sb.min_enclosing_ball(data).radius
    unit = d if choices else 1
    run = algorithms.enclosing_saddle if choices else algorithms.enclosing_smooth
    return (
        least_count(lambda T: run(data, eps, iterations=T, **choices or {}).radius <= (1 + eps) * best, 4)
        / unit
    )


def inscribed(choices: dict[str, bool] | None, eps: float = 0.03, d: int = 8, alpha: float = 16) -> float:
    """A tube of length `2 alpha` that widens from the origin, so that the centre is at its far end."""
    sides = np.c_[np.full(2 * d - 2, -0.25 / alpha), np.r_[np.eye(d - 1), -np.eye(d - 1)]]
    A = np.r_[sides, np.eye(1, d), -np.eye(1, d)]
    b = np.r_[np.full(len(sides), 0.5), 2 * alpha, 0.5]
    bound = 1.2 * (alpha**2 + d) ** 0.5
    best = sb.max_inscribed_ball(A, b).radius
    unit = d if choices else 1
    run = algorithms.inscribed_saddle if choices else algorithms.inscribed_smooth

    def is_enough(count: int) -> bool:
        return (
            run(A, b, eps, bound, beta=2 * best, iterations=count, **choices or {}).radius >= (1 - eps) * best
        )

    return least_count(is_enough, 4) / unit


# What varies, over which values, and the exponents proven for the saddle and the smooth method.
SWEEPS = [
    (enclosing, "eps", [1e-2, 3e-3, 1e-3, 3e-4, 1e-4], (0.5, 0.5)),
    (enclosing, "d", [16, 32, 64, 128, 256, 512], (-0.5, 0)),
    (inscribed, "eps", [0.1, 0.05, 0.02, 0.01], (1, 1)),
    (inscribed, "d", [8, 16, 32, 64], (-0.5, 0)),
    (inscribed, "alpha", [4, 8, 16, 32, 64], (1, 1)),
]


def growth_with_the_size(dimensions: list[int]) -> None:
    """The time of the matrix-free method to three digits, which should be nearly linear in the entries."""
    entries, seconds = [], []
    print("\n| rows x columns | seconds |\n|---|---|")
    for d in dimensions:
        problem = sparse_models.scattered(10 * d, d)
        start = time.perf_counter()
        status = sb.max_inscribed_ball(**problem, method="smooth", tol=1e-3).status
        seconds.append(time.perf_counter() - start)
        entries.append(problem["A"].nnz)
        print(f"| {10 * d:,} x {d:,} | {seconds[-1]:.2f}{'' if status == 'optimal' else f', {status}'} |")
    print(
        f"\nThe time grows with the entries to the power {np.polyfit(np.log(entries), np.log(seconds), 1)[0]:.2f}."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("claims"))
    parser.add_argument("--toy", action="store_true")
    flags = parser.parse_args()
    figure = Figure((15, 3.2), layout="constrained")
    print(f"| problem | against | {' | '.join(VARIANTS)} | proven: saddle, smooth |\n{'|---' * 6}|")
    for ax, (work, name, values, proven) in zip(figure.subplots(1, len(SWEEPS)), SWEEPS, strict=True):
        values = values[:2] if flags.toy else values
        x = np.power(values, -1.0 if name == "eps" else 1)
        label = "1/eps" if name == "eps" else name
        slopes = []
        for variant, choices in VARIANTS.items():
            passes = [work(choices, **{name: value}) for value in values]
            slopes.append(np.polyfit(np.log(x), np.log(passes), 1)[0])
            ax.loglog(x, passes, "o-", label=f"{variant}: {slopes[-1]:.2f}")
        ax.set(
            xlabel=label, ylabel="passes", title=f"{work.__name__}; proven {proven[0]:g} and {proven[1]:g}"
        )
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
        ax.legend(fontsize=8)
        print(
            f"| {work.__name__} | {label} | {' | '.join(f'{s:.2f}' for s in slopes)} | {proven[0]:g}, {proven[1]:g} |"
        )
    flags.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(flags.out / "claims.png", dpi=80)
    growth_with_the_size([400, 800] if flags.toy else [3000, 10_000, 30_000, 100_000])


if __name__ == "__main__":
    main()
