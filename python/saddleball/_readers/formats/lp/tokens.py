"""Cuts an LP file into sections of tokens.

The kind of a token is a letter, so that a pattern of letters can say what a statement may look like: `n` for a
number, `v` for a variable or a label, `s` for a sign, `r` for a relation, `c` for a colon, `f` for the word
`free`, `q` for a part of a quadratic term, and `o` for any other character.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

_IN_A_NAME = r"[^\s<>=:+\-*^\[\]\\]"
_KINDS = {
    "blank": r"\s++|\\.*+",
    "n": rf"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?|(?i:inf(?:inity)?)(?!{_IN_A_NAME})",
    "r": r"[<>]=?|=[<>=]?",
    "s": r"[+-]",
    "c": r":",
    "q": r"[\[\]*^/]",
    "v": rf"(?![(),;.]){_IN_A_NAME}++(?:\[[^\s\[\]]*+\]{_IN_A_NAME}*+)*+",
    "o": r".",
}
_TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _KINDS.items()))

KEYWORDS = {
    "objective": r"(?:min|max)(?:imi[sz]e|imum)?",
    "constraints": r"subject\s++to|such\s++that|s\.t\.|st\.?|lazy\s++constraints|user\s++cuts",
    "nonlinear": r"sos|general\s++constraints|pwlobj|pwl",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|integers?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi(?:s|-continuous)?",
    "end": r"end",
}
_KEYWORD = re.compile(
    "|".join(rf"(?P<{name}>{words})(?!\S)" for name, words in KEYWORDS.items()), re.IGNORECASE
)
_FOLLOWS_A_NAME = re.compile(r"[ \t]*+(?:[<>=:]|(?i:free)\b)")
_SIGN = re.compile(r"[ \t]*+[+-]")


class Token(NamedTuple):
    """A name, a number or an operator, and the line on which it stands."""

    kind: str
    text: str
    line: int


def _opens_a_section(keyword: re.Match[str], section: str, before: Token | None, line: int) -> bool:
    """A variable may be called `bin` or `max` too. What stands around the word tells."""
    if not section:
        return True
    if keyword.lastgroup == "objective" or _FOLLOWS_A_NAME.match(keyword.string, keyword.end()):
        return False
    if before is not None and before.kind in "sr":
        return False
    if (section, keyword.lastgroup) == ("objective", "constraints"):
        return True
    if _SIGN.match(keyword.string, keyword.end()):
        return False
    follows_a_factor_or_label = before is not None and before.kind in "nc" and before.line == line
    return keyword.lastgroup == "end" or not follows_a_factor_or_label


def _token(found: re.Match[str], section: str, before: Token | None, line: int) -> Token:
    kind = found.lastgroup or ""
    text = found[0]
    if kind == "v" and text.count("(") != text.count(")"):
        kind = "o"
    elif section == "bounds" and text.lower() == "free" and before is not None and before.kind == "v":
        kind = "f"
    return Token(kind, text, line)


def sections(text: str) -> Iterator[tuple[str, list[Token]]]:
    """The first is "", for what stands before any keyword."""
    section = ""
    tokens: list[Token] = []
    line = 1
    position = 0
    while section != "end" and (found := _TOKEN.match(text, position)):
        before = tokens[-1] if tokens else None
        keyword = _KEYWORD.match(text, position) if found.lastgroup == "v" else None
        if keyword and _opens_a_section(keyword, section, before, line):
            yield section, tokens
            section = keyword.lastgroup or ""
            tokens = []
            found = keyword
        elif found.lastgroup != "blank":
            tokens.append(_token(found, section, before, line))
        line += found[0].count("\n")
        position = found.end()
    yield section, tokens
