"""Runs unified-planning's own engine tests on SPECTER and its peers, and prints the table of counts.

Its `report.py` judges each result. This adds a replanner's mode, a process for each problem, and the counting.
"""

import contextlib
import importlib
import io
import multiprocessing
import os
import random
import shutil
import string
import sys
import tempfile
import warnings
from collections import Counter
from importlib.util import find_spec
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from specter_planner.up import Specter
from unified_planning.shortcuts import Replanner, get_environment

PACKAGES: list[str] = ["builtin", "unified_planning.test", "performance.classical", "performance.temporal"]
TIMEOUT_SECONDS: float = 3
# Tamer takes no timeout. The others need some time beyond theirs to start, and to have their plans validated.
KILLED_AFTER_SECONDS: float = 10
# Each row's title, engine and mode.
ROWS: list[tuple[str, str, str]] = [
    ("SPECTER, one-shot", "specter", "oneshot"),
    ("SPECTER, anytime", "specter", "anytime"),
    ("SPECTER, replanner", "specter-replanner", "oneshot"),
    ("`fast-downward`", "fast-downward", "oneshot"),
    ("`fast-downward-opt`", "fast-downward-opt", "oneshot"),
    ("`tamer`", "tamer", "oneshot"),
]
OUTCOMES: list[str] = ["Valid plan", "Proved unsolvable", "Refused", "No answer", "Wrong"]


class ThroughReplanner(Specter):
    """A one-shot planner to the report, which has no mode for replanners."""

    def _solve(
        self, problem: Any, heuristic: Any = None, timeout: Any = None, output_stream: Any = None
    ) -> Any:
        with Replanner(problem, name="specter") as replanner:
            for goal in problem.goals:
                replanner.remove_goal(goal)
            replanner.resolve(timeout)
            for goal in problem.goals:
                replanner.add_goal(goal)
            replanner.resolve(timeout)
            # This one reuses the compiled problem.
            return replanner.resolve(timeout)


def load_report(directory: Path) -> Any:
    """The wheel's tests, with the data files that it omits."""
    spec = find_spec("up_test_cases")
    assert spec is not None and spec.origin is not None
    shutil.copytree(Path(spec.origin).parent, directory)
    shutil.copytree(
        Path(os.environ["SPECTER_DATA"], "up-test-pddl/up_test_cases"), directory, dirs_exist_ok=True
    )
    # The same domains, without the filter that leaves only their smallest problems.
    for files in directory.glob("builtin/*/*/pddl_files"):
        twin: Path = directory / "performance" / files.relative_to(directory / "builtin")
        if twin.parent.is_dir():
            shutil.copytree(files, twin, dirs_exist_ok=True)
    sys.path.insert(0, str(directory))
    return importlib.import_module("report")


def judged(report: Any, engine: str, mode: str, name: str, case: Any) -> str:
    """What the report prints about one problem."""

    def run(pipe: Connection) -> None:
        warnings.simplefilter("ignore")
        with contextlib.redirect_stdout(io.StringIO()) as text:
            getattr(report, f"report_{mode}")([engine], {name: case}, TIMEOUT_SECONDS, False)
        pipe.send(text.getvalue().partition("|")[2])

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=run, args=(sender,))
    process.start()
    verdict: str = receiver.recv() if receiver.poll(KILLED_AFTER_SECONDS) else "killed"
    process.kill()
    process.join()
    return " ".join(verdict.split())


def outcome(verdict: str) -> str:
    signs: list[tuple[str, str]] = [
        ("Err(", "Wrong"),
        ("CRASH", "Wrong"),
        ("OK(Valid)", "Valid plan"),
        # A plan that no validator could check.
        ("alidator", "Wrong"),
        ("UNSOLVABLE_PROVEN", "Proved unsolvable"),
        ("UNSUPPORTED_PROBLEM", "Refused"),
    ]
    return next((meaning for sign, meaning in signs if sign in verdict), "No answer")


def count(report: Any) -> bool:
    """Whether SPECTER got nothing wrong, and each of its plans was accepted."""
    factory = get_environment().factory
    factory.add_engine("specter", "specter_planner.up", "Specter")
    factory.add_engine("specter-replanner", __name__, "ThroughReplanner")
    cases: dict[str, Any] = report.get_test_cases_from_packages(PACKAGES)
    print(
        f"{len(cases)} problems\n\n| Engine | Declared | {' | '.join(OUTCOMES)} |\n|---|---|{'---|' * len(OUTCOMES)}"
    )
    is_right: bool = True
    for title, engine, mode in (row for row in ROWS if row[1] in sys.argv[1:] or len(sys.argv) == 1):
        counts: Counter[str] = Counter()
        for name, case in cases.items():
            if factory.engine(engine).supports(case.problem.kind):
                verdict: str = judged(report, engine, mode, name, case)
                counts[outcome(verdict)] += 1
                print(f"{name}: {verdict}", file=sys.stderr)
        print(
            f"| {title} | {counts.total()} | {' | '.join(str(counts[it]) for it in OUTCOMES)} |", flush=True
        )
        is_right &= not (engine.startswith("specter") and counts["Wrong"])
    return is_right


def main() -> None:
    # The tests pick their files by digits, which they look for in the whole path.
    directory: Path = Path(tempfile.gettempdir(), "".join(random.choices(string.ascii_uppercase, k=16)))
    if any(letter.isdigit() for letter in str(directory)):
        sys.exit("set TMPDIR to a directory with no digit in its path")
    try:
        report: Any = load_report(directory)
        os.chdir(directory)
        sys.exit(0 if count(report) else 1)
    finally:
        shutil.rmtree(directory, ignore_errors=True)


if __name__ == "__main__":
    main()
