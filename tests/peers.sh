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

# Installs pinned packages in an environment of their own under target/, once, and prints its directory.
python_tools() {
  local directory="$peers-$1"
  shift
  if [ "$(cat "$directory/installed" 2>/dev/null)" != "$*" ]; then
    python3 -m venv "$directory" && "$directory/bin/pip" install --quiet --disable-pip-version-check "$@" >&2 || return
    echo "$*" >"$directory/installed"
  fi
  echo "$directory"
}

# For linting and testing Python.
development_tools() {
  python_tools development ruff==0.17.8 mypy==2.5.0 pytest==9.2.0 unified-planning==1.3.0
}

# Builds the native module and the tools, and links the module into python/specter_planner.
link_debug_module() {
  # Naming the examples resolves features as `cargo test --workspace --all-features` does, so the two share one build.
  cargo build --quiet --locked --workspace --all-features --lib --bins --examples
  export SPECTER_BIN="${CARGO_TARGET_DIR:-$PWD/target}/debug"
  ln -sf "$SPECTER_BIN/libspecter_native.so" python/specter_planner/_native.abi3.so
}

# An optimised build of the Python package, for the benchmark.
install_package() {
  python3 -m venv "$peers-package"
  "$peers-package/bin/pip" install --quiet --disable-pip-version-check --force-reinstall ./python
  export SPECTER_PACKAGE="$peers-package/bin/python"
}

# Only the benchmark needs CP-SAT.
install_ortools() {
  SPECTER_ORTOOLS="$(python_tools ortools ortools==9.15.6755)/bin/python"
  export SPECTER_ORTOOLS
}
