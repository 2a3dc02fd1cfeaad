"""The controls that every solver takes."""

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias, TypeVar

Method: TypeAlias = Literal["auto", "saddle", "smooth", "exact"]
Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback is told: the best ball so far."""

    iterations: int
    radius: float
    bound: float
    gap: float
    seconds: float


Callback: TypeAlias = Callable[[Progress], object]
Report: TypeAlias = Callable[[int, float, float, float, float], object]
Controls: TypeAlias = tuple[str, float | None, int, int | None, int | None, float | None, Report | None]


def integer(value: Any, name: str, least: int = 0) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r:.40}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"{name} must be at least {least} and below 2**64, not {value}")
    return int(value)


def real(value: Any, name: str) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r:.40}")
    return float(value)


def checked(
    method: str,
    tol: float | None,
    seed: int,
    threads: int | None,
    max_iter: int | None,
    time_limit: float | None,
    callback: Callback | None,
) -> Controls:
    """Checks what the native types cannot; the crate checks the rest."""
    if not isinstance(method, str):
        raise TypeError(f"method must be a string, not {method!r:.40}")
    if time_limit is not None and not real(time_limit, "time_limit") >= 0:
        raise ValueError(f"time_limit must be at least 0, not {time_limit}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r:.40}")
    return (
        method,
        None if tol is None else real(tol, "tol"),
        integer(seed, "seed"),
        None if threads is None else integer(threads, "threads", 1),
        None if max_iter is None else integer(max_iter, "max_iter"),
        time_limit,
        None if callback is None else lambda *numbers: callback(Progress(*numbers)),
    )


def with_bar(solve: Callable[[Controls], Result], controls: Controls, delay: float = 0) -> Result:
    """Solves under a progress bar on standard error, which fills with the digits of the gap."""
    from tqdm import tqdm

    method, tol, *_, report = controls
    tol = tol or (1e-3 if method in ("saddle", "smooth") else 1e-9)
    goal = -math.log10(tol) if 0 < tol < 0.1 else 1.0
    layout = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    with tqdm(total=goal, bar_format=layout, delay=delay, miniters=0) as bar:

        def show(iterations: int, radius: float, bound: float, gap: float, seconds: float) -> object:
            bar.set_postfix_str(f"round {iterations}, radius {radius:.9g}, gap {gap:.1e}", refresh=False)
            bar.update(min(goal, -math.log10(min(max(gap, 1e-300), 1))) - bar.n)
            return report is not None and report(iterations, radius, bound, gap, seconds)

        return solve((*controls[:6], show))
