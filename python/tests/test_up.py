"""The unified-planning engine, as its users call it."""

import io
import re
from fractions import Fraction
from itertools import pairwise

import pytest
import unified_planning.shortcuts as up
from unified_planning.engines import PlanGenerationResultStatus as Status
from unified_planning.environment import Environment
from unified_planning.exceptions import UPUsageError
from unified_planning.test.examples import get_example_problems
from up_problems import END, START, THROUGHOUT, random_shop, roads, shop, value_of

import specter_planner as sp
from specter_planner.up import Specter

DETOUR = {"ad": 5, "ab": 0.1, "bc": 0.2, "cd": 1, "bd": 2}
TWO_JOBS = [[("saw", 3), ("drill", 2)], [("saw", 1), ("drill", 4)]]


def solve(problem, timeout=None, **params):
    with up.OneshotPlanner(name="specter", params=params) as planner:
        return planner.solve(problem, timeout=timeout)


def route(result):
    return "".join(str(step.actual_parameters[1]) for step in result.plan.actions)


def log(result):
    return "\n".join(it.message for it in result.log_messages)


def test_the_factory_picks_it_for_an_optimal_plan():
    problem = roads(DETOUR)
    with up.OneshotPlanner(problem_kind=problem.kind, optimality_guarantee="SOLVED_OPTIMALLY") as planner:
        result = planner.solve(problem)
    assert (result.engine_name, result.status, route(result)) == ("SPECTER", Status.SOLVED_OPTIMALLY, "bcd")
    assert result.metrics["cost"] == result.metrics["lower_bound"] == "1.3"


def test_without_a_metric_a_plan_is_short_and_not_called_optimal():
    problem = roads(DETOUR)
    problem.clear_quality_metrics()
    result = solve(problem)
    assert (result.status, route(result)) == (Status.SOLVED_SATISFICING, "d")


def test_a_rounded_cost_is_no_proof():
    result = solve(roads({"ad": Fraction(1, 3)}))
    assert (result.status, route(result)) == (Status.SOLVED_SATISFICING, "d")
    assert "the cost of `drive a d` is rounded" in log(result)


def test_infeasibility_is_proved():
    result = solve(roads({"ab": 1, "dc": 1}))
    assert (result.status, result.plan) == (Status.UNSOLVABLE_PROVEN, None)
    assert "no plan can reach (at d)" in log(result)


def test_any_text_is_a_name():
    names = ["a", "A", "n1", "and", "x) (y", "?é - ;", "", "k" * 300, "d"]
    problem = roads(dict.fromkeys(pairwise(names), 1))
    assert [it.actual_parameters[1].object().name for it in solve(problem).plan.actions] == names[1:]


def test_a_problem_may_have_its_own_environment():
    environment = Environment()
    problem = up.Problem("own", environment)
    done = problem.add_fluent(up.Fluent("done", environment=environment), default_initial_value=False)
    finish = up.InstantaneousAction("finish", _env=environment)
    finish.add_effect(done, True)
    problem.add_action(finish)
    problem.add_goal(done)
    assert [it.action for it in Specter().solve(problem).plan.actions] == [finish]


def test_an_object_fluent_is_one_agent():
    place = up.UserType("place")
    problem = up.Problem("copy")
    places = [problem.add_object(f"p{number}", place) for number in range(30)]
    cart, mark = (
        problem.add_fluent(name, place, default_initial_value=places[0]) for name in ("cart", "mark")
    )
    go, note = up.InstantaneousAction("go", to=place), up.InstantaneousAction("note")
    go.add_effect(cart, go.to)
    note.add_effect(mark, cart)
    problem.add_actions([go, note])
    problem.add_goal(up.Equals(mark, places[7]))
    result = solve(problem)
    assert [str(it) for it in result.plan.actions] == ["go(p7)", "note"]
    assert "a plant of 2 agents" in log(result)


def test_each_limit_is_reported_as_itself():
    problem = random_shop(12)
    assert solve(problem, timeout=0).status == Status.TIMEOUT
    assert solve(problem, memory_limit=1).status == Status.MEMOUT
    stopped = solve(problem, work_limit="20M")
    assert stopped.status == Status.TIMEOUT
    assert value_of(problem, stopped.plan) > float(stopped.metrics["lower_bound"])
    assert solve(problem, within=1000).status == Status.SOLVED_SATISFICING


def test_bad_parameters_are_refused_at_once():
    for params in ({"memory_limit": "lots"}, {"effort": "huge"}, {"within": -1}):
        with pytest.raises(sp.InputError, match=next(iter(params))):
            up.OneshotPlanner(name="specter", params=params)


def test_it_writes_only_to_the_stream(capfd):
    stream = io.StringIO()
    with pytest.warns(UserWarning, match="does not use `heuristic`"):
        Specter().solve(roads(DETOUR), heuristic=lambda state: 0, timeout=60, output_stream=stream)
    assert re.search(r"compiled a plant.*SOLVED_OPTIMALLY\n$", stream.getvalue(), re.DOTALL)
    assert capfd.readouterr() == ("", "")


def test_anytime_plans_improve_until_the_proof():
    problem = random_shop(9)
    with up.AnytimePlanner(problem_kind=problem.kind, anytime_guarantee="INCREASING_QUALITY") as planner:
        *early, last = planner.get_solutions(problem)
    values = [value_of(problem, it.plan) for it in early]
    assert {it.status for it in early} == {Status.INTERMEDIATE}
    assert values == sorted(set(values), reverse=True)
    assert last.status == Status.SOLVED_OPTIMALLY
    assert value_of(problem, last.plan) <= values[-1]


def test_a_lock_keeps_others_out_and_the_rest_overlaps():
    problem = shop(TWO_JOBS)
    result = solve(problem)
    assert result.status == Status.SOLVED_OPTIMALLY
    assert value_of(problem, result.plan) == Fraction("7.002")


def test_the_problems_epsilon_is_kept_and_its_cost_is_not_called_optimal():
    problem = shop(TWO_JOBS)
    problem.epsilon = Fraction(3, 4)
    result = solve(problem)
    assert result.status == Status.SOLVED_SATISFICING
    assert value_of(problem, result.plan) == 7 + 2 * problem.epsilon
    assert result.plan.extract_epsilon(problem) >= problem.epsilon
    problem.epsilon = 2
    assert "`work 1 0` takes 1, which is less than the problem's epsilon" in log(solve(problem))


def test_durative_actions_can_be_planned_for_their_costs():
    problem = shop([[("saw", 1)]])
    quick = problem.actions[0]
    slow = quick.clone()
    slow.name = "by hand"
    slow.set_fixed_duration(9)
    problem.add_action(slow)
    problem.clear_quality_metrics()
    problem.add_quality_metric(up.MinimizeActionCosts({quick: 5, slow: 2}))
    result = solve(problem)
    assert (result.status, value_of(problem, result.plan)) == (Status.SOLVED_OPTIMALLY, 2)
    assert result.plan.timed_actions[0][2] == 9


def test_a_table_of_durations_with_zeros_keeps_the_proof():
    place = up.UserType("place")
    problem = up.Problem("zeros")
    a, b = problem.add_object("a", place), problem.add_object("b", place)
    at = problem.add_fluent("at", place=place, default_initial_value=False)
    time = problem.add_fluent("time", up.RealType(), a=place, b=place, default_initial_value=0)
    move = up.DurativeAction("move", a=place, b=place)
    move.set_fixed_duration(time(move.a, move.b))
    move.add_condition(START, at(move.a))
    move.add_effect(START, at(move.a), False)
    move.add_effect(END, at(move.b), True)
    problem.add_action(move)
    for fluent, value in {at(a): True, time(a, b): 0.1, time(b, a): 0.1}.items():
        problem.set_initial_value(fluent, value)
    problem.add_goal(at(b))
    problem.add_quality_metric(up.MinimizeMakespan())
    result = solve(problem)
    assert (result.status, value_of(problem, result.plan)) == (Status.SOLVED_OPTIMALLY, Fraction(0.1))


def test_nothing_is_claimed_where_an_overlap_could_do_better():
    """Each action needs at its start what the other takes away at its end, so they have to overlap."""
    problem = up.Problem("swap")
    left, right = (problem.add_fluent(name, default_initial_value=True) for name in ("left", "right"))
    for needed, taken in ((left, right), (right, left)):
        action = up.DurativeAction(f"take {taken.name}")
        action.set_fixed_duration(1)
        action.add_condition(THROUGHOUT if needed is left else START, needed)
        action.add_effect(END, taken, False)
        problem.add_action(action)
        problem.add_goal(up.Not(taken))
    result = solve(problem)
    assert result.status == Status.UNSOLVABLE_INCOMPLETELY
    assert "`take left`" in log(result)


@pytest.fixture(scope="module")
def examples():
    return get_example_problems()


@pytest.mark.filterwarnings("ignore:We cannot establish")
@pytest.mark.parametrize(
    ("example", "reason"),
    [
        ("matchcellar", "`mend_fuse f1` needs actions to overlap"),
        ("temporal_conditional", "its effect (is_ok o1) needs (is_ok_giver o2), which holds only while"),
        ("robot_decrease", "`move` is not supported: it changes the numeric fluent battery_charge"),
        ("timed_connected_locations", "`move` is not supported: it has a condition or an effect at"),
        ("basic_unbounded_int_action_param", "infinitely many values"),
        ("basic_tils", "not supported: TIMED_EFFECTS"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(examples, example, reason):
    result = solve(examples[example].problem)
    assert result.status == Status.UNSUPPORTED_PROBLEM
    assert reason in log(result)


def test_the_librarys_examples_are_solved_where_declared(examples):
    declared = {name: it for name, it in examples.items() if Specter.supports(it.problem.kind)}
    results = {name: solve(it.problem) for name, it in declared.items()}
    unsolved = {name for name, result in results.items() if result.plan is None}
    assert unsolved == {"matchcellar", "matchcellar_static_duration", "temporal_conditional"}
    for name in declared.keys() - unsolved:
        assert value_of(declared[name].problem, results[name].plan) == declared[name].optimum, name


def test_a_replanner_follows_every_change_and_compiles_only_if_it_has_to():
    problem = roads(DETOUR)
    at, road, length = problem.fluents
    a, b, c, d = map(problem.object, "abcd")

    def replanned():
        result = replanner.resolve()
        return log(result).split()[0], result.plan and route(result)

    with up.Replanner(problem, name="specter") as replanner:
        assert replanned() == ("compiled", "bcd")
        replanner.update_initial_value(at(a), False)
        replanner.update_initial_value(at(b), True)
        assert replanned() == ("reused", "cd")
        replanner.remove_action("drive")
        assert replanned() == ("reused", None)
        replanner.add_action(problem.action("drive"))
        assert replanned() == ("reused", "cd")
        replanner.update_initial_value(length(b, d), 1)
        assert replanned() == ("compiled", "d")
        replanner.remove_goal(at(d))
        replanner.add_goal(at(a))
        assert replanned() == ("compiled", None)
        replanner.update_initial_value(road(c, a), True)
        replanner.update_initial_value(length(c, a), 1)
        assert replanned() == ("compiled", "ca")
        replanner.add_action(up.InstantaneousAction("wait"))
        assert "`wait` is not supported: the metric has neither a cost" in log(replanner.resolve())
    assert problem == roads(DETOUR)


def test_a_replanner_resumes_a_timed_plan():
    problem = shop(TWO_JOBS)
    replanner = Specter(problem)
    first = replanner.resolve().plan.timed_actions[0][1].action
    for effect in first.effects[START] + first.effects[END]:
        replanner.update_initial_value(effect.fluent, effect.value)
        problem.set_initial_value(effect.fluent, effect.value)
    result = replanner.resolve()
    assert log(result).startswith("reused")
    assert value_of(problem, result.plan) == Fraction("6.001")


def test_a_replanner_refuses_to_remove_what_is_not_there():
    replanner = Specter(roads(DETOUR))
    with pytest.raises(UPUsageError, match="no action `fly`"):
        replanner.remove_action("fly")
    with pytest.raises(UPUsageError, match="no goal"):
        replanner.remove_goal(False)
    with pytest.raises(UPUsageError, match="no problem of its own"):
        Specter().resolve()
