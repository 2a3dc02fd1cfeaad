"""Real sentence embeddings: definitions from Princeton's WordNet, through the model all-MiniLM-L6-v2.

The model is that of Sentence Transformers, in Xenova's conversion to ONNX.
"""

import os
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from .._plugins import Dataset, Problem

_MODEL = "Xenova/all-MiniLM-L6-v2"
_COUNTS = {"toy": 20, "small": 2000, "full": 20_000}
_BATCH = 32


def _definitions(count: int) -> list[str]:
    path = Path(os.environ.get("SADDLEBALL_WORDNET", "/usr/share/wordnet")) / "data.noun"
    if not path.exists():
        raise FileNotFoundError("install Debian's wordnet-base, or set SADDLEBALL_WORDNET to a folder")
    entries = [line for line in path.read_text("latin-1").splitlines() if " | " in line]
    chosen = entries[:: len(entries) // count][:count]
    # Sentences of about the same length need little padding.
    return sorted((entry.partition(" | ")[2].strip() for entry in chosen), key=len)


def _model_file(name: str) -> str:
    from huggingface_hub import hf_hub_download

    if folder := os.environ.get("SADDLEBALL_SENTENCE_MODEL"):
        return str((Path(folder) / name).resolve(strict=True))
    try:
        return str(hf_hub_download(_MODEL, name))
    except OSError as error:
        raise FileNotFoundError(
            f"{_MODEL} cannot be fetched; set SADDLEBALL_SENTENCE_MODEL to a copy"
        ) from error


def _embed(sentences: list[str]) -> NDArray[np.float32]:
    """The mean of each sentence's token vectors, which is how the model was trained."""
    from onnxruntime import InferenceSession
    from tokenizers import Padding, Tokenizer

    tokenizer = Tokenizer.from_file(_model_file("tokenizer.json")).compile()
    model = InferenceSession(_model_file("onnx/model.onnx"))
    means = []
    for first in tqdm(range(0, len(sentences), _BATCH), "embedding", disable=None, leave=False):
        encodings = tokenizer.encode_batch(sentences[first : first + _BATCH], padding=Padding())
        tokens = np.array([encoding.ids for encoding in encodings], np.int64)
        mask = np.array([encoding.attention_mask for encoding in encodings], np.int64)
        vectors = model.run(
            None, {"input_ids": tokens, "attention_mask": mask, "token_type_ids": 0 * tokens}
        )[0]
        means.append(np.einsum("st,std->sd", mask / mask.sum(axis=1, keepdims=True), vectors))
    return np.concatenate(means).astype(np.float32)


def _cached(count: int) -> NDArray[np.float32]:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "saddleball"
    path = folder / f"wordnet-minilm-{count}.npy"
    if not path.exists():
        embeddings = _embed(_definitions(count))
        folder.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}.npy")
        np.save(unfinished, embeddings)
        unfinished.replace(path)
    return np.asarray(np.load(path), np.float32)


def _unit(rows: NDArray[np.float32]) -> NDArray[np.float32]:
    return np.asarray(rows / np.linalg.norm(rows, axis=1, keepdims=True), np.float32)


def _make(is_centred: bool, size: str) -> Problem:
    points = _unit(_cached(_COUNTS[size]))
    return Problem("enclose", {"points": _unit(points - points.mean(axis=0)) if is_centred else points})


DATASETS = [
    Dataset(name, "enclose", partial(_make, is_centred), ["huggingface_hub", "onnxruntime", "tokenizers"])
    for name, is_centred in [("sentences-raw", False), ("sentences-centred", True)]
]
