"""Excel workbooks, read by openpyxl, or by xlrd in the old format. A sheet's rows are the records of a table."""

import io
import re
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..._input.extras import require
from ..._input.places import abridged
from ..._native import Records
from ..columns import choose_part
from ..content import Format, Table
from ..numbers import is_number
from ..request import Request
from ..source import Source
from ..tables import read_records

_OLD_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_COMMENT = re.compile(r"# |//")
_CELL_BYTES = 8


class _Sheet(NamedTuple):
    """The values of one sheet, row by row."""

    name: str
    is_visible: bool
    rows: list[list[Any]]


class _Merit(NamedTuple):
    """What makes a sheet likely to be the one that is meant, with the weightiest first."""

    has_numbers: bool
    has_content: bool
    is_visible: bool


def _is_formula(cell: object) -> bool:
    return str(cell).startswith("=") or type(cell).__name__.endswith("Formula")


def _sheets(data: bytes) -> list[_Sheet]:
    """Reads an `.xlsx` workbook. A formula counts as the value that was stored with it."""

    def load(values_only: bool) -> Iterator[_Sheet]:
        openpyxl = require("openpyxl", "files")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=values_only, keep_links=False
        )
        for sheet in book.worksheets:
            # The size that a sheet declares may be wrong either way.
            sheet.reset_dimensions()
            yield _Sheet(sheet.title, sheet.sheet_state == "visible", [*map(list, sheet.values)])

    sheets = list(load(values_only=False))
    if any(_is_formula(cell) for sheet in sheets for row in sheet.rows for cell in row):
        for sheet, stored in zip(sheets, load(values_only=True), strict=True):
            for row, values in zip(sheet.rows, stored.rows, strict=True):
                # A formula that was never computed stays, and shows as damage, unless it may give the empty text.
                pairs = zip(row, values, strict=True)
                row[:] = [cell if value is None and '""' not in str(cell) else value for cell, value in pairs]
    return sheets


def _old_sheets(data: bytes) -> list[_Sheet]:
    """Reads an `.xls` workbook, with the values that openpyxl would give."""
    xlrd = require("xlrd", "files")
    book = xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#N/A")
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
        return cell.value

    return [
        _Sheet(own.name, not own.visibility, [[*map(value, row)] for row in own.get_rows()])
        for own in book.sheets()
    ]


def _cell(value: Any) -> tuple[str, float | None]:
    """Its text, for names and labels, and its number."""
    if type(value) in (int, float):
        return str(value).removesuffix(".0"), float(value)
    return "" if value is None else " ".join(str(value).removesuffix(" 00:00:00").split()), None


def _records(sheet: _Sheet, source: Source, request: Request) -> Records:
    """Without the empty columns at the left, and with all rows of one width."""
    rows = []
    places: set[int] = set()
    for number, row in enumerate(sheet.rows, 1):
        cells = [*map(_cell, row)]
        filled = [k for k, (text, _) in enumerate(cells) if text]
        is_comment = filled and request.comments is not False and _COMMENT.match(cells[filled[0]][0])
        if filled and not is_comment and number > request.skip_lines:
            rows.append((number, cells))
            places.update(filled)
    first, end = min(places, default=0), max(places, default=0) + 1
    source.check_expansion(_CELL_BYTES * len(rows) * (end - first))
    return Records.of_sheet([(number, (cells + [_cell(None)] * end)[first:end]) for number, cells in rows])


@Format(
    "excel",
    "both",
    magic=lambda source: source.data.startswith(_OLD_MAGIC) or "xl/workbook.xml" in source.members,
    extra="files",
)
def read(source: Source, request: Request) -> Table:
    """A sheet of an `.xlsx`, `.xlsm` or `.xls` workbook, as a table."""
    is_old = not source.members
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = (_old_sheets if is_old else _sheets)(source.data)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # The libraries let the errors of ZIP and XML through.
        raise ValueError(f"the workbook cannot be read: {error!s:.200}") from None

    def merit(sheet: _Sheet) -> _Merit:
        has_numbers = any(is_number(str(cell).strip()) for row in sheet.rows for cell in row)
        return _Merit(has_numbers, has_numbers or any(map(any, sheet.rows)), sheet.is_visible)

    merits = [*map(merit, sheets)]
    candidates = [k for k, own in enumerate(merits) if own == max(merits) and own.has_content]
    sheet = sheets[choose_part([own.name for own in sheets], candidates, "sheet", request)]
    try:
        return read_records(_records(sheet, source, request), "\t", request)
    except ValueError as error:
        raise type(error)(f"sheet {abridged([sheet.name])}: {error}") from None
