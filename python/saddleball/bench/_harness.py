"""Times one solver on one problem in a process of its own, so that a hang or a crash costs only that cell."""

import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from multiprocessing.connection import Connection

from ._judge import Judge, judge_for
from ._memory import reset_peak, resident
from ._plugins import Answer, Problem, SelfTimed, Solver, missing_modules

_CLOCK_TICK = 1e-6
"""Of C's `clock()`."""


@dataclass(frozen=True)
class Measurement:
    """How one solver did on one problem."""

    task: str
    data: str
    solver: str
    tol: float
    threads: int | None
    outcome: str
    """"ok", "wrong", "timeout", "crashed", "not installed" or "not applicable"."""
    seconds: float | None = None
    """The fastest run. Only an answer within `tol` has a time."""
    gap: float | None = None
    peak_bytes: int | None = None
    """The rise of the resident memory during the first run; on Linux only."""
    runs: int = 0
    detail: str = ""


def _timed(solve: Callable[[], Answer]) -> SelfTimed:
    start = time.perf_counter()
    answer = solve()
    seconds = time.perf_counter() - start
    parts = answer if isinstance(answer, list) and answer else [answer]
    if not isinstance(parts[0], SelfTimed):
        return SelfTimed(answer, seconds)
    # A batch that is solved in a loop has one for each member. A clock may be too coarse to tick.
    own = max(sum(part.seconds for part in parts), _CLOCK_TICK)
    return SelfTimed([part.answer for part in parts] if parts is answer else answer.answer, own)


def _child(pipe: Connection, solver: Solver, problem: Problem, blank: Measurement, budget: float) -> None:
    """Runs in the forked process. It sends the first answer, and then the measurement."""
    try:
        solve = solver.prepare(problem, blank.tol, blank.threads)
        before = reset_peak()
        start = time.perf_counter()
        first = _timed(solve)
        spent = time.perf_counter() - start
        peak = None if before is None else resident("VmHWM") - before
        # Some solvers work in place, so the first answer is the one to judge.
        pipe.send(first.answer)
        times = [first.seconds]
        end = time.perf_counter() + budget - spent
        while time.perf_counter() < end:
            times.append(_timed(solve).seconds)
        pipe.send(replace(blank, outcome="ok", seconds=min(times), peak_bytes=peak, runs=len(times)))
    except NotImplementedError as error:
        pipe.send(replace(blank, outcome="not applicable", detail=str(error)))
    except Exception as error:
        pipe.send(replace(blank, outcome="crashed", detail=f"{error!r:.200}"))


def measure(
    solver: Solver,
    problem: Problem,
    *,
    name: str = "",
    tol: float = 1e-9,
    threads: int | None = None,
    timeout: float = 30,
    budget: float = 0.5,
    judge: Judge | None = None,
) -> Measurement:
    """Repeats a solve in a process of its own, and judges its answer. It needs `fork`, so Linux or macOS.

    Args:
        solver: The plugin to time.
        problem: What a data set has made.
        name: The data set's name, for the record.
        tol: The relative error to reach.
        threads: The most threads to use; by default, all cores.
        timeout: The seconds after which the solver is cut off.
        budget: The seconds for which to repeat the solve.
        judge: Gives the relative error of an answer; by default, the one for the problem's task.
    """
    blank = Measurement(problem.task, name, solver.name, tol, threads, "timeout")
    if absent := missing_modules(solver):
        return replace(blank, outcome="not installed", detail=", ".join(absent))
    if tol < solver.finest_tol:
        return replace(blank, outcome="not applicable", detail=f"meant for gaps from {solver.finest_tol:g}")

    # The child sends its answer, and then its times.
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(theirs, solver, problem, blank, budget))
    process.start()
    theirs.close()
    answer = result = None
    try:
        while not isinstance(result, Measurement):
            if not ours.poll(timeout + budget):
                return replace(blank, detail=f"cut off after {timeout:g} s")
            answer = result
            result = ours.recv()
    except EOFError:
        process.join()
        return replace(blank, outcome="crashed", detail=f"exit code {process.exitcode}")
    finally:
        process.kill()
        process.join()
        ours.close()

    # Only a right answer keeps its time.
    if result.outcome != "ok":
        return result
    judge = judge or judge_for(problem)
    try:
        gap = judge(answer)
    except (ValueError, TypeError, IndexError) as error:
        return replace(blank, outcome="wrong", detail=f"{error!r:.200}")
    if gap <= tol:
        return replace(result, gap=max(gap, 0.0))
    return replace(blank, outcome="wrong", gap=gap if gap < float("inf") else None)
