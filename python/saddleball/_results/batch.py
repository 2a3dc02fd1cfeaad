"""What the answers for a batch share: members, selections, labels and tables."""

import math
import operator
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._input import offsets
from .._input.arrays import Floats, Indices
from .._input.extras import require
from . import layers, shapes
from .fields import Fields
from .status import STATUSES
from .stored import Stored, made, restore, with_system

Member = TypeVar("Member")
Labelled = TypeVar("Labelled")


def plain_label(label: Any) -> Any:
    """Text stays text, and a finite number stays a number. What JSON lacks, such as a date, becomes text."""
    if isinstance(label, tuple):
        return [*map(plain_label, label)]
    if isinstance(label, np.generic) and label.dtype.kind in "biufUS":
        label = label.item()
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    is_plain = isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label))
    return label if is_plain else str(label)


def _read_labels(fields: Fields, name: str) -> NDArray[np.object_]:
    def read(label: Any) -> Any:
        if not isinstance(label, str | int | float | list):
            raise fields.damaged(name, f"must hold text or numbers, not {label!r:.40}")
        return tuple(map(read, label)) if isinstance(label, list) else label

    return np.fromiter(map(read, fields.entries(name, "members")), object)


def with_index(batch: Labelled, index: Any) -> Labelled:
    """Notes the labels that pandas gave to the members. As an array, they do not tie a pickle to its version."""
    if index is not None:
        restore(batch, {"_index": index.to_numpy(copy=True), "_index_names": tuple(index.names)})
    return batch


def decoded(
    coded: tuple[list[str], NDArray[np.uint8]], meanings: Mapping[str, Any] | None = None
) -> NDArray[Any]:
    """From the distinct names, and each member's place among them."""
    names, codes = coded
    return np.fromiter((name if meanings is None else meanings[name] for name in names), object).take(codes)


def shared_columns(columns: "_native.BatchColumns", d: int) -> dict[str, Any]:
    """The fields that all kinds of batch have, from the native module."""
    given: Mapping[str, Any] = columns
    state = {name: given[name] for name in ("radius", "bound", "gap", "iterations")}
    state |= {f"_{name}": given[name] for name in ("proof_ends", "support", "weights")}
    center = columns["center"].reshape(len(columns["radius"]), d)
    return state | {"center": center, "status": decoded(columns["status"], STATUSES)}


class Batch(Stored, Generic[Member]):
    """The base of a batch's answers. The supports of all members stand one after another, and so do their weights."""

    __slots__ = ()
    _COLUMNS: ClassVar[tuple[str, ...]]
    """The fields that have an entry for each member, beside `groups`."""
    _index: NDArray[Any] | None = None
    """The labels of the members in the pandas object that held them."""
    _index_names: tuple[Any, ...] = ()
    """One for each level of that index."""

    if TYPE_CHECKING:
        center: Floats
        radius: Floats
        bound: Floats
        gap: Floats
        status: NDArray[np.object_]
        iterations: Indices
        groups: NDArray[Any] | None
        _proof_ends: Indices
        _support: Indices
        _weights: Floats
        _asked: dict[str, float] | None

    def _member(self, k: int, state: dict[str, Any]) -> Member:
        """`state` has the fields that all kinds of member share."""
        raise NotImplementedError

    @property
    def _proof_offsets(self) -> Indices:
        return np.append(0, self._proof_ends)

    @property
    def volume(self) -> Floats:
        """The volume of each member, in its own dimension."""
        return shapes.volume(self.radius, getattr(self, "dimension", self.center.shape[1]))

    def _selected(self, members: Indices) -> dict[str, Any]:
        places, starts = offsets.select(self._proof_offsets, members)
        return {name: getattr(self, name)[members] for name in self._COLUMNS} | {
            "groups": None if self.groups is None else self.groups[members],
            "_index": None if self._index is None else self._index[members],
            "_index_names": self._index_names,
            "_proof_ends": starts[1:],
            "_support": self._support[places],
            "_weights": self._weights[places],
            "_asked": self._asked,
        }

    def __len__(self) -> int:
        return len(self.radius)

    @overload
    def __getitem__(self, members: int | np.integer[Any]) -> Member: ...
    @overload
    def __getitem__(self, members: slice | ArrayLike) -> Self: ...
    def __getitem__(self, members: Any) -> Any:
        """One member for a number; a batch for a slice, a mask or a list of numbers."""
        if not (isinstance(members, slice) or np.ndim(members)):
            return self._one(members)
        if isinstance(members, tuple) or np.ndim(members) > 1:
            raise IndexError("a batch has one axis, so a selection is a slice, or a list of flags or numbers")
        if not isinstance(members, slice):
            # NumPy would take an empty list for floats.
            members = np.asarray(members, None if len(members) else np.intp)
        return with_system(made(type(self), self._selected(np.arange(len(self))[members])), self._system)

    def _one(self, number: int) -> Member:
        if not -len(self) <= operator.index(number) < len(self):
            raise IndexError(f"there is no member {number} in a batch of {len(self)}")
        k = operator.index(number) % len(self)
        proof = slice(self._proof_ends[k - 1] if k else 0, self._proof_ends[k])
        state = {
            "center": self.center[k].copy(),
            "radius": float(self.radius[k]),
            "bound": float(self.bound[k]),
            "gap": float(self.gap[k]),
            "support": self._support[proof].copy(),
            "weights": self._weights[proof].copy(),
            "status": STATUSES[self.status[k]],
            "iterations": int(self.iterations[k]),
            "_asked": self._asked,
        }
        return with_system(self._member(k, state), self._system)

    def __iter__(self) -> Iterator[Member]:
        return map(self.__getitem__, range(len(self)))

    def _counted(self) -> str:
        return ", ".join(f"{count} {status}" for status, count in Counter(self.status).most_common())

    def __repr__(self) -> str:
        sizes = f"{len(self)} members, dimension={self.center.shape[1]}"
        return f"{type(self).__name__}({sizes}{': ' * bool(len(self))}{self._counted()})"

    def _public(self) -> dict[str, Any]:
        fields = {name.lstrip("_"): getattr(self, name) for name in self._COLUMNS}
        return fields if self.groups is None else fields | {"groups": [*map(plain_label, self.groups)]}

    def _compared(self) -> tuple[Any, ...]:
        return (*super()._compared(), self._proof_ends, self._support, self._weights)

    def _private(self) -> dict[str, Any]:
        details: dict[str, Any] = {"columns": self.center.shape[1]}
        if self._index is not None:
            details["index"] = [*map(plain_label, self._index)]
            details["index_names"] = [None if name is None else str(name) for name in self._index_names]
        return details

    def to_dict(self) -> dict[str, Any]:
        """As `Ball.to_dict`, with a list over the members in each field. Labels that JSON lacks become text."""
        spans = [*map(slice, self._proof_offsets[:-1].tolist(), self._proof_ends.tolist())]
        proofs = {"support": self._support.tolist(), "weights": self._weights.tolist()}
        return {name: [values[span] for span in spans] for name, values in proofs.items()} | super().to_dict()

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        if fields.details.has("columns"):
            fields.bind("d", fields.details.count("columns"), "details.columns")
        count = len(fields.entries("center", "members"))
        status = fields.statuses("members")
        state = shapes.read_answer(fields, status, "members")
        state |= {"status": status, "iterations": fields.indices("iterations", "members")}
        if fields.has("groups"):
            state["groups"] = _read_labels(fields, "groups")
        if (details := fields.details).has("index"):
            details.bind("members", count, "center")
            state |= {
                "_index": _read_labels(details, "index"),
                "_index_names": tuple(details.entries("index_names")),
            }

        # The first format stored no proofs.
        if not (fields.has("details") or fields.has("support")):
            return state | {
                "_proof_ends": np.zeros(count, np.intp),
                "_support": np.zeros(0, np.intp),
                "_weights": np.zeros(0),
            }
        support, ends = fields.joined("support", "members")
        weights, others = fields.joined("weights", "members")
        if (ends != others).any():
            raise fields.damaged(
                "weights", f"of member {(ends != others).argmax()} does not match its support"
            )
        return state | {
            "_proof_ends": ends,
            "_support": support.indices("support", "rows"),
            "_weights": weights.floats("weights", "rows"),
        }

    def to_frame(self) -> Any:
        """A pandas frame with a row for each member, indexed by `groups`, or as the pandas input was.

        The centre has the columns `center_0`, `center_1` and so on, and an ellipsoid's `radii` likewise.
        """
        pandas = require("pandas", "frames")
        columns: dict[str, Any] = {}
        for name in self._COLUMNS:
            values = getattr(self, name)
            if values.ndim == 2:
                columns |= {f"{name}_{k}": column for k, column in enumerate(values.T)}
            elif values.ndim == 1 and not name.startswith("_"):
                columns[name] = [*map(str, values)] if values.dtype == object else values
        labels, names = (self._index, self._index_names) if self.groups is None else (self.groups, ("group",))
        if labels is None:
            return pandas.DataFrame(columns)
        if len(names) > 1:
            return pandas.DataFrame(columns, pandas.MultiIndex.from_tuples(labels, names=names))
        index = pandas.Index(labels, name=next(iter(names), None), tupleize_cols=False).infer_objects()
        return pandas.DataFrame(columns, index)

    def to_geopandas(self, outlines: bool = False) -> Any:
        """As `to_frame`, with a geometry for each member as `Ball.to_geopandas` gives it."""
        return layers.to_geopandas(self, outlines, self.to_frame())
