"""Chooses a kernel that scans in one pass, where the array API would take about ten."""

import logging
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from typing import TypeAlias

from .._input.devices import Library, Torch
from .formulas import Array, Distance, Formula, Slope, Violation

Kernel: TypeAlias = Callable[[Formula, Array, Array | None, int, int], tuple[Array, Array]]
"""From a formula, the rows, their offsets, and the size and width of the groups, to the maxima and their places."""


@cache
def _triton_kernel() -> Kernel | None:
    """Triton comes with PyTorch on Linux. It starts only where there is a C compiler, and Python's headers."""
    if find_spec("triton") is None or sys.modules["torch"].cuda.get_device_capability() < (7, 0):
        return None
    from . import triton_scan

    try:
        triton_scan.start_driver()
    except Exception as error:
        logging.getLogger("saddleball").debug("scans on the array API: Triton does not start (%s)", error)
        return None
    return triton_scan.group_maxima


def kernel_for(library: Library, formula: Formula) -> Kernel | None:
    is_for_ball = isinstance(formula, Distance | Violation | Slope)
    is_on_cuda = isinstance(library, Torch) and library.device.type == "cuda"
    return _triton_kernel() if is_for_ball and is_on_cuda else None
