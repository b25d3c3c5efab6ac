"""The engine, as unified-planning calls it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any, get_args

from unified_planning.engines import (
    AnytimeGuarantee,
    Engine,
    LogLevel,
    OptimalityGuarantee,
    PlanGenerationResult,
)
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines.mixins import AnytimePlannerMixin, OneshotPlannerMixin, ReplannerMixin
from unified_planning.exceptions import UPUsageError
from unified_planning.model import AbstractProblem, Action, Problem, ProblemKind

from .. import _native
from ..answers import Answer
from ..errors import InputError, InternalError
from ..plant import Effort
from ..question import Question, encode
from ._compiled import Compiled
from ._kind import Unsupported, supported_kind
from ._resuming import Resumable
from ._run import NAME, Run

# What ends a call without an answer from the planner.
FAULTS: tuple[type[Exception], ...] = (Unsupported, TimeoutError, InternalError)


class Specter(Engine, OneshotPlannerMixin, AnytimePlannerMixin, ReplannerMixin):
    """A one-shot planner, an anytime planner and a replanner, for classical problems and durative actions."""

    def __init__(
        self,
        problem: AbstractProblem | None = None,
        error_on_failed_checks: bool = True,
        *,
        within: float | str | None = None,
        work_limit: int | str | None = None,
        memory_limit: int | str | None = None,
        effort: Effort = "normal",
    ) -> None:
        """Only a replanner takes a `problem`. The keywords are its `params`, as for `Question` and `build`."""
        Engine.__init__(self)
        OneshotPlannerMixin.__init__(self)
        AnytimePlannerMixin.__init__(self)
        self.error_on_failed_checks = error_on_failed_checks
        self._problem: Problem | None = None
        if problem is not None:
            ReplannerMixin.__init__(self, problem, error_on_failed_checks)
        if effort not in get_args(Effort):
            raise InputError(f"`effort` cannot be `{effort}`; expected one of {', '.join(get_args(Effort))}")
        self._effort: Effort = effort
        self._limits: Question = {"within": within, "memory_limit": memory_limit}
        if work_limit is not None:
            self._limits["work_limit"] = work_limit
        # Refuses a bad limit now, and not at the first search.
        _native.read_limits(encode(self._limits))
        self._resumable: Resumable | None = None

    @property
    def name(self) -> str:
        return NAME

    @staticmethod
    def supported_kind() -> ProblemKind:
        return supported_kind()

    @staticmethod
    def supports(problem_kind: ProblemKind) -> bool:
        return bool(problem_kind <= supported_kind())

    @staticmethod
    def satisfies(optimality_guarantee: OptimalityGuarantee) -> bool:
        return optimality_guarantee in (OptimalityGuarantee.SATISFICING, OptimalityGuarantee.SOLVED_OPTIMALLY)

    @staticmethod
    def ensures(anytime_guarantee: AnytimeGuarantee) -> bool:
        return bool(anytime_guarantee == AnytimeGuarantee.INCREASING_QUALITY)

    def _solve_with_params(
        self,
        problem: AbstractProblem,
        heuristic: Callable[..., float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **others: Any,
    ) -> PlanGenerationResult:
        _warn_of_unused(heuristic=heuristic, **others)
        return self._solve(problem, None, timeout, output_stream)

    def _solve(
        self,
        problem: AbstractProblem,
        heuristic: Callable[..., float | None] | None = None,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
    ) -> PlanGenerationResult:
        run: Run = Run(timeout, output_stream)
        try:
            compiled: Compiled = self._compile(problem, run)
            return run.conclusion(compiled, run.search(compiled, self._limits))
        except FAULTS as fault:
            return _failure(run, fault)

    def _get_solutions_with_params(
        self,
        problem: AbstractProblem,
        timeout: float | None = None,
        output_stream: IO[str] | None = None,
        **others: Any,
    ) -> Iterator[PlanGenerationResult]:
        _warn_of_unused(**others)
        return self._get_solutions(problem, timeout, output_stream)

    def _get_solutions(
        self, problem: AbstractProblem, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> Iterator[PlanGenerationResult]:
        run: Run = Run(timeout, output_stream)
        try:
            yield from run.improvements(self._compile(problem, run), self._limits)
        except FAULTS as fault:
            yield _failure(run, fault)

    def _resolve(
        self, timeout: float | None = None, output_stream: IO[str] | None = None
    ) -> PlanGenerationResult:
        run: Run = Run(timeout, output_stream)
        try:
            question: Question | None = None if self._resumable is None else self._resumable.question()
            if self._resumable is None or question is None:
                self._resumable, question = Resumable(self._compile(self._own_problem(), run)), {}
            else:
                _announce(run, self._resumable.compiled, "reused")
            answer: Answer = run.search(self._resumable.compiled, self._limits | question)
            self._resumable.remember(answer)
            return run.conclusion(self._resumable.compiled, answer)
        except FAULTS as fault:
            self._resumable = None
            return _failure(run, fault)

    def _update_initial_value(self, fluent: Any, value: Any) -> None:
        self._own_problem().set_initial_value(fluent, value)

    def _add_goal(self, goal: Any) -> None:
        self._own_problem().add_goal(goal)

    def _remove_goal(self, goal: Any) -> None:
        problem: Problem = self._own_problem()
        (unwanted,) = problem.environment.expression_manager.auto_promote(goal)
        if unwanted not in problem.goals:
            self._complain(f"the problem has no goal {unwanted}")
        kept = [it for it in problem.goals if it != unwanted]
        problem.clear_goals()
        for it in kept:
            problem.add_goal(it)

    def _add_action(self, action: Action) -> None:
        self._own_problem().add_action(action.clone())

    def _remove_action(self, name: str) -> None:
        problem: Problem = self._own_problem()
        if not problem.has_action(name):
            self._complain(f"the problem has no action `{name}`")
        kept: list[Action] = [it for it in problem.actions if it.name != name]
        problem.clear_actions()
        problem.add_actions(kept)

    def _own_problem(self) -> Problem:
        if self._problem is None:
            raise UPUsageError(
                "this engine has no problem of its own; make it with `Replanner(problem, ...)`"
            )
        return self._problem

    def _complain(self, message: str) -> None:
        if self.skip_checks:
            return
        if self.error_on_failed_checks:
            raise UPUsageError(message)
        warnings.warn(message, stacklevel=4)

    def _compile(self, problem: AbstractProblem, run: Run) -> Compiled:
        compiled: Compiled = Compiled(problem, self._effort, run.deadline)
        _announce(run, compiled, "compiled")
        return compiled


def _announce(run: Run, compiled: Compiled, verb: str) -> None:
    run.log(LogLevel.INFO, f"{verb} a plant of {compiled.summary}")
    for warning in compiled.warnings:
        run.log(LogLevel.WARNING, warning)


def _failure(run: Run, fault: Exception) -> PlanGenerationResult:
    if isinstance(fault, TimeoutError):
        run.log(LogLevel.INFO, "the time was up before the problem was compiled")
        return run.result(Status.TIMEOUT)
    run.log(LogLevel.ERROR, str(fault))
    return run.result(Status.UNSUPPORTED_PROBLEM if isinstance(fault, Unsupported) else Status.INTERNAL_ERROR)


def _warn_of_unused(**arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None:
            warnings.warn(f"{NAME} does not use `{name}`", stacklevel=4)
