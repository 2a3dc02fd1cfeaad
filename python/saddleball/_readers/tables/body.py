"""The columns of a table's data, as numbers, labels, lists or geometries."""

from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._input.arrays import Floats
from ..._input.columns import listed
from ..._input.places import abridged
from ..._native import Records, parse_number
from .. import geometries
from ..content import Field, Layer
from ..numbers import is_almost_number, is_missing, is_number, refuse_rounded_integers
from ..records import from_lists
from ..request import Request
from .layout import LIST, Layout, trimmed


@dataclass
class Body:
    """The records of a table that are its data. Rows count from the first of them."""

    records: Records
    layout: Layout
    request: Request

    def cell(self, row: int, place: int) -> tuple[int, str]:
        """The number of its line, and its text."""
        number, cells = self.records.row(self.layout.first + row)
        return number, cells[place]

    def require_whole_rows(self) -> None:
        """Refuses the first row that has too few cells, or further ones with content."""
        first, end, width = self.layout.first, self.layout.end, self.layout.width
        widths = self.records.widths()[first:end]
        is_odd = widths < width
        # Further cells do no harm if they are empty.
        for place in range(width, int(widths.max())):
            distinct, codes = self.records.labels(first, end, place)
            if any(distinct):
                is_odd |= np.array([*map(bool, distinct)])[codes]
                break
        if is_odd.any():
            number, cells = self.records.row(first + int(is_odd.argmax()))
            raise ValueError(f"line {number} has {len(trimmed(cells))} cells, but other rows have {width}")

    def _damage(self, row: int, place: int) -> ValueError:
        number, cell = self.cell(row, place)
        names = self.layout.names
        problem = f"has {abridged([cell])!r}, which is not a finite number," if cell else "has no value"
        hint = "; if the line is a header, pass --header" if row == 0 and not names else ""
        where = listed(names or [""] * self.layout.width, [place])
        return ValueError(
            f"line {number} {problem} in column {where}{hint}; --columns chooses the columns to use"
        )

    def _with_one_mark(self, places: list[int]) -> Floats:
        """The values under the decimal mark that fits them all."""
        first, end = self.layout.first, self.layout.end
        failures = []
        for mark in self.request.decimal or ".,":
            values, grouped = self.records.numbers(first, end, places, mark)
            if len(values) == (end - first) * len(places):
                break
            failures.append(divmod(len(values), len(places)))
        else:
            cells = [self.cell(row, places[k]) for row, k in sorted(failures)]
            if len(cells) == 2 and all(is_number(cell) for _, cell in cells):
                (line, cell), (later, other) = cells
                raise ValueError(
                    f"line {later} has {other!r}, but line {line} has {cell!r}: the decimal marks differ"
                )
            row, k = max(failures)
            raise self._damage(row, places[k])
        # `1,234` shows no thousands separator, since the other mark reads it too. `1,234.5` does.
        spelled = (self.cell(k // len(places), places[k % len(places)]) for k in grouped)
        other_mark = "," if mark == "." else "."
        if (
            grouped
            and not self.request.decimal
            and all(parse_number(cell, other_mark) for _, cell in spelled)
        ):
            line, cell = self.cell(grouped[0] // len(places), places[grouped[0] % len(places)])
            raise ValueError(
                f"line {line} has {cell!r}, which may have a decimal mark or a thousands separator; "
                "name the decimal mark with --decimal . or --decimal ,"
            )
        return values.reshape(-1, len(places))

    def numbers(self, places: list[int]) -> Floats:
        values = self._with_one_mark(places)
        if not np.isfinite(values).all():
            # A polytope may have open sides, and a row of NaN separates the rings of a polygon.
            is_gap = np.isnan(values).all(axis=1, keepdims=True) & self.request.takes_polygons
            for row, k in np.argwhere(~np.isfinite(values) & ~is_gap).tolist():
                if not (self.request.wants_polytope and self.cell(row, places[k])[1][-1] in "fFyY"):
                    raise self._damage(row, places[k])
        refuse_rounded_integers(values, lambda row, k: self.cell(row, places[k]), self.request)
        return values

    def labels(self, place: int) -> NDArray[np.object_]:
        """None stands for an empty cell."""
        distinct, codes = self.records.labels(self.layout.first, self.layout.end, place)
        return np.fromiter((text or None for text in distinct), object).take(codes)

    def _properties(self, place: int) -> list[Any]:
        """Numbers if they read back as they were written, so that a code such as 007 stays text."""
        texts = self.labels(place).tolist()
        for kind in (int, float):
            with suppress(ValueError):
                numbers = [text and kind(text) for text in texts]
                pairs = [(text, number) for text, number in zip(texts, numbers, strict=True) if text]
                if all(str(number) in (text, f"{text}.0") and text[-1].isdigit() for text, number in pairs):
                    return numbers
        return list(texts)

    def _layer(self, place: int) -> Layer:
        cells = [None if is_missing(cell or "") else cell for cell in self.labels(place)]
        return geometries.layer(cells, lambda row: f"line {self.cell(row, place)[0]}", self.request)

    def _vectors(self, place: int) -> Floats:
        cells = [self.cell(row, place) for row in range(self.layout.end - self.layout.first)]
        if odd := next((number for number, cell in cells if not LIST.fullmatch(cell)), None):
            raise ValueError(f"line {odd} has no list of numbers")
        return from_lists([(number, cell[1:-1]) for number, cell in cells], self.request)

    def field(self, place: int) -> Field:
        """The sample shows what kind of column it is."""
        name = self.layout.names[place] if self.layout.names else ""
        cells = [
            cell for _, row in self.layout.sample for cell in row[place : place + 1] if not is_missing(cell)
        ]
        field = Field(name, "other", lambda: self.numbers([place])[:, 0], partial(self.labels, place))
        field.is_default = place > 0 or not self.layout.has_index
        field.properties = partial(self._properties, place)
        # One such cell among remarks does not make a column of geometries or lists.
        if 2 * sum(bool(geometries.ANY_START.match(cell)) for cell in cells) >= len(cells) > 0:
            field.kind, field.read = "geometries", partial(self._layer, place)
        elif 2 * sum(bool(LIST.fullmatch(cell)) for cell in cells) > len(cells):
            field.kind, field.read = "vectors", partial(self._vectors, place)
        elif any(map(is_number, cells)) or (cells and all(map(is_almost_number, cells))):
            field.kind = "numbers"
        return field
