"""Lets a replanner keep its compiled problem.

The plant has only what can be reached from the initial state and matters to the goal. So it stays right for
every state along one of its plans, and for fewer actions. Any other change needs a new one.
"""

from __future__ import annotations

from unified_planning.model import DurativeAction, Effect, FNode, Problem, UPState
from unified_planning.model.walkers import StateEvaluator
from unified_planning.plans import ActionInstance

from ..answers import Answer
from ..question import Question
from ._actions import effects_in_order
from ._compiled import Compiled
from ._translation import is_timed


class Resumable:
    """A compiled problem, and the last plan for it. The problem itself goes on changing."""

    def __init__(self, compiled: Compiled) -> None:
        self.compiled: Compiled = compiled
        self._problem: Problem = compiled.translation.problem
        self._goals: set[FNode] = set(self._problem.goals)
        self._actions = {action.name: action.clone() for action in self._problem.actions}
        self._start: UPState = compiled.translation.start
        self._answer: Answer | None = None

    def remember(self, answer: Answer) -> None:
        """Notes an answer for the problem as it is now."""
        if answer:
            self._start, self._answer = self._initial_state(), answer

    def question(self) -> Question | None:
        """What asks the plant about the problem as it is now, if anything can."""
        problem: Problem = self._problem
        if set(problem.goals) != self._goals or is_timed(problem) != self.compiled.translation.is_timed:
            return None
        if any(self._actions.get(action.name) != action for action in problem.actions):
            return None
        question: Question | None = self._position()
        if question is not None:
            removed: list[str] = [name for name in self._actions if not problem.has_action(name)]
            question["fail"] = [event for name in removed for event in self.compiled.events_of(name)]
        return question

    def _position(self) -> Question | None:
        now, state, answer = self._initial_state(), self._start, self._answer
        if answer is None:
            return {} if now == state else None
        # The plant may note that the goal is met only in a plan's last step, and not know it of this state.
        if now != state and all(
            StateEvaluator(self._problem).evaluate(it, now).is_true() for it in self._goals
        ):
            return None
        agents: dict[str, str] = answer.start
        for done, step in enumerate([*answer.steps, None]):
            if state == now:
                return {"from_": agents, "warm_start": [it.event for it in answer.steps[done:]]}
            instance: ActionInstance | None = step and self.compiled.translation.instance(step.event)
            if step is None or instance is None:
                break
            state, agents = self._after(instance, state), step.state
        return None

    def _initial_state(self) -> UPState:
        return UPState(self._problem.explicit_initial_values, self._problem)

    def _after(self, instance: ActionInstance, state: UPState) -> UPState:
        evaluate = self.compiled.translation.evaluate
        action = instance.action
        at_start, at_end = effects_in_order(action)
        lasts: bool = isinstance(action, DurativeAction) and (
            evaluate(action.duration.lower, instance, state).constant_value() != 0
        )
        happenings: list[list[Effect]] = [at_start, at_end] if lasts else [at_start + at_end]
        for effects in happenings:
            changes: dict[FNode, FNode] = {}
            for effect in (ground for it in effects for ground in it.expand_effect(self._problem)):
                if evaluate(effect.condition, instance, state).is_true():
                    fluent: FNode = effect.fluent.fluent()(
                        *(evaluate(it, instance, state) for it in effect.fluent.args)
                    )
                    # Adding overrides deleting.
                    if fluent not in changes or not changes[fluent].is_true():
                        changes[fluent] = evaluate(effect.value, instance, state)
            state = state.make_child(changes)
        return state
