"""Reads the fields of a stored result, and names any that is damaged."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._input.arrays import Floats, Indices
from .status import STATUSES, Status

NO_ROWS: Indices = np.empty(0, np.intp)
NO_ROWS.setflags(write=False)
NO_ENTRIES: Indices = NO_ROWS.reshape(0, 2)
UNKNOWN_METHOD = "unknown"
"""An earlier release stored a batch without its methods and proofs."""
METHODS = ("exact", "saddle", "smooth", UNKNOWN_METHOD)
LACKS_OPTIONS = "lacks_options"
"""Among a result's options: it was stored without them."""
_NON_FINITE = {"inf": math.inf, "-inf": -math.inf, "nan": math.nan}


class Fields:
    """In a shape, a name stands for a length that must be the same wherever it occurs."""

    def __init__(self, stored: Any, path: str = "") -> None:
        if not isinstance(stored, Mapping):
            name = path[:-1] or "a stored result"
            raise ValueError(
                f"{name} must be a mapping of fields, as to_dict gives, not {type(stored).__name__}"
            )
        self._stored, self._path = stored, path
        self._lengths: dict[str, tuple[int, str]] = {}
        self._details = (
            None if stored.get("details") is None else Fields(stored["details"], f"{path}details.")
        )

    def damaged(self, name: str, problem: str) -> ValueError:
        return ValueError(f"the field {self._path}{name} {problem}")

    def has(self, name: str) -> bool:
        return self._stored.get(name) is not None

    def __getitem__(self, name: str) -> Any:
        if name not in self._stored:
            raise self.damaged(name, "is missing")
        return self._stored[name]

    def part(self, name: str) -> "Fields":
        return Fields(self[name], f"{self._path}{name}.")

    def parts(self, name: str) -> list["Fields"]:
        return [Fields(part, f"{self._path}{name}[{k}].") for k, part in enumerate(self.entries(name))]

    @property
    def details(self) -> "Fields":
        """What has no public field."""
        return self._details or Fields({})

    def bind(self, length: str, value: int, name: str) -> None:
        known, source = self._lengths.setdefault(length, (value, name))
        if known != value:
            raise self.damaged(name, f"has the size {value}, but {self._path}{source} gives {known}")

    def entries(self, name: str, length: str | None = None) -> Sequence[Any]:
        value = self[name]
        if not isinstance(value, list | tuple):
            raise self.damaged(name, f"must be a list, not {value!r:.40}")
        self.bind(length or name, len(value), name)
        return value

    def _array(self, name: str, shape: Sequence[str], kinds: set[type], value: Any) -> NDArray[np.object_]:
        """Of Python's own numbers. Nested lists that are empty lose their later lengths."""
        what = "whole numbers" if kinds == {int} else "numbers"
        entries, lengths = [value], []
        for length in shape:
            if not all(isinstance(entry, list | tuple) for entry in entries):
                raise self.damaged(
                    name, f"must hold {what} in {len(shape)} levels of lists, not {value!r:.40}"
                )
            for count in {*map(len, entries)}:
                self.bind(length, count, name)
            lengths.append(self._lengths.get(length, (0,))[0])
            entries = [inner for entry in entries for inner in entry]
        if not {*map(type, entries)} <= kinds:
            odd = next(entry for entry in entries if type(entry) not in kinds)
            raise self.damaged(name, f"must hold {what}, not {odd!r:.40}")
        return np.fromiter(entries, object).reshape(lengths)

    def _converted(self, name: str, array: NDArray[np.object_], kind: type) -> NDArray[Any]:
        try:
            return array.astype(kind)
        except OverflowError:
            raise self.damaged(name, "has a number that is too large") from None

    def floats(self, name: str, *shape: str, null: Any = None) -> Floats:
        """`null` is what None meant before the details said so. By default, all numbers must be finite."""
        kinds = {float, int, np.float64} | (set() if null is None else {type(None)})
        array = self._converted(name, self._array(name, shape, kinds, self[name]), float)
        is_null = np.isnan(array)
        if null is None and not np.isfinite(array).all():
            raise self.damaged(name, "must be finite")
        if is_null.any() and self._details is None:
            return np.where(is_null, null, array)
        if is_null.any():
            names = self.details.part("non_finite").entries(name) if self.details.has("non_finite") else []
            if len(names) != is_null.sum() or not all(isinstance(n, str) and n in _NON_FINITE for n in names):
                raise self.damaged(name, "has a null whose meaning the details do not give")
            array[is_null] = [_NON_FINITE[entry] for entry in names]
        return array

    def number(self, name: str, null: float | None = None) -> float:
        return float(self.floats(name, null=null))

    def indices(self, name: str, *shape: str) -> Indices:
        array = self._converted(name, self._array(name, shape, {int}, self[name]), np.intp)
        if (array < 0).any():
            raise self.damaged(name, "must not be negative")
        return array

    def text(self, name: str) -> str:
        if not isinstance(value := self[name], str):
            raise self.damaged(name, f"must be text, not {value!r:.40}")
        return value

    def count(self, name: str) -> int:
        """Its name can then stand for it in a shape."""
        value = int(self.indices(name))
        self.bind(name, value, name)
        return value

    def joined(self, name: str, length: str) -> tuple["Fields", Indices]:
        """For a list of lists: fields in which they are one, and where each ends."""
        lists = self.entries(name, length)
        if not all(isinstance(entry, list | tuple) for entry in lists):
            raise self.damaged(name, "must have a list for each member")
        joined = Fields({name: [inner for entry in lists for inner in entry]}, self._path)
        return joined, np.cumsum([*map(len, lists)], dtype=np.intp)

    def _known(self, name: str, value: Any, known: Any) -> str:
        if not (isinstance(value, str) and value in known):
            raise self.damaged(name, f"must be one of {', '.join(known)}, not {value!r:.40}")
        return value

    def status(self) -> Status:
        return STATUSES[self._known("status", self["status"], STATUSES)]

    def statuses(self, length: str) -> NDArray[np.object_]:
        names = self.entries("status", length)
        return np.fromiter((STATUSES[self._known("status", name, STATUSES)] for name in names), object)

    def method(self) -> str:
        return self._known("method", self["method"], METHODS)

    def methods(self, length: str) -> NDArray[np.object_]:
        return np.fromiter(
            (self._known("method", name, METHODS) for name in self.entries("method", length)), object
        )

    def options(self) -> dict[str, float] | None:
        if self._details is None:
            return {LACKS_OPTIONS: 1.0}
        options = self.details.part("options")
        return {str(name): options.number(name, math.inf) for name in options._stored} or None
