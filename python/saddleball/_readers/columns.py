"""Finds the columns, the sheet or the layer that the caller names, and says which were used."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._input.columns import listed
from .request import SPAN, Column, Request


class Choice(NamedTuple):
    """Places among the columns. There is at most one of radii, and one of labels."""

    coordinates: list[int]
    radius: list[int]
    group: list[int]


def places_of(column: Column, names: Sequence[str], kind: str = "column") -> list[int]:
    """Finds a name, which may differ in case; or text such as `2-4`, from 1; or an integer, which counts as Python's
    do.
    """
    if isinstance(column, str):
        for spelling in (str, str.casefold):
            found = [k for k, name in enumerate(names) if name and spelling(name) == spelling(column.strip())]
            if len(found) > 1:
                raise ValueError(f"{len(found)} {kind}s are named {column!r}; choose by number")
            if found:
                return found
        span = SPAN.fullmatch(column)
        if span and 1 <= int(span[1]) <= int(span[2] or span[1]) <= len(names):
            return list(range(int(span[1]) - 1, int(span[2] or span[1])))
    elif -len(names) <= column < len(names):
        return [int(column) % len(names)]
    raise ValueError(f"there is no {kind} {column!r}; the {kind}s are {listed(names, range(len(names)))}")


def _one_place(column: Column | None, names: Sequence[str], kind: str = "column") -> list[int]:
    places = [] if column is None else places_of(column, names, kind)
    if len(places) > 1:
        raise ValueError(f"{column!r} names {len(places)} {kind}s, but one is needed")
    return places


def choose_part(names: Sequence[str], candidates: Sequence[int], kind: str, request: Request) -> int:
    """The place of the sheet or layer that the caller names, or else of the only one of the `candidates`."""
    places = _one_place(request.sheet, names, kind) or candidates
    if not places:
        raise ValueError(f"it has no {kind} with data")
    if len(places) > 1:
        raise ValueError(f"it has the {kind}s {listed(names, places)}; choose one with --{kind}")
    request.notes.append(f"{kind}: {listed(names, places)}")
    return places[0]


def choose(names: Sequence[str], default: Callable[[list[int]], Sequence[int]], request: Request) -> Choice:
    """Unless the caller names the coordinates, `default` picks them from the columns that have no other use."""
    radius, group = _one_place(request.radius_column, names), _one_place(request.group_by, names)
    if request.columns is None:
        places = default([k for k in range(len(names)) if k not in radius + group])
    else:
        places = [k for column in request.columns for k in places_of(column, names)]
    if not (places := [k for k in places if k not in radius + group]):
        raise ValueError("it has no column of numbers to use as coordinates; see --columns")

    is_everything = not any(names) and places == list(range(len(names)))
    request.notes.append(f"columns used: {f'all {len(places)}' if is_everything else listed(names, places)}")
    left_out = sorted(set(range(len(names))) - {*places, *radius, *group})
    for title, own in ("radius column", radius), ("columns left out", left_out):
        if own:
            request.notes.append(f"{title}: {listed(names, own)}")
    return Choice(places, radius, group)
