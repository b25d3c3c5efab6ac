import copy
import dataclasses
import enum
import json
import pickle
import subprocess
from datetime import timedelta
from fractions import Fraction
from types import MappingProxyType

import pytest
from conftest import FIXTURES, NATIVE

import specter_planner as sp


def native(*arguments):
    return subprocess.run([NATIVE / "specter-run", *arguments], capture_output=True, text=True).stdout


def test_the_main_job(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    info = sp.build(str(FIXTURES / "injection.toml"), "plant.sgraph", layout="factored")
    assert (info.states, info.layout) == (1_875_000, "factored")
    answer = sp.Planner("plant.sgraph").query(fail=["robot1"])
    assert (answer.cost, answer.optimal, len(answer.steps), bool(answer)) == (421.5, True, 24, True)


def test_an_answer_is_the_command_lines(injection):
    answer = sp.Planner(injection).query(fail="robot1", slow={"robot2": 1.5}, schedule=True)
    arguments = ["query", injection, "--fail", "robot1", "--slow", "robot2=1.5", "--schedule"]
    assert str(answer) + "\n" == native(*arguments)
    assert answer.to_dict() | {"stats": 0} == json.loads(native(*arguments, "--format", "json")) | {
        "stats": 0
    }


def test_steps_are_typed_and_lead_from_the_start_to_the_goal(cell):
    answer = sp.Planner(cell).query(schedule=True)
    state = dict(answer.start)
    for step in answer.steps:
        for agent, change in step.changes.items():
            assert state[agent] == change.before
            state[agent] = change.after
        assert state == step.state
        assert type(step.start) is float
        assert step.end == pytest.approx(step.start + step.cost)
    assert state["item"] == "D"
    assert answer.makespan == max(step.end for step in answer.steps)


class Station(enum.Enum):
    C = "C"


@pytest.mark.parametrize(
    "question",
    [
        {"goal": {"item": "C", "robot": ["B", "D"]}, "from_": {"robot": "A"}, "slow": {"human": 1.5}},
        {"goal": "item=C,robot=B|D", "from": "robot=A", "slow": ["human=1.5"], "time_limit": "1min"},
        {
            "goal": MappingProxyType({"item": Station.C, "robot": {"D", "B"}}),
            "from_": {"robot": "A"},
            "slow": {"human": Fraction(3, 2)},
            "time_limit": timedelta(minutes=1),
            "fail": iter(()),
            "mode": None,
        },
    ],
)
def test_a_question_may_be_spelled_in_many_ways(cell, question):
    expected = native("query", cell, "--goal", "item=C,robot=B|D", "--from", "robot=A", "--slow", "human=1.5")
    assert str(sp.Planner(cell).query(**question)) + "\n" == expected


def test_a_sequence_mixes_goals_and_tasks(cell):
    answer = sp.Planner(cell).query(goal={"item": "C"}, then=[{"robot": "F"}, "deliver"])
    items, robots = ([step.state[agent] for step in answer.steps] for agent in ("item", "robot"))
    assert "D" in items[robots.index("F", items.index("C")) :]


@pytest.mark.parametrize(
    ("question", "complaint"),
    [
        ({"fail": ["robto"]}, "`fail`.*did you mean `robot`"),
        ({"goal": {"item": "Z"}}, "`goal`.*unknown state `Z`"),
        ({"goal": {"item": []}}, "no state"),
        ({"goal": {"item": "D,robot=A"}}, "unknown state"),
        ({"goal": "deliver"}, "is a task"),
        ({"from_": {"robot": ["A", "B"]}}, "needs one state"),
        ({"from_": "robot=A", "from": "robot=B"}, "`from` cannot"),
        ({"slow": {"robot": 0.5}}, "below 1"),
        ({"time_limit": float("nan")}, "`time_limit`"),
        ({"time_limit": -1}, "`time_limit`"),
        ({"fail": object()}, "`fail`.*found object"),
        ({"fial": "robot"}, "unknown field `fial`"),
        ({"op": "reload"}, "`op` cannot"),
    ],
)
def test_a_bad_question_names_its_field(cell, question, complaint):
    planner = sp.Planner(cell)
    with pytest.raises(sp.InputError, match=complaint):
        planner.query(**question)
    assert planner.query().cost == 54.55


def test_no_plan_is_an_answer_with_a_reason(injection):
    planner, broken = sp.Planner(injection), ["robot1", "machine_C_down"]
    answer = planner.query(fail=broken)
    assert (answer.status, answer.cost, answer.steps, bool(answer)) == ("infeasible", None, [], False)
    assert (answer.why.failures, answer.why.goals) == (["machine_C_down"], ["semi2=C"])
    assert planner.why(fail=broken) == answer.why
    assert planner.why() is None
    with pytest.raises(sp.UndecidedError):
        planner.why(memory_limit=0)


@pytest.mark.parametrize("limit", ["time", "work", "memory"])
def test_each_limit_is_reported_as_what_it_is(site, limit):
    answer = sp.Planner(site).query(**{f"{limit}_limit": 0})
    assert (answer.status, answer.limit, answer.why) == ("gave_up", limit, None)


def test_validate_takes_a_plan_in_any_form(cell):
    planner = sp.Planner(cell)
    answer = planner.query(from_={"robot": "C"})
    events = [step.event for step in answer.steps]
    for plan in (answer, answer.to_dict()):
        assert planner.validate(plan).cost == answer.cost
    for plan in (events, answer.steps, iter(events)):
        assert planner.validate(plan, from_={"robot": "C"}).cost == answer.cost
    assert planner.validate(answer, skip=len(events)).cost == 0
    assert planner.validate(answer, schedule=True).steps[0].start == 0

    verdict = planner.validate(answer, fail=events[2])
    assert (bool(verdict), verdict.step, verdict.event) == (False, 2, events[2])
    assert not planner.validate(dataclasses.replace(answer, steps=answer.steps[:-1]))
    for planless in (planner.query(fail="robot"), planner.query(brief=True)):
        with pytest.raises(sp.InputError, match="no list of `steps`"):
            planner.validate(planless)


def test_a_warm_start_is_never_worsened(site):
    planner = sp.Planner(site)
    first = planner.query(objective="makespan", work_limit="50M")
    assert planner.query(objective="makespan", work_limit=0, warm_start=first).makespan == first.makespan


def test_contingency_is_worst_first(injection):
    planner = sp.Planner(injection)
    table = planner.contingency()
    assert (table.cost, table.cases[0].status) == (366.5, "infeasible")
    assert {case.failure: case.cost for case in table.cases}["robot1"] == 421.5
    assert str(table) + "\n" == native("contingency", injection)


def test_an_answer_shows_as_its_chart(cell):
    planner = sp.Planner(cell)
    # The chart needs a schedule, whether or not the question asked for one.
    for answer in (planner.query(), planner.query(schedule=True), sp.Session(cell).next()):
        assert "specter-chart" in answer._repr_html_()
        assert "load_at_A" in answer._repr_html_()
    assert "infeasible" in planner.query(fail="robot")._repr_html_()


def test_names_stay_text_in_a_chart():
    agent = {"states": ["a", "<b>"], "start": "a", "moves": [{"from": "a", "to": "<b>", "cost": 1}]}
    html = sp.Planner({"agents": {"<script>": agent}}).query(goal={"<script>": "<b>"})._repr_html_()
    assert "&lt;script&gt;" in html
    assert "<b>" not in html


def test_results_survive_pickling(cell):
    planner = sp.Planner(cell)
    answer = planner.query()
    for result in (answer, planner.validate(answer), planner.contingency(), planner.info()):
        for twin in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
            assert (twin, str(twin), twin.to_dict()) == (result, str(result), result.to_dict())
    assert pickle.loads(pickle.dumps(answer))._repr_html_() == answer._repr_html_()


def test_an_artifact_is_checked(cell, tmp_path):
    data = cell.read_bytes()
    assert sp.Planner(sp.Artifact.from_bytes(data)).query().cost == 54.55
    damaged = tmp_path / "damaged.sgraph"
    damaged.write_bytes(data[: len(data) // 2])
    with pytest.raises(sp.ArtifactError) as raised:
        sp.Planner(damaged, preload=True)
    assert raised.value.file == str(damaged)
    with pytest.raises(sp.InputError, match="cannot read"):
        sp.Planner(tmp_path / "absent.sgraph")
