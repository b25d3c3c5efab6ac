#!/usr/bin/env bash
# Fuzzes the targets named, or all four, for FUZZ_SECONDS each (default 300). Needs cargo-fuzz.
# Put a crashing input in findings/TARGET/, where the test suite replays it.
set -euo pipefail
cd "$(dirname "$0")"
fixtures=../../fixtures
mkdir -p corpus/{artifact,plant,import,serve}
cp $fixtures/format-1/*.sgraph corpus/artifact/
cp $fixtures/cell.toml $fixtures/format-1/plant.toml ../../compiler/assets/starter.toml corpus/plant/
for sheet in 'Title\nfrom;to;cost\nA;B;1,5\nB;"C";2' ',A,B,C\nA,,1.5,\nB,1,,2\nC,,,'; do
  printf "[agents.a]\nstates = [\"A\", \"B\", \"C\"]\nstart = \"A\"\nmoves = { file = \"times.csv\", scale = 2 }\n[tasks.t]\ngoal = { a = \"C\" }\n\001$sheet" \
    > "corpus/plant/sheet${#sheet}"
done
cp $fixtures/import/crane.sas corpus/import/
{ cat $fixtures/import/depot.json; printf '\001'; cat $fixtures/import/depot.ini; } > corpus/import/depot
cp $fixtures/layouts/*.{xml,json,yaml} corpus/import/
{ cat $fixtures/layouts/workshop.xml; printf '\001'; cat $fixtures/layouts/workshop-orders.csv; } > corpus/import/orders
for task in $fixtures/cases/pddl-*; do
  { cat "$task/domain.pddl"; printf '\001'; cat "$task/problem.pddl"; } > "corpus/import/${task##*/}"
done
split -l 2 $fixtures/format-1/requests.jsonl corpus/serve/part-
cp $fixtures/format-1/requests.jsonl corpus/serve/

targets=("$@")
[ $# -gt 0 ] || targets=(artifact plant import serve)
for target in "${targets[@]}"; do
  # No sanitizer, since that needs a nightly compiler; overflow checks and debug assertions are on.
  cargo fuzz run --fuzz-dir . --sanitizer none "$target" -- \
    -max_total_time="${FUZZ_SECONDS:-300}" -timeout=20 -max_len=20000
done
