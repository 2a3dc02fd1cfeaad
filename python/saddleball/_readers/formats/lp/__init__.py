"""The feasible set of a linear program in the LP format of CPLEX."""

import re
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from ...content import Arrays, Format
from ...highs import Program, feasible_set, portable
from ...numbers import refuse_long_numbers
from ...request import Request
from ...source import Source
from .tokens import KEYWORDS, Token, sections

# Patterns of the kinds of tokens.
_LABEL = r"(?:n?vc|nc)?"
_TERMS = r"(?:s*+n?v(?:s++n?v)*+)?"
_CONSTRAINT = re.compile(rf"{_LABEL}(?P<left>s*+nr)?(?P<terms>{_TERMS})(?P<right>rs*+n)")
_BOUND = re.compile(r"(?P<left>s*+nr)?(?P<terms>v)(?P<right>rs*+n|f|(?<=nrv))")
_VARIABLE = re.compile("v")

_START = re.compile(
    rf"(?:\s*+\\.*+)*+\s*+{KEYWORDS['objective']}\s(?s:.*?)^[ \t]*+(?:{KEYWORDS['constraints']})\s",
    re.MULTILINE | re.IGNORECASE,
)
_LP_SOLVE = re.compile(r"^[ \t]*+(?:min|max)\w*+[ \t]*+:[^;\\]{0,9999}+;", re.MULTILINE | re.IGNORECASE)
_SPELLINGS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
_TOKENS_SHOWN = 20


def _refusal(tokens: list[Token], place: int, fault: str) -> ValueError:
    line = tokens[place].line
    shown = " ".join(token.text for token in tokens[place : place + _TOKENS_SHOWN] if token.line == line)
    return ValueError(f"line {line} {fault}: {shown:.60}")


def _statements(tokens: list[Token], pattern: re.Pattern[str], what: str) -> Iterator[re.Match[str]]:
    kinds = "".join(token.kind for token in tokens)
    position = 0
    while position < len(kinds):
        found = pattern.match(kinds, position)
        if not found:
            raise _refusal(tokens, position, f"starts no {what}")
        yield found
        position = found.end()


def _parts(tokens: list[Token], statement: re.Match[str]) -> list[list[Token]]:
    return [tokens[slice(*statement.span(part))] for part in ("left", "terms", "right")]


def _sum(tokens: list[Token], program: Program) -> str:
    """Terms, or a number, in plain spelling: each with one sign."""
    words = []
    sign = "+"
    for kind, text, _ in tokens:
        if kind == "s":
            sign = "-" if (sign == "-") != (text == "-") else "+"
        else:
            words.append(sign + (portable(text) if kind == "n" else program.variable(text)))
            sign = "" if kind == "n" else "+"
    return " ".join(words)


def _sides(left: list[Token], right: list[Token], program: Program) -> Iterator[str]:
    """What the parts around the terms say of them, each as a relation and a number."""
    if right and right[0].kind == "f":
        yield "free"
    elif right:
        yield f"{_SPELLINGS.get(right[0].text, right[0].text)} {_sum(right[1:], program)}"
    if left:
        yield f"{_MIRRORED[_SPELLINGS.get(left[-1].text, left[-1].text)]} {_sum(left[:-1], program)}"


def _note_the_objective(tokens: list[Token], program: Program) -> None:
    """Only its variables matter."""
    for place, (token, following) in enumerate(zip_longest(tokens, tokens[1:])):
        if token.kind in "ro":
            raise _refusal(tokens, place, "has more than terms in the objective")
        if token.kind == "v" and not (following and following.kind == "c"):
            program.variable(token.text)


def _require_a_clear_start(tokens: list[Token], statement: re.Match[str]) -> None:
    """`x <= 2 y` must not lend its `y` to the next line."""
    first = statement.start()
    if not first or tokens[first].line != tokens[first - 1].line or "c" in statement[0]:
        return
    if tokens[first].kind != "v" or tokens[statement.end() - 1].line != tokens[first].line:
        raise _refusal(tokens, first, "goes on after the number on its right")


def _copy_constraints(tokens: list[Token], program: Program) -> None:
    what = "linear constraint, with all variables on the left and one number on the right"
    for statement in _statements(tokens, _CONSTRAINT, what):
        _require_a_clear_start(tokens, statement)
        left, terms, right = _parts(tokens, statement)
        used = [
            token.text
            for before, token in pairwise([Token("s", "+", 0), *terms])
            if token.kind == "v" and (before.kind != "n" or float(before.text))
        ]
        program.may_cancel |= len(set(used)) < len(used)
        for side in _sides(left, right, program):
            program.constraints += 1
            row = program.row(f"number {program.constraints}")
            program.lines.append(f" {row}: {_sum(terms, program)} {side}")
            program.entries.update((row, name) for name in used)


def _copy_bounds(tokens: list[Token], program: Program) -> None:
    for statement in _statements(tokens, _BOUND, "bound"):
        left, (variable,), right = _parts(tokens, statement)
        sides = reversed([*_sides(left, right, program)])
        program.lines += [f" {program.variable(variable.text)} {side}" for side in sides]


def _read(source: Source, _: Request) -> Arrays:
    if _LP_SOLVE.search(source.start):
        raise ValueError("this is the LP format of lp_solve, not that of CPLEX; have it write MPS")
    refuse_long_numbers(source.text.split("\n"))
    found = list(sections(source.text))
    # HiGHS takes each section only once.
    tokens = {
        name: [token for own, part in found if own == name for token in part] for name in ["", *KEYWORDS]
    }
    if tokens[""]:
        raise _refusal(tokens[""], 0, "stands before 'minimize' or 'maximize'")
    if tokens["nonlinear"]:
        raise _refusal(tokens["nonlinear"], 0, "has a constraint that is not linear, so this is no polytope")

    program = Program(["subject to"])
    _note_the_objective(tokens["objective"], program)
    _copy_constraints(tokens["constraints"], program)
    program.lines.append("bounds")
    _copy_bounds(tokens["bounds"], program)
    for name in filter(tokens.get, ("general", "binary", "semi")):
        listed = (tokens[name][entry.start()] for entry in _statements(tokens[name], _VARIABLE, "variable"))
        program.lines += [name, *(program.variable(token.text) for token in listed)]
    # An objective that names all variables gives them the order of the file.
    program.lines[:0] = ["minimize", *(f" +0 {plain}" for plain in program.variables.values())]
    program.lines.append("end")
    if found[-1][0] != "end":
        program.warnings.append("it ends before 'end', so it may be cut off")
    return feasible_set(program, "lp")


FORMAT = Format(
    "lp",
    "the feasible set of CPLEX's LP format, without integrality",
    _read,
    gives="polytope",
    suffixes=("lp",),
    signature=lambda source: _START.match(source.start),
    extra="files",
)
