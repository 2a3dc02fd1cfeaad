"""`saddleball bench`."""

import argparse
import itertools
from collections.abc import Iterator, Sequence
from pathlib import Path

from tqdm import tqdm

from .._input.extras import require
from . import _plots, _records
from ._harness import Measurement, measure
from ._judge import KERNEL_TASKS, KERNEL_TOL, judge_for
from ._plugins import Dataset, Plugin, Solver, datasets, missing_modules, solvers


def _chosen(plugins: dict[str, Plugin], words: str | None, flag: str) -> list[Plugin]:
    for word in words.split(",") if words else []:
        if not any(word in name for name in plugins):
            raise ValueError(f"{flag} {word} matches no plugin; --list names them")
    return [
        plugin for name, plugin in plugins.items() if any(word in name for word in (words or "").split(","))
    ]


def _cells(
    dataset: Dataset, entrants: list[Solver], flags: argparse.Namespace
) -> list[tuple[Solver, float, int | None]]:
    tols = [KERNEL_TOL] if dataset.task in KERNEL_TASKS else [float(tol) for tol in flags.tol.split(",")]
    counts: Sequence[int | None] = (
        [int(count) for count in flags.threads.split(",")] if flags.threads else [None]
    )
    if not all(tol > 0 for tol in tols) or not all(count is None or count > 0 for count in counts):
        raise ValueError("--tol and --threads must be positive")
    pairs = itertools.product(tols, (solver for solver in entrants if solver.task == dataset.task))
    return [
        (solver, tol, count) for tol, solver in pairs for count in (counts if solver.threaded else [None])
    ]


def _measure_all(
    dataset: Dataset, entrants: list[Solver], flags: argparse.Namespace
) -> Iterator[Measurement]:
    """Measures each solver on the data set, at each tolerance and thread count."""
    if not (cells := _cells(dataset, entrants, flags)):
        return
    try:
        if absent := missing_modules(dataset):
            raise FileNotFoundError(", ".join(absent))
        problem = dataset.make(flags.size)
    except FileNotFoundError as error:
        for solver, tol, count in cells:
            yield Measurement(
                dataset.task, dataset.name, solver.name, tol, count, "not installed", detail=str(error)
            )
        return
    limits = {"timeout": flags.timeout, "budget": flags.budget, "judge": judge_for(problem)}
    for solver, tol, count in cells:
        yield measure(solver, problem, name=dataset.name, tol=tol, threads=count, **limits)


def _label(measurement: Measurement) -> str:
    if measurement.threads is None:
        return measurement.solver
    threads = "1 thread" if measurement.threads == 1 else f"{measurement.threads} threads"
    return f"{measurement.solver} ({threads})"


def table(measurements: Sequence[Measurement]) -> str:
    """Gives a block of text for each data set and tolerance, with the fastest solver first."""
    lines = []
    for (task, data, tol), cells in itertools.groupby(measurements, lambda m: (m.task, m.data, m.tol)):
        shown = sorted(
            (m for m in cells if m.outcome != "not applicable"), key=lambda m: m.seconds or float("inf")
        )
        if not shown:
            continue
        title = f"{task}/{data}" if task in KERNEL_TASKS else f"{task}/{data} to {tol:g}"
        lines += ["", f"{title:44}{'ms':>11}{'x best':>9}{'gap':>9}{'peak MB':>9}{'x 1 thread':>12}"]
        alone = {m.solver: m.seconds for m in shown if m.threads == 1}
        for m in shown:
            name = f"  {_label(m)}"
            if m.seconds is None or shown[0].seconds is None:
                lines.append(f"{name:44}{m.outcome:>11}  {m.detail if m.gap is None else f'gap {m.gap:.0e}'}")
                continue
            peak = "" if m.peak_bytes is None else f"{m.peak_bytes / 1e6:.1f}"
            single = alone.get(m.solver)
            speedup = f"{single / m.seconds:.2f}" if single and m.threads != 1 else ""
            ratio = m.seconds / shown[0].seconds
            lines.append(
                f"{name:44}{1e3 * m.seconds:11.3f}{ratio:9.1f}{m.gap:9.0e}{peak:>9}{speedup:>12}".rstrip()
            )
    return "\n".join(lines[1:])


def run(flags: argparse.Namespace) -> int:
    """Runs the command. Returns the exit status."""
    entrants = _chosen(solvers(), flags.solver, "--solver")
    inputs = _chosen(datasets(), flags.data, "--data")
    if flags.list:
        plugins: list[Solver | Dataset] = [*entrants, *inputs]
        for plugin in plugins:
            absent = missing_modules(plugin)
            note = f"  (not installed: {', '.join(absent)})" if absent else ""
            print(f"{type(plugin).__name__.lower():9}{plugin.task}/{plugin.name}{note}")
        return 0

    require("matplotlib", "bench")
    total = sum(len(_cells(dataset, entrants, flags)) for dataset in inputs)
    if not total:
        raise ValueError("none of these solvers takes any of these data sets; --list names their tasks")
    folder = Path(flags.out)
    folder.mkdir(parents=True, exist_ok=True)
    measurements: list[Measurement] = []
    try:
        every = (m for dataset in inputs for m in _measure_all(dataset, entrants, flags))
        measurements.extend(tqdm(every, total=total, disable=None, unit="solve"))
    finally:
        # What was measured before a Ctrl-C is kept.
        if measurements:
            _records.save(folder / "results.json", measurements, flags.size)
    print(table(measurements))
    _plots.save(folder, measurements)
    print(f"\nThe record and the plots are in {folder}.")
    return 0
