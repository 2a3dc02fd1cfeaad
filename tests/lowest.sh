#!/usr/bin/env bash
# Runs the Python tests with each library at the lowest version that pyproject.toml allows.
set -euo pipefail
cd "$(dirname "$0")/.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

python - >"$work/lowest.txt" <<'PYTHON'
import re
import tomllib

with open("pyproject.toml", "rb") as file:
    project = tomllib.load(file)["project"]
wanted = project["dependencies"] + [entry for extra in project["optional-dependencies"].values() for entry in extra]
# A constraint takes no extras.
print("\n".join(re.sub(r"(\[.*\])?>=", "==", entry) for entry in wanted if ">=" in entry))
PYTHON

maturin build --release --quiet --out "$work"
python -m venv "$work/env"
"$work/env/bin/pip" install --quiet --constraint "$work/lowest.txt" "$(echo "$work"/*.whl)[bench,cobra,dask,dev,files,frames,gis,plot]"
"$work/env/bin/python" -m pytest -p no:cacheprovider "$@"
