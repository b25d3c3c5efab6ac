"""Writes actions as PDDL."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Literal, TypeAlias

from unified_planning.model import Action, DurativeAction, Effect, FNode, Timing

from ._expressions import Expressions, Lookup, Scope, form, given, is_numeric, quantified
from ._kind import Unsupported

Moment: TypeAlias = Literal["at start", "over all", "at end"]

# An event's name is cut off at 200 letters, and the plan is read from those names.
MAX_PARAMETERS: int = 20


def write_action(
    action: Action, expressions: Expressions, cost: FNode | None, is_timed: bool
) -> Iterator[str]:
    """In a timed problem an event costs its duration, so a `cost` is written in the duration's place."""
    if len(action.parameters) > MAX_PARAMETERS:
        raise Unsupported(f"it has more than {MAX_PARAMETERS} parameters")
    writer: _Writer = _Writer(action, expressions)
    if not isinstance(action, DurativeAction):
        writer.require("at start", action.preconditions)
        writer.change("at start", action.effects)
        yield writer.text(cost, is_durative=is_timed and cost is not None)
        return

    duration: FNode = action.duration.lower
    if duration != action.duration.upper or action.duration.is_left_open() or action.duration.is_right_open():
        raise Unsupported("it has no fixed duration")
    conditions: list[tuple[Moment, list[FNode]]] = list(_conditions(action))
    writer.require_time(duration, is_zero=False)
    for moment, parts in conditions:
        writer.require(moment, parts)
    at_start, at_end = effects_in_order(action)
    writer.change("at start", at_start)
    writer.change("at end", at_end)
    yield writer.text(duration if cost is None else cost, is_durative=True)

    # Where it takes no time, its start and its end are one happening.
    if not duration.is_constant() or duration.constant_value() == 0:
        writer = _Writer(action, expressions)
        writer.require_time(duration, is_zero=True)
        writer.require(
            "at start", [it for moment, parts in conditions if moment != "over all" for it in parts]
        )
        writer.change("at start", at_start + at_end)
        yield writer.text(cost, is_durative=cost is not None)


def effects_in_order(action: Action) -> tuple[list[Effect], list[Effect]]:
    """Those at its start, and those at its end."""
    if not isinstance(action, DurativeAction):
        return action.effects, []
    timed: list[tuple[Moment, Effect]] = [
        (_moment(when), it) for when, own in action.effects.items() for it in own
    ]
    return [it for when, it in timed if when == "at start"], [it for when, it in timed if when == "at end"]


def _conditions(action: DurativeAction) -> Iterator[tuple[Moment, list[FNode]]]:
    for span, parts in action.conditions.items():
        lower, upper = _moment(span.lower), _moment(span.upper)
        is_left_closed, is_right_closed = not span.is_left_open(), not span.is_right_open()
        if lower == upper and is_left_closed and is_right_closed:
            yield lower, parts
            continue
        if (lower, upper) != ("at start", "at end"):
            raise Unsupported(f"it has a condition on the empty interval {span}")
        if is_left_closed:
            yield lower, parts
        # A condition at the end is about the state before the end, so `over all` covers it.
        yield "over all", parts


def _moment(timing: Timing) -> Moment:
    if timing.delay != 0 or timing.is_global():
        raise Unsupported(
            f"it has a condition or an effect at `{timing}`, which is neither its start nor its end"
        )
    return "at start" if timing.is_from_start() else "at end"


class _Writer:
    """Gathers one PDDL action. Its first parameters are the action's own."""

    def __init__(self, action: Action, expressions: Expressions) -> None:
        self._expressions: Expressions = expressions
        self._word: str = expressions.names.fresh(action, action.name)
        self._parameters, self._scope = expressions.declare(action.parameters, {})
        self._conditions: list[tuple[Moment, str]] = []
        self._effects: list[tuple[Moment, str]] = []

    def require(self, moment: Moment, conditions: Sequence[FNode]) -> None:
        self._conditions += [(moment, self._expressions.condition(it, self._scope)) for it in conditions]

    def require_time(self, duration: FNode, *, is_zero: bool) -> None:
        lookups: list[Lookup] = []
        test: str = f"(= {self._expressions.numeric(duration, self._scope, lookups, is_amount=True)} 0)"
        self._conditions.append(("at start", given(lookups, test if is_zero else form("not", test))))

    def change(self, moment: Moment, effects: Sequence[Effect]) -> None:
        """The effects happen at once."""
        for effect in effects:
            if is_numeric(effect.fluent.type):
                raise Unsupported(f"it changes the numeric fluent {effect.fluent}")
            self._effects += [(moment, it) for it in self._effect(moment, effect)]
        assignments: list[Effect] = [it for it in effects if it.fluent.type.is_user_type()]
        for one, other in combinations_with_replacement(assignments, 2):
            if one.fluent.fluent() == other.fluent.fluent() and (one is not other or one.is_forall()):
                self._conditions.append((moment, form("not", self._conflict(one, other))))

    def text(self, amount: FNode | None, *, is_durative: bool) -> str:
        lookups: list[Lookup] = []
        value: str | None = None
        if amount is not None:
            value = self._expressions.numeric(amount, self._scope, lookups, is_amount=True)
            self._add_parameters("at start", lookups)
        conditions, effects = (
            [form(moment, part) if is_durative else part for moment, part in parts]
            for parts in (self._conditions, self._effects)
        )
        head: str = f"{self._word} :parameters ({' '.join(self._parameters)})"
        if is_durative:
            head = f":durative-action {head} :duration (= ?duration {value}) :condition"
        else:
            head = f":action {head} :precondition"
            effects += [] if value is None else [f"(increase (total-cost) {value})"]
        return form(head, form("and", *conditions), ":effect", form("and", *effects))

    def _add_parameters(self, moment: Moment, lookups: Sequence[Lookup]) -> None:
        self._parameters += [lookup.declaration for lookup in lookups]
        self._conditions += [(moment, lookup.condition) for lookup in lookups]

    def _effect(self, moment: Moment, effect: Effect) -> Iterator[str]:
        expressions: Expressions = self._expressions
        declarations, scope = expressions.declare(effect.forall, self._scope)
        lookups: list[Lookup] = []
        target: list[str] = self._target(effect, scope, lookups)
        changes: list[tuple[list[str], list[str], str]]
        if effect.fluent.type.is_user_type():
            old, declaration = expressions.variable(effect.fluent.type)
            new: str = expressions.term(effect.value, effect.fluent.type, scope, lookups)
            changes = [([declaration], [], form("not", form(*target, old))), ([], [], form(*target, new))]
        elif effect.value.is_bool_constant():
            changes = [([], [], form(*target) if effect.value.is_true() else form("not", form(*target)))]
        else:
            # Adding overrides deleting.
            value: str = expressions.condition(effect.value, scope)
            changes = [([], [], form("not", form(*target))), ([], [value], form(*target))]
        # As parameters, the lookups leave plain effects. But they would also apply where the effect does not.
        if not (effect.is_forall() or effect.is_conditional()):
            self._add_parameters(moment, lookups)
            lookups = []
        declarations += [lookup.declaration for lookup in lookups]
        guards: list[str] = [lookup.condition for lookup in lookups]
        if effect.is_conditional():
            guards.append(expressions.condition(effect.condition, scope))
        for variables, tests, change in changes:
            guarded: str = form("when", form("and", *guards, *tests), change) if guards or tests else change
            yield quantified("forall", declarations + variables, guarded)

    def _target(self, effect: Effect, scope: Scope, lookups: list[Lookup]) -> list[str]:
        arguments: list[str] = self._expressions.arguments(effect.fluent, scope, lookups)
        return [self._expressions.symbol(effect.fluent.fluent()), *arguments]

    def _conflict(self, one: Effect, other: Effect) -> str:
        """That the two give one fluent different objects, which makes the action inapplicable."""
        expressions: Expressions = self._expressions
        variables: list[str] = []
        lookups: list[Lookup] = []
        tests: list[str] = []
        assigned: list[list[str]] = []
        for effect in (one, other):
            declarations, scope = expressions.declare(effect.forall, self._scope)
            variables += declarations
            tests.append(expressions.condition(effect.condition, scope))
            value: str = expressions.term(effect.value, effect.fluent.type, scope, lookups)
            assigned.append([value, *expressions.arguments(effect.fluent, scope, lookups)])
        same_value, *same_arguments = (form("=", *pair) for pair in zip(*assigned, strict=True))
        clash: str = form("and", *tests, *same_arguments, form("not", same_value))
        return quantified("exists", variables, given(lookups, clash))
