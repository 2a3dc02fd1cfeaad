"""What a plugin is, and how plugins are found."""

import importlib.util
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import entry_points
from typing import Any, TypeAlias, TypeVar

Answer: TypeAlias = Any
"""For a ball, its centre; for a batch, all centres; for a kernel, its output. For an ellipsoid, the pair of which it
is all `center + spans @ u` with `norm(u) <= 1`; for a rounded polytope, its origin and its transform."""


@dataclass(frozen=True)
class SelfTimed:
    """An answer with the solver's own measure of its time, which then replaces that of the call."""

    answer: Answer
    seconds: float


@dataclass(frozen=True)
class Problem:
    """`task` says which solvers apply and how an answer is judged; `data` is what they get."""

    task: str
    data: dict[str, Any]
    facts: dict[str, Any] = field(default_factory=dict)
    """What the data set knows, such as `alpha`, a bound on the aspect ratio."""


@dataclass(frozen=True)
class Solver:
    """A plugin that solves the problems of one task."""

    name: str
    task: str
    prepare: Callable[[Problem, float, int | None], Callable[[], Answer]]
    """Given a problem, a tolerance and a thread count, does the untimed set-up and returns what is timed.
    It raises NotImplementedError for a problem that it does not take."""
    requires: Sequence[str] = ()
    """Modules that must be installed."""
    finest_tol: float = 0.0
    threaded: bool = False
    """Whether it follows the thread count."""


@dataclass(frozen=True)
class Dataset:
    """A plugin that makes a problem for one task."""

    name: str
    task: str
    make: Callable[[str], Problem]
    """Given a size: "toy", "small" or "full". It raises FileNotFoundError if its data is missing."""
    requires: Sequence[str] = ()


Plugin = TypeVar("Plugin", Solver, Dataset)


def missing_modules(plugin: Solver | Dataset) -> list[str]:
    return [name for name in plugin.requires if importlib.util.find_spec(name) is None]


def _find(group: str, kind: type[Plugin]) -> dict[str, Plugin]:
    found: dict[str, Plugin] = {}
    for point in sorted(entry_points(group=group)):
        try:
            loaded = point.load()
            for plugin in loaded if isinstance(loaded, list | tuple) else [loaded]:
                if not isinstance(plugin, kind) or f"{plugin.task}/{plugin.name}" in found:
                    raise TypeError(f"it is no {kind.__name__}, or its name is taken")
                found[f"{plugin.task}/{plugin.name}"] = plugin
        except Exception as error:  # One broken plugin must not take the suite down.
            warnings.warn(f"the plugin {point.name} cannot be loaded: {error!r}", stacklevel=3)
    return dict(sorted(found.items()))


def solvers() -> dict[str, Solver]:
    """All installed solvers, by "task/name"."""
    return _find("saddleball.solvers", Solver)


def datasets() -> dict[str, Dataset]:
    """All installed data sets, by "task/name"."""
    return _find("saddleball.datasets", Dataset)
