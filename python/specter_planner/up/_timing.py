"""From a safe schedule to a time-triggered plan.

A schedule lets a step start just as another ends. A plan needs an instant between them, and no two of its
happenings at one time may interfere. A safe schedule stays safe when steps run late, so delays cure both.
"""

from __future__ import annotations

from bisect import bisect_right, insort
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from unified_planning.model import DurativeAction, Effect, Fluent, FNode
from unified_planning.plans import ActionInstance

from ..answers import Step
from ._actions import effects_in_order
from ._kind import Unsupported
from ._translation import Translation

TimedAction: TypeAlias = tuple[Fraction, ActionInstance, Fraction | None]
# A fluent with its arguments, where `None` may be any.
Access: TypeAlias = tuple[Fluent, tuple[FNode | None, ...]]

# Where the problem sets no epsilon, it is this, or a smaller power of ten so that each duration holds that many.
DEFAULT_EPSILON: Fraction = Fraction(1, 1000)
LEAST_EPSILONS_PER_DURATION: int = 100


class Happening(NamedTuple):
    """An action's start or end."""

    offset: Fraction
    reads: list[Access]
    writes: list[Access]


class Timed(NamedTuple):
    actions: list[TimedAction]
    makespan: Fraction
    slack: Fraction
    """The most that the engine's own choice of epsilon can account for. It is 0 if the problem made the choice."""


def time_triggered(translation: Translation, steps: Sequence[Step]) -> Timed:
    problem = translation.problem
    instances: list[ActionInstance | None] = [translation.instance(step.event) for step in steps]
    durations: list[Fraction] = [_duration(translation, instance) for instance in instances]
    epsilon: Fraction = problem.epsilon or _epsilon_for(durations)
    timeline: _Timeline = _Timeline(epsilon)
    actions: list[TimedAction] = []
    free_from: list[Fraction] = []
    last_runs: dict[tuple[str, tuple[FNode, ...]], int] = {}
    for step, instance, duration in zip(steps, instances, durations, strict=True):
        start: Fraction = max((free_from[at] for at in step.after or ()), default=Fraction(0))
        if instance is None:
            free_from.append(start)
            continue
        if 0 < duration < epsilon:
            raise Unsupported(f"`{instance}` takes {duration}, which is less than the problem's epsilon")
        run: tuple[str, tuple[FNode, ...]] = (instance.action.name, instance.actual_parameters)
        if run in last_runs and not problem.self_overlapping:
            start = max(start, free_from[last_runs[run]])
        last_runs[run] = len(free_from)
        start = timeline.place(start, _happenings(instance, duration))
        free_from.append(start + duration + epsilon)
        actions.append((start, instance, duration if isinstance(instance.action, DurativeAction) else None))
    makespan: Fraction = max((start + (duration or 0) for start, _, duration in actions), default=Fraction(0))
    slack: Fraction = Fraction(0) if problem.epsilon else 2 * len(actions) * epsilon
    return Timed(sorted(actions, key=lambda it: it[0]), makespan, slack)


def _duration(translation: Translation, instance: ActionInstance | None) -> Fraction:
    if instance is None or not isinstance(instance.action, DurativeAction):
        return Fraction(0)
    return Fraction(
        translation.evaluate(instance.action.duration.lower, instance, translation.start).constant_value()
    )


def _epsilon_for(durations: Sequence[Fraction]) -> Fraction:
    epsilon: Fraction = DEFAULT_EPSILON
    while any(0 < duration < LEAST_EPSILONS_PER_DURATION * epsilon for duration in durations):
        epsilon /= 10
    return epsilon


def _happenings(instance: ActionInstance, duration: Fraction) -> list[Happening]:
    action = instance.action
    arguments = dict(zip(action.parameters, instance.actual_parameters, strict=True))
    fluents_in = action.environment.free_vars_extractor.get

    def access(node: FNode) -> Access:
        ground = (arguments[it.parameter()] if it.is_parameter_exp() else it for it in node.args)
        return node.fluent(), tuple(it if it.is_constant() else None for it in ground)

    def happening(offset: Fraction, conditions: Iterable[FNode], effects: Sequence[Effect]) -> Happening:
        read = [*conditions, *(node for it in effects for node in (it.condition, it.value, *it.fluent.args))]
        reads: list[Access] = [access(fluent) for node in read for fluent in fluents_in(node)]
        return Happening(offset, reads, [access(it.fluent) for it in effects])

    at_start, at_end = effects_in_order(action)
    if not isinstance(action, DurativeAction):
        return [happening(Fraction(0), action.preconditions, at_start)]
    spans = action.conditions.items()
    return [
        happening(
            Fraction(0), (it for span, own in spans if span.lower.is_from_start() for it in own), at_start
        ),
        happening(duration, (it for span, own in spans if span.upper.is_from_end() for it in own), at_end),
    ]


def _interfere(one: Happening, other: Happening) -> bool:
    def may_meet(left: Access, right: Access) -> bool:
        pairs = zip(left[1], right[1], strict=True)
        return left[0] == right[0] and all(a is None or b is None or a == b for a, b in pairs)

    return any(
        may_meet(written, used)
        for writer, user in ((one, other), (other, one))
        for written in writer.writes
        for used in user.reads + user.writes
    )


class _Timeline:
    """Happenings, at times that are either the same or an epsilon apart."""

    def __init__(self, epsilon: Fraction) -> None:
        self._epsilon: Fraction = epsilon
        self._times: list[Fraction] = [Fraction(0)]
        self._happenings: dict[Fraction, list[Happening]] = {Fraction(0): []}

    def place(self, start: Fraction, happenings: Sequence[Happening]) -> Fraction:
        """Adds an action's happenings as early as they fit, and gives its start."""
        while delay := max(self._delay(start + it.offset, it) for it in happenings):
            start += delay
        for happening in happenings:
            if start + happening.offset not in self._happenings:
                insort(self._times, start + happening.offset)
            self._happenings.setdefault(start + happening.offset, []).append(happening)
        return start

    def _delay(self, time: Fraction, happening: Happening) -> Fraction:
        """How much later it has to be, at least."""
        if time in self._happenings:
            is_free: bool = not any(_interfere(happening, other) for other in self._happenings[time])
            return Fraction(0) if is_free else self._epsilon
        at: int = bisect_right(self._times, time)
        if at < len(self._times) and self._times[at] - time < self._epsilon:
            return self._times[at] - time
        return max(self._times[at - 1] + self._epsilon - time, Fraction(0))
