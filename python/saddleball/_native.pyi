from typing import Any, Protocol, TypeAlias, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from ._input.arrays import Floats, Indices
from ._input.borrowing import Native
from ._results.ball import Ball
from ._results.status import Status

__all__ = [
    "ELLIPSOID_TOL",
    "GLOBE_TOL",
    "SUBSPACE_ERROR",
    "VERSION",
    "LazyField",
    "Records",
    "answer_block",
    "bounding_box",
    "cover_polygons",
    "default_tol",
    "empty_circle",
    "enclose",
    "enclose_batch",
    "enclose_batch_on_globe",
    "enclose_cap",
    "enclose_directly",
    "enclose_ellipsoid",
    "enclose_ellipsoids",
    "enclose_on_globe",
    "enclose_remote",
    "enclose_remote_cap",
    "enclose_remote_ellipsoid",
    "exp_weights",
    "formula_of_ellipsoid",
    "fwht",
    "inscribe",
    "inscribe_batch",
    "inscribe_circle",
    "inscribe_circles",
    "inscribe_directly",
    "inscribe_ellipsoid",
    "inscribe_remote",
    "inscribe_remote_ellipsoid",
    "instruction_set",
    "l1l2_saddle_point",
    "measure_in_ball",
    "measure_in_ellipsoid",
    "overlapping_polygons",
    "parse_number",
    "pick_block",
    "printed_enclosing",
    "printed_inscribed",
    "prove_circle",
    "prove_facets",
    "reduce",
    "reduce_directly",
    "round",
    "simplex_l1_step",
    "support_values",
    "unpack_lzf",
]

from ._devices.scans import DeviceRows
from ._input.polytope import PolytopeParts
from ._solvers.controls import Controls

_Unsigned: TypeAlias = NDArray[np.uintp]
_Floating: TypeAlias = NDArray[np.floating]
_Coded: TypeAlias = tuple[list[str], NDArray[np.uint8]]
"""The distinct names, and each member's place among them."""
_Unchecked: TypeAlias = tuple[object, object, object, object, object, object, object]
"""`method`, `tol`, `seed`, `threads`, `max_iter`, `time_limit` and `start`, as the user gave them."""
_Candidates: TypeAlias = tuple[_Unsigned, Floats, Floats, Floats]
_Question: TypeAlias = dict[str, Any]
_Answer: TypeAlias = tuple[float, _Candidates, tuple[int, float] | None]

@type_check_only
class _Blocks(Protocol):
    shape: tuple[int, int]
    def pick(self, rows: list[int]) -> _Candidates: ...
    def ask(self, question: _Question) -> _Answer: ...

@type_check_only
class Choices(TypedDict):
    seed: int
    rotate: bool
    iterations: int | None

@type_check_only
class Piece(TypedDict):
    rows: Native
    offsets: Native | None
    are_constraints: bool
    first: int

@type_check_only
class BatchColumns(TypedDict):
    center: Floats
    radius: Floats
    bound: Floats
    gap: Floats
    weights: Floats
    rays: Floats
    support: Indices
    ray_members: Indices
    noise: Indices | None
    proof_ends: Indices
    iterations: Indices
    status: _Coded
    method: _Coded

@type_check_only
class EllipsoidColumns(BatchColumns):
    axes: Floats
    radii: Floats
    dimension: Indices

@type_check_only
class EllipsoidFields(TypedDict):
    center: Floats
    axes: Floats
    radii: Floats
    radius: float
    bound: float
    gap: float
    support: Indices
    weights: Floats
    status: str
    dimension: int
    iterations: int
    tight: Indices
    ray: Floats | None
    ball: Ball | None

@type_check_only
class ReducedFields(TypedDict):
    rows: Indices
    tight: Indices
    kept: Indices
    dimension: int
    origin: Floats
    basis: Floats | None
    A: Floats | None
    b: Floats | None
    status: Status

@type_check_only
class FacetProofs(TypedDict):
    ball: Ball
    redundant: Indices
    starts: Indices
    terms: Indices
    multipliers: Floats
    facets: Indices
    points: Floats
    rests: Floats

@type_check_only
class RoundedFields(TypedDict):
    A: Floats | None
    b: Floats | None
    origin: Floats
    transform: Floats | None
    rows: Indices
    outer_radius: float
    weights: Floats | None
    dimension: int
    tight: Indices
    status: str
    ray: Floats | None
    ball: Ball

@type_check_only
class CapFields(TypedDict):
    axis: Floats
    angle: float
    bound: float
    gap: float
    support: Indices
    weights: Floats
    status: str
    iterations: int

@type_check_only
class Cover(TypedDict):
    frames: Floats
    points: Floats
    starts: Indices
    triangles: Indices

@type_check_only
class CircleProof(Cover):
    edges: Floats
    sources: Indices
    vertices: Floats
    ring_ends: Indices
    polygon_ends: Indices
    rim: list[tuple[int, float, float]]

_Shapes: TypeAlias = tuple[Native, tuple[_Unsigned, NDArray[np.uint8]] | None]

VERSION: str
ELLIPSOID_TOL: float
SUBSPACE_ERROR: float
GLOBE_TOL: float

def default_tol(method: str) -> float: ...
def instruction_set() -> str: ...
def enclose(points: Native, radii: Native | None, controls: Controls) -> Ball: ...
def inscribe(a: Native, b: Native, parts: PolytopeParts, controls: Controls) -> Ball: ...
def reduce(
    a: Native, b: Native, parts: PolytopeParts, cut_tol: float, controls: Controls
) -> ReducedFields: ...
def prove_facets(
    a: Native, b: Native, parts: PolytopeParts, rows: list[int], undecided: list[int], cut_tol: float
) -> FacetProofs: ...
def support_values(
    directions: Native, a: Native, b: Native, parts: PolytopeParts, controls: Controls
) -> dict[str, Any]: ...
def bounding_box(
    a: Native, b: Native, parts: PolytopeParts, variables: list[int], controls: Controls
) -> dict[str, Any]: ...
def round(a: Native, b: Native, parts: PolytopeParts, controls: Controls) -> RoundedFields: ...
def enclose_ellipsoid(points: Native, flat_tol: float | None, controls: Controls) -> EllipsoidFields: ...
def inscribe_ellipsoid(a: Native, b: Native, parts: PolytopeParts, controls: Controls) -> EllipsoidFields: ...
def enclose_ellipsoids(
    points: Native, offsets: _Unsigned, flat_tol: float | None, controls: Controls
) -> EllipsoidColumns: ...
def measure_in_ellipsoid(
    points: Native, parts: list[Floats], flat_tol: float, scaled: bool
) -> NDArray[Any]: ...
def formula_of_ellipsoid(
    parts: list[Floats], flat_tol: float, arithmetic: tuple[bool, bool]
) -> tuple[tuple[str, dict[str, Any]], float] | None: ...
def enclose_directly(points: object, given: _Unchecked) -> Ball | None: ...
def inscribe_directly(
    a: object, b: object, a_eq: object, b_eq: object, bounds: object, unique: bool, given: _Unchecked
) -> Ball | None: ...
def reduce_directly(a: object, b: object, given: _Unchecked) -> ReducedFields | None: ...
def enclose_batch(
    points: Native, radii: Native | None, offsets: _Unsigned, controls: Controls
) -> BatchColumns: ...
def inscribe_batch(
    a: Native, b: Native, offsets: _Unsigned, parts: PolytopeParts, controls: Controls
) -> BatchColumns: ...
def inscribe_circle(vertices: Native, rings: _Unsigned, on_globe: bool, controls: Controls) -> Ball: ...
def inscribe_circles(
    vertices: Native, rings: _Unsigned, polygons: _Unsigned, on_globe: bool, controls: Controls
) -> BatchColumns: ...
def empty_circle(obstacles: _Shapes, within: _Shapes | None, on_globe: bool, controls: Controls) -> Ball: ...
def enclose_on_globe(shapes: _Shapes, controls: Controls) -> Ball: ...
def enclose_batch_on_globe(shapes: _Shapes, offsets: _Unsigned, controls: Controls) -> BatchColumns: ...
def prove_circle(
    problem: str, shapes: _Shapes, within: _Shapes | None, on_globe: bool, radius: float, bound: float
) -> CircleProof: ...
def cover_polygons(vertices: Native, rings: _Unsigned, polygons: _Unsigned, bounds: Floats) -> Cover: ...
def overlapping_polygons(
    vertices: Native, rings: _Unsigned, polygons: _Unsigned, parts: _Unsigned, threads: int | None
) -> list[int]: ...
def enclose_cap(points: Native, controls: Controls) -> CapFields: ...
def measure_in_ball(
    points: Native,
    center: Floats,
    radius: float,
    equations: Native | None,
    normal: Floats | None,
    scaled: bool,
) -> NDArray[Any]: ...
def enclose_remote(points: _Blocks | DeviceRows, controls: Controls) -> Ball: ...
def enclose_remote_cap(points: DeviceRows, controls: Controls) -> CapFields: ...
def enclose_remote_ellipsoid(
    points: _Blocks | DeviceRows, flat_tol: float | None, controls: Controls
) -> EllipsoidFields: ...
def inscribe_remote(
    rows: _Blocks | DeviceRows, a: Native, b: Native, parts: PolytopeParts, controls: Controls
) -> Ball: ...
def inscribe_remote_ellipsoid(
    rows: _Blocks | DeviceRows, a: Native, b: Native, parts: PolytopeParts, controls: Controls
) -> EllipsoidFields: ...
def pick_block(piece: Piece, rows: list[int]) -> _Candidates: ...
def answer_block(piece: Piece, message: _Question) -> _Answer: ...
def l1l2_saddle_point(
    a: Native, b: Floats, regularization: tuple[float, float], choices: Choices, coordinates: _Unsigned | None
) -> tuple[Floats, Floats]: ...
def printed_enclosing(saddle: bool, points: Native, eps: float, choices: Choices) -> Ball: ...
def printed_inscribed(
    saddle: bool, a: Native, b: Native, parameters: tuple[float, float, float | None], choices: Choices
) -> Ball: ...
def fwht(values: _Floating, length: int) -> None: ...
def exp_weights(logs: _Floating, weights: _Floating) -> float: ...
def simplex_l1_step(v: _Floating, xi: _Floating, smoothness: float, z: _Floating) -> None: ...
def parse_number(cell: str, mark: str | None = None) -> float | None: ...
def unpack_lzf(packed: bytes, size: int) -> bytes: ...

@final
class LazyField:
    def __new__(cls, name: str) -> LazyField: ...
    def __get__(self, ball: Ball | None, kind: type | None = None, /) -> Any: ...

@final
class Records:
    @staticmethod
    def of_text(text: str, delimiter: int, has_quotes: bool) -> Records: ...
    @staticmethod
    def of_sheet(rows: list[tuple[int, list[tuple[str, float | None]]]]) -> Records: ...
    def __len__(self) -> int: ...
    def row(self, row: int) -> tuple[int, list[str]]: ...
    def widths(self) -> NDArray[np.uintp]: ...
    def broken_rows(self) -> list[tuple[int, list[str]]]: ...
    def numbers(
        self, first: int, end: int, columns: list[int], mark: str | None
    ) -> tuple[Floats, list[int]]: ...
    def labels(self, first: int, end: int, column: int) -> tuple[list[str], NDArray[np.uintp]]: ...
