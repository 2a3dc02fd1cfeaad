"""The feasible set of a linear program in the LP format of CPLEX."""

import math
import re
from collections.abc import Iterator
from itertools import zip_longest

from ...content import Arrays, Format
from ...programs import Program, as_side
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


def _terms(tokens: list[Token]) -> Iterator[tuple[str, float]]:
    """Each variable with its coefficient."""
    start = 0
    for place, token in enumerate(tokens):
        if token.kind == "v":
            yield token.text, _signed(tokens[start:place])
            start = place + 1


def _signed(tokens: list[Token]) -> float:
    """The value of any signs and a number, which is 1 if it is missing."""
    return math.prod(float(text if kind == "n" else f"{text}1") for kind, text, _ in tokens)


def _limits(left: list[Token], right: list[Token]) -> Iterator[tuple[str, float]]:
    """What the parts around the terms say of them, each as a relation and a number."""
    if right and right[0].kind == "f":
        yield from [("<=", math.inf), (">=", -math.inf)]
    elif right:
        yield _SPELLINGS.get(right[0].text, right[0].text), as_side(_signed(right[1:]))
    if left:
        yield _MIRRORED[_SPELLINGS.get(left[-1].text, left[-1].text)], as_side(_signed(left[:-1]))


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


def _read_constraints(tokens: list[Token], program: Program) -> None:
    """Adds a row for each limit of each constraint, so a range gives two."""
    what = "linear constraint, with all variables on the left and one number on the right"
    for statement in _statements(tokens, _CONSTRAINT, what):
        _require_a_clear_start(tokens, statement)
        left, middle, right = _parts(tokens, statement)
        terms = [(program.variable(name), value) for name, value in _terms(middle)]
        if any(math.isinf(value) for _, value in terms):
            raise _refusal(tokens, statement.start(), "has an infinite coefficient")
        for relation, side in _limits(left, right):
            if statement[0][1:2] == "c":
                program.row_names[len(program.sides)] = tokens[statement.start()].text
            program.entries += [(len(program.sides), *term) for term in terms]
            program.sides.append(
                (-math.inf if relation == "<=" else side, math.inf if relation == ">=" else side)
            )


def _read_bounds(tokens: list[Token], program: Program) -> None:
    """A later bound replaces an earlier one."""
    for statement in _statements(tokens, _BOUND, "bound"):
        left, (variable,), right = _parts(tokens, statement)
        program.variable(variable.text)
        for relation, bound in _limits(left, right):
            if relation != "<=":
                program.lower[variable.text] = bound
            if relation != ">=":
                program.upper[variable.text] = bound


def _read_types(section: str, tokens: list[Token], program: Program) -> None:
    for statement in _statements(tokens, _VARIABLE, "variable"):
        name = tokens[statement.start()].text
        program.variable(name)
        (program.semicontinuous if section == "semi" else program.integers).add(name)
        if section == "binary":
            program.lower[name] = max(program.lower.get(name, 0), 0)
            program.upper[name] = min(program.upper.get(name, 1), 1)


@Format("lp", "polytope", suffixes="lp", signature=lambda source: _START.match(source.start), extra="files")
def read(source: Source, request: Request) -> Arrays:
    """The feasible set of CPLEX's LP format, without integrality."""
    if _LP_SOLVE.search(source.start):
        raise ValueError("this is the LP format of lp_solve, not that of CPLEX; have it write MPS")
    found = list(sections(source.text))
    tokens = {
        name: [token for own, part in found if own == name for token in part] for name in ["", *KEYWORDS]
    }
    # Above the objective, nothing else can stand, so a comment between `\*` and `*\` may have several lines.
    if tokens[""] and tokens[""][-1].text != "*":
        raise _refusal(tokens[""], 0, "stands before 'minimize' or 'maximize'")
    if tokens["nonlinear"]:
        raise _refusal(tokens["nonlinear"], 0, "has a constraint that is not linear, so this is no polytope")

    program = Program(request)
    _note_the_objective(tokens["objective"], program)
    _read_constraints(tokens["constraints"], program)
    _read_bounds(tokens["bounds"], program)
    for section in ("general", "binary", "semi"):
        _read_types(section, tokens[section], program)
    negative = program.with_only_a_negative_upper_bound()
    program.doubt(negative, "a negative upper bound has no lower one", "keeps the lower bound of 0")
    if found[-1][0] != "end":
        request.doubt("it ends before 'end', so it may be cut off", "reads what is there")
    return program.feasible_set()
