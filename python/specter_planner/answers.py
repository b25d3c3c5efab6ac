"""What a planner answers. The fields are those of the JSON, with costs and times as floats."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ._records import Result

Status: TypeAlias = Literal["ok", "infeasible", "gave_up"]
Mode: TypeAlias = Literal["complete", "heuristic"]
Objective: TypeAlias = Literal["cost", "makespan"]
Limit: TypeAlias = Literal["time", "memory", "work", "effort", "cost_range", "cancelled"]


class Change(NamedTuple):
    """One agent's change of state."""

    before: str
    after: str


@dataclass(frozen=True, kw_only=True)
class Step:
    """One firing of an event."""

    event: str
    cost: float
    """With any slowdowns."""
    changes: dict[str, Change]
    """By agent. They take effect at its end."""
    by: list[str] = field(default_factory=list)
    """Agents that do the work without having to change state."""
    state: dict[str, str] = field(default_factory=dict, repr=False)
    """Every agent's state once this step and all before it are done. Empty in a brief answer."""
    start: float | None = None
    """In a schedule, the earliest that it can start."""
    end: float | None = None
    after: list[int] | None = None
    """In a schedule, the positions of the steps that it must wait for."""
    under_way: bool = False
    order: str | None = None
    """For a ready step, the order whose load it moves."""


@dataclass(frozen=True, kw_only=True)
class Stats:
    """What a search took. Unlike the rest of an answer, these may differ from run to run."""

    expanded: int
    work: int
    """What a work limit is measured in."""
    search_us: int
    tables_computed: int
    checked_bytes: int


@dataclass(frozen=True, kw_only=True)
class Why:
    """Why there is no plan."""

    failures: list[str]
    """Failures that alone block the task."""
    goals: list[str]
    """Parts of the goal, as `agent=state`, that cannot be met together."""
    marked: list[str]
    """Agents with their marked states, where it is having to end in those that blocks the goal."""
    constraints: list[str]
    """Constraints that, with those failures, block the task."""
    minimal: bool
    """Whether it is proved that none of the lists can lose an entry."""


@dataclass(frozen=True, kw_only=True)
class Answer(Result):
    """The answer to a question. It is true if it has a plan."""

    status: Status
    """`infeasible` is proved. After `gave_up`, a plan may exist."""
    mode: Mode
    objective: Objective
    optimal: bool
    """Whether the plan is proved to be a best one for the objective."""
    unit: str
    cost: float | None = None
    """The sum of the steps' costs, if there is a plan."""
    makespan: float | None = None
    """In a schedule, when the last step ends."""
    lower_bound: float | None = None
    """No plan does better on the objective. Given when the search stops short of a proof."""
    limit: Limit | None = None
    """What stopped the search, if anything did."""
    start: dict[str, str] = field(default_factory=dict, repr=False)
    steps: list[Step] = field(default_factory=list, repr=False)
    critical_path: list[int] | None = field(default=None, repr=False)
    """In a schedule, the positions of steps that fill the makespan without a gap."""
    busy: dict[str, float] = field(default_factory=dict, repr=False)
    """In a schedule, how long each agent that does work is occupied, the busiest first."""
    stalled: list[str] = field(default_factory=list)
    """The steps under way that a failure rules out."""
    why: Why | None = None
    """The reason, if it is infeasible."""
    stats: Stats = field(repr=False, compare=False)

    @property
    def value(self) -> float | None:
        """The cost or the makespan, whichever is the objective."""
        return self.makespan if self.objective == "makespan" else self.cost

    def __bool__(self) -> bool:
        return self.status == "ok"

    def _repr_html_(self) -> str | None:
        """Its Gantt chart, which is how a notebook shows it."""
        return None if self._reply is None else self._reply.chart()


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a search has got, in terms of its objective."""

    objective: Objective
    best: float | None
    """The best plan's value, once there is a plan."""
    lower_bound: float


@dataclass(frozen=True, kw_only=True)
class Verdict(Result):
    """Whether a plan holds. It is true if it does."""

    status: Literal["ok", "invalid"]
    valid: bool
    unit: str
    cost: float | None = None
    """What a valid plan costs now."""
    makespan: float | None = None
    step: int | None = None
    """The first step that fails, counted from 0, if one does."""
    event: str | None = None
    reason: str | None = None
    start: dict[str, str] = field(default_factory=dict, repr=False)
    steps: list[Step] = field(default_factory=list, repr=False)
    """If a schedule was asked for and a valid plan has no times of its own: its steps, run in parallel."""
    critical_path: list[int] | None = field(default=None, repr=False)
    busy: dict[str, float] = field(default_factory=dict, repr=False)

    def __bool__(self) -> bool:
        return self.valid


@dataclass(frozen=True, kw_only=True)
class FailureCase:
    """One failure, and how the question ends with it."""

    failure: str
    """As `fail` takes it."""
    kind: Literal["mode", "agent", "move"]
    status: Status
    optimal: bool
    cost: float | None = None
    makespan: float | None = None


@dataclass(frozen=True, kw_only=True)
class Contingency(Result):
    """The effect of each single failure on one question."""

    status: Status
    """How the question itself ended. Unless it has a plan, there are no cases."""
    objective: Objective
    optimal: bool
    unit: str
    cases: list[FailureCase]
    """Worst first: the infeasible, the undecided, then by the objective, falling."""
    cost: float | None = None
    makespan: float | None = None
    why: Why | None = None
