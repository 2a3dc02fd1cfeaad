"""The feasible set of a linear program in the LP format of CPLEX.

Each token gets a letter for its kind, so that a pattern of letters says what a statement may look like.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..content import Arrays, Format
from ..highs import NUMBER, Program, feasible_set, portable
from ..numbers import refuse_long_numbers
from ..request import Request
from ..source import Source

_NAME_PART = r"[^\s<>=:+\-*^\[\]\\]"
_TOKEN = re.compile(
    rf"(?P<blank>\s++|\\\*(?:[^*\\]|\*(?!\\))*+\*\\|\\.*+)|(?P<n>{NUMBER}|(?i:inf(?:inity)?)(?!{_NAME_PART}))"
    rf"|(?P<r>[<>]=?|=[<>=]?)|(?P<s>[+-])|(?P<c>:)|(?P<v>(?![(),;./]){_NAME_PART}++(?:\[[^\s\[\]]*+\]{_NAME_PART}*+)*+)|(?P<o>.)"
)
"""A number, a relation, a sign, a colon, a variable or another name, or something else."""
_KEYWORDS = {
    "objective": r"(?:min|max)(?:imi[sz]e|imum)?",
    "constraints": r"subject\s++to|such\s++that|s\.t\.|st\.?|lazy\s++constraints|user\s++cuts",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|integers?",
    "binary": r"bin(?:ary|aries)?",
    "semi-continuous": r"semi(?:s|-continuous)?",
    "not linear": r"sos|general\s++constraints|pwlobj|pwl",
    "end": r"end",
}
_KEYWORD = {
    name: re.compile(rf"(?:{words})(?!\S)", re.IGNORECASE) for name, words in reversed(_KEYWORDS.items())
}
_ANY_KEYWORD = re.compile(rf"(?:{'|'.join(_KEYWORDS.values())})(?!\S)", re.IGNORECASE)
_USED_AS_A_NAME = re.compile(r"[ \t]*+(?:[<>=:]|(?i:free)\b)")
_STARTS_A_TERM = re.compile(r"[ \t]*+[+-]")
_CONSTRAINT = re.compile(
    r"(?:[vn]c)?(?:(?P<low>s*+n)(?P<left>r))?(?P<terms>(?:s*+n?v(?:s++n?v)*+)?)(?P<right>r)(?P<side>s*+n)"
)
_BOUND = re.compile(r"(?:s*+nr)?vrs*+n(?!rv[^r]|rv$)|s*+nrv|vf")
_START = re.compile(
    rf"(?:\s*+\\.*+)*+\s*+{_KEYWORDS['objective']}\s(?s:.*?)^[ \t]*+(?:{_KEYWORDS['constraints']})\s",
    re.MULTILINE | re.IGNORECASE,
)
_LP_SOLVE = re.compile(r"^[ \t]*+(?:min|max)\w*+[ \t]*+:[^;\\]{0,9999}+;", re.MULTILINE | re.IGNORECASE)
_RELATIONS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}


class _Token(NamedTuple):
    kind: str
    text: str
    line: int


def _keyword(
    text: str, position: int, section: str, before: _Token | None, line: int
) -> tuple[str, int] | None:
    """The section that starts here, and where its keyword ends. After a sign or a factor, it is a variable."""
    if not _ANY_KEYWORD.match(text, position):
        return None
    name, found = next(
        (name, found) for name, words in _KEYWORD.items() if (found := words.match(text, position))
    )
    follows_an_operator = before is not None and (
        before.kind in "sr" or (before.kind == "c" and before.line == line and section != "objective")
    )
    may_have_terms = name == "objective" or (name == "constraints" and section == "objective")
    is_name = _USED_AS_A_NAME.match(text, found.end()) or (
        _STARTS_A_TERM.match(text, found.end()) and not may_have_terms
    )
    is_factor = (
        before is not None
        and before.kind == "n"
        and before.line == line
        and name != "end"
        and not may_have_terms
    )
    if follows_an_operator or is_factor or (name == "objective" and section) or (is_name and section):
        return None
    return name, found.end()


def _sections(text: str) -> Iterator[tuple[str, list[_Token]]]:
    section = ""
    tokens: list[_Token] = []
    line = 1
    position = 0
    while section != "end" and (found := _TOKEN.match(text, position)):
        kind = found.lastgroup or ""
        end = found.end()
        if kind == "v" and (
            keyword := _keyword(text, position, section, tokens[-1] if tokens else None, line)
        ):
            yield section, tokens
            section, end = keyword
            tokens = []
        elif kind != "blank":
            is_free = (
                section == "bounds" and found[0].lower() == "free" and bool(tokens) and tokens[-1].kind == "v"
            )
            tokens.append(_Token("f" if is_free else kind, found[0], line))
        line += text.count("\n", position, end)
        position = end
    yield section, tokens


def _statements(tokens: list[_Token], pattern: re.Pattern[str], what: str) -> Iterator[re.Match[str]]:
    kinds = "".join(token.kind for token in tokens)
    position = 0
    while position < len(kinds):
        found = pattern.match(kinds, position)
        if not found:
            shown = " ".join(
                token.text
                for token in tokens[position : position + 20]
                if token.line == tokens[position].line
            )
            raise ValueError(f"line {tokens[position].line} starts no {what}: {shown:.60}")
        yield found
        position = found.end()


def _copy(tokens: list[_Token], program: Program) -> str:
    words: list[tuple[str, str]] = []
    is_negative = False
    for kind, text, line in tokens:
        if kind == "s":
            is_negative ^= text == "-"
            continue
        if kind == "v":
            if text.count("(") != text.count(")"):
                raise ValueError(
                    f"line {line} has {text!r:.40}, but the LP format has no parentheses around terms"
                )
            text = program.variable(text)
        is_after_factor = kind == "v" and bool(words) and words[-1][0] == "n"
        sign = "" if kind in "rf" or is_after_factor else "-" if is_negative else "+"
        words.append((kind, sign + (portable(text) if kind == "n" else _RELATIONS.get(text, text))))
        is_negative = False
    return " ".join(word for _, word in words)


def _copy_constraints(tokens: list[_Token], program: Program) -> bool:
    """Returns whether any row names a variable twice."""
    has_repeats = False
    what = "linear constraint, with all variables on the left and one number on the right"
    for found in _statements(tokens, _CONSTRAINT, what):
        terms, low, left, right, side = (
            tokens[slice(*found.span(part))] for part in ("terms", "low", "left", "right", "side")
        )
        following = tokens[found.end() : found.end() + 2]
        if (
            following
            and following[0].line == side[-1].line
            and following[0].kind in "sv"
            and following[-1].kind != "c"
        ):
            raise ValueError(
                f"line {side[-1].line} must end after the number on its right, or name the next constraint"
            )
        is_zero = [token.kind == "n" and not float(token.text) for token in terms]
        used = [
            token.text for k, token in enumerate(terms) if token.kind == "v" and not (k and is_zero[k - 1])
        ]
        has_repeats |= len(set(used)) < len(used)
        sides = [_copy(right + side, program)]
        if low:
            sides.append(f"{_MIRRORED[_copy(left, program)]} {_copy(low, program)}")
        for relation in sides:
            row = program.row(f"{program.constraints + 1} of the file")
            program.constraints += 1
            program.lines.append(f" {row}: {_copy(terms, program)} {relation}")
            program.entries.update((row, name) for name in used)
    return has_repeats


def _copy_bounds(tokens: list[_Token], program: Program) -> None:
    for found in _statements(tokens, _BOUND, "bound"):
        own = tokens[found.start() : found.end()]
        place = found[0].index("v")
        variable = _copy([own[place]], program).lstrip("+")
        if place:
            relation = _MIRRORED[_copy(own[place - 1 : place], program)]
            program.lines.append(f" {variable} {relation} {_copy(own[: place - 1], program)}")
        if own[place + 1 :]:
            program.lines.append(f" {variable} {_copy(own[place + 1 :], program)}")


def _read(source: Source, _: Request) -> Arrays:
    if _LP_SOLVE.search(source.start):
        raise ValueError("this is the LP format of lp_solve, not that of CPLEX; have it write MPS")
    refuse_long_numbers(source.text.split("\n"))
    program = Program()
    # Each section is copied once, since HiGHS takes no second one.
    sections: dict[str, list[_Token]] = {name: [] for name in ["", *_KEYWORDS]}
    last = ""
    for last, tokens in _sections(source.text):
        sections[last] += tokens
    for token in sections[""][:1]:
        raise ValueError(f"line {token.line} has {token.text!r:.40} before 'minimize' or 'maximize'")
    for token in sections["not linear"][:1]:
        raise ValueError(f"line {token.line} has a constraint that is not linear, so this is no polytope")
    objective = sections["objective"]
    for token, following in zip(objective, [*objective[1:], None], strict=False):
        if token.kind == "r":
            raise ValueError(f"line {token.line} has a constraint before 'subject to'")
        if token.kind == "v" and not (following and following.kind == "c"):
            program.variable(token.text)
    program.lines.append("subject to")
    has_repeats = _copy_constraints(sections["constraints"], program)
    program.lines.append("bounds")
    _copy_bounds(sections["bounds"], program)
    for name in ("general", "binary", "semi-continuous"):
        listed = [
            program.variable(sections[name][found.start()].text)
            for found in _statements(sections[name], re.compile("v"), "variable")
        ]
        program.lines += [name, *listed] * bool(listed)
    # An objective that names all variables gives them the order of the file.
    program.lines[:0] = ["minimize", *(f" +0 {plain}" for plain in program.variables.values())]
    program.lines.append("end")
    if last != "end":
        program.warnings.append("it ends before 'end', so it may be cut off")
    return feasible_set(program, "lp", may_cancel=has_repeats)


FORMAT = Format(
    "lp",
    "the feasible set of CPLEX's LP format, without integrality",
    _read,
    gives="polytope",
    suffixes=("lp",),
    signature=lambda source: _START.match(source.start),
    extra="files",
)
