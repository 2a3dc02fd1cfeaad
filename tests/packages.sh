#!/usr/bin/env bash
# Usage: packages.sh python|rust
# Installs every form of the package outside the checkout, and solves both problems with it.
# The git URLs point at the last commit.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Only the compiled dependencies are shared with the checkout, which saves minutes.
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$root/target}"
unset RUSTFLAGS

check_python() {
    rm -rf env && python -m venv --without-pip env
    python -m pip --python env/bin/python install --quiet --disable-pip-version-check "$1"
    for simd in portable widest; do
        SADDLEBALL_SIMD=$simd env/bin/python - <<'PYTHON'
import importlib.resources
import saddleball as sb

assert abs(sb.min_enclosing_ball([[0, 0], [3, 0], [0, 4]]).radius - 2.5) < 1e-12
assert abs(sb.max_inscribed_ball([[3, 4]], [12], bounds=(0, None)).radius - 1) < 1e-12
assert all(importlib.resources.files(sb).joinpath(name).is_file() for name in ("py.typed", "_native.pyi"))
PYTHON
    done
    printf '0,0\n3,0\n0,4\n' | env/bin/saddleball enclose - | grep 'radius    2.5'
    echo "ok: $1"
}

check_crate() {
    rm -rf user && mkdir -p user/src
    cat >user/Cargo.toml <<TOML
[package]
name = "user"
edition = "2024"
[dependencies]
saddleball = { $1 }
# With the default features of these, and the checkout's profile, its build of faer serves here too.
num-complex = "*"
num-traits = "*"
once_cell = "*"
[profile.release.package]
saddleball.opt-level = 0
$(grep 'gemm.*opt-level' "$root/Cargo.toml")
TOML
    cp "$root/Cargo.lock" user/
    cp "$root/rust/saddleball/examples/triangle.rs" user/src/main.rs
    cargo run --quiet --release --manifest-path user/Cargo.toml
    echo "ok: $1"
}

cd "$root"
case "$1" in
python)
    maturin build --release --quiet --out "$work/dist"
    maturin sdist --out "$work/dist"
    cd "$work"
    check_python dist/*-abi3-*.whl
    # The other forms only have to build and work, so they skip the optimiser. They get a copy of the
    # compiled dependencies, or their library would pass for the checkout's optimised one.
    mkdir target && cp -a "$CARGO_TARGET_DIR/release" target/
    export CARGO_TARGET_DIR="$work/target"
    MATURIN_PEP517_ARGS=$(printf -- '--config profile.release.package.%s.opt-level=0 ' saddleball{,-python} pyo3 numpy)
    export MATURIN_PEP517_ARGS
    check_python dist/*.tar.gz
    check_python "git+file://$root"
    ;;
rust)
    cargo package --quiet --package saddleball --allow-dirty --no-verify
    tar -xzf "$CARGO_TARGET_DIR"/package/saddleball-*.crate -C "$work"
    cd "$work"
    ls saddleball-*/{README.md,LICENSE-MIT,LICENSE-APACHE} >/dev/null
    check_crate "path = \"$(echo "$work"/saddleball-*/)\""
    check_crate "git = \"file://$root\""
    ;;
*)
    echo "usage: $0 python|rust" >&2
    exit 2
    ;;
esac
