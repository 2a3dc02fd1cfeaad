#!/usr/bin/env bash
# Reports the lines of the crate that the property tests reach.
set -euo pipefail

# Cargo calls this script in place of rustc, for the workspace's crates alone, so faer is not built again.
if [[ $# -gt 0 ]]; then
    exec "$@" -C instrument-coverage
fi

cd "$(dirname "$0")/.."
tools="$(rustc --print target-libdir)/../bin"
out="$PWD/build/coverage"
rm -rf "$out"
mkdir -p "$out"
RUSTC_WORKSPACE_WRAPPER="$PWD/tests/coverage.sh" LLVM_PROFILE_FILE="$out/%p.profraw" \
    cargo test --release --workspace --test properties 2>&1 | tee "$out/log"
"$tools/llvm-profdata" merge -o "$out/merged" "$out"/*.profraw
"$tools/llvm-cov" report -instr-profile "$out/merged" "$(grep -o 'target/[^)]*properties-[0-9a-f]*' "$out/log")" \
    --sources rust/saddleball/src
