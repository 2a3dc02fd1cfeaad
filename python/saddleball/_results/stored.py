"""What all results share: equality, pickles, and the way to JSON and back."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from .. import _native
from .fields import Fields
from .status import Status

Result = TypeVar("Result")


def _freeze(values: Iterable[object]) -> None:
    for value in values:
        if isinstance(value, np.ndarray):
            value.setflags(write=False)
        elif isinstance(value, tuple):
            _freeze(value)


def restore(instance: object, state: Mapping[str, object]) -> None:
    """Sets the fields of a frozen instance, and makes its arrays read-only."""
    vars(instance).update(state)
    _freeze(state.values())


def made(kind: type[Result], state: Mapping[str, object]) -> Result:
    """A result with these fields, and the class's defaults for the others."""
    result = object.__new__(kind)
    restore(result, state)
    return result


def _note_first_order_tol(result: object) -> None:
    """A first-order method has a wider gap by default. It is noted as an option, so that `method` decides nothing."""
    methods = {getattr(result, "method", None), *getattr(result, "_method", ())}
    asked = getattr(result, "_asked", None) or {}
    for method in ("saddle", "smooth"):
        if method in methods and "tol" not in asked:
            object.__setattr__(result, "_asked", asked | {"tol": _native.default_tol(method)})


def remember(result: Result, **asked: Any) -> Result:
    """Notes the options that the call gave, since its status means nothing without them."""
    given = {name: float(value) for name, value in asked.items() if value is not None}
    if given:
        # The result is frozen, and going through `vars` would make all of a ball's lazy fields.
        object.__setattr__(result, "_asked", given)
    _note_first_order_tol(result)
    return result


def with_system(result: Result, system: str | None) -> Result:
    """Notes the reference system of the input, for `to_geopandas`."""
    if system is not None:
        object.__setattr__(result, "_system", system)
    return result


def plain(value: Any) -> Any:
    """A field as strict JSON has it: lists for arrays, and None for what is not finite."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return [*map(plain, value)]
    if isinstance(value, np.ndarray):
        is_finite = np.isfinite(value)
        return (
            value if is_finite.all() else np.where(is_finite, value.astype(object), np.array(None))
        ).tolist()
    if isinstance(value, Stored):
        return value.to_dict()
    if isinstance(value, Mapping) or hasattr(value, "_asdict"):
        return {name: plain(part) for name, part in getattr(value, "_asdict", lambda: value)().items()}
    if isinstance(value, tuple | list):
        return [*map(plain, value)]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.value if isinstance(value, Status) else value


def _non_finite(value: Any) -> list[str]:
    """What each None stands for that `plain` makes of a number."""
    numbers = np.ravel(value) if isinstance(value, float | np.ndarray) else np.zeros(0)
    return [str(float(x)) for x in numbers[~np.isfinite(numbers)]] if numbers.dtype.kind == "f" else []


def _are_equal(first: Any, second: Any) -> bool:
    if isinstance(first, Stored):
        return bool(first == second)
    if isinstance(first, tuple) and isinstance(second, tuple):
        return len(first) == len(second) and all(map(_are_equal, first, second))
    if isinstance(first, float | np.ndarray) and isinstance(second, float | np.ndarray):
        has_numbers = np.asarray(first).dtype.kind == np.asarray(second).dtype.kind == "f"
        return np.array_equal(first, second, equal_nan=has_numbers)
    return bool(plain(first) == plain(second))


class Stored:
    """The base of the results' frozen dataclasses."""

    __slots__ = ()
    __dataclass_fields__: ClassVar[dict[str, Any]]
    _system: str | None = None
    """The reference system of the input, as a code or as WKT."""

    def _public(self) -> dict[str, Any]:
        """The fields of `to_dict`, as they are held."""
        names = [entry.name for entry in dataclasses.fields(self) if not entry.name.startswith("_")]
        return {name: getattr(self, name) for name in names}

    def _compared(self) -> tuple[Any, ...]:
        return tuple(self._public().values())

    def _private(self) -> dict[str, Any]:
        """The details beside the options."""
        return {}

    @classmethod
    def _read(cls, fields: Fields) -> dict[str, Any]:
        """The state, without the options."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The result as plain Python values, ready for strict JSON: a number that is not finite becomes None.

        Beside the fields, `details` has the rest of what `from_dict` needs: the call's options, a subspace, and what
        each None stands for.
        """
        public = self._public()
        # Without a `tol`, the options are those of an earlier release, in which it followed from `method`.
        usual = {"tol": _native.default_tol("exact")} if "method" in public else {}
        details = {"options": usual | (getattr(self, "_asked", None) or {}), **self._private()}
        if self._system is not None:
            details["system"] = self._system
        if non_finite := {name: found for name, value in public.items() if (found := _non_finite(value))}:
            details["non_finite"] = non_finite
        fields: dict[str, Any] = plain({**public, "details": details})
        return fields

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> Self:
        """The result that `to_dict` or `--json` gave, also in an earlier release.

        Raises:
            ValueError: If a field is missing or damaged, which it names.
        """
        return cls._from_fields(Fields(fields))

    @classmethod
    def _from_fields(cls, fields: Fields) -> Self:
        result = made(cls, cls._read(fields) | {"_asked": fields.options()})
        _note_first_order_tol(result)
        return with_system(result, fields.details.text("system") if fields.details.has("system") else None)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Stored):
            return NotImplemented
        return type(self) is type(other) and _are_equal(self._compared(), other._compared())

    def __hash__(self) -> int:
        scalars = [
            value for value in self._compared() if isinstance(value, int | float | str) and value == value
        ]
        return hash((type(self), *scalars))

    # A pickle holds the fields by name, so a later release can give new fields their defaults.
    def __setstate__(self, state: dict[str, Any]) -> None:
        restore(self, state)
        _note_first_order_tol(self)
