#!/usr/bin/env bash
# Usage: packages.sh python|rust|wheels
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
        # Nothing else is on the path, so no Rust is.
        PATH="$PWD/env/bin" SADDLEBALL_SIMD=$simd python "$root/tests/installed.py"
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
wheels)
    cd "$work"
    check_python "$root"/dist/*manylinux*x86_64.whl
    if [[ -z "${ARM_PYTHON:-}" ]]; then
        echo "skipped the aarch64 wheel, since ARM_PYTHON is not set; see CONTRIBUTING.md"
        exit
    fi
    python -m pip install --quiet --target arm --only-binary :all: --python-version 3.11 \
        --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64 "$root"/dist/*manylinux*aarch64.whl
    PYTHONPATH=arm $ARM_PYTHON "$root/tests/installed.py"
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
    echo "usage: $0 python|rust|wheels" >&2
    exit 2
    ;;
esac
