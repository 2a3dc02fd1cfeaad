"""Gap against time, and performance profiles."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._input.extras import require
from .._output import replacing
from ._harness import Measurement
from ._judge import KERNEL_TASKS

_MARKERS = "osD^vP*X<>"


def _panels(count: int) -> tuple[Any, Any]:
    columns = min(count, 4)
    rows = -(-count // columns)
    figure = require("matplotlib.figure", "bench").Figure(
        (3.6 * columns, 2.9 * rows + 0.8), layout="constrained"
    )
    return figure, [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def _finish(figure: Any, path: Path) -> None:
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    columns = 2 * min(len(figure.axes), 4)
    figure.legend(lines.values(), lines.keys(), loc="outside lower center", ncols=columns, fontsize=8)
    with replacing(path) as file:
        figure.savefig(file, format="png", dpi=80)


def save(folder: Path, measurements: Sequence[Measurement]) -> None:
    """A solver's time is its best over the thread counts."""
    tried = [m for m in measurements if m.task not in KERNEL_TASKS and not m.outcome.startswith("not")]
    timed = [m for m in tried if m.seconds is not None]
    if not timed:
        return
    names = sorted({m.solver for m in tried})
    styles = {
        name: {"color": f"C{k % 10}", "marker": _MARKERS[(k + k // 10) % 10], "label": name}
        for k, name in enumerate(names)
    }
    best = {(m.task, m.data, m.tol, m.solver): m for m in sorted(timed, key=lambda m: -(m.seconds or 0))}

    # Gap against time has a panel for each data set.
    cases = sorted({(m.task, m.data) for m in timed})
    figure, axes = _panels(len(cases))
    for ax, case in zip(axes, cases, strict=True):
        for name in names:
            runs = sorted(
                (m.seconds, max(m.gap or 0, 1e-16))
                for m in best.values()
                if (m.task, m.data, m.solver) == (*case, name)
            )
            if runs:
                ax.loglog(*zip(*runs, strict=True), linewidth=0.8, markersize=4, **styles[name])
        ax.set(xlabel="seconds", ylabel="gap", title="/".join(case))
        ax.tick_params(which="minor", labelbottom=False, labelleft=False)
    _finish(figure, folder / "gap-against-time.png")

    # A performance profile shows on what share of the data sets a solver is within each factor of the fastest.
    groups = sorted(
        {(m.task, m.tol) for m in timed if m.task in ("enclose", "inscribe")}
        or {(m.task, m.tol) for m in timed}
    )
    figure, axes = _panels(len(groups))
    for ax, (task, tol) in zip(axes, groups, strict=True):
        group = [m for m in tried if (m.task, m.tol) == (task, tol)]
        data = sorted({m.data for m in group})
        entrants = sorted({m.solver for m in group})
        times = np.array(
            [[getattr(best.get((task, d, tol, s)), "seconds", np.nan) for d in data] for s in entrants]
        )
        ratios = times / np.fmin.reduce(times)
        grid = np.geomspace(1, 2 * np.nanmax(ratios), 300)
        for name, row in zip(entrants, ratios, strict=True):
            ax.semilogx(grid, (row <= grid[:, None]).mean(axis=1), markevery=37, markersize=4, **styles[name])
        ax.set(
            xlabel="times the fastest",
            ylabel="share of data sets",
            title=f"{task} to {tol:g}",
            ylim=(-0.03, 1.03),
        )
    _finish(figure, folder / "performance-profile.png")
