"""Lets a solver's ball make its fields when they are first read.

Making them all would be half of a tiny call, and few callers read more than the centre and the radius.
"""

from typing import Any

from .. import _native

_NAMES = (
    "center",
    "radius",
    "bound",
    "gap",
    "support",
    "weights",
    "status",
    "dimension",
    "method",
    "iterations",
)


class _Storage:
    """`_solved` holds the solver's answer, if the ball came from one. `__dict__` holds the fields made so far.

    This is a class of its own so that `LazyFields` can override `__dict__`, and still reach the real one.
    """

    __slots__ = ("__dict__", "__weakref__", "_solved")


class LazyFields(_Storage):
    """Whoever asks for all fields at once, as `vars`, copies and pickles do, gets all of them."""

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        if hasattr(self, "_solved"):
            for name in _NAMES:
                getattr(self, name)
        return super().__dict__

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)


def add_lazy_fields(kind: type[LazyFields]) -> None:
    """This must follow `dataclass`, which would take them for default values."""
    for name in _NAMES:
        setattr(kind, name, _native.LazyField(name))
