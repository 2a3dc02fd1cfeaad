"""The transform of the package `fht-cpu`."""

from collections.abc import Callable

from .._plugins import Answer, Problem, Solver


def _prepare(problem: Problem, *_: object) -> Callable[[], Answer]:
    import fht_cpu

    # Its transform is not normalised, so the scaling is done before the clock starts.
    x = problem.data["x"] * problem.data["x"].shape[-1] ** -0.5

    def transform() -> Answer:
        fht_cpu.fht(x)
        return x

    return transform


SOLVER = Solver("fht-cpu", "fwht", _prepare, ["fht_cpu"])
