"""Both balls on real data that scikit-learn ships, by the paper's method and by the default one; and a picture."""

import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import ConvexHull
from sklearn.datasets import load_digits, load_iris

import saddleball as sb


def report(title: str, solve: Callable[..., sb.Ball], *data: object) -> None:
    print(f"\n{title}\n{'method':8}{'radius':>16}{'bound':>16}{'gap':>10}{'ms':>8}")
    for method in ("saddle", "auto"):
        start = time.perf_counter()
        ball = solve(*data, method=method)
        milliseconds = 1e3 * (time.perf_counter() - start)
        print(
            f"{method:8}{ball.radius:16.10f}{ball.bound:16.10f}{ball.gap:10.1e}{milliseconds:8.2f}  {ball.status}"
        )


def halfspaces(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The convex hull as `A x <= b`."""
    equations = ConvexHull(points).equations
    return equations[:, :-1], -equations[:, -1]


digits, iris = load_digits().data, load_iris().data
report(f"The ball around {len(digits)} handwritten digits, in 64 dimensions", sb.min_enclosing_ball, digits)
A, b = halfspaces(iris)
report(
    f"The ball inside the hull of the iris data, {len(b)} facets in 4 dimensions", sb.max_inscribed_ball, A, b
)

sepals = iris[:, :2]
A, b = halfspaces(sepals)
angles = np.linspace(0, 2 * np.pi, 300, endpoint=False)
distances = 1 + 0.35 * np.sin(2 * angles) + 0.3 * np.cos(3 * angles + 1) + 0.08 * np.sin(11 * angles)
island = distances[:, None] * np.c_[np.cos(angles), np.sin(angles)]

figure = Figure(figsize=(10.5, 3.6), layout="constrained")
panels = {
    "The smallest ball around points": (sb.min_enclosing_ball(sepals), sepals),
    "The largest ball inside a polytope": (sb.max_inscribed_ball(A, b), A, b),
    "The largest circle inside any polygon": (sb.max_inscribed_circle(island), island),
}
for ax, (title, drawn) in zip(figure.subplots(1, 3), panels.items(), strict=True):
    sb.plot.draw(*drawn, ax=ax).get_legend().remove()
    ax.set_title(title)
    ax.set_axis_off()
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
figure.savefig(picture, dpi=100)
print(f"\nThe picture is in {picture}.")
