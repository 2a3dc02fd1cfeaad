"""Places in arrays and lists of names, in the words of a message."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_LONGEST_WORD = 30


def place(index: tuple[int, ...]) -> str:
    names = {1: ["row"], 2: ["row", "column"], 3: ["member", "row", "column"]}.get(len(index))
    if names is None:
        return f"index {tuple(map(int, index))}"
    return ", ".join(f"{name} {int(k)}" for name, k in zip(names, index, strict=True))


def first_place(flags: NDArray[np.bool_]) -> str:
    """Where the first set flag is."""
    return place(tuple(map(int, np.unravel_index(flags.argmax(), flags.shape))))


def printable(text: str) -> str:
    """Text from a file must not steer the terminal."""
    return "".join(character if character.isprintable() else "?" for character in text)


def abridged(words: Sequence[str], most: int = 8) -> str:
    shown = [
        word if len(word) <= _LONGEST_WORD else word[: _LONGEST_WORD - 3] + "..." for word in words[:most]
    ]
    rest = f", ... ({len(words)} in all)" if len(words) > most else ""
    return printable(", ".join(shown) + rest)
