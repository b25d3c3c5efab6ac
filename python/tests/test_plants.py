import pickle
import sys
from decimal import Decimal

import pytest
from conftest import FIXTURES, ROOT

import specter_planner as sp

tomllib = pytest.importorskip("tomllib" if sys.version_info >= (3, 11) else "tomli")

SOURCES = [
    *sorted(FIXTURES.glob("*.toml")),
    FIXTURES / "format-1/plant.toml",
    ROOT / "python/examples/shift.toml",
]


def cart(**changes):
    agent = {"states": ["A", "B"], "start": "A", "moves": [{"between": ["A", "B"], "cost": 2}]}
    return {"agents": {"cart": agent | changes}, "tasks": {"go": {"goal": {"cart": "B"}}}}


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.stem)
def test_a_file_its_text_and_its_dictionaries_are_one_plant(path):
    text = path.read_text(encoding="utf-8")
    tables = tomllib.loads(text)
    assert tomllib.loads(sp.to_toml(tables)) == tables
    drawing = sp.Plant(path).export("dot").files
    assert sp.Plant.from_text(text, directory=path.parent).export("dot").files == drawing
    assert sp.Plant.from_dict(tables, directory=path.parent).export("dot").files == drawing


def test_dictionaries_take_pythons_own_types():
    moves = ({"from": at, "to": at + 1, "cost": Decimal("0.1"), "by": None} for at in range(3))
    plant = {"agents": {7: {"states": range(4), "start": 0, "moves": moves}}}
    assert sp.Planner(plant).query(goal={7: 3}).cost == 0.3


@pytest.mark.parametrize("name", ['say "hi"', "back\\slash", "a.b", "# no comment", "Büro 😀", "]]", "'''"])
def test_any_name_stays_text(name):
    agent = {"states": ["x", name], "start": "x", "moves": [{"from": "x", "to": name, "cost": 1}]}
    assert sp.Planner({"agents": {name: agent}}).query(goal={name: name}).steps[0].state == {name: name}


def test_an_error_carries_the_file_the_line_and_every_mistake(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(
        '[agents.cart]\nstates = ["dock"]\nstart = "dokc"\n\n[tasks.go]\ngoal = { crat = "dock" }\n'
    )
    with pytest.raises(sp.PlantError, match="dokc") as raised:
        sp.build(path)
    for error in (raised.value, pickle.loads(pickle.dumps(raised.value))):
        assert (error.file, error.line) == (str(path), 3)
        assert [(it.line, it.help) for it in error.diagnostics] == [
            (3, "did you mean `dock`?"),
            (6, "did you mean `cart`?"),
        ]
    assert list(tmp_path.iterdir()) == [path]


def test_an_error_in_a_spreadsheet_names_that(tmp_path):
    (tmp_path / "lanes.csv").write_text("from,to,cost\nA,B,1\nB,A,-4\n")
    with pytest.raises(sp.PlantError) as raised:
        sp.Plant.from_dict(cart(moves="lanes.csv"), directory=tmp_path)
    assert (raised.value.file, raised.value.line) == (str(tmp_path / "lanes.csv"), 3)


def test_an_error_in_dictionaries_names_the_keys():
    plant = cart(moves=[{"from": "A", "to": "B", "cost": 1}, {"from": "B", "to": "Z", "cost": 1}])
    with pytest.raises(sp.PlantError, match=r"plant\['agents'\]\['cart'\]\['moves'\]\[1\]") as raised:
        sp.Plant(plant)
    assert '"Z"' in sp.to_toml(plant).splitlines()[raised.value.line - 1]
    with pytest.raises(sp.InputError, match=r"\['states'\]\[1\] is NoneType"):
        sp.Plant(cart(states=["A", None]))
    plant["agents"]["again"] = plant
    with pytest.raises(sp.InputError, match="hold itself"):
        sp.Plant(plant)


def test_warnings_are_not_lost(tmp_path):
    plant = cart(moves=[{"from": "A", "to": "B", "cost": 1 / 3}])
    assert [it.severity for it in sp.Plant(plant).warnings] == ["warning"]
    with pytest.warns(sp.PlantWarning, match="round") as caught:
        sp.build(plant, tmp_path / "plant.sgraph")
    assert caught[0].filename == __file__


def test_a_build_has_the_command_lines_defaults_and_spares_the_plant(tmp_path):
    path = tmp_path / "plant.toml"
    path.write_text(sp.to_toml(cart()))
    assert sp.build(path) == sp.Planner(tmp_path / "plant.sgraph").info()
    assert sp.build(path).layout == "full"
    assert sp.build(path, max_size="1").layout == "factored"
    for bad in ({"output": path}, {"layout": "flat"}, {"max_size": "big"}):
        with pytest.raises(sp.InputError):
            sp.build(path, **bad)
    assert sp.Planner(path).query().cost == 2


def test_compiling_for_a_hurried_question_makes_no_tables():
    plant = sp.Plant(FIXTURES / "injection.toml")
    assert plant.compile().info().tables > 0
    hurried = plant.compile(question={"time_limit": 10})
    assert (hurried.info().tables, sp.Planner(hurried).query().cost) == (0, 366.5)


def test_check_reports_what_is_probably_not_meant():
    report = sp.Plant(cart(states=["A", "B", "C"])).check()
    assert (report.agents, report.states) == (1, 3)
    assert any("`C`" in it.message and it.line and it.message in str(it) for it in report.warnings)


def test_an_export_comes_back_through_import(tmp_path):
    plant = sp.Plant(FIXTURES / "cell.toml")
    exported = plant.export("sas", tmp_path / "task.sas", fail=["robot:A:D"])
    assert (tmp_path / "task.sas").read_text() == exported.files["task.sas"]
    imported = sp.import_plant(tmp_path / "task.sas")
    assert sp.Planner(imported.plant).query().cost / exported.scale == 68.45

    assert list(plant.export("pddl", tmp_path / "task").files) == ["domain.pddl", "problem.pddl"]
    assert sorted(it.name for it in (tmp_path / "task").iterdir()) == ["domain.pddl", "problem.pddl"]


def test_pddl_is_imported():
    crane = FIXTURES / "import"
    imported = sp.import_plant(crane / "crane-domain.pddl", crane / "crane-problem.pddl")
    assert (
        sp.Planner(imported.plant).query().cost
        == sp.Planner(sp.import_plant(crane / "crane.sas").plant).query().cost
    )


def test_an_import_replaces_only_an_unedited_import(tmp_path):
    imported = sp.import_plant(FIXTURES / "import/depot.json", locations=FIXTURES / "import/depot.ini")
    path = tmp_path / "plant.toml"
    imported.write(path)
    imported.write(path)
    path.write_text(imported.text + "# mine\n")
    with pytest.raises(sp.InputError, match="exists already"):
        imported.write(path)
    imported.write(path, force=True)
    assert path.read_text() == imported.text


def test_a_layout_is_imported_with_its_options(tmp_path):
    layout = tmp_path / "yard.yaml"
    layout.write_text(
        "building_name: yard\nlevels:\n  L1:\n    vertices: [[0, 0, {name: dock}], [10, 0, {name: bay}]]\n"
        "    lanes: [[0, 1, {}], [1, 0, {}]]\n"
    )
    imported = sp.import_plant(layout, vehicles=1, speed=2, slots=1, handling_time=3)
    imported.write(tmp_path / "plant.toml")
    for plant in (imported.plant, tmp_path / "plant.toml"):
        session = sp.Session(plant)
        session.order("dock", "bay")
        assert session.next().cost == 3 + 10 / 2 + 3
