"""A problem as PDDL, and the way back from events to its actions.

unified-planning's own writer takes neither object fluents nor integer parameters, and rounds numbers.
"""

from __future__ import annotations

from collections.abc import Iterator

from unified_planning.model import Action, DurativeAction, FNode, Object, Problem, UPState
from unified_planning.model.fluent import get_all_fluent_exp
from unified_planning.model.walkers import StateEvaluator
from unified_planning.plans import ActionInstance

from ..answers import Objective
from ._actions import write_action
from ._expressions import Expressions, form, is_numeric, number
from ._kind import Unsupported, check_kind
from ._names import Names


def is_timed(problem: Problem) -> bool:
    return any(isinstance(action, DurativeAction) for action in problem.actions)


class Translation:
    """Raises `Unsupported` for a problem that it cannot write exactly."""

    def __init__(self, problem: Problem) -> None:
        check_kind(problem)
        self.problem: Problem = problem
        self.start: UPState = UPState(problem.explicit_initial_values, problem)
        self.is_timed: bool = is_timed(problem)
        metric = next(iter(problem.quality_metrics), None)
        self._metric = None if metric is None or metric.is_minimize_makespan() else metric
        self.objective: Objective = "makespan" if self.is_timed and self._metric is None else "cost"
        self.is_optimised: bool = metric is not None and (self.is_timed or self._metric is not None)
        """Whether the problem asks for a best plan. A sequence of actions has no makespan."""
        self.names: Names = Names()
        self._expressions: Expressions = Expressions(self.names)
        try:
            self.pddl: tuple[str, str] = self._write()
        except RecursionError:
            raise Unsupported("an expression is nested too deeply") from None

    def instance(self, event: str) -> ActionInstance | None:
        """`None` for an event that only checks the goal."""
        action, *arguments = self.names.things(event) or [None]
        return None if action is None else ActionInstance(action, arguments[: len(action.parameters)])

    def evaluate(self, node: FNode, instance: ActionInstance, state: UPState) -> FNode:
        arguments = dict(zip(instance.action.parameters, instance.actual_parameters, strict=True))
        return StateEvaluator(self.problem).evaluate(node.substitute(arguments), state)

    def _write(self) -> tuple[str, str]:
        problem, expressions = self.problem, self._expressions
        actions: list[str] = [text for action in problem.actions for text in self._action(action)]
        goal: str = form("and", *(expressions.condition(it, {}) for it in problem.goals))
        facts: list[str] = list(self._facts())
        predicates: list[str] = []
        functions: list[str] = ["(number ?value)"]
        for fluent in problem.fluents:
            arity: int = fluent.arity + fluent.type.is_user_type()
            signature: str = form(expressions.symbol(fluent), *(f"?a{at}" for at in range(arity)))
            (functions if is_numeric(fluent.type) else predicates).append(signature)

        objects: list[str] = [self._object(it) for it in problem.all_objects]
        types: list[str] = [
            f"{expressions.type(kind)} - {'object' if kind.father is None else expressions.type(kind.father)}"
            for kind in list(expressions.user_types)
        ]
        for kind, values in list(expressions.value_types.items()):
            types.append(f"{expressions.type(kind)} - object")
            objects += [f"{expressions.value(value)} - {expressions.type(kind)}" for value in values]
        objects += [f"{word} - object" for word in expressions.values]
        facts += [f"(= (number {word}) {value})" for word, value in expressions.values.items()]

        declarations: dict[str, list[str]] = {
            ":types": types,
            ":constants": objects,
            ":predicates": predicates,
            ":functions": functions,
        }
        domain: list[str] = [form(key, "\n".join(items)) for key, items in declarations.items()] + actions
        task: list[str] = ["(:domain domain)", form(":init", "\n".join(facts)), form(":goal", goal)]
        if self._metric is not None and not self.is_timed:
            task.append("(:metric minimize (total-cost))")
        return form("define (domain domain)", "\n".join(domain)), form("define (problem problem)", *task)

    def _object(self, item: Object) -> str:
        return f"{self.names.word(item, item.name)} - {self._expressions.type(item.type)}"

    def _action(self, action: Action) -> list[str]:
        try:
            return list(write_action(action, self._expressions, self._cost(action), self.is_timed))
        except Unsupported as error:
            raise Unsupported(f"the action `{action.name}` is not supported: {error}") from None

    def _cost(self, action: Action) -> FNode | None:
        if self._metric is None:
            return None
        if not self._metric.is_minimize_action_costs():
            return self.problem.environment.expression_manager.Int(1)
        cost: FNode | None = self._metric.get_action_cost(action)
        if cost is None:
            raise Unsupported("the metric has neither a cost for it nor a default")
        return cost

    def _facts(self) -> Iterator[str]:
        problem, expressions = self.problem, self._expressions
        values: dict[FNode, FNode] = dict(problem.explicit_initial_values)
        for fluent, default in problem.fluents_defaults.items():
            if not default.is_false():
                for node in get_all_fluent_exp(problem, fluent):
                    values.setdefault(node, default)
        amounts = problem.get_unused_fluents()
        for node, value in values.items():
            if value.is_false():
                continue
            words: list[str] = [expressions.symbol(node.fluent()), *expressions.arguments(node, {}, [])]
            if is_numeric(node.type):
                yield form(
                    "=", form(*words), number(value.constant_value(), is_amount=node.fluent() in amounts)
                )
            else:
                yield form(
                    *words, *([] if value.is_true() else [expressions.term(value, value.type, {}, [])])
                )
