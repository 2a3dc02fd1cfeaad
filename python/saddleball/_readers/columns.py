"""Chooses the columns of a table, and says which."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Column: TypeAlias = str | int
"""A name, or a position from 0. A string of digits that is no name counts from 1, as on the command line."""

_SPAN = re.compile(r"\s*([0-9]{1,9})(?:-([0-9]{1,9}))?\s*")
_ID_NAME = re.compile(r"(?i:(?:.*[ _.-])?(?:id|idx|index|no|nr|num|number|row|key)\.?)|#|.*[a-z]I[dD]")


@dataclass(frozen=True)
class Request:
    """What the caller has said about a file."""

    columns: Sequence[Column] | None = None
    radius_column: Column | None = None
    delimiter: str | None = None
    decimal: str | None = None
    header: bool | None = None
    last_may_be_infinite: bool = False

    def has_names(self) -> bool:
        chosen = [*(() if self.columns is None else self.columns), self.radius_column]
        return any(isinstance(column, str) and not _SPAN.fullmatch(column) for column in chosen)


@dataclass
class Table:
    """The chosen columns; the radius column, if any, comes last."""

    values: Any
    names: list[str] | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def abridged(words: Sequence[str], most: int = 8) -> str:
    shown = [word if len(word) <= 30 else word[:27] + "..." for word in words[:most]]
    text = ", ".join(shown) + (f", ... ({len(words)} in all)" if len(words) > most else "")
    return "".join(character if character.isprintable() else "?" for character in text)


def label(names: Sequence[str] | None, place: int) -> str:
    return names[place] if names and names[place] else str(place + 1)


def _places(column: Column, names: Sequence[str] | None, width: int) -> list[int]:
    if isinstance(column, str):
        for spelling in (str, str.casefold):
            found = [k for k, name in enumerate(names or []) if spelling(name) == spelling(column.strip())]
            if len(found) > 1:
                raise ValueError(
                    f"{len(found)} columns are named {column!r}; choose by number with --columns"
                )
            if found:
                return found
        span = _SPAN.fullmatch(column)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= width:
            return list(range(int(span[1]) - 1, int(span[2] or span[1])))
    elif -width <= column < width:
        return [int(column) % width]
    known = abridged([label(names, k) for k in range(width)])
    raise ValueError(f"there is no column {column!r}; the columns are {known}")


def choose(request: Request, names: Sequence[str] | None, width: int, default: Sequence[int]) -> list[int]:
    radius = [] if request.radius_column is None else _places(request.radius_column, names, width)[:1]
    given = request.columns
    places = default if given is None else [k for column in given for k in _places(column, names, width)]
    places = [k for k in places if k not in radius]
    if not places:
        raise ValueError("it has no column of numbers to use as coordinates")
    return places + radius


def _counts_up(values: NDArray[Any]) -> bool:
    first = values[:1000]
    return len(first) >= 3 and first[0] in (0, 1) and bool((first == first[0] + np.arange(len(first))).all())


def described(
    values: Any, request: Request, names: Sequence[str] | None, width: int, places: Sequence[int]
) -> Table:
    labels = [label(names, k) for k in places]
    table = Table(values, labels if names else None)
    count = len(places) - (request.radius_column is not None)
    table.notes.append(
        f"columns used: {abridged(labels[:count]) if names or len(places) < width else f'all {count}'}"
    )
    table.notes += [f"radius column: {abridged(labels[count:])}"] * (count < len(places))
    if left_out := sorted(set(range(width)) - set(places)):
        table.notes.append(f"columns left out: {abridged([label(names, k) for k in left_out])}")
    for k, name in enumerate(labels[:count] if request.columns is None and count > 1 else []):
        if _ID_NAME.fullmatch(name) or (k in (0, count - 1) and _counts_up(values[:, k])):
            table.warnings.append(
                f"column {abridged([name])} looks like an id, but is used; choose with --columns"
            )
    return table
