#!/usr/bin/env bash
# Cross-builds specter-run for aarch64 and armv7, and checks under qemu that both give the plans that this
# machine gives, from artifacts built here. On Debian, as root, it installs what it needs.
set -euo pipefail
cd "$(dirname "$0")/.."
target_dir=${CARGO_TARGET_DIR:-$PWD/target}

packages=(rustc-web qemu-user
  libstd-rust-web-dev:arm64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross
  libstd-rust-web-dev:armhf gcc-arm-linux-gnueabihf libc6-dev-armhf-cross)
if ! dpkg --status "${packages[@]}" > /dev/null 2>&1; then
  dpkg --add-architecture arm64
  dpkg --add-architecture armhf
  apt-get update --quiet
  DEBIAN_FRONTEND=noninteractive apt-get install --quiet --yes --no-install-recommends "${packages[@]}"
fi

cargo build --quiet --locked --release -p specterc -p specter-run
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
for plant in injection shop-5e9; do
  "$target_dir/release/specterc" build "fixtures/$plant.toml" -o "$scratch/$plant.zst"
done

# Everything that one runtime says, less the timings.
answers() {
  for plant in injection shop-5e9; do
    "$@" install "$scratch/$plant.zst" -o "$scratch/$plant" 2> /dev/null
    "$@" query "$scratch/$plant" --schedule
    "$@" query "$scratch/$plant" --fail robot1 --slow robot2=1.5
  done
  "$@" query "$scratch/injection" --no-guide
  "$@" query "$scratch/injection" --goal final1=W --then robot1=dock,robot2=dock --mode heuristic
  "$@" contingency "$scratch/injection"
  "$@" query "$scratch/shop-5e9" --goal item1=S2,item2=S7,item3=S5,item4=S3,item5=S1
  "$@" serve fixtures/format-1/full.sgraph < fixtures/format-1/requests.jsonl | sed 's/"search_us":[0-9]*//'
}
answers "$target_dir/release/specter-run" > "$scratch/native"
grep --quiet '23 steps, 366.5 s' "$scratch/native"

for platform in "aarch64-unknown-linux-gnu aarch64-linux-gnu qemu-aarch64" \
  "armv7-unknown-linux-gnueabihf arm-linux-gnueabihf qemu-arm"; do
  read -r triple gnu qemu <<< "$platform"
  # Debian's compiler is the one with the ARM standard libraries.
  RUSTC=/usr/bin/rustc cargo build --quiet --locked --release -p specter-run --target "$triple" \
    --target-dir "$target_dir/arm" --config "target.$triple.linker='$gnu-gcc'"
  binary=$target_dir/arm/$triple/release/specter-run
  answers "$qemu" "$binary" > "$scratch/$triple"
  diff "$scratch/native" "$scratch/$triple"
  echo "$triple: the same plans; $binary"
done
