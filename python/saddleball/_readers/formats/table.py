"""Tables of text, which is what a file is if it is nothing else."""

from ..content import Format, Table
from ..request import Request
from ..source import Source
from ..tables import compound, read_text


def read(source: Source, request: Request) -> Table:
    return compound.read(source, request) or read_text(source.text, request)


FORMAT = Format(
    "table",
    "CSV and other tables of text, also with a column of WKT, hexadecimal WKB or lists",
    read,
    gives="both",
    suffixes=("table",),
)
