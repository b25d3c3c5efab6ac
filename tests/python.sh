#!/usr/bin/env bash
# Puts a debug build of the native module into python/specter_planner, and runs pytest with these arguments.
set -euo pipefail
cd "$(dirname "$0")/.."
. tests/peers.sh
tools="$(development_tools)/bin"

# Naming the examples resolves features as `cargo test --workspace --all-features` does, so the two share one build.
cargo build --quiet --locked --workspace --all-features --lib --bins --examples
export SPECTER_BIN="${CARGO_TARGET_DIR:-$PWD/target}/debug"
ln -sf "$SPECTER_BIN/libspecter_native.so" python/specter_planner/_native.abi3.so
cd python
"$tools/pytest" --quiet -p no:cacheprovider "$@"
