#!/usr/bin/env bash
# Puts a debug build of the native module into python/specter_planner, and runs pytest with these arguments.
set -euo pipefail
cd "$(dirname "$0")/.."
. tests/peers.sh
tools="$(development_tools)/bin"
link_debug_module
cd python
"$tools/pytest" --quiet -p no:cacheprovider "$@"
