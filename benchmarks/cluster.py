"""Counts the rounds, and the bytes that reach the caller, for Dask arrays."""

import sys
from typing import Any

import dask.array as da
from dask.callbacks import Callback

import saddleball as sb
from saddleball import bench


class Traffic(Callback):
    """Each `compute` is one round, and its last task's result is what travels to the caller."""

    rounds = received = last = 0

    def _posttask(self, key: Any, result: Any, *_: Any) -> None:
        self.last = sum(part.nbytes for part in result[1]) if isinstance(result, tuple) else 0

    def _finish(self, *_: Any) -> None:
        self.rounds += 1
        self.received += self.last


for name in ("enclose/gaussian-128", "enclose/fashion-mnist", "inscribe/round-10", "inscribe/stretched-100"):
    try:
        problem = bench.datasets()[name].make("toy" if "--toy" in sys.argv else "full")
    except FileNotFoundError as error:
        print(f"{name}: {error}")
        continue
    arrays = [
        da.from_array(part, (len(part) // 10, -1)[: part.ndim], name=False) for part in problem.data.values()
    ]
    with Traffic() as traffic:
        ball = (sb.min_enclosing_ball if problem.task == "enclose" else sb.max_inscribed_ball)(*arrays)
    sizes = f"{traffic.received / 1e6:.1f} MB to the caller, of {arrays[0].nbytes / 1e6:.0f} MB"
    print(f"{name}: {ball.status}, one sample, {traffic.rounds - 2} scans and the support, {sizes}")
