"""Dask arrays as a source of rows. Scans run where the blocks live, and only candidate rows travel."""

import hashlib
from collections.abc import Callable
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._input import arrays, devices, objects

_FAN_IN = 8
"""Answers that one task merges: few enough to fit a worker, and enough to keep the tree shallow."""

Candidates = tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]
"""Row numbers in ascending order, scores, the rows' entries, and their right-hand sides or radii."""
Answer = tuple[float, Candidates, tuple[int, float] | None]
"""The highest score, the highest rows, and the first row that no point can satisfy with its right-hand side."""


def _piece(rows: Any, offsets: Any, are_constraints: bool, first: int) -> "_native.Piece":
    names = ("A", "b") if are_constraints else ("points", "radii")
    column = None if offsets is None else arrays.column(offsets, names[1])
    return {
        "rows": arrays.matrix(rows, names[0]),
        "offsets": column,
        "are_constraints": are_constraints,
        "first": first,
    }


def _pick(rows: Any, offsets: Any, are_constraints: bool, first: int, wanted: NDArray[Any]) -> Answer:
    return -np.inf, _native.pick_block(_piece(rows, offsets, are_constraints, first), wanted.tolist()), None


def _answer(rows: Any, offsets: Any, are_constraints: bool, first: int, question: Any) -> Answer:
    return _native.answer_block(_piece(rows, offsets, are_constraints, first), question)


def _merge(most: int, *answers: Answer) -> Answer:
    """Keeps the highest candidates of neighbouring blocks."""
    worsts, candidates, contradictions = zip(*answers, strict=True)
    numbers, scores, values, offsets = map(np.concatenate, zip(*candidates, strict=True))
    if len(numbers) > most:
        kept = np.sort(np.argsort(-scores, kind="stable")[:most])
        values = values.reshape(len(numbers), -1)[kept].ravel()
        offsets = offsets[kept] if len(offsets) else offsets
        numbers = numbers[kept]
        scores = scores[kept]
    return max(worsts), (numbers, scores, values, offsets), next(filter(None, contradictions), None)


class _Blocks:
    """What the native loop calls, once per iteration."""

    def __init__(self, rows: Any, offsets: Any, are_constraints: bool) -> None:
        self.shape: tuple[int, int] = rows.shape
        sizes = rows.chunks[0]
        # A scan needs whole rows, so the blocks of a stretch of rows are joined on a worker.
        stretches = rows.rechunk({1: -1}).to_delayed()[:, 0]
        columns = [None] * len(sizes) if offsets is None else offsets.rechunk((sizes,)).to_delayed()
        firsts = np.cumsum([0, *sizes]).tolist()
        self._pieces = [
            (stretches[k], columns[k], are_constraints, firsts[k]) for k in range(len(sizes)) if sizes[k]
        ]
        self._digests: dict[int, bytes] = {}
        """Of every row that has reached the caller."""

    def _require_unchanged(self, candidates: Candidates) -> None:
        numbers, _, values, offsets = candidates
        for k, row in enumerate(values.reshape(len(numbers), -1) if len(numbers) else ()):
            content = row.tobytes() + offsets[k : k + 1].tobytes()
            digest = hashlib.sha256(content).digest()
            if self._digests.setdefault(int(numbers[k]), digest) != digest:
                raise ValueError(
                    f"row {numbers[k]} of the Dask array changed when its graph ran again; persist() the array"
                )

    def _run(self, task: Callable[..., Answer], argument: Any, most: int, pieces: list[Any]) -> Answer:
        """Runs the task on each piece, and merges the answers in a tree, which keeps the `most` highest rows."""
        delayed: Any = dask.delayed
        shared = delayed(argument, traverse=False)
        answers = [delayed(task)(*piece, shared) for piece in pieces]
        while len(answers) > 1:
            answers = [
                delayed(_merge)(most, *answers[k : k + _FAN_IN]) for k in range(0, len(answers), _FAN_IN)
            ]
        worst, candidates, contradiction = answers[0].compute()
        # What has come over the network may be unaligned.
        numbers, scores, values, offsets = (arrays.contiguous(part, part.dtype) for part in candidates)
        self._require_unchanged((numbers, scores, values, offsets))
        return worst, (numbers, scores, values, offsets), contradiction

    def pick(self, rows: list[int]) -> Candidates:
        holders = np.unique(np.searchsorted([first for *_, first in self._pieces], rows, "right") - 1)
        pieces = [self._pieces[k] for k in holders] or self._pieces[:1]
        return self._run(_pick, np.array(rows), len(rows), pieces)[1]

    def require_same(self, support: NDArray[Any]) -> None:
        """The proof rests on rows of earlier passes, and the radius on the last one. Both must be of the same data."""
        if len(support):
            self.pick(support.tolist())

    def ask(self, question: dict[str, Any]) -> Answer:
        return self._run(_answer, question, question["highest"], self._pieces)


def _as_declared(block: Any, name: str, block_info: Any = None) -> Any:
    """Dask takes a graph's word for the shapes of its blocks."""
    declared = tuple(block_info[None]["chunk-shape"])
    if np.shape(block) != declared:
        raise ValueError(
            f"block {block_info[None]['chunk-location']} of {name} has the shape {np.shape(block)}, "
            f"but its chunks declare {declared}"
        )
    return block


def _with_known_shape(array: Any, name: str) -> Any:
    """Checks the type of a Dask array, and computes the sizes of its blocks if they are unknown."""
    if not isinstance(array, da.Array):
        raise TypeError(
            f"{name} must be a Dask array, not {type(array).__name__}; use .to_dask_array(lengths=True)"
        )
    if devices.library_of(array._meta) is not None:
        raise TypeError(
            f"{name} is a Dask array of {type(array._meta).__module__.split('.')[0]} arrays on a device, which is not "
            "supported; call compute() if one device holds all rows, and else move its blocks to the CPU"
        )
    if objects.is_narrow_float(array.dtype):
        array = array.astype(np.float32)
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, not {array.dtype}")
    if np.isnan(array.shape).any():
        array = array.copy().compute_chunk_sizes()
    return array.map_blocks(_as_declared, name, meta=array._meta)


def checked_blocks(rows: Any, offsets: Any, are_constraints: bool) -> _Blocks:
    """Pairs the rows with their radii or right-hand sides, which may be an array in memory."""
    name, column_name = ("A", "b") if are_constraints else ("points", "radii")
    rows = _with_known_shape(rows, name)
    if rows.ndim != 2 or 0 in rows.shape:
        raise ValueError(f"{name} must have rows and columns, but has the shape {rows.shape}")
    if offsets is not None or are_constraints:
        offsets = objects.unlabelled(offsets)
        if not objects.is_dask(offsets):
            offsets = da.from_array(arrays.vector(offsets, column_name), name=False)
        offsets = _with_known_shape(offsets, column_name)
        if offsets.shape not in [rows.shape[:1], (rows.shape[0], 1)]:
            raise ValueError(
                f"{column_name} must have one entry for each of the {rows.shape[0]} rows of {name}, "
                f"but has the shape {offsets.shape}"
            )
        offsets = offsets if offsets.ndim == 1 else offsets[:, 0]
    return _Blocks(rows, offsets, are_constraints)
