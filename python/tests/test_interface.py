"""The package's public interface, and its agreement with the native module and the command line."""

import dataclasses
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import FIXTURES, NATIVE, ROOT

import specter_planner as sp
from specter_planner.up import Specter

SNAPSHOT = Path(__file__).with_name("interface.txt")


def signature(function):
    return str(inspect.signature(function)).replace("'", "")


def describe(name, item):
    if not inspect.isclass(item):
        yield f"{name}{signature(item)}"
        return
    yield f"class {name}({', '.join(base.__name__ for base in item.__bases__)})"
    for field, hint in inspect.get_annotations(item).items():
        yield f"{name}.{field}: {getattr(hint, '__forward_arg__', hint)}"
    for member, value in vars(item).items():
        is_constructor = member == "__init__" and not dataclasses.is_dataclass(item)
        if is_constructor or not member.startswith("_"):
            if inspect.isfunction(value) or isinstance(value, classmethod):
                yield f"{name}.{member}{signature(getattr(item, member))}"
            elif getter := getattr(value, "fget", None) or getattr(value, "func", None):
                yield f"{name}.{member}: {getter.__annotations__['return']}"


def test_the_interface_is_the_one_that_was_promised():
    """The snapshot may gain lines and keywords. Any other change breaks somebody's program."""
    items = {name: getattr(sp, name) for name in sp.__all__} | {"up.Specter": Specter}
    found = "".join(f"{line}\n" for name, item in items.items() for line in describe(name, item))
    if os.environ.get("INSTA_UPDATE") == "always":
        SNAPSHOT.write_text(found)
    assert found == SNAPSHOT.read_text()


def test_the_stubs_match_the_native_module(tmp_path):
    environment = os.environ | {"PYTHONPATH": str(ROOT / "python"), "MYPYPATH": str(ROOT / "python")}
    command = [sys.executable, "-m", "mypy.stubtest", "specter_planner._native"]
    run = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr


def flags(*command):
    text = subprocess.run([NATIVE / command[0], *command[1:], "-h"], capture_output=True, text=True).stdout
    return {flag.replace("-", "_") for flag in re.findall(r"^ +(?:-\w, )?--([\w-]+)", text, re.MULTILINE)}


def test_each_option_of_the_command_line_is_a_keyword():
    for_terminals = {"help", "format", "verbose"}
    assert flags("specter-run", "query") - for_terminals == {
        key.rstrip("_") for key in sp.Question.__annotations__ if key != "brief"
    }
    assert flags("specterc", "build") - for_terminals | {"plant"} == set(
        inspect.signature(sp.build).parameters
    )
    assert flags("specterc", "import") - for_terminals - {"output", "force"} | {"file", "problem"} == set(
        inspect.signature(sp.import_plant).parameters
    )


def undeclared(value):
    """The JSON fields in a result for which its classes have no field."""
    if dataclasses.is_dataclass(value):
        declared = {field.name for field in dataclasses.fields(value)}
        yield from (f"{type(value).__name__}.{name}" for name in vars(value).keys() - declared - {"_reply"})
        value = [getattr(value, name) for name in declared]
    if isinstance(value, list):
        for item in value:
            yield from undeclared(item)


def test_each_json_field_is_declared(cell, site):
    session, depot = sp.Session(cell), sp.Session(FIXTURES / "orders.toml")
    answer = session.query()
    results = [
        session.query(schedule=True, under_way="robot:F:A"),
        session.query(fail="robot"),
        sp.Planner(site).query(work_limit="50M"),
        session.validate(answer, schedule=True),
        session.validate(answer, fail="robot"),
        session.contingency(objective="makespan"),
        session.fail("human"),
        session.status(),
        depot.order("A", "B"),
        depot.next(),
        depot.orders(),
        sp.Plant(FIXTURES / "cell.toml").check(),
    ]
    assert list(undeclared(results)) == []


@pytest.mark.parametrize("page", ["python.md", "unified-planning.md"])
def test_the_manual_runs(page, tmp_path, monkeypatch):
    """A line that ends in a comment of the form `# => VALUE` gives that value."""
    (tmp_path / "fixtures").symlink_to(FIXTURES)
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)
    code, checked = re.subn(
        r"^(\S.*?) +# => (.*)$", r"assert (\1) == (\2)", "".join(blocks), flags=re.MULTILINE
    )
    assert checked >= 5
    exec(code, {})
