#!/usr/bin/env bash
# Fuzzes the targets named, or all four, for FUZZ_SECONDS each (default 300). Needs cargo-fuzz.
# Put a crashing input in findings/TARGET/, where the test suite replays it.
set -euo pipefail
cd "$(dirname "$0")"
fixtures=../../fixtures
mkdir -p corpus/{artifact,plant,import,serve}
for format in format-1 format-2; do
  for layout in full factored; do cp $fixtures/$format/$layout.sgraph corpus/artifact/$format-$layout; done
  cp $fixtures/$format/plant.toml corpus/plant/$format
  cp $fixtures/$format/requests.jsonl corpus/serve/$format
  split -l 2 $fixtures/$format/requests.jsonl corpus/serve/$format-
done
cp $fixtures/cell.toml $fixtures/orders.toml ../../compiler/assets/starter.toml corpus/plant/
for sheet in 'Title\nfrom;to;cost\nA;B;1,5\nB;"C";2' ',A,B,C\nA,,1.5,\nB,1,,2\nC,,,'; do
  printf "[agents.a]\nstates = [\"A\", \"B\", \"C\"]\nstart = \"A\"\nmoves = { file = \"times.csv\", scale = 2 }\n[tasks.t]\ngoal = { a = \"C\" }\n\001$sheet" \
    > "corpus/plant/sheet${#sheet}"
done
for case in $fixtures/cases/csv-*; do
  { sed 's/t\.csv/times.csv/' "$case/plant.toml"; printf '\001'; cat "$case/t.csv"; } > "corpus/plant/${case##*/}"
done
cp seeds/rows corpus/plant/
cp $fixtures/import/crane.sas corpus/import/
{ cat $fixtures/import/depot.json; printf '\001'; cat $fixtures/import/depot.ini; } > corpus/import/depot
cp $fixtures/layouts/*.{xml,json,yaml} corpus/import/
{ cat $fixtures/layouts/workshop.xml; printf '\001'; cat $fixtures/layouts/workshop-orders.csv; } > corpus/import/orders
for task in $fixtures/cases/pddl-*; do
  { cat "$task/domain.pddl"; printf '\001'; cat "$task/problem.pddl"; } > "corpus/import/${task##*/}"
done

targets=("$@")
[ $# -gt 0 ] || targets=(artifact plant import serve)
for target in "${targets[@]}"; do
  # No sanitizer, since that needs a nightly compiler; overflow checks and debug assertions are on.
  cargo fuzz run --fuzz-dir . --sanitizer none "$target" -- \
    -max_total_time="${FUZZ_SECONDS:-300}" -timeout=20 -max_len=20000
done
