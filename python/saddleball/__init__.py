"""The smallest ball around points and the largest ball inside a polytope, each with a certificate."""

import importlib
from typing import TYPE_CHECKING, Any

from . import _native, algorithms
from ._input.constraints import Constraint, NamedPolytope, describe_rows
from ._native import instruction_set
from ._results.ball import Ball, Combination
from ._results.balls import Balls
from ._results.cap import Cap
from ._results.caps import Caps
from ._results.ellipsoid import Ellipsoid
from ._results.ellipsoids import Ellipsoids
from ._results.progress import Progress
from ._results.reduced import ReducedPolytope
from ._results.rounded import RoundedPolytope
from ._results.status import Status
from ._results.support import BoundingBox, SupportValues
from ._solvers.balls import max_inscribed_ball, min_enclosing_ball
from ._solvers.batches import max_inscribed_balls, min_enclosing_balls, min_enclosing_ellipsoids
from ._solvers.caps import min_enclosing_cap
from ._solvers.ellipsoids import max_inscribed_ellipsoid, min_enclosing_ellipsoid
from ._solvers.empty import max_empty_circle
from ._solvers.polygons import max_inscribed_circle, max_inscribed_circles
from ._solvers.polytopes import reduce_polytope, round_polytope
from ._solvers.support import bounding_box, support_values

if TYPE_CHECKING:
    from . import plot
    from ._readers import read_balls, read_points, read_polytope
    from ._verify import Verification, VerificationError, verify

__version__ = _native.VERSION

__all__ = [
    "Ball",
    "Balls",
    "BoundingBox",
    "Cap",
    "Caps",
    "Combination",
    "Constraint",
    "Ellipsoid",
    "Ellipsoids",
    "NamedPolytope",
    "Progress",
    "ReducedPolytope",
    "RoundedPolytope",
    "Status",
    "SupportValues",
    "Verification",
    "VerificationError",
    "algorithms",
    "bounding_box",
    "describe_rows",
    "instruction_set",
    "max_empty_circle",
    "max_inscribed_ball",
    "max_inscribed_balls",
    "max_inscribed_circle",
    "max_inscribed_circles",
    "max_inscribed_ellipsoid",
    "min_enclosing_ball",
    "min_enclosing_balls",
    "min_enclosing_cap",
    "min_enclosing_ellipsoid",
    "min_enclosing_ellipsoids",
    "plot",
    "read_balls",
    "read_points",
    "read_polytope",
    "reduce_polytope",
    "round_polytope",
    "support_values",
    "verify",
]


def __getattr__(name: str) -> Any:
    """The readers, the pictures and `verify` load on first use, which keeps `import saddleball` short."""
    if name == "plot":
        return importlib.import_module(".plot", __name__)
    if name in __all__:
        home = "._readers" if name.startswith("read_") else "._verify"
        return getattr(importlib.import_module(home, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
