"""Arrays on a GPU or another device, and the little that the array API leaves to each library."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_HOST_MEMORY = (1, 3, 11)
"""DLPack's codes for the memory of the CPU: plain, pinned for CUDA, and pinned for ROCm."""
_MOST_PINNED_BYTES = 1 << 26
"""A copy into pinned memory is several times as fast, but PyTorch keeps such memory for later."""


class Library:
    """Any library with the array API, on the device of one array."""

    def __init__(self, array: Any) -> None:
        import array_api_compat

        self.xp: Any = array_api_compat.array_namespace(array)
        self.device: Any = array_api_compat.device(array)

    @staticmethod
    def is_on_host(array: Any) -> bool:
        return array.__dlpack_device__()[0] in _HOST_MEMORY

    @cached_property
    def has_float64(self) -> bool:
        return "float64" in self.xp.__array_namespace_info__().dtypes(device=self.device)

    def plain(self, array: Any) -> Any:
        """The same numbers, without whatever would record our operations on them."""
        return array

    def to_host(self, array: Any) -> NDArray[Any]:
        return np.from_dlpack(array, device="cpu")

    def to_device(self, array: NDArray[Any]) -> Any:
        return self.xp.asarray(array, device=self.device)

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """The same function of arrays, perhaps fused. Its keywords must be `xp`, `wide` and `size`."""
        return function

    def usual_length(self, length: int) -> int:
        """The length to which a list of rows is padded."""
        return length

    def as_result(self, values: Any) -> Any:
        """Floats in a type that the caller can go on with."""
        return values

    def _context(self) -> AbstractContextManager[Any]:
        return nullcontext()

    def _is_out_of_memory(self, error: Exception) -> bool:
        return isinstance(error, MemoryError)

    @contextmanager
    def working(self) -> Iterator[None]:
        """All our operations run within this. It changes nothing for other threads, or once it has ended."""
        try:
            # Overflow is expected, and a simulated device would warn of it through NumPy.
            with self._context(), np.errstate(all="ignore"):
                yield
        except Exception as error:
            if not self._is_out_of_memory(error):
                raise
            raise MemoryError(
                "the device is out of memory; the work needs up to a quarter of the size of the rows there, "
                "so free some, or move the rows to the CPU"
            ) from error


class Torch(Library):
    """PyTorch, whose tensors may record gradients."""

    @staticmethod
    def is_on_host(array: Any) -> bool:
        return bool(array.is_cpu)

    def plain(self, array: Any) -> Any:
        return array.detach()

    def to_host(self, array: Any) -> NDArray[Any]:
        torch = sys.modules["torch"]
        # NumPy has no bfloat16, and float32 holds it exactly.
        if array.numel() * array.element_size() > _MOST_PINNED_BYTES or not array.is_cuda:
            copy = array.detach().cpu()
            return np.asarray((copy.float() if copy.dtype == torch.bfloat16 else copy).numpy(force=True))
        kind = torch.float32 if array.dtype == torch.bfloat16 else array.dtype
        pinned = torch.empty(array.shape, dtype=kind, device="cpu", pin_memory=True)
        return np.asarray(pinned.copy_(array.detach().to(kind)).numpy())

    def _is_out_of_memory(self, error: Exception) -> bool:
        # Only CUDA's allocator has an exception of its own.
        return isinstance(error, RuntimeError) and "out of memory" in str(error)


class CuPy(Library):
    """CuPy, which works on the current device."""

    has_float64 = True

    def to_host(self, array: Any) -> NDArray[Any]:
        return np.asarray(array.get())

    def _context(self) -> AbstractContextManager[Any]:
        return self.device  # type: ignore[no-any-return]


@cache
def _jitted(function: Callable[..., Any]) -> Any:
    return sys.modules["jax"].jit(function, static_argnames=["xp", "wide", "size"])


class Jax(Library):
    """JAX, which compiles for each shape, and has float64 only on request."""

    def __init__(self, array: Any) -> None:
        super().__init__(array)
        self._jax = sys.modules["jax"]
        self._allows_float64 = self._jax.config.jax_enable_x64
        # A TPU emulates float64 with fewer digits and a smaller range.
        self.has_float64 = all(device.platform in ("cpu", "gpu") for device in array.devices())

    @staticmethod
    def is_on_host(array: Any) -> bool:
        return all(device.platform == "cpu" for device in array.devices())

    def to_host(self, array: Any) -> NDArray[Any]:
        copy = np.asarray(array)
        return copy.astype(np.float32) if copy.dtype == self.xp.bfloat16 else copy

    def to_device(self, array: NDArray[Any]) -> Any:
        # An array without a device follows the rows, even if those are spread over several.
        return self.xp.asarray(array)

    def compiled(self, function: Callable[..., Any]) -> Callable[..., Any]:
        return _jitted(function)  # type: ignore[no-any-return]

    def usual_length(self, length: int) -> int:
        # Each new shape is compiled.
        return 1 << max(length - 1, 0).bit_length()

    def as_result(self, values: Any) -> Any:
        return values if self._allows_float64 else values.astype(np.float32)

    @contextmanager
    def _context(self) -> Iterator[None]:
        with self._jax.enable_x64(self.has_float64), self._jax.default_matmul_precision("highest"):
            yield

    def _is_out_of_memory(self, error: Exception) -> bool:
        return "RESOURCE_EXHAUSTED" in str(error)


def _is_instance(value: object, module: str, name: str) -> bool:
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def library_of(value: Any) -> Library | None:
    """None unless the value is a dense array outside the memory of the CPU."""
    if type(value) is np.ndarray or not hasattr(type(value), "__dlpack_device__"):
        return None
    kind: type[Library]
    if _is_instance(value, "torch", "Tensor"):
        if value.layout != sys.modules["torch"].strided or value.is_meta:
            return None
        kind = Torch
    elif _is_instance(value, "cupy", "ndarray"):
        kind = CuPy
    elif _is_instance(value, "jax", "Array"):
        kind = Jax
    elif hasattr(value, "__array_namespace__"):
        kind = Library
    else:
        return None
    return None if kind.is_on_host(value) else kind(value)


def on_host(value: Any) -> Any:
    """A NumPy copy of an array on a device; anything else as it is."""
    if (library := library_of(value)) is None:
        return value
    with library.working():
        return library.to_host(value)
