"""What a callback receives."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Progress:
    """What a callback receives: the best ball so far."""

    iterations: int
    radius: float
    bound: float
    gap: float
    seconds: float
    estimated_gap: float = math.inf
    """The method's own estimate of the gap, which moves also while nothing is proven."""


Progress.__module__ = "saddleball"
