"""Times resident queries on the injection plant from Python, and prints the benchmark's table.

Run it with a Python that has an optimised `specter-planner` installed.
"""

import statistics
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import specter_planner

PLANT: Path = Path(__file__).resolve().parents[2] / "fixtures/injection.toml"
TARGET_MS: float = 0.5
WARM_UP: int = 50
RUNS: int = 2000


def median_ms(ask: Callable[[], object], clock: Callable[[], float]) -> float:
    times: list[float] = []
    for _ in range(WARM_UP + RUNS):
        began: float = clock()
        ask()
        times.append(clock() - began)
    return 1000 * statistics.median(times[WARM_UP:])


def row(what: str, ask: Callable[[], specter_planner.Answer], cost: float, has_target: bool) -> None:
    assert ask().cost == cost
    elapsed: float = median_ms(ask, time.perf_counter)
    cpu: float = median_ms(ask, time.process_time)
    verdict: str = f"{TARGET_MS} ms: {'met' if max(elapsed, cpu) < TARGET_MS else '**missed**'}"
    print(f"| {what} | {elapsed:.2f} ms | {cpu:.2f} ms | {verdict if has_target else ''} |")


def main() -> None:
    with tempfile.TemporaryDirectory() as directory:
        artifact: Path = Path(directory, "plant.sgraph")
        specter_planner.build(PLANT, artifact)
        planner: specter_planner.Planner = specter_planner.Planner(artifact)
        print("\n| Call | Elapsed | CPU, all threads | Target |\n|---|---|---|---|")
        row("`query()`", planner.query, 366.5, True)
        row('`query(fail=["robot1"])`', lambda: planner.query(fail=["robot1"]), 421.5, True)
        row("`query(brief=True)`", lambda: planner.query(brief=True), 366.5, False)


if __name__ == "__main__":
    main()
