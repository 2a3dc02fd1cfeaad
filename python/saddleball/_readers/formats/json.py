"""JSON and JSON Lines: a list of rows or of records, columns by name, or named arrays."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input import arrays, axes, polygons
from ..._input.places import abridged
from .. import documents, geometries, named
from ..content import Arrays, Field, Format, Layer, Table
from ..fields import from_array, from_fields, of_text
from ..request import Request
from ..source import Source

_DEEPEST_RECORD = 20


def _array(value: Any, name: str) -> NDArray[Any]:
    try:
        return arrays.real_array(value, name)
    except TypeError as error:
        raise ValueError(str(error)) from None


def _is_number(value: object) -> bool:
    return type(value) in (int, float)


def _is_vector(value: object) -> bool:
    return isinstance(value, list) and bool(value) and _is_number(value[0])


def _flattened(record: dict[str, Any], prefix: str = "", depth: int = 0) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST_RECORD:
            yield from _flattened(value, f"{prefix}{key}.", depth + 1)
        else:
            yield prefix + key, value


def _field(name: str, cells: dict[int, Any], count: int, request: Request) -> Field:
    """`cells` holds the values by their rows, so that rare keys cost no more than the file."""

    def column() -> list[Any]:
        return [cells.get(row) for row in range(count)]

    def labels() -> NDArray[Any]:
        return np.fromiter(column(), object)

    if any(map(_is_number, cells.values())):
        return Field(name, "numbers", lambda: _array(column(), "it"), labels)
    if any(map(_is_vector, cells.values())):
        return Field(name, "vectors", lambda: _array(column(), "it"))
    texts = [value for value in cells.values() if value is not None]
    if texts and all(isinstance(text, str) and geometries.ANY_START.match(text) for text in texts):
        return Field(name, "geometries", lambda: geometries.layer(column(), "row {}".format, request))
    return of_text(name, labels)


def fields_of(records: list[Any], request: Request) -> list[Field]:
    """A column for each key. The keys of an inner object follow its own, after a dot."""
    columns: dict[str, dict[int, Any]] = {}
    for row, record in enumerate(records):
        if not isinstance(record, dict):
            raise ValueError(f"row {row} is {record!r:.40}, but others are objects")
        for key, value in _flattened(record):
            columns.setdefault(key, {})[row] = value
    return [_field(name, cells, len(records), request) for name, cells in columns.items()]


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def from_list(rows: list[Any], request: Request) -> Table:
    """Of records, rows or rings."""
    if not rows:
        raise ValueError("its list is empty")
    if isinstance(rows[0], dict):
        return from_fields(fields_of(rows, request), len(rows), request)
    if _depth(rows) > 2 and request.takes_polygons and request.rows in (None, "corners"):
        try:
            paths = (polygons.many if request.each else polygons.one_or_many)(rows, "the list")
        except TypeError as error:
            raise ValueError(str(error)) from None
        return Table(paths.vertices, layer=Layer(paths, properties=lambda: [{}] * paths.count))
    if _depth(rows) == 1 and len(rows) > 1:
        request.doubt("it is one list, which may be one row or a column", "takes each number as a row")
    return from_array(_array(rows, "the list"), request)


def _from_columns(columns: dict[str, Any], request: Request) -> Table:
    """Lists of equal length, or objects with the same keys, as pandas writes them."""
    first = next(iter(columns.values()))
    keys = range(len(first)) if isinstance(first, list) else first.keys()
    fields = []
    for name, cells in columns.items():
        if (
            len(cells) != len(first)
            or type(cells) is not type(first)
            or (isinstance(cells, dict) and cells.keys() != keys)
        ):
            raise ValueError(f"the key {abridged([name])} has other rows than the first")
        fields.append(_field(name, {row: cells[key] for row, key in enumerate(keys)}, len(first), request))
    return from_fields(fields, len(first), request)


def _named_arrays(document: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in document.items():
        if value is None or value == []:
            continue
        if key in ("lb", "ub"):
            missing = -np.inf if key == "lb" else np.inf
            sides = [missing if x is None else x for x in value] if isinstance(value, list) else value
            yield key, _array(sides, key)
        elif key in named.VECTOR_NAMES | named.MATRIX_NAMES:
            yield key, np.atleast_1d(_array(value, key))
        else:
            yield key, value


def _from_object(document: dict[str, Any], request: Request) -> Table | Arrays:
    """Reads an object as named arrays, as columns by name, or as the one list of rows that it holds."""
    lists = {key: value for key, value in document.items() if isinstance(value, list | dict) and value}
    tables = [
        key for key, value in lists.items() if isinstance(value, list) and isinstance(value[0], list | dict)
    ]
    has_matrix = any(isinstance(lists[key][0], list) for key in named.MATRIX_NAMES.intersection(tables))
    has_bounds = request.wants_polytope and bool(lists.keys() & {"bounds", "lb", "ub"})
    if has_matrix or (has_bounds and not request.named_columns() and set(tables) <= {"bounds"}):
        return Arrays(dict(_named_arrays(document)))
    if lists and (axes.position(list(lists)) or request.names()) and not tables:
        named.account_for({key: value for key, value in document.items() if key not in lists}, request)
        return _from_columns(lists, request)
    if len(tables) != 1:
        raise ValueError(
            f"its JSON object has the keys {abridged(list(document)) or 'none'}; "
            "call the rows 'points', or 'A' and 'b', or name its columns with --columns"
        )
    request.notes.append(f"rows from the key {abridged(tables)}")
    rows = document[tables[0]]
    others = {key: value for key, value in document.items() if key != tables[0]}
    if isinstance(names := others.get("columns"), list) and all(isinstance(row, list) for row in rows):
        # This is how pandas writes a frame with `orient="split"`.
        return from_list([dict(zip(map(str, names), row, strict=True)) for row in rows], request)
    if "radii" in others and not request.wants_polytope and isinstance(rows[0], list):
        return Arrays(dict(_named_arrays(others | {"points": rows})))
    named.account_for(others, request)
    return from_list(rows, request)


def _signature(source: Source) -> bool:
    is_named = source.suffix in documents.SUFFIXES and source.start.lstrip()[:1] in "[{"
    return (is_named or documents.has_keys(source)) and not documents.is_topojson(source)


@Format("json", "both", signature=_signature)
def read(source: Source, request: Request) -> Table | Arrays:
    """JSON and JSON Lines: rows, records, columns by name, or arrays named as in `npz`."""
    found = documents.parse_all(source.text)
    document = found[0] if len(found) == 1 else found
    if isinstance(document, dict):
        return _from_object(document, request)
    return from_list(document if isinstance(document, list) else found, request)
