PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
REF ?= HEAD
CASES ?= 1000000
export VIRTUAL_ENV := $(abspath $(VENV))
export PYO3_PYTHON := $(BIN)/python

# A release build, installed so that it uses the Python files in place.
DEVELOP := $(BIN)/maturin develop --release --quiet
# The Rust tests reuse the release build of faer, which takes minutes; `--workspace` gives it the same features.
CARGO_TEST := cargo test --release --workspace --all-features \
	--config profile.release.package.saddleball.debug-assertions=true \
	--config profile.release.package.saddleball.overflow-checks=true
UNOPTIMISED := --config profile.release.package.saddleball.opt-level=0

.PHONY: demo test test-rust test-python lint lint-rust lint-python package package-rust package-python
.PHONY: bench bench-smoke compare sweep claims fuzz fuzz-coverage build docs docs-rust docs-python test-arm test-lowest

demo: $(VENV)/.demo
	$(DEVELOP)
	$(BIN)/python examples/demo.py

test: test-rust test-python
lint: lint-rust lint-python
package: package-rust package-python
docs: docs-rust docs-python

test-rust:
	$(CARGO_TEST) $(UNOPTIMISED)
	SADDLEBALL_SIMD=portable PROPTEST_CASES=200 $(CARGO_TEST) $(UNOPTIMISED) --test properties

test-arm:
	bash tests/arm.sh

test-lowest: build
	PATH="$(BIN):$$PATH" bash tests/lowest.sh

test-python: build
	$(BIN)/python -m pytest

lint-rust: $(VENV)/.maturin
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --all-features -- -D warnings

lint-python: build
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/python -m mypy.stubtest --mypy-config-file pyproject.toml saddleball._native

docs-rust:
	RUSTDOCFLAGS="-D warnings" cargo doc --workspace --no-deps --all-features

docs-python: build
	mkdir -p build
	$(BIN)/griffe2md saddleball --output build/python-reference.md

package-rust:
	bash tests/packages.sh rust

package-python: build
	PATH="$(BIN):$$PATH" bash tests/packages.sh python

bench: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/saddleball bench --out build/bench $(ARGS)

claims: build
	$(BIN)/python benchmarks/claims.py --out build/claims
	cargo test --release --workspace --all-features --lib ablation -- --ignored --nocapture

# Every benchmark once, at toy size. No time is asserted.
bench-smoke: build
	$(CARGO_TEST) $(UNOPTIMISED) --bench solvers
	$(BIN)/python -m pytest -q benchmarks --size toy --benchmark-disable
	$(BIN)/python benchmarks/overhead.py --debug-single-value
	$(BIN)/python benchmarks/claims.py --toy --out build/claims
	$(BIN)/python benchmarks/cluster.py --toy
	$(BIN)/python benchmarks/compare.py --toy
	$(BIN)/python benchmarks/sweep.py --toy

compare: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/compare.py $(REF)

sweep: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python benchmarks/sweep.py $(ARGS)

fuzz:
	PROPTEST_CASES=$(CASES) PROPTEST_RNG_SEED=$${SEED:-1} $(CARGO_TEST) --test properties

fuzz-coverage:
	PROPTEST_CASES=20000 tests/coverage.sh

build: $(VENV)/.dev
	$(DEVELOP)

$(VENV)/.maturin:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip "maturin>=1.9.4,<2"
	touch $@

EXTRAS_demo := demo
EXTRAS_dev := bench,cobra,dask,dev,files,frames,gis

$(VENV)/.demo $(VENV)/.dev: $(VENV)/.%: pyproject.toml $(VENV)/.maturin
	$(DEVELOP) --extras $(EXTRAS_$*)
	touch $@
