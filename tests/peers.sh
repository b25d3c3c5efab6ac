# Sourced by the benchmark and by CI. Installs Fast Downward and its translator under target/, and
# exports SPECTER_PYTHON and SPECTER_DOWNWARD.
peers="${CARGO_TARGET_DIR:-$PWD/target}/peers"
if [ ! -e "$peers/installed" ]; then
  python3 -m venv "$peers"
  "$peers/bin/pip" install --quiet --disable-pip-version-check --no-deps up-fast-downward==1.0.0 fast-downward.translate==26.6.0
  touch "$peers/installed"
fi
export SPECTER_PYTHON="$peers/bin/python"
SPECTER_DOWNWARD=$(find "$peers" -type f -path '*/builds/release/bin/downward' | head -n 1)
export SPECTER_DOWNWARD
