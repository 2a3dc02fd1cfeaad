"""Compares the working tree with a git ref in one run, and fails on a regression."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def build(ref: str, folder: Path) -> Path:
    """Installs the ref's package, alone, into a folder."""
    source = folder / "source"
    site = folder / "site"
    source.mkdir()
    archive = subprocess.run(["git", "archive", ref], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-xm"], cwd=source, input=archive, check=True)
    install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target", site, source]
    subprocess.run(
        install, check=True, env=os.environ | {"CARGO_TARGET_DIR": str(ROOT / "target" / "compare")}
    )
    return site


def times(site: Path, words: list[str], report: Path) -> dict[str, float]:
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        ROOT / "benchmarks",
        f"--benchmark-json={report}",
        *words,
    ]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env=os.environ | {"PYTHONPATH": str(site)})
    return {run["param"]: run["stats"]["min"] for run in json.loads(report.read_text())["benchmarks"]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ref", nargs="?", default="HEAD")
    parser.add_argument("--size", default="small")
    parser.add_argument("--threshold", type=float, default=1.2, help="the ratio that counts as a regression")
    parser.add_argument(
        "--toy", action="store_true", help="compare the tree with itself, to check this script"
    )
    flags = parser.parse_args()
    words = (
        ["--size=toy", "-k=tiny", "--benchmark-max-time=0.01"]
        if flags.toy
        else [f"--size={flags.size}", "--benchmark-max-time=0.2"]
    )
    with tempfile.TemporaryDirectory() as name:
        sites = [ROOT / "python" if flags.toy else build(flags.ref, Path(name)), ROOT / "python"]
        # The sides take turns, and each keeps its fastest run, so that a busy minute hurts neither.
        runs = [times(site, words, Path(name, "times.json")) for site in sites * (1 if flags.toy else 3)]
    regressions = 0
    for case in sorted(runs[0].keys() & runs[1].keys()):
        before, after = (min(run[case] for run in runs[side::2]) for side in (0, 1))
        is_slower = after > flags.threshold * before
        regressions += is_slower
        verdict = "  SLOWER" if is_slower else ""
        print(f"{case:44}{1e3 * before:10.3f} ms{1e3 * after:10.3f} ms{after / before:7.2f}{verdict}")
    return int(regressions > 0 and not flags.toy)


if __name__ == "__main__":
    sys.exit(main())
