"""The controls that every solver takes."""

import math
import re
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, Self, TypeAlias, TypeVar

from .. import _native
from .._input.scalars import integer, real
from .._results.batch import plain_label
from .._results.progress import Progress

Method: TypeAlias = Literal["auto", "saddle", "smooth", "exact"]
Result = TypeVar("Result")


Callback: TypeAlias = Callable[[Progress], object]
Report: TypeAlias = Callable[[int, float, float, float, float, float], object]


class Controls(NamedTuple):
    """Checked, and in the order in which the native module reads them."""

    method: str
    tol: float | None
    seed: int
    threads: int | None
    max_iter: int | None
    time_limit: float | None
    report: Report | None
    start: object


def checked(
    method: str,
    tol: float | None,
    seed: int,
    threads: int | None,
    max_iter: int | None,
    time_limit: float | None,
    callback: Callback | None,
    start: object = None,
) -> Controls:
    """Checks what the native types cannot; the crate checks the rest."""
    if not isinstance(method, str):
        raise TypeError(f"method must be a string, not {method!r:.40}")
    if time_limit is not None and not real(time_limit, "time_limit") >= 0:
        raise ValueError(f"time_limit must be at least 0, not {time_limit}")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {callback!r:.40}")
    return Controls(
        method,
        None if tol is None else real(tol, "tol"),
        integer(seed, "seed"),
        None if threads is None else integer(threads, "threads", 1),
        None if max_iter is None else integer(max_iter, "max_iter"),
        time_limit,
        None if callback is None else lambda *numbers: callback(Progress(*numbers)),
        start,
    )


ROWS_DECIDED = "{0.iterations} rows decided"
PROGRAMS_DONE = "{0.iterations} done"
FACTORIZATIONS_DONE = "iteration {0.iterations}, outer radius {0.bound:.4g}"


class Bar:
    """A progress bar on standard error, which fills with the digits of the gap, a batch's members, or a share.

    With the text `share`, the gap is the share of the work that is left.
    """

    def __init__(
        self,
        method: str,
        tol: float | None,
        *,
        members: int = 0,
        share: str = "",
        delay: float = 0,
        hidden: bool = False,
    ) -> None:
        tol = tol or _native.default_tol(method)
        self._members = members
        self._share = share
        self._goal = members or (-math.log10(tol) if 0 < tol < 0.1 else 1.0)
        self._bar: Any = None
        if not hidden:
            from tqdm import tqdm

            layout = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
            self._bar = tqdm(total=self._goal, bar_format=layout, delay=delay, miniters=0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, progress: Progress) -> None:
        """Moves the bar: by the members or the programs that are done, or else by the digits of the gap."""
        if self._bar is None:
            return
        if self._members:
            done = float(progress.iterations)
            text = f"{progress.iterations} of {self._members}"
        elif self._share:
            done = (1 - progress.gap) * self._goal
            text = self._share.format(progress)
        else:
            gap = min(progress.gap, progress.estimated_gap, 1)
            done = self._goal if gap == 0 else min(self._goal, -math.log10(gap))
            text = f"iteration {progress.iterations}, radius {progress.radius:.9g}, gap {progress.gap:.1e}"
        self._bar.set_postfix_str(text, refresh=False)
        self._bar.update(done - self._bar.n)


def with_bar(
    solve: Callable[[Controls], Result], controls: Controls, members: int = 0, share: str = ""
) -> Result:
    with Bar(controls.method, controls.tol, members=members, share=share) as bar:

        def show(*numbers: Any) -> object:
            bar.show(Progress(*numbers))
            return controls.report is not None and controls.report(*numbers)

        return solve(controls._replace(report=show))


def for_members(
    solve: Callable[[Controls], Result], controls: Controls, count: int, labels: Any, progress: bool
) -> Result:
    """Solves a batch. An error in a member names its group too, if there are `labels`."""
    try:
        return with_bar(solve, controls, count) if progress else solve(controls)
    except ValueError as error:
        member = re.match(r"member (\d+)", str(error))
        if labels is None or member is None:
            raise
        raise ValueError(f"group {plain_label(labels[int(member[1])])!r}, {error}") from None
