"""The unified-planning engine on random problems, against that library's validators and its simulator.

`SPECTER_SEEDS` sets how many there are of each kind.
"""

import os
import random
from collections import Counter
from itertools import count

import unified_planning.shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.engines import UPSequentialSimulator
from unified_planning.model import UPState
from unified_planning.model.walkers import StateEvaluator
from up_oracles import classical_optimum, timed_optimum
from up_problems import Generator, value_of

from specter_planner.up import Specter

SEEDS = range(int(os.environ.get("SPECTER_SEEDS", "60")))
# More than the epsilons in a plan add up to, and less than any two sums of durations differ by.
GAPS = 0.1


def problems(timed):
    """Those whose goals do not hold already."""
    for seed in SEEDS:
        for attempt in count():
            problem = Generator(f"{seed}.{attempt}", timed).problem
            state, evaluator = UPState(problem.explicit_initial_values, problem), StateEvaluator(problem)
            if evaluator.evaluate(up.And(problem.goals), state).is_false():
                break
        assert Specter.supports(problem.kind), problem
        yield problem


def test_classical_answers_are_those_of_an_exhaustive_search():
    statuses = Counter()
    for problem in problems(timed=False):
        result, best = Specter().solve(problem), classical_optimum(problem)
        statuses[result.status] += 1
        if best is None:
            assert result.status == Status.UNSOLVABLE_PROVEN, (problem, result)
        else:
            assert result.status == Status.SOLVED_OPTIMALLY, (problem, result)
            assert value_of(problem, result.plan) == best, problem
    assert min(statuses[Status.SOLVED_OPTIMALLY], statuses[Status.UNSOLVABLE_PROVEN]) > len(SEEDS) / 10


def test_timed_plans_are_valid_and_no_overlap_refutes_a_claim():
    statuses = Counter()
    for problem in problems(timed=True):
        results = list(Specter().get_solutions(problem))
        for plan in (it.plan for it in results if it.plan is not None):
            value = value_of(problem, plan)
            if problem.epsilon:
                assert (plan.extract_epsilon(problem) or 1) >= problem.epsilon, problem
        last = results[-1]
        statuses[last.status] += 1
        if last.status == Status.UNSUPPORTED_PROBLEM:
            assert "needs actions to overlap" in last.log_messages[-1].message, problem
        elif last.status == Status.UNSOLVABLE_PROVEN:
            assert timed_optimum(problem) is None, problem
        elif last.status == Status.SOLVED_OPTIMALLY:
            value = len(last.plan.timed_actions) if value is None else value
            assert value < timed_optimum(problem) + GAPS, problem
    assert min(statuses[Status.SOLVED_OPTIMALLY], statuses[Status.UNSOLVABLE_PROVEN]) > len(SEEDS) / 20


def test_a_replanner_answers_as_a_fresh_planner_does():
    reused = 0
    for problem in problems(timed=False):
        rng, replanner = random.Random(problem.name), Specter(problem)
        result = replanner.resolve()
        while result.plan is not None and result.plan.actions:
            if rng.random() < 0.5:
                name = rng.choice(result.plan.actions).action.name
                replanner.remove_action(name)
                kept = [it for it in problem.actions if it.name != name]
                problem.clear_actions()
                problem.add_actions(kept)
            else:
                simulator = UPSequentialSimulator(problem)
                state = simulator.apply(simulator.get_initial_state(), result.plan.actions[0])
                for fluent in list(problem.initial_values):
                    replanner.update_initial_value(fluent, state.get_value(fluent))
                    problem.set_initial_value(fluent, state.get_value(fluent))
            result, fresh = replanner.resolve(), Specter().solve(problem)
            reused += result.log_messages[0].message.startswith("reused")
            assert result.status == fresh.status, problem
            if result.plan is not None:
                assert value_of(problem, result.plan) == value_of(problem, fresh.plan), problem
    assert reused > len(SEEDS) / 10
