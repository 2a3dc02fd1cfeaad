"""No modules import each other in a cycle, in any folder. The crate's top modules use only those below them."""

import ast
import re
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
CRATE = ROOT / "rust" / "saddleball" / "src"
PACKAGE = ROOT / "python" / "saddleball"


def modules(folder, suffix, roots):
    """The text of each module, by its path from the root."""
    paths = {path.relative_to(folder).with_suffix("").parts: path for path in folder.rglob(f"*{suffix}")}
    return {parts[:-1] if parts[-1] in roots else parts: path.read_text() for parts, path in paths.items()}


def rust_paths(code):
    """Each path, with `a::{b, c}` as `a::b` and `a::c`."""
    for head, names in re.findall(r"((?:\w+::)+)(\{[^{}]*\}|\w+)", code):
        for name in re.findall(r"[\w:]+", names):
            yield tuple(f"{head}{name}".split("::"))


def rust_imports():
    found = modules(CRATE, ".rs", ("mod", "lib"))
    code = {
        name: re.sub(r"//.*|#\[cfg\(test\)\]\s*mod \w+ \{[\s\S]*", "", text) for name, text in found.items()
    }
    exports = {
        (*name, path[-1]): (*name, *path)
        for name, text in code.items()
        for line in re.findall(r"^pub\S* use [^;]+;", text, re.MULTILINE)
        for path in rust_paths(line)
        if (*name, path[0]) in code
    }
    for name, text in code.items():
        for path in rust_paths(text):
            if path[0] in ("crate", "super"):
                ups = path.count("super")
                target = (*name[: len(name) - ups], *path[ups:]) if ups else path[1:]
                for length in range(1, len(target) + 1):
                    target = exports.get(target[:length], target)
                yield name, target


def python_imports():
    for name, text in modules(PACKAGE, ".py", ("__init__",)).items():
        package = name if PACKAGE.joinpath(*name).is_dir() else name[:-1]
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = (
                    *package[: len(package) + 1 - node.level],
                    *filter(None, (node.module or "").split(".")),
                )
                yield from ((name, (*base, alias.name)) for alias in node.names)


def folders(imports):
    """For each folder, what each of its modules uses of the others."""
    graphs = defaultdict(lambda: defaultdict(set))
    for source, target in imports:
        for depth, (own, other) in enumerate(zip(source, target, strict=False)):
            if own != other:
                graphs[source[:depth]][own].add(other)
                break
    return graphs


RUST = folders(rust_imports())
GRAPHS = {
    "/".join([language, *folder]): graph
    for language, graphs in [("rust", RUST), ("python", folders(python_imports()))]
    for folder, graph in graphs.items()
}


@pytest.mark.parametrize("folder", GRAPHS)
def test_no_folder_has_a_cycle(folder):
    try:
        TopologicalSorter(GRAPHS[folder]).prepare()
    except CycleError as error:
        pytest.fail(" is used by ".join(error.args[1]))


@pytest.mark.parametrize(
    ("folder", "file"),
    [((), "lib.rs"), (("inscribed",), "inscribed/mod.rs"), (("polytope",), "polytope/mod.rs")],
)
def test_a_module_uses_only_those_below_it(folder, file):
    layers = re.findall(r"^(?:pub\S* )?mod (\w+);", (CRATE / file).read_text(), re.MULTILINE)
    assert RUST[folder][layers[0]] & set(layers)
    for place, layer in enumerate(layers):
        assert not RUST[folder][layer] & set(layers[:place]), layer
