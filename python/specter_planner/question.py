"""A question's keywords, which are the fields of `serve`."""

from __future__ import annotations

import enum
import json
import numbers
import os
from collections.abc import Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any, TypeAlias, TypedDict

from .answers import Answer, Mode, Objective, Step, Verdict
from .errors import InputError

Name: TypeAlias = str | int
Goal: TypeAlias = str | Mapping[str, Name | Iterable[Name]]
State: TypeAlias = str | Mapping[str, Name]
Plan: TypeAlias = Answer | Verdict | Mapping[str, Any] | Iterable[str | Step | Mapping[str, Any]]


class Question(TypedDict, total=False):
    """The keywords of a question. All are optional, and `None` is the same as leaving one out."""

    task: str | None
    """One of the plant's tasks. With neither a task nor a goal, its only task."""
    goal: Goal | None
    """The wanted states of some agents, as in `{"item": "D", "robot": ["A", "F"]}`."""
    then: Goal | Iterable[Goal] | None
    """Further goals or tasks to reach afterwards. The whole sequence is optimised at once."""
    from_: State | None
    """Where agents are now, if not at their default starts."""
    under_way: str | Step | Iterable[str | Step] | None
    """The steps that have started and not ended. The plan begins with them."""
    fail: str | Iterable[str] | None
    """What is broken: failure modes, agents, `AGENT:FROM:TO`, event names or globs."""
    repair: str | Iterable[str] | None
    """Failures to switch off."""
    slow: Mapping[str, float] | Iterable[str] | None
    """What costs more than usual, each with a factor of at least 1."""
    objective: Objective | None
    mode: Mode | None
    no_guide: bool | None
    """Plain Dijkstra, without lower bounds."""
    schedule: bool | None
    """Also work out which steps can run in parallel, and when."""
    warm_start: Plan | None
    """A plan to begin from. If it holds, the answer is no worse; if not, it is repaired."""
    brief: bool | None
    """Leave out the steps, and the state after each ready one."""
    within: float | str | None
    """Accept a plan that is proved to be at most this many percent above the optimum."""
    time_limit: float | str | timedelta | None
    """In seconds, or as in `"200ms"`."""
    work_limit: int | str | None
    """Counted work, as in `"500M"`. Unlike a time limit, it always gives the same answer."""
    memory_limit: int | str | None
    """Bytes for tables and search, or as in `"256MiB"`; 1 GiB unless given."""


def encode(keywords: Mapping[str, Any], **fields: Any) -> str:
    """The JSON of a request with a caller's `keywords` and these `fields`."""
    for key, value in keywords.items():
        name: str = "from" if key == "from_" else key
        if name in fields or name in ("op", "id"):
            raise InputError(f"`{key}` cannot be given here")
        fields[name] = value
    fields = {name: value for name, value in fields.items() if value is not None}
    if "under_way" in fields:
        fields["under_way"] = _events(fields["under_way"])
    try:
        return _ENCODER.encode(fields)
    except (TypeError, ValueError):
        for name, value in fields.items():
            try:
                _ENCODER.encode(value)
            except (TypeError, ValueError) as error:
                raise InputError(f"the field `{name}`: {error}") from None
        raise


def _events(steps: Any) -> Any:
    if isinstance(steps, Step):
        return steps.event
    if isinstance(steps, str) or not isinstance(steps, Iterable):
        return steps
    return [step.event if isinstance(step, Step) else step for step in _plain(steps)]


def _plain(value: Any) -> Any:
    """What stands in JSON for a value that has no form there."""
    if isinstance(value, Answer | Verdict):
        # A brief answer has a plan but no steps, and must not pass for the empty plan.
        has_steps: bool = bool(value.steps) or (bool(value) and value.cost == 0)
        return {"start": value.start, "steps": value.steps if has_steps else None}
    if isinstance(value, Step):
        return {"event": value.event, "start": value.start, "end": value.end}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, set | frozenset):
        # Sorted, so that the same question gives the same plan in every process.
        return sorted(value, key=str)
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        return float(value)
    if isinstance(value, timedelta):
        return value.total_seconds()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        return list(value)
    raise TypeError(f"expected names, numbers, lists or dictionaries, found {type(value).__name__}")


_ENCODER: json.JSONEncoder = json.JSONEncoder(default=_plain, allow_nan=False)
