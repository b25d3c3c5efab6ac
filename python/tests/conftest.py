"""What the tests share. `tests/python.sh` builds the module and the native tools that they compare it with."""

import os
from pathlib import Path

import pytest

import specter_planner as sp

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "fixtures"
NATIVE = Path(os.environ.get("SPECTER_BIN", ROOT / "target/debug"))

# The least makespan of this site is never proved, so only a limit or an interruption ends the search.
ENDLESS = {"objective": "makespan", "time_limit": 120}


def built(factory, source, **options):
    path = factory.mktemp("artifacts") / "plant.sgraph"
    sp.build(FIXTURES / source, path, layout="factored", **options)
    return path


@pytest.fixture(scope="session")
def cell(tmp_path_factory):
    return built(tmp_path_factory, "cell.toml")


@pytest.fixture(scope="session")
def injection(tmp_path_factory):
    return built(tmp_path_factory, "injection.toml")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    return built(tmp_path_factory, "sites/battery-warehouse.toml", effort="low")
