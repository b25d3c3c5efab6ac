import runpy

import pytest
from conftest import FIXTURES, ROOT

import specter_planner as sp


def ended(step):
    return {agent: change.after for agent, change in step.changes.items()}


def test_conditions_last_until_they_are_undone(cell):
    session = sp.Session(cell)
    assert session.fail("robot:A:D").changed
    assert not session.fail("robot:A:D").changed
    assert session.query().cost == 68.45
    assert session.query(repair="robot:A:D").cost == 54.55
    assert session.repair("robot:A:D").failures == []
    assert session.slow("human", 2).slow == {"human": 2.0}
    assert session.observe({"item": "D"}).state["item"] == "D"
    assert session.query().cost == 0
    assert session.observe(reset=True).state["item"] == "A"
    with pytest.raises(sp.InputError, match="unknown"):
        session.observe({"item": "B", "robot": "Z"})
    assert session.status().state["item"] == "A"


def test_a_step_under_way_is_kept_and_one_that_is_ruled_out_is_stalled(cell):
    session = sp.Session(cell)
    drive, walk = session.next(under_way=[]).ready
    dispatch = session.next(ended(drive), under_way=[walk])
    assert [(step.event, step.under_way) for step in dispatch.ready] == [(walk.event, True)]
    assert not dispatch.replanned
    session.fail(walk.event)
    assert session.next(under_way=walk).stalled == [walk.event]


def test_orders_are_queued_served_and_cancelled():
    session = sp.Session(FIXTURES / "orders.toml")
    assert session.order("A", "C", order="A17") == sp.Order(order="A17", from_="A", to="C", stage="waiting")
    assert session.cancel(session.order(from_="B", to="A")).stage == "cancelled"
    dispatch = session.next(under_way=[], brief=True)
    assert (dispatch.orders.begun, dispatch.ready[0].order, dispatch.steps) == ({"A17": "load1"}, "A17", [])
    for _ in range(4):
        dispatch = session.next(ended(dispatch.ready[0]), under_way=[])
    assert (dispatch.done, dispatch.orders.done) == (True, ["A17"])
    assert [order.stage for order in session.orders()] == ["cancelled", "done"]


def test_reload_keeps_the_conditions(tmp_path):
    path = tmp_path / "plant.sgraph"
    text = (FIXTURES / "cell.toml").read_text()
    sp.Plant.from_text(text).build(path)
    session = sp.Session(path)
    session.fail("robot:A:D")
    sp.Plant.from_text(text.replace('"cell"', '"new"').replace("9.8", "10.8")).build(path)
    assert session.query().cost == 68.45
    assert session.reload().artifact.name == session.info().name == "new"
    assert session.query().cost == 69.45


def test_the_example_delivers_every_order(capsys):
    shift = runpy.run_path(str(ROOT / "python/examples/shift.py"))
    assert "20 of 20 orders delivered" in capsys.readouterr().out
    assert shift["dispatch"].done
