"""Text that was pasted with its Markdown fence."""

import re

from .request import Request
from .source import Source

_FENCE = re.compile(r" {0,3}(?:`{3,}|~~~)[ \t]*+([\w+-]*+)[ \t]*+")
_NUMBERS = re.compile(r"[0-9][^0-9a-zA-Z]++[0-9]")
"""Two numbers with no word between them."""
_SENTENCE = re.compile(r"[^\W\d]{2} [^\W\d]+ [^\W\d]{2}")


def unfenced(source: Source, request: Request) -> Source:
    """What the fence holds, at the same line numbers."""
    if "```" not in source.start and "~~~" not in source.start:
        return source
    lines = source.text.split("\n")
    fences = [(k, match) for k, line in enumerate(lines) if (match := _FENCE.fullmatch(line))]
    # After an odd number of quotes, a fence is text in a table's cell.
    if not fences or sum(line.count('"') for line in lines[: fences[0][0]]) % 2:
        return source
    if len(fences) > 2:
        raise ValueError(f"line {fences[2][0] + 1} opens a second fenced block; keep only the one to read")
    if len(fences) == 1:
        raise ValueError(f"line {fences[0][0] + 1} has a fence without a partner, so the text may be cut off")
    (first, opening), (last, _) = fences
    for k, line in enumerate(lines):
        if not first <= k <= last and _NUMBERS.search(line) and not _SENTENCE.search(line):
            request.doubt(f"line {k + 1} has numbers, but is outside the fence", "leaves it out")
    inside = "\n" * (first + 1) + "\n".join(lines[first + 1 : last])
    return source.with_text(inside, opening[1].lower())
