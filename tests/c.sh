#!/usr/bin/env bash
# Builds the C library, links the example against both of its forms, and runs it.
set -euo pipefail
cd "$(dirname "$0")/.."
cargo build --quiet --locked --profile embed -p specter-c
lib=${CARGO_TARGET_DIR:-$PWD/target}/embed

compile=(cc -std=c99 -Wall -Wextra -Werror -pedantic -I runtime/c/include runtime/c/examples/plan.c)
"${compile[@]}" -o "$lib/plan-shared" -L "$lib" -lspecter -Wl,-rpath,"$lib"
"${compile[@]}" -o "$lib/plan-static" "$lib/libspecter.a" -lpthread -ldl -lm

# expect CODE TEXT ARGUMENT...
expect() {
  local code=0 output
  output=$("$program" "${@:3}" 2>&1) || code=$?
  if [ "$code" != "$1" ] || [[ $output != *"$2"* ]]; then
    echo "expected exit $1 and $2, got exit $code and $output" >&2
    exit 1
  fi
}
plant=fixtures/format-1/full.sgraph
for program in "$lib/plan-shared" "$lib/plan-static"; do
  expect 0 '"cost":15.750001,' $plant '{"op": "query", "task": "stamp"}'
  expect 1 '"status":"infeasible"' $plant '{"op": "fail", "what": "heat"}' '{"op": "query", "task": "stamp"}'
  expect 2 'one JSON object' $plant 'nonsense'
  expect 4 'not a .sgraph artifact' fixtures/cell.toml '{"op": "query"}'
done
echo "the C example works with the shared and the static library"
