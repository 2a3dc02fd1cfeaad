PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
REF ?= HEAD
CASES ?= 1000000
export VIRTUAL_ENV := $(abspath $(VENV))
export PYO3_PYTHON := $(BIN)/python

# Toolchains from conda-forge. To use your own, name the folder that holds its `bin/cargo`.
CROSS_RUST ?= build/rust-cross
OLDEST_RUST ?= build/rust-oldest
OLDEST_VERSION := $(shell sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
CROSS := PATH="$(abspath $(CROSS_RUST))/bin:$(BIN):$$PATH" CARGO_TARGET_DIR=target/cross
OTHER_SYSTEMS := aarch64-apple-darwin x86_64-pc-windows-msvc
PAGES := README.md CHANGELOG.md CONTRIBUTING.md CITATION.cff LICENSE-* docs examples rust/saddleball/README.md

# Prints the line $(1), runs the command $(2), and shows its output only if it fails.
step = @echo "$(1)"; output=$$({ $(2); } 2>&1) || { echo "$$output" >&2; exit 1; }
# A release build, installed so that it uses the Python files in place.
DEVELOP := $(BIN)/maturin develop --release --quiet
COMPILE = $(call step,Compiling the solvers (about three minutes the first time),$(DEVELOP))
# The Rust tests reuse the release build of the dependencies; `--workspace` gives those the same features.
CARGO_TEST := cargo test --release --workspace --all-features \
	--config profile.release.package.saddleball.debug-assertions=true \
	--config profile.release.package.saddleball.overflow-checks=true
# Optimising these would take longer than it saves in the tests.
UNOPTIMISED := $(foreach crate,saddleball ciborium criterion ndarray numpy proptest pyo3 regex, \
	--config profile.release.package.$(crate).opt-level=0)

.PHONY: demo test test-rust test-python lint lint-rust lint-python package package-rust package-python
.PHONY: bench bench-smoke compare sweep claims fuzz fuzz-coverage build docs docs-rust site test-arm test-lowest
.PHONY: test-gpu bench-gpu bench-manual wheels test-wheels check-portable

demo: $(VENV)/.demo
	$(COMPILE)
	@echo "Running examples/demo.py"; $(BIN)/python examples/demo.py

test: test-rust test-python
lint: lint-rust lint-python
package: package-rust package-python
docs: docs-rust site

test-rust:
	$(CARGO_TEST) $(UNOPTIMISED)
	SADDLEBALL_SIMD=portable PROPTEST_CASES=200 $(CARGO_TEST) $(UNOPTIMISED) --test properties

test-arm: $(CROSS_RUST)/bin/cargo
	$(CROSS) bash tests/arm.sh

# These two use the Python that is active, which must have this package, pytest and PyTorch. The tests also take up CuPy
# and JAX.
test-gpu:
	$(PYTHON) -c "import torch; assert torch.cuda.is_available(), 'PyTorch sees no GPU'"
	XLA_PYTHON_CLIENT_PREALLOCATE=false $(PYTHON) -m pytest tests/test_devices.py

bench-gpu:
	XLA_PYTHON_CLIENT_PREALLOCATE=false $(PYTHON) benchmarks/gpu.py $(ARGS)

test-lowest: build
	PATH="$(BIN):$$PATH" bash tests/lowest.sh

test-python: build
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile -p no:benchmark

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

site: $(VENV)/.dev
	rm -rf build/manual && mkdir -p build/manual
	tar -c --exclude __pycache__ $(PAGES) | tar -x -C build/manual
	$(BIN)/mkdocs build

package-rust:
	bash tests/packages.sh rust

package-python: build
	PATH="$(BIN):$$PATH" bash tests/packages.sh python

# zig links against glibc 2.17, whatever this machine has.
wheels: $(VENV)/.wheels $(CROSS_RUST)/bin/cargo
	rm -f dist/saddleball-*
	for cpu in x86_64 aarch64; do \
		$(CROSS) maturin build --release --locked --zig --compatibility manylinux2014 \
			--target $$cpu-unknown-linux-gnu --out dist || exit; \
	done
	$(CROSS) maturin sdist --out dist

test-wheels: $(VENV)/.maturin
	PATH="$(BIN):$$PATH" bash tests/packages.sh wheels

check-portable: $(VENV)/.maturin $(CROSS_RUST)/bin/cargo $(OLDEST_RUST)/bin/cargo
	$(CROSS) actionlint
	$(CROSS) PYO3_CROSS_PYTHON_VERSION=3.11 cargo check --workspace --all-features --locked $(OTHER_SYSTEMS:%=--target %)
	PATH="$(abspath $(OLDEST_RUST))/bin:$$PATH" CARGO_TARGET_DIR=target/oldest \
		cargo check --workspace --all-features --all-targets --locked

build/rust-cross/bin/cargo:
	micromamba create --quiet --yes --channel conda-forge --prefix $(abspath build/rust-cross) actionlint rust=1.94.0 \
		$(OTHER_SYSTEMS:%=rust-std-%) rust-std-aarch64-unknown-linux-gnu

build/rust-oldest/bin/cargo:
	micromamba create --quiet --yes --channel conda-forge --prefix $(abspath build/rust-oldest) rust=$(OLDEST_VERSION)

bench: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/saddleball bench --out build/bench $(ARGS)

bench-manual: build
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE PATH="$(BIN):$$PATH" bash benchmarks/manual.sh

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
	$(COMPILE)

$(VENV)/.maturin:
	$(call step,Creating a virtual environment in $(VENV),$(PYTHON) -m venv $(VENV) && \
		$(BIN)/python -m pip install --upgrade pip "maturin>=1.9.4" "maturin<2")
	@touch $@

EXTRAS_demo := demo
EXTRAS_dev := bench cobra dask dev files frames gis
EXTRAS_wheels := wheels
# Prints what the package and the extras in its arguments require, so that those can be installed before it is built.
REQUIREMENTS := $(BIN)/python -c 'import sys, tomllib; p = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
	print(*sum((p["optional-dependencies"][extra] for extra in sys.argv[1:]), p["dependencies"]), sep="\n")'

$(VENV)/.demo $(VENV)/.dev $(VENV)/.wheels: $(VENV)/.%: pyproject.toml $(VENV)/.maturin
	$(call step,Installing Python packages ($(EXTRAS_$*)),$(REQUIREMENTS) $(EXTRAS_$*) > $@.txt && \
		$(BIN)/python -m pip install --requirement $@.txt)
	@touch $@
