"""Finds the delimiter of a table, with CleverCSV, and cuts the text into records."""

import re

from ..._native import Records
from ..numbers import is_number
from ..records import with_plain_spaces
from ..request import Request

SPACES = " "
"""The delimiter that stands for any run of white space."""
QUOTED_CELL = r'(?<![^\s,;|])"(?:[^"]++|"")*+"(?![^\s,;|#/])'

_DELIMITERS = "\t;|, "
"""Where several fit equally well, the first is taken."""
_DECLARED = re.compile(r'\s*+"?sep=(.)"?[,;]*+$', re.MULTILINE)
_BRACKETS = r"(?:\b[A-Za-z]{5,}+[ ZM]*+)?[\[{(][-+.0-9eE, A-Z]*+[)\]}]"
"""The innermost ones of a geometry or a list."""
_DEEPEST_BRACKETS = 5
_REMARK = r"(?:^[ \t]*+|(?<=[0-9])[ \t]++)(?:#|//).*"
_DECIMAL_COMMA = re.compile(r"(?<!\S)[-+]?[0-9]++,[0-9]++(?:[eE][-+]?[0-9]++)?(?!\S)")
_CHARACTERS_SEEN = 2**18
_TOP_LINES = 200
_LINES_SEEN = 20
_LONGEST_LINE = 2000


def _without_padding(lines: list[str]) -> list[str]:
    """The detector would take it for empty cells. Between white space, it does not know decimal commas either."""
    lines = [re.sub(r" ?([,;|\t]) ?", r"\1", re.sub(" +", " ", line.strip(" "))) for line in lines]
    if len({line.count("\t") for line in lines}) > 1 and all(map(is_number, " ".join(lines).split())):
        lines = [" ".join(line.split()) for line in lines]
    has_decimal_commas = any(len(_DECIMAL_COMMA.findall(line)) > 1 for line in lines)
    return [_DECIMAL_COMMA.sub("0", line) for line in lines] if has_decimal_commas else lines


def _sample(text: str, request: Request) -> str:
    """Some lines of data. What a cell holds in quotes or brackets, or as a phrase, says nothing of the delimiter."""
    top = "\n".join(text[:_CHARACTERS_SEEN].split("\n")[:_TOP_LINES]).replace("\xa0", " ")
    pattern = f"({QUOTED_CELL})" if request.comments is False else f"({QUOTED_CELL})|{_REMARK}"
    top = re.sub(pattern, lambda part: "0" if part[1] else "", top, flags=re.MULTILINE)
    top = re.sub(r"(?<=[^\W\d]) +(?=[^\W\d])", "", top)
    for _ in range(_DEEPEST_BRACKETS):
        top = re.sub(_BRACKETS, "0", top)
    lines = [line for line in top.split("\n") if re.search("[0-9]", line)]
    # Titles stand at the top.
    return "\n".join(
        line[:_LONGEST_LINE] for line in _without_padding(lines[len(lines) // 3 :][-_LINES_SEEN:])
    )


def find_delimiter(text: str, request: Request) -> tuple[str, str]:
    """The delimiter, and the text without a first line that declares it, as `sep=;` does."""
    if declared := _DECLARED.match(text):
        return request.delimiter or declared[1], "\n" * declared[0].count("\n") + text[declared.end() :]
    if request.delimiter is not None:
        return request.delimiter, text
    sample = _sample(text, request)
    is_comma_a_mark = request.decimal == "," and '"' not in text
    candidates = [mark for mark in _DELIMITERS if mark in sample and not (mark == "," and is_comma_a_mark)]
    if len(candidates) < 2:
        # A single column has no delimiter, so any will do that its cells lack.
        return next(iter(candidates), "\t"), text
    # Importing the detector takes longer than reading most files.
    from clevercsv.consistency import ConsistencyDetector
    from clevercsv.dialect import SimpleDialect

    dialects = [SimpleDialect(mark, "", "") for mark in candidates]
    scores = ConsistencyDetector(skip=False).compute_consistency_scores(sample, dialects)
    return str(max(dialects, key=lambda dialect: scores[dialect].Q or 0).delimiter), text


def records_of(text: str, delimiter: str) -> Records:
    if delimiter == SPACES:
        text = with_plain_spaces(text)
    elif not delimiter.isascii():
        text, delimiter = text.replace(delimiter, "\x1f"), "\x1f"
    if '"' in text and ' "' in text:
        # In CSV, spaces before a quote would make it plain text. Between spaces, an empty cell would vanish.
        padding = "" if delimiter == SPACES else rf"(?:(?<![^\n{re.escape(delimiter)}]) ++)?"
        text = re.sub(f"{padding}({QUOTED_CELL})", lambda cell: '" "' if cell[1] == '""' else cell[1], text)
    return Records.of_text(text, ord(delimiter), True)


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    records = records_of(line, delimiter)
    return records.row(0)[1] if len(records) else []
