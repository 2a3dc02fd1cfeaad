#!/usr/bin/env bash
# Runs the crate's tests for aarch64 under qemu-user, on the NEON path. Those of the kernels compare it with the
# portable one. CONTRIBUTING.md lists the packages that it needs.
set -euo pipefail
cd "$(dirname "$0")/.."
target=aarch64-unknown-linux-gnu

for tool in aarch64-linux-gnu-gcc qemu-aarch64; do
    command -v $tool >/dev/null || { echo "$tool is missing; see CONTRIBUTING.md" >&2; exit 2; }
done
export CARGO_TARGET_DIR=target/arm
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu"
# Emulation is slow, so the property tests get fewer cases.
PROPTEST_CASES="${PROPTEST_CASES:-200}" cargo test --target $target --all-features
