"""Rows in brackets, as Python, NumPy, PyTorch, MATLAB, Julia, C and Mathematica write them."""

import re
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .. import documents
from ..content import Format, Table
from ..fields import from_array
from ..records import Line, from_lists
from ..request import Request
from ..source import Source
from .json import from_list

_COMMENT = re.compile(r"(?:#(?![A-Z/0-9]{3})|//|%[ %]).*")
_ASSIGNMENT = r"(?:(?:[A-Za-z_][\w.]*+[ \t]*+(?:\[[0-9]*+\][ \t]*+)*+){1,4}+=\s*+)?"
_CALL = r"(?:(?:\w++\.){0,2}(?:array|asarray|matrix|tensor|Tensor|Array)\()?"
_OPENING = re.compile(
    rf"\s*+{_ASSIGNMENT}(?P<call>{_CALL})(?=[\[({{][\s\[({{]*+(?:[-+\u2212]?\.?[0-9]|np\.))"
)
_KEYWORDS = re.compile(r"\b(?:dtype|device|requires_grad|grad_fn)=[^,()\n]++")
_SCALAR = re.compile(r"np\.(?:float|u?int)[0-9]++\(([^()]*+)\)")
_TOKEN = re.compile(
    r"[\[({](?P<row>[^\[\](){}]*+)[\])}]|(?P<open>[\[({])|(?P<close>[\])}])|[\s,;]++|(?P<other>\S++)"
)
_ROW_END = re.compile(r"[0-9.][\s,]*+[\])}]([\s,]*+[\])}])?")
_PARTNERS = dict(zip("[({", "])}", strict=True))


def _signature(source: Source) -> bool:
    text = _COMMENT.sub("", source.start)
    opening = _OPENING.match(text)
    if not opening or source.suffix in documents.SUFFIXES:
        return False
    # Otherwise `[1] 0.5 2` or `(0, 0),7` starts a table.
    tokens = islice(_TOKEN.finditer(text, opening.end()), 4)
    is_nested = bool(re.match(r".\s*+[\[({]", text[opening.end() :]))
    return is_nested or not any(token["other"] for token in tokens) or len(source.start) < len(source.text)


def _innermost(text: str, start: int, calls: list[str]) -> Iterator[tuple[int, str, int]]:
    """The line, the content and the depth of each pair of brackets that holds no other."""
    unclosed = list(calls)
    number = text.count("\n", 0, start) + 1
    for token in _TOKEN.finditer(text, start):
        word = token[0]
        if token["other"] in ("...", "...,"):
            raise ValueError(
                f"line {number} has '...', where printing has left out rows; save the array instead"
            )
        if token["other"]:
            raise ValueError(f"line {number} has {word!r:.40} outside the brackets of a row")
        # A row is one token, which both opens and closes a bracket.
        is_row = token["row"] is not None
        if token["open"] or is_row:
            unclosed.append(word[0])
        if is_row:
            yield number, token["row"], len(unclosed)
        if (token["close"] or is_row) and (not unclosed or _PARTNERS[unclosed.pop()] != word[-1]):
            raise ValueError(f"line {number} closes a bracket that is not open")
        number += word.count("\n")
    if unclosed:
        raise ValueError("it ends before its last bracket closes")


def _rows_of_one_list(first: int, content: str) -> list[Line]:
    """In MATLAB and Julia, a semicolon or a new line ends a row."""
    lines = enumerate(content.split("\n"), first)
    return [(number, row) for number, line in lines for row in line.split(";") if row.strip()]


@Format("brackets", "both", signature=_signature)
def read(source: Source, request: Request) -> Table:
    """Rows such as `[0, 1]` or `(0, 1)`, and printed arrays."""
    text = _KEYWORDS.sub("", _COMMENT.sub("", source.text))
    text = _SCALAR.sub(r"\1", text)
    opening = _OPENING.match(text)
    calls = ["("] if opening and opening["call"] else []
    outermost = 1 + len(calls)
    found = list(_innermost(text, opening.end(), calls)) if opening else []
    if not found:
        raise ValueError("it does not start with numbers in brackets")
    if odd := next((number for number, _, depth in found if depth != found[0][2]), None):
        raise ValueError(f"line {odd} has a row at another depth of brackets than the first row")
    rows = [(number, content) for number, content, _ in found]
    if len(found) == 1 and found[0][2] == outermost:
        rows = _rows_of_one_list(*rows[0])
        if ";" not in found[0][1]:
            request.doubt(
                "it is one list, which may be one row or a column", "takes each of its lines as a row"
            )
    values = from_lists(rows, request)
    # A list that closes right after a row holds a ring, or a frame. A contour has each row in one of its own.
    ends = [k + 1 for k, end in enumerate(_ROW_END.findall(text)) if end]
    if found[0][2] > outermost + 1 and len(ends) < len(rows) and (len(ends) > 1 or request.takes_polygons):
        return from_list([part.tolist() for part in np.split(values, ends[:-1])], request)
    return from_array(values, request)
