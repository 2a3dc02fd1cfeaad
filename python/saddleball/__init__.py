"""The smallest ball around points and the largest ball inside a polytope, each with a certificate."""

from . import algorithms
from ._ball import Ball, Status
from ._controls import Progress
from ._native import VERSION, instruction_set
from ._solve import max_inscribed_ball, min_enclosing_ball

__version__ = VERSION
del VERSION

__all__ = [
    "Ball",
    "Progress",
    "Status",
    "algorithms",
    "instruction_set",
    "max_inscribed_ball",
    "min_enclosing_ball",
]
