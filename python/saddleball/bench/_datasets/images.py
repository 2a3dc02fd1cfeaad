"""Real images: scikit-learn's digits (UCI, by Alpaydin and Kaynak) and Zalando's Fashion-MNIST."""

import gzip
import os
from pathlib import Path

import numpy as np

from .._plugins import Dataset, Problem
from .points import shape


def _digits(size: str) -> Problem:
    from sklearn.datasets import load_digits

    return Problem("enclose", {"points": np.array(load_digits().data[: 20 if size == "toy" else None])})


def _fashion(size: str) -> Problem:
    folder = Path(os.environ.get("SADDLEBALL_FASHION_MNIST", "/usr/share/datasets/fashion-mnist"))
    path = folder / "train-images-idx3-ubyte.gz"
    if not path.exists():
        raise FileNotFoundError(
            "install Debian's dataset-fashion-mnist, or set SADDLEBALL_FASHION_MNIST to a folder"
        )
    count = 10 if size == "toy" else shape(size, 60_000, 784)[0]
    with gzip.open(path) as file:
        pixels = np.frombuffer(file.read(16 + 784 * count), np.uint8, offset=16)
    return Problem("enclose", {"points": pixels.reshape(-1, 784).astype(float)})


DATASETS = [Dataset("digits", "enclose", _digits, ["sklearn"]), Dataset("fashion-mnist", "enclose", _fashion)]
