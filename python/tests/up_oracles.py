"""Exhaustive searches over unified-planning's own model, which share nothing with the engine."""

import heapq
from functools import cache
from itertools import count, product

import unified_planning.shortcuts as up
from unified_planning.engines import UPSequentialSimulator
from unified_planning.engines.sequential_simulator import evaluate_quality_metric
from unified_planning.model import UPState
from unified_planning.model.types import domain_item, domain_size
from unified_planning.model.walkers import StateEvaluator
from up_problems import END, START

MOST_AT_ONCE = 2


def cheapest(start, successors, is_goal):
    """Dijkstra's algorithm. `None` if there is no path."""
    order, closed = count(), set()
    queue = [(0, next(order), start)]
    while queue:
        cost, _, node = heapq.heappop(queue)
        if is_goal(node):
            return cost
        if node not in closed:
            closed.add(node)
            for more, after in successors(node):
                heapq.heappush(queue, (cost + more, next(order), after))
    return None


def classical_optimum(problem):
    simulator, metric = UPSequentialSimulator(problem), problem.quality_metrics[0]

    def successors(state):
        for step in simulator.get_applicable_actions(state):
            if (after := simulator.apply(state, *step)) is not None:
                yield evaluate_quality_metric(simulator, metric, 0, state, *step, after), after

    return cheapest(simulator.get_initial_state(), successors, simulator.is_goal)


def timed_optimum(problem):
    """Over plans with two actions at once, which start at time 0 or as one ends, and have no gaps.

    No true optimum is above it, but for gaps.
    """
    metric, initial = problem.quality_metrics[0], UPState(problem.explicit_initial_values, problem)

    @cache
    def value(node, state):
        return StateEvaluator(problem).evaluate(node, state)

    def holds(conditions, state):
        return all(value(it, state).is_true() for it in conditions)

    @cache
    def after(effects, state):
        changes = [
            (fluent.fluent()(*(value(it, state) for it in fluent.args)), value(new, state))
            for fluent, new, condition in effects
            if holds([condition], state)
        ]
        return state.make_child(dict(sorted(changes, key=lambda it: it[1].is_true())))

    runs = [
        Run(action, binding, metric, lambda it: value(it, initial)) for action, binding in bindings(problem)
    ]

    def steps(state, running):
        for run in runs:
            if len(running) < MOST_AT_ONCE and run not in dict(running) and holds(run.needs[0], state):
                lasting = {(run, run.duration)} if run.duration else set()
                yield run.cost, after(run.effects[0], state), running | lasting
        for run, left in running:
            if left == min(it for _, it in running) and holds(run.needs[2], state):
                rest = frozenset((other, time - left) for other, time in running if other is not run)
                yield left * metric.is_minimize_makespan(), after(run.effects[1], state), rest

    def successors(node):
        for cost, state, running in steps(*node):
            if all(holds(run.needs[1], state) for run, _ in running):
                yield cost, (state, running)

    return cheapest((initial, frozenset()), successors, lambda it: not it[1] and holds(problem.goals, it[0]))


def bindings(problem):
    for action in problem.actions:
        kinds = [it.type for it in action.parameters]
        domains = [
            [domain_item(problem, kind, at) for at in range(domain_size(problem, kind))] for kind in kinds
        ]
        yield from ((action, dict(zip(action.parameters, it, strict=True))) for it in product(*domains))


class Run:
    """A ground action: what it needs at its start, throughout and at its end, and what it does at each end."""

    def __init__(self, action, binding, metric, evaluate):
        if isinstance(action, up.DurativeAction):
            self.duration = evaluate(action.duration.lower.substitute(binding)).constant_value()
            spans = [(span, it) for span, own in action.conditions.items() for it in own]
            needs = [
                [it for span, it in spans if span.lower == START and not span.is_left_open()],
                [it for span, it in spans if span.lower != span.upper],
                [it for span, it in spans if span.lower == END],
            ]
            effects = [action.effects.get(START, []), action.effects.get(END, [])]
        else:
            self.duration, needs, effects = 0, [action.preconditions, [], []], [action.effects, []]
        if not self.duration:
            needs, effects = [needs[0] + needs[2], [], []], [effects[0] + effects[1], []]
        self.needs = [[it.substitute(binding) for it in own] for own in needs]
        self.effects = [
            tuple(tuple(it.substitute(binding) for it in (e.fluent, e.value, e.condition)) for e in own)
            for own in effects
        ]
        self.cost = int(metric.is_minimize_sequential_plan_length())
        if metric.is_minimize_action_costs():
            self.cost = evaluate(metric.get_action_cost(action).substitute(binding)).constant_value()
