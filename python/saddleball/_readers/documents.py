"""JSON documents, for the formats that are built on them."""

import json
import re
from typing import Any

from .source import Source

SUFFIXES = ("json", "jsonl", "ndjson")
_CONTENT = re.compile(r"[^\s\x1e]")
"""Neither space, nor the record separator of JSON text sequences."""
_START = re.compile(r'[\s\x1e\[]*+\{\s*+"')


def has_keys(source: Source, *keys: str) -> bool:
    """Whether this looks like JSON with objects, and has all these words in quotes."""
    return bool(_START.match(source.start)) and all(f'"{key}"' in source.text for key in keys)


def is_topojson(source: Source) -> bool:
    """It looks like both JSON records and GeoJSON, but its positions are differences."""
    return has_keys(source, "Topology", "arcs")


def parse_all(text: str) -> list[Any]:
    """One document, or several in a row, as in JSON Lines."""
    decoder = json.JSONDecoder()
    documents = []
    position = 0
    while start := _CONTENT.search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except json.JSONDecodeError as error:
            raise ValueError(
                f"line {error.lineno} is not valid JSON: {error.msg.removesuffix(' at')}"
            ) from None
        except RecursionError:
            raise ValueError("the JSON is nested too deeply") from None
        documents.append(document)
    if not documents:
        raise ValueError("it holds no JSON")
    return documents
