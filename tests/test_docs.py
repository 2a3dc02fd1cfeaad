"""Runs the examples. In a page, the Python blocks run in order, and `console` blocks run their `$` lines.

A `text` block right after a Python block is what that prints.
"""

import doctest
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import saddleball as sb

ROOT = Path(__file__).parent.parent


def run(command, folder):
    paths = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "MPLBACKEND": "agg"}
    done = subprocess.run(command, cwd=folder, env=os.environ | paths, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_page(page, tmp_path):
    text = page.read_text()
    run(["bash", "-ec", "\n".join(re.findall(r"^\$ (.*)", text, re.MULTILINE))], tmp_path)
    (tmp_path / "page.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", text, re.DOTALL)))
    printed = run([sys.executable, "page.py"], tmp_path)
    for shown in re.findall(r"```\n\n```text\n(.*?)```", text, re.DOTALL):
        assert shown in printed
    for target in re.findall(r"\]\((?!http)([^)#]+)", text):
        assert (page.parent / target).exists(), target


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda script: script.name)
def test_example(script, tmp_path):
    run([sys.executable, script], tmp_path)


FUNCTIONS = [
    value
    for module in (sb, sb.plot, sb.algorithms)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name))
]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_docstring_lists_its_arguments_and_its_examples_run(function):
    text = inspect.getdoc(function)
    listed = re.findall(r"^    \**(\w+): ", text.partition("Args:\n")[2].partition("\n\n")[0], re.MULTILINE)
    assert listed == list(inspect.signature(function).parameters)
    (example,) = doctest.DocTestFinder().find(function)
    outcome = doctest.DocTestRunner().run(example)
    assert (bool(outcome.attempted), outcome.failed) == ("Examples:" in text, 0)
