"""SPECTER as an engine for unified-planning.

>>> get_environment().factory.add_engine("specter", "specter_planner.up", "Specter")
>>> OneshotPlanner(name="specter").solve(problem, timeout=10)
"""

from importlib.util import find_spec

if find_spec("unified_planning") is None:
    raise ModuleNotFoundError(
        "this needs unified-planning: install specter-planner with its extra `up`", name="unified_planning"
    )

from ._engine import Specter

__all__ = ["Specter"]
