"""Devices for the tests: simulated ones, JAX on the CPU as if it were one, and any real GPU."""

import array_api_strict
import numpy as np
import pytest

from saddleball._input import devices

SIMULATED = {"simulated": "device1", "float32 only": "no_float64"}
NAMES = [*SIMULATED, "jax", "torch", "torch without triton", "cupy"]


class Device:
    """It counts the numbers that reach the host."""

    def __init__(self, name, monkeypatch):
        self.name, self.copied = name, 0
        self.has_float64 = name != "float32 only"
        if name in SIMULATED:
            self._simulate(monkeypatch)
        elif name == "jax":
            self._use_jax(monkeypatch)
        elif name == "cupy":
            self._put = pytest.importorskip("cupy").asarray
        else:
            self._use_torch(monkeypatch)
        for library in (devices.Library, devices.Jax, devices.Torch, devices.CuPy):
            monkeypatch.setattr(library, "to_host", self._counting(library.to_host))

    def _counting(self, to_host):
        def counted(library, array):
            copy = to_host(library, array)
            self.copied += copy.size
            return copy

        return counted

    def _simulate(self, monkeypatch):
        device = array_api_strict.Device(SIMULATED[self.name])
        kind = type(array_api_strict.asarray(0))
        monkeypatch.setattr(kind, "__dlpack_device__", lambda array: (2 if array.device == device else 1, 0))
        self._put = lambda array: array_api_strict.asarray(array, device=device)

    def _use_jax(self, monkeypatch):
        import jax

        def put(array):
            with jax.enable_x64(True):
                return jax.numpy.asarray(array)

        self._put = put
        monkeypatch.setattr(devices.Jax, "is_on_host", staticmethod(lambda array: False))

    def _use_torch(self, monkeypatch):
        torch = pytest.importorskip("torch")
        place = "cuda" if torch.cuda.is_available() else "cpu"
        self._put = lambda array: torch.asarray(array, device=place)
        monkeypatch.setattr(devices.Torch, "is_on_host", staticmethod(lambda array: False))
        if self.name != "torch":
            monkeypatch.setattr("saddleball._devices.fused._triton_kernel", lambda: None)

    def put(self, array):
        if array.dtype == float and not self.has_float64:
            pytest.skip("the device has no float64")
        return self._put(array)

    @staticmethod
    def get(array):
        return np.asarray(devices.on_host(array))
