"""Imports optional libraries when they are first needed."""

import importlib
from typing import Any


def require(module: str, extra: str, task: str = "this") -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise ImportError(
            f"{task} needs {error.name}, from the extra '{extra}'; "
            f'in a clone of saddleball, run: pip install ".[{extra}]"'
        ) from None
