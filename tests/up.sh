#!/usr/bin/env bash
# Runs unified-planning's own engine tests on a debug build and on its peers, or only on the engines named.
# The table goes to standard output, and each problem's verdict to standard error.
set -euo pipefail
cd "$(dirname "$0")/.."
: "${SPECTER_DATA:?must name a directory that has up-test-pddl/; see docs/unified-planning.md}"
. tests/peers.sh
engines=$(python_tools engines unified-planning==1.3.0 up-fast-downward==1.0.0 up-tamer==1.1.6)
link_debug_module
PYTHONPATH="$PWD/python" "$engines/bin/python" tests/up/engines.py "$@"
