"""Ever better plans, from searches with growing work limits that each begin from the best plan so far."""

from __future__ import annotations

import json
import time
from collections.abc import Callable, Iterator
from typing import Any

from . import _native
from .answers import Answer

# A `within` that the first plan meets.
ANY_PLAN: float = 1e6
# About 10 ms.
LEAST_ROUND_WORK: int = 10_000_000
# Each round has this many times the work of the last, so all earlier ones together add a third to it.
GROWTH: int = 4


def improving(
    search: Callable[[dict[str, Any]], Answer], question: str, is_interrupted: Callable[[], bool]
) -> Iterator[Answer]:
    """`question` is in JSON. Its time limit and its work limit cover all the rounds together."""
    seconds, work_left, within = _native.read_limits(question)
    deadline: float | None = None if seconds is None else time.monotonic() + seconds
    asked: dict[str, Any] = json.loads(question)
    # The next round needs the steps.
    asked.pop("brief", None)
    best: Answer | None = None
    allowance: int = 0
    while True:
        limits: dict[str, Any] = {"work_limit": work_left}
        if deadline is not None:
            limits["time_limit"] = max(deadline - time.monotonic(), 0)
        if best is None:
            limits["within"] = max(within or 0, ANY_PLAN)
        else:
            limits["warm_start"] = best
            limits["work_limit"] = allowance if work_left is None else min(allowance, work_left)
        if is_interrupted():
            return
        answer: Answer = search(asked | limits)
        if work_left is not None:
            work_left = max(work_left - answer.stats.work, 0)

        # The first round ends at its `within`, which no limit reports, and each other at its allowance.
        was_cut_short: bool = answer.limit is None if best is None else answer.limit == "work"
        goes_on: bool = was_cut_short and work_left != 0 and answer.mode == "complete" and not answer.optimal
        if answer.value is None or not goes_on:
            yield answer
            return
        if best is None or best.value is None or answer.value < best.value:
            yield answer
        best, allowance = answer, max(LEAST_ROUND_WORK, GROWTH * max(allowance, answer.stats.work))
