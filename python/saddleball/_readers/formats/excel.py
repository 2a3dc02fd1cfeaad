"""Excel workbooks, read by openpyxl, or by xlrd in the old format. A sheet's rows are the records of a table."""

import io
import re
import warnings
from itertools import zip_longest
from typing import Any, NamedTuple

from ..._input.extras import require
from ..._input.places import abridged
from ..._native import Records
from ..columns import choose_part
from ..content import Format, Table
from ..numbers import is_number
from ..request import Request
from ..source import Source
from ..tables import comments, read_records

_OLD_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_CELL_BYTES = 8


class _Sheet(NamedTuple):
    name: str
    is_visible: bool
    rows: list[list[Any]]


def _sheets(data: bytes) -> list[_Sheet]:
    def cells(sheet: Any) -> Any:
        # The size that a sheet declares may be wrong either way.
        sheet.reset_dimensions()
        return sheet.iter_rows(values_only=True)

    def value(stored: Any, formula: Any) -> Any:
        # A formula that was never computed shows as damage, unless it may give the empty text.
        return formula if stored is None and '""' not in str(formula) else stored

    load = require("openpyxl", "files").load_workbook
    books = [
        load(io.BytesIO(data), read_only=True, data_only=only, keep_links=False) for only in (True, False)
    ]
    sheets = []
    for sheet, twin in zip(*(book.worksheets for book in books), strict=True):
        rows = [
            [value(*pair) for pair in zip_longest(*row)]
            for row in zip(cells(sheet), cells(twin), strict=True)
        ]
        sheets.append(_Sheet(sheet.title, sheet.sheet_state == "visible", rows))
    return sheets


def _old_sheets(data: bytes) -> list[_Sheet]:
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
    rows = {
        number: [*map(_cell, row)] for number, row in enumerate(sheet.rows, 1) if number > request.skip_lines
    }
    filled = {
        number: own for number, row in rows.items() if (own := [k for k, (text, _) in enumerate(row) if text])
    }
    first = min((own[0] for own in filled.values()), default=0)
    end = max((own[-1] + 1 for own in filled.values()), default=0)
    source.check_expansion(_CELL_BYTES * len(filled) * (end - first))
    kept = [(number, (rows[number] + [_cell(None)] * end)[first:end]) for number in filled]
    is_comment = re.compile(f"{comments.MARK}(?: |$)").match
    is_row = [
        request.comments is False or not is_comment(cells[0][0]) or cells[0][0] == "#" for _, cells in kept
    ]
    return Records.of_sheet([row for row, counts in zip(kept, is_row, strict=True) if counts])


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

    def merit(sheet: _Sheet) -> tuple[bool, bool, bool]:
        has_numbers = any(is_number(str(cell).strip()) for row in sheet.rows for cell in row)
        return has_numbers, any(map(any, sheet.rows)) or has_numbers, sheet.is_visible

    merits = [*map(merit, sheets)]
    candidates = [k for k, own in enumerate(merits) if own == max(merits) and own[1]]
    sheet = sheets[choose_part([own.name for own in sheets], candidates, "sheet", request)]
    try:
        return read_records(_records(sheet, source, request), "\t", request)
    except ValueError as error:
        raise type(error)(f"sheet {abridged([sheet.name])}: {error}") from None
