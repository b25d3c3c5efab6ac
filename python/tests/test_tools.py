"""The wheel's command-line tools behave as the native ones do."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from conftest import FIXTURES, NATIVE, ROOT

ENTRY_POINTS = re.findall(
    r'^(\S+) = "(\S+):(\S+)"$', (ROOT / "python/pyproject.toml").read_text(), re.MULTILINE
)


@pytest.fixture(params=["native", "wheel"])
def tools(request, monkeypatch):
    """Each tool's command. The wheel's is what an installer writes for its entry point."""
    if request.param == "native":
        return {name: [NATIVE / name] for name, _, _ in ENTRY_POINTS}
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"))
    script = "import sys; from {0} import {1}; sys.exit({1}())"
    return {name: [sys.executable, "-c", script.format(*target)] for name, *target in ENTRY_POINTS}


def start(command, **streams):
    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    return subprocess.Popen(command, preexec_fn=as_in_a_terminal, **streams)


@pytest.mark.parametrize(
    ("line", "code", "said"),
    [
        ("specterc plan cell.toml", 0, "54.55 s (optimal)"),
        ("specterc --help", 0, "Usage: specterc"),
        ("specterc completions bash", 0, "_specterc"),
        ("specterc plan cell.toml --fail robot", 1, "infeasible"),
        ("specterc plan \udcff.toml", 2, "cannot read"),
        ("specter-run query", 2, "Usage: specter-run query"),
        ("specter-run query format-1/full.sgraph --task stamp --memory-limit 0", 3, "memory limit"),
        ("specter-run query cell.toml --format json", 4, '"exit_code":4'),
    ],
)
def test_exit_codes_and_messages(tools, line, code, said):
    name, *arguments = line.split()
    run = subprocess.run([*tools[name], *arguments], cwd=FIXTURES, capture_output=True, text=True)
    assert run.returncode == code
    assert said in run.stdout + run.stderr
    assert "Traceback" not in run.stderr


def test_a_closed_pipe_is_quiet_and_a_full_disk_is_an_error(tools, cell):
    command = [*tools["specter-run"], "query", cell]
    reader, writer = os.pipe()
    os.close(reader)
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (0, b"")
    with open("/dev/full", "w") as full:
        assert subprocess.run(command, stdout=full, stderr=subprocess.DEVNULL).returncode == 2


def test_a_build_needs_no_standard_streams(tools, tmp_path):
    command = [*tools["specterc"], "build", FIXTURES / "cell.toml", "-o", tmp_path / "cell.sgraph"]
    assert subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *command]).returncode == 0
    assert subprocess.run([*tools["specter-run"], "verify", tmp_path / "cell.sgraph"]).returncode == 0


def test_serve_answers_line_by_line_and_ctrl_c_ends_it(tools, cell):
    with start(
        [*tools["specter-run"], "serve", cell], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as server:
        server.stdin.write(b'{"op": "query"}\n')
        server.stdin.flush()
        assert json.loads(server.stdout.readline())["cost"] == 54.55
        server.send_signal(signal.SIGINT)
        assert server.wait(timeout=60) == -signal.SIGINT


def cpu_seconds(process):
    user_ticks = Path(f"/proc/{process.pid}/stat").read_text().rsplit(")")[-1].split()[11]
    return int(user_ticks) / os.sysconf("SC_CLK_TCK")


def test_ctrl_c_takes_the_best_plan_so_far(tools, site):
    arguments = ["query", site, "--objective", "makespan", "--time-limit", "120", "--format", "json"]
    with start([*tools["specter-run"], *arguments], stdout=subprocess.PIPE) as search:
        while search.poll() is None and cpu_seconds(search) < 1:
            time.sleep(0.05)
        search.send_signal(signal.SIGINT)
        answer = json.loads(search.stdout.read())
        assert (search.wait(), answer["status"], answer["limit"]) == (0, "ok", "cancelled")
