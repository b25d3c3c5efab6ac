"""SPECTER, an optimal task planner for factories of robots, workers, machines and items.

>>> build("plant.toml", "plant.sgraph")
>>> Planner("plant.sgraph").query(fail=["robot1"]).cost
"""

from . import _native
from ._toml import to_toml
from .answers import Answer, Change, Contingency, FailureCase, Progress, Stats, Step, Verdict, Why
from .artifact import Artifact, Info
from .errors import (
    ArtifactError,
    Diagnostic,
    Error,
    InputError,
    InternalError,
    PlantError,
    PlantWarning,
    UndecidedError,
)
from .importing import Imported, import_plant
from .planner import Planner
from .plant import CheckReport, Exported, Plant, build
from .question import Question
from .session import Conditions, Dispatch, Order, OrderNews, Session, SessionStatus

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "Artifact",
    "ArtifactError",
    "Change",
    "CheckReport",
    "Conditions",
    "Contingency",
    "Diagnostic",
    "Dispatch",
    "Error",
    "Exported",
    "FailureCase",
    "Imported",
    "Info",
    "InputError",
    "InternalError",
    "Order",
    "OrderNews",
    "Planner",
    "Plant",
    "PlantError",
    "PlantWarning",
    "Progress",
    "Question",
    "Session",
    "SessionStatus",
    "Stats",
    "Step",
    "UndecidedError",
    "Verdict",
    "Why",
    "build",
    "import_plant",
    "to_toml",
]
