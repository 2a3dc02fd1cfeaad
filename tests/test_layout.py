"""The crate's modules use only those below them, so there are no import cycles."""

import re
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent / "rust" / "saddleball" / "src"
ROOT = (SOURCE / "lib.rs").read_text()
LAYERS = re.findall(r"^(?:pub )?mod (\w+);", ROOT, re.MULTILINE)
# What the root exports, and from which module.
HOMES = {
    name: module
    for module, names in re.findall(r"^pub use (\w+)::(?:\w+::)*([^;]+);", ROOT, re.MULTILINE)
    for name in re.findall(r"\w+", names)
}


def used_modules(path):
    code = re.sub(r"//.*", "", path.read_text())
    heads = re.findall(r"\bcrate::(\w+|\{[^}]*\})", code)
    return {HOMES.get(name, name) for head in heads for name in re.findall(r"(?<!:)\b\w+", head)}


@pytest.mark.parametrize("layer", LAYERS)
def test_a_module_uses_only_those_below_it(layer):
    paths = [*SOURCE.glob(f"{layer}.rs"), *SOURCE.glob(f"{layer}/**/*.rs")]
    assert paths
    for path in paths:
        assert used_modules(path) <= set(LAYERS[LAYERS.index(layer) :]), path
