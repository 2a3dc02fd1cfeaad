"""Excel workbooks, read by openpyxl and xlrd. A sheet then goes the way of any table, with its rows as lines."""

import datetime
import io
import warnings
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

from ..._input.extras import require
from ..._input.places import abridged
from .. import archives
from ..columns import places_of
from ..content import Format, Table
from ..numbers import is_number, parse
from ..request import Request
from ..source import Source
from . import table

_OLD_MAGIC = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

Rows = list[list[Any]]
Sheets = dict[str, Callable[[], Rows]]


def _trimmed(row: Iterable[Any]) -> list[Any]:
    cells = list(row)
    while cells and cells[-1] in (None, ""):
        cells.pop()
    return cells


def _rows(data: bytes, name: str, workbook: Any) -> Rows:
    def cells_of(book: Any) -> Rows:
        # The size that a sheet declares may be wrong either way.
        book[name].reset_dimensions()
        return [_trimmed(row) for row in book[name].iter_rows(values_only=True)]

    formulas = cells_of(workbook)
    if not any(_may_be_formula(cell) for row in formulas for cell in row):
        return formulas
    values = cells_of(_open(data, values_only=True))
    for row, own in zip(formulas, values, strict=True):
        own += [None] * (len(row) - len(own))
        # A program that writes a formula does not compute it. The formula then shows as damage.
        own[:] = [
            cell if value is None and not _may_give_nothing(cell) else value
            for cell, value in zip(row, own, strict=True)
        ]
    return values


def _may_give_nothing(cell: object) -> bool:
    """Whether a formula may give the empty text, which is stored as no value."""
    return isinstance(cell, str) and '""' in cell


def _may_be_formula(cell: object) -> bool:
    return str(cell).startswith("=") or type(cell).__name__.endswith("Formula")


def _open(data: bytes, values_only: bool) -> Any:
    openpyxl = require("openpyxl", "files")
    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values_only, keep_links=False)


def _sheets(data: bytes) -> Sheets:
    """Hidden sheets come last."""
    workbook = _open(data, values_only=False)
    sheets = sorted(workbook.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
    return {sheet.title: partial(_rows, data, sheet.title, workbook) for sheet in sheets}


def _old_sheets(data: bytes) -> Sheets:
    xlrd = require("xlrd", "files")
    workbook = xlrd.open_workbook(file_contents=data, ragged_rows=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        match cell.ctype:
            case xlrd.XL_CELL_DATE:
                return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
            case xlrd.XL_CELL_ERROR:
                return xlrd.error_text_from_code.get(cell.value, "#N/A")
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
        return cell.value

    def rows(sheet: Any) -> Rows:
        return [_trimmed(map(value, row)) for row in sheet.get_rows()]

    sheets = sorted(workbook.sheets(), key=lambda sheet: sheet.visibility != 0)
    return {sheet.name: partial(rows, sheet) for sheet in sheets}


def _decimal_mark(rows: Rows) -> str | None:
    """A comma if the cells of text show that. Numeric cells have no mark, so they show nothing."""
    texts = {cell.strip() for row in rows for cell in row if isinstance(cell, str)}
    numbers = [text for text in texts if ("," in text or "." in text) and is_number(text)]
    is_shown = any(parse(text, ".") is None for text in numbers)
    return "," if is_shown and all("," in text and parse(text, ",") is not None for text in numbers) else None


def _text(cell: Any, decimal: str) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0").replace(".", decimal)
    if isinstance(cell, datetime.date | datetime.time):
        return cell.isoformat().removesuffix("T00:00:00")
    text = "" if cell is None else " ".join(str(cell).split())
    return '"' + text.replace('"', '""') + '"' if '"' in text else text


def _as_text(rows: Rows, decimal: str) -> str:
    """Without the empty columns at the left, and with all rows of one width."""
    first = min(
        (
            next(k for k, cell in enumerate(row) if cell not in (None, ""))
            for row in map(_trimmed, rows)
            if row
        ),
        default=0,
    )
    width = max(map(len, rows), default=0)
    return "\n".join(
        "\t".join([*(_text(cell, decimal) for cell in row[first:]), *[""] * (width - len(row))])
        if row
        else ""
        for row in rows
    )


def _has_numbers(rows: Rows) -> bool:
    return any(type(cell) in (int, float) for row in rows for cell in row)


def _chosen(sheets: Sheets, request: Request) -> tuple[str, Rows, list[str]]:
    """The name and the rows of the sheet to read, and the other sheets that could have been meant."""
    names = list(sheets)
    if request.sheet is not None:
        name = names[places_of(request.sheet, names, len(names), "sheet")[0]]
        return name, sheets[name](), []
    filled = {name: rows for name in names if any(rows := sheets[name]())}
    numeric = [name for name, rows in filled.items() if _has_numbers(rows)] or list(filled)
    if not numeric:
        raise LookupError("all its sheets are empty")
    return numeric[0], filled[numeric[0]], numeric[1:]


def _read(source: Source, request: Request) -> Table:
    try:
        with warnings.catch_warnings(action="ignore"):
            sheets = (_old_sheets if source.data.startswith(_OLD_MAGIC) else _sheets)(source.data)
            name, rows, others = _chosen(sheets, request)
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # The libraries let the errors of ZIP and XML through.
        raise ValueError(f"the workbook cannot be read: {error!s:.200}") from None
    rows[: request.skip_lines] = [[] for _ in rows[: request.skip_lines]]
    request = replace(request, delimiter="\t", decimal=request.decimal or _decimal_mark(rows))
    try:
        found = table.read(source.with_text(_as_text(rows, request.decimal or ".")), request)
    except ValueError as error:
        raise ValueError(f"sheet {abridged([name])}: {error}") from None
    found.notes.insert(0, f"sheet: {abridged([name])}")
    if others:
        found.warnings.append(
            f"sheet {abridged([name])} is read, and not {abridged(others)}; choose with --sheet"
        )
    return found


FORMAT = Format(
    "excel",
    "a sheet of an `.xlsx`, `.xlsm` or `.xls` workbook, as a table",
    _read,
    gives="both",
    magic=lambda source: source.data.startswith(_OLD_MAGIC) or "xl/workbook.xml" in archives.members(source),
    extra="files",
)
