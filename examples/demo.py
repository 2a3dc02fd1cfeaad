"""Both problems on real data that scikit-learn ships, by the paper's method and by the default one."""

import time
from collections.abc import Callable
from pathlib import Path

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


digits = load_digits().data
report(f"The ball around {len(digits)} handwritten digits, in 64 dimensions", sb.min_enclosing_ball, digits)

facets = ConvexHull(load_iris().data).equations
A = facets[:, :-1]
b = -facets[:, -1]
report(
    f"The ball inside the hull of the iris data, {len(b)} facets in 4 dimensions", sb.max_inscribed_ball, A, b
)

history: list[sb.Progress] = []
picture = Path("build/demo.png")
picture.parent.mkdir(exist_ok=True)
sb.plot.save(picture, sb.min_enclosing_ball(digits, callback=history.append), digits, history=history)
print(f"\nA picture of the digits is in {picture}.")
