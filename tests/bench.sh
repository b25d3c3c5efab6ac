#!/usr/bin/env bash
# Runs the benchmark, or only the sections named. Needs Linux, Python 3 and GNU time.
set -euo pipefail
cd "$(dirname "$0")/.."
. tests/peers.sh
if [ $# -eq 0 ] || [[ " $* " == *" shops "* ]]; then install_ortools; fi
if [ $# -eq 0 ] || [[ " $* " == *" python "* ]]; then install_package; fi
cargo build --quiet --release -p specterc -p specter-run -p specter-tests
export SPECTER_BIN="${CARGO_TARGET_DIR:-$PWD/target}/release"
"$SPECTER_BIN/bench" "$@"
