"""Checks the types of single numbers."""

import numbers
from typing import Any


def integer(value: Any, name: str, least: int = 0) -> int:
    if type(value) is not int and (isinstance(value, bool) or not isinstance(value, numbers.Integral)):
        raise TypeError(f"{name} must be an integer, not {value!r:.40}")
    if not least <= int(value) < 2**64:
        raise ValueError(f"{name} must be at least {least} and below 2**64, not {value}")
    return int(value)


def real(value: Any, name: str) -> float:
    if type(value) is not float and (isinstance(value, bool) or not isinstance(value, numbers.Real)):
        raise TypeError(f"{name} must be a number, not {value!r:.40}")
    return float(value)
