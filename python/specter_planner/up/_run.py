"""One call of the engine: its clock, its log, its search and its results."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from fractions import Fraction
from typing import IO, NamedTuple

from unified_planning.engines import LogLevel, LogMessage, PlanGenerationResult
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.plans import Plan, SequentialPlan, TimeTriggeredPlan

from .._anytime import ANY_PLAN
from ..answers import Answer, Progress
from ..question import Question
from ._compiled import Compiled
from ._timing import Timed, time_triggered

NAME: str = "SPECTER"

# What goes into shortening the first plan where the problem has no metric: about 0.3 s.
POLISHING_WORK: int = 300_000_000

FLOAT_ERROR: Fraction = Fraction(1, 2**50)

STOPPED_BY: dict[str | None, Status] = {
    "time": Status.TIMEOUT,
    "work": Status.TIMEOUT,
    "memory": Status.MEMOUT,
}


class Found(NamedTuple):
    plan: Plan
    value: Fraction
    """Its cost or its makespan."""
    keeps_value: bool
    """Whether it is as good as the plant's plan that it was made from."""


class Run:
    def __init__(self, timeout: float | None, stream: IO[str] | None) -> None:
        self._began: float = time.monotonic()
        self.deadline: float | None = (
            None if timeout in (None, math.inf) else self._began + float(timeout or 0)
        )
        self._stream: IO[str] | None = stream
        self._messages: list[LogMessage] = []
        self._progress: Progress | None = None

    def log(self, level: LogLevel, text: str) -> None:
        self._messages.append(LogMessage(level, text))
        self._show(str(self._messages[-1]))

    def search(self, compiled: Compiled, question: Question) -> Answer:
        def query(asked: Question) -> Answer:
            return compiled.planner.query(on_progress=self._report, **self._completed(compiled, asked))

        if compiled.translation.is_optimised:
            return query(question)
        first: Answer = query(question | {"within": ANY_PLAN})
        if not first or first.optimal or first.limit is not None:
            return first
        polishing: Question = {"work_limit": POLISHING_WORK}
        return query(polishing | question | {"warm_start": first}) or first

    def conclusion(self, compiled: Compiled, answer: Answer) -> PlanGenerationResult:
        return self._concluded(compiled, answer, _found(compiled, answer) if answer else None)

    def improvements(self, compiled: Compiled, question: Question) -> Iterator[PlanGenerationResult]:
        """Each better plan, and then the best one again with how the search ended."""
        best: Found | None = None
        for answer in compiled.planner.plans(on_progress=self._report, **self._completed(compiled, question)):
            if not answer:
                continue
            found: Found = _found(compiled, answer)
            if best is not None and found.value >= best.value:
                # Delays can spoil what the plant takes for a gain.
                best = best._replace(keeps_value=found.keeps_value)
                continue
            best = found
            if not answer.optimal:
                yield self.result(Status.INTERMEDIATE, best.plan, _metrics(compiled, answer, best))
        yield self._concluded(compiled, answer, best)

    def result(
        self, status: Status, plan: Plan | None = None, metrics: dict[str, str] | None = None
    ) -> PlanGenerationResult:
        self._show(status.name)
        metrics = {"engine_internal_time": str(time.monotonic() - self._began), **(metrics or {})}
        return PlanGenerationResult(status, plan, NAME, metrics, list(self._messages))

    def _concluded(self, compiled: Compiled, answer: Answer, found: Found | None) -> PlanGenerationResult:
        status: Status
        if found is None:
            status = STOPPED_BY.get(answer.limit, Status.UNSOLVABLE_INCOMPLETELY)
            if answer.status == "infeasible":
                status = Status.UNSOLVABLE_PROVEN
        elif not compiled.translation.is_optimised:
            status = Status.SOLVED_SATISFICING
        elif not answer.optimal:
            status = STOPPED_BY.get(answer.limit, Status.SOLVED_SATISFICING)
        elif compiled.is_rounded or not found.keeps_value:
            status = Status.SOLVED_SATISFICING
            cause: str = "rounding" if compiled.is_rounded else "keeping its actions apart"
            self.log(LogLevel.INFO, f"the plan is optimal but for {cause}")
        else:
            status = Status.SOLVED_OPTIMALLY
        if answer.limit is not None and status != Status.SOLVED_SATISFICING:
            self.log(LogLevel.INFO, f"the search reached its limit on {answer.limit.replace('_', ' ')}")
        return self.result(status, None if found is None else found.plan, _metrics(compiled, answer, found))

    def _completed(self, compiled: Compiled, question: Question) -> Question:
        return question | {
            "objective": compiled.translation.objective,
            "schedule": compiled.translation.is_timed,
            "time_limit": None if self.deadline is None else max(self.deadline - time.monotonic(), 0),
        }

    def _report(self, progress: Progress) -> None:
        if progress == self._progress:
            return
        self._progress = progress
        best: str = "no plan yet" if progress.best is None else f"{progress.objective} {progress.best:g}"
        self._show(f"{best}, lower bound {progress.lower_bound:g}")

    def _show(self, line: str) -> None:
        if self._stream is not None:
            self._stream.write(f"{time.monotonic() - self._began:.3f} s: {line}\n")


def _found(compiled: Compiled, answer: Answer) -> Found:
    translation = compiled.translation
    environment = translation.problem.environment
    value: Fraction = Fraction(repr(answer.value))
    if not translation.is_timed:
        instances = (translation.instance(step.event) for step in answer.steps)
        return Found(SequentialPlan([it for it in instances if it is not None], environment), value, True)
    timed: Timed = time_triggered(translation, answer.steps)
    plan: Plan = TimeTriggeredPlan(timed.actions, environment)
    if translation.objective == "cost":
        return Found(plan, value, True)
    # A duration that was a float is a little off the decimal that the plant has.
    return Found(plan, timed.makespan, timed.makespan <= value * (1 + FLOAT_ERROR) + timed.slack)


def _metrics(compiled: Compiled, answer: Answer, found: Found | None) -> dict[str, str]:
    bound: float | None = answer.value if answer.optimal else answer.lower_bound
    figures: dict[str, float | None] = {
        answer.objective: None if found is None else float(found.value),
        "lower_bound": None if compiled.is_rounded else bound,
        "expanded_states": answer.stats.expanded,
    }
    return {name: str(figure) for name, figure in figures.items() if figure is not None}
