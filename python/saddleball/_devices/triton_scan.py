"""The formulas of balls and caps in one Triton kernel, for PyTorch. It widens each entry to float64 as it loads it."""

import torch
import triton
import triton.language as tl

from .formulas import Array, Distance, Formula, Slope, Violation

_WARPS = 4
_TILE_ENTRIES = 2048
"""A program loads this many entries at a time: 16 for each thread, whose sums in float64 then fit in its registers."""
_TILE_COLUMNS = 128


def start_driver() -> None:
    triton.runtime.driver.active.get_current_target()


@triton.jit  # type: ignore[untyped-decorator]
def _scan(
    rows: tl.tensor,
    offsets: tl.tensor,
    center: tl.tensor,
    constants: tl.tensor,
    maxima: tl.tensor,
    places: tl.tensor,
    count: tl.tensor,
    size: tl.tensor,
    row_stride: tl.tensor,
    column_stride: tl.tensor,
    offset_stride: tl.tensor,
    D: tl.constexpr,
    WIDTH: tl.constexpr,
    LANES: tl.constexpr,
    COLUMNS: tl.constexpr,
    IS_DISTANCE: tl.constexpr,
    IS_VIOLATION: tl.constexpr,
    HAS_OFFSETS: tl.constexpr,
) -> None:
    """Each program takes `LANES` neighbouring groups, and one row of each at a time."""
    infinity = float("inf")
    groups = tl.program_id(0).to(tl.int64) * LANES + tl.arange(0, LANES)
    first_rows = groups // WIDTH * size * WIDTH + groups % WIDTH
    scale = tl.load(constants)
    lost = tl.load(constants + 1)
    least_square = tl.load(constants + 2)
    best = tl.full([LANES], -infinity, tl.float64)
    best_place = tl.zeros([LANES], tl.int32)
    for place in range(size):
        numbers = first_rows + place * WIDTH
        is_row = numbers < count
        squares = tl.zeros([LANES, COLUMNS], tl.float64)
        products = tl.zeros([LANES, COLUMNS], tl.float64)
        for first_column in range(0, D, COLUMNS):
            columns = first_column + tl.arange(0, COLUMNS)
            addresses = rows + numbers[:, None] * row_stride + columns[None, :].to(tl.int64) * column_stride
            entries = tl.load(addresses, is_row[:, None] & (columns < D)[None, :], 0).to(tl.float64)
            point = tl.load(center + columns, columns < D, 0)[None, :]
            if IS_DISTANCE:
                entries = (entries - point) * scale
            else:
                products += entries * point
            squares += entries * entries

        # The sums give a score. One that cannot be trusted becomes infinite, so the host reads that row.
        square = tl.sum(squares, 1)
        if HAS_OFFSETS:
            offset = tl.load(offsets + numbers * offset_stride, is_row, 0).to(tl.float64)
        else:
            offset = tl.zeros([LANES], tl.float64)
        if IS_DISTANCE:
            score = tl.sqrt(square) + offset * scale
            is_trusted = (offset >= 0) & (score < infinity)
        else:
            product = tl.sum(products, 1)
            if IS_VIOLATION:
                product -= offset
            score = (product + lost) / tl.sqrt(square)
            is_idle = offset == infinity
            is_finite = (tl.abs(score) < infinity) & (offset > -infinity)
            is_trusted = (is_finite | is_idle) & (square >= least_square) & (square < infinity)
            score = tl.where(is_idle, -infinity, score)
        score = tl.where(is_trusted, score, infinity)
        is_better = is_row & (score > best)
        best = tl.where(is_better, score, best)
        best_place = tl.where(is_better, place, best_place)
    tl.store(maxima + groups, best)
    tl.store(places + groups, best_place)


def group_maxima(
    formula: Formula, rows: Array, offsets: Array | None, size: int, width: int
) -> tuple[Array, Array]:
    """Launches the kernel. Gives the highest score of each group of `size` rows, and its place in the group."""
    count, d = rows.shape
    if isinstance(formula, Distance):
        constants = [formula.scale or 1.0, 0.0, 0.0]
    else:
        assert isinstance(formula, Violation | Slope)
        constants = [1.0, formula.lost, formula.least_square]
    groups = triton.cdiv(count, size * width) * width
    maxima = torch.empty(groups, dtype=torch.float64, device=rows.device)
    places = torch.empty(groups, dtype=torch.int32, device=rows.device)
    columns = min(triton.next_power_of_2(d), _TILE_COLUMNS)
    lanes = min(_TILE_ENTRIES // columns, width)
    with torch.cuda.device(rows.device):
        _scan[(groups // lanes,)](
            rows,
            rows if offsets is None else offsets,
            formula.center,
            # Triton would take a Python float as a float32.
            torch.tensor(constants, dtype=torch.float64, device=rows.device),
            maxima,
            places,
            count,
            size,
            *rows.stride(),
            0 if offsets is None else offsets.stride(0),
            D=d,
            WIDTH=width,
            LANES=lanes,
            COLUMNS=columns,
            IS_DISTANCE=isinstance(formula, Distance),
            IS_VIOLATION=isinstance(formula, Violation),
            HAS_OFFSETS=offsets is not None,
            num_warps=_WARPS,
        )
    return maxima, places
