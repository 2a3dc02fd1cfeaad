"""The solvers on a GPU, in passes: multiples of the time of `X @ v` in PyTorch on the same tensor.

Each row of the table also has the copy to the host, which any solver on the CPU would need first, and the Frank-Wolfe
loop that a user would write in PyTorch.
"""

import argparse
import importlib
import time
from unittest import mock

import torch

import saddleball as sb

FRANK_WOLFE_GAP = 1e-3
"""The loop's gap falls with the inverse of its steps, so nine digits are out of its reach."""
MOST_STEPS = 1000
BLOCK = 1 << 20


def seconds(call, repeats=4):
    times = []
    for _ in range(repeats):
        torch.cuda.synchronize()
        start = time.perf_counter()
        call()
        torch.cuda.synchronize()
        times.append(time.perf_counter() - start)
    return min(times)


def gaussian(count, d):
    return [torch.randn(count, d, device="cuda")]


def embeddings(count, d, kind):
    """Unit vectors in a cone, whose spread falls from one axis to the next."""
    rows = torch.empty(count, d, device="cuda", dtype=kind)
    spread = torch.arange(1, d + 1, device="cuda").rsqrt()
    axis = torch.randn(d, device="cuda")
    for block in rows.split(BLOCK):
        drawn = spread * torch.randn(block.shape, device="cuda") + 2.5 * axis / axis.norm()
        block[:] = drawn / drawn.norm(dim=1, keepdim=True)
    return [rows]


def polytope(count, d):
    (A,) = gaussian(count, d)
    return [A, (1 + torch.rand(count, device="cuda")) * A.norm(dim=1)]


CASES = {
    "Gaussian, 30,000,000 x 128, float32": (sb.min_enclosing_ball, gaussian, 30_000_000, 128),
    "embeddings, 10,000,000 x 384, float32": (
        sb.min_enclosing_ball,
        embeddings,
        10_000_000,
        384,
        torch.float32,
    ),
    "embeddings, 20,000,000 x 768, bfloat16": (
        sb.min_enclosing_ball,
        embeddings,
        20_000_000,
        768,
        torch.bfloat16,
    ),
    "a polytope, 100,000,000 x 32, float32": (sb.max_inscribed_ball, polytope, 100_000_000, 32),
    "a cap, 10,000,000 x 384, float32": (sb.min_enclosing_cap, embeddings, 10_000_000, 384, torch.float32),
    "an ellipsoid, 100,000,000 x 16, float32": (sb.min_enclosing_ellipsoid, gaussian, 100_000_000, 16),
}


def frank_wolfe(points):
    """Moves the centre towards the farthest point, with an exact line search. Returns the gap that it believes."""
    squares = torch.linalg.vector_norm(points, dim=1, dtype=torch.float32).square()
    center, variance = points[0].float(), 0.0
    for _ in range(MOST_STEPS):
        farthest = points[(squares - 2 * (points @ center.to(points.dtype))).argmax()].float()
        reach = (farthest - center).square().sum().item()
        if (gap := 1 - (variance / reach) ** 0.5) <= FRANK_WOLFE_GAP:
            break
        step = (1 - variance / reach) / 2
        center, variance = center + step * (farthest - center), (1 - step) * (variance + step * reach)
    return gap


def in_other_library(name, solve, data):
    try:
        library = importlib.import_module(name)
    except ImportError:
        return float("nan")
    shared = [library.from_dlpack(part) for part in data]
    taken = seconds(lambda: solve(*shared), 2)
    if name == "cupy":
        library.get_default_memory_pool().free_all_blocks()
    return taken


def measure(solve, data):
    """The cells of one row of the table."""
    rows = data[0]
    one_pass = seconds(lambda: rows @ rows[0])
    torch.cuda.reset_peak_memory_stats()
    before = torch.cuda.memory_allocated()
    found = solve(*data)
    if found.status != "optimal":
        raise RuntimeError(f"the result is {found.status}")
    ours = seconds(lambda: solve(*data))
    with mock.patch("saddleball._devices.fused._triton_kernel", return_value=None):
        unfused = seconds(lambda: solve(*data), 2)
    memory = (torch.cuda.max_memory_allocated() - before) / rows.nbytes
    torch.cuda.empty_cache()
    others = [in_other_library(name, solve, data) for name in ("cupy", "jax.numpy")]
    copy = seconds(rows.cpu, 1)
    loop = ""
    if solve is sb.min_enclosing_ball:
        gaps = []
        taken = seconds(lambda: gaps.append(frank_wolfe(rows)), 1)
        loop = f"{taken / one_pass:.0f}, to {gaps[0]:.0e}"
    passes = [f"{taken / one_pass:.1f}" for taken in (ours, unfused, *others, copy)]
    return [
        f"{1e3 * one_pass:.1f}",
        f"{1e3 * ours:.0f}",
        str(found.iterations),
        *passes,
        loop,
        f"{memory:.0%}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--share", type=float, default=1, help="of the rows, for a GPU with less than 48 GB")
    share = parser.parse_args().share
    torch.manual_seed(0)
    print(f"{torch.cuda.get_device_name()}, PyTorch {torch.__version__}\n")
    heads = ["input", "pass, ms", "solve, ms", "iterations", "PyTorch", "without Triton", "CuPy", "JAX"]
    heads += ["copy to the host", "Frank-Wolfe", "extra memory"]
    print("|", " | ".join(heads), "|\n" + "|---" * len(heads) + "|")
    for label, (solve, make, count, *more) in CASES.items():
        print("|", " | ".join([label, *measure(solve, make(int(share * count), *more))]), "|", flush=True)
        torch.cuda.empty_cache()


if __name__ == "__main__":
    main()
