"""Solves one shop with CP-SAT on one worker: cp_sat.py SHOP.json SECONDS.

Prints JSON: each makespan found with the solver's seconds at that moment, and when it was proved, if it was.
Starting Python and building the model are not counted.
"""

import json
import sys
from collections import defaultdict
from dataclasses import dataclass
from itertools import permutations
from pathlib import Path

from ortools.sat.python import cp_model


@dataclass
class Shop:
    """For each operation of each job, the machines that can do it and their times.

    Unless `travel` is empty, a vehicle brings the job before each operation. All start at `station`.
    """

    jobs: list[list[dict[str, int]]]
    travel: dict[str, dict[str, int]]
    station: str
    vehicles: int

    def horizon(self) -> int:
        longest_trip = max((time for row in self.travel.values() for time in row.values()), default=0)
        return sum(max(operation.values()) + 2 * longest_trip for job in self.jobs for operation in job)


@dataclass
class Trip:
    origin: str
    destination: str
    start: cp_model.IntVar
    duration: int


class Recorder(cp_model.CpSolverSolutionCallback):
    def __init__(self) -> None:
        super().__init__()
        self.found: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.found.append((self.wall_time, self.objective_value))


def add_operation(
    model: cp_model.CpModel,
    times: dict[str, int],
    start: cp_model.IntVar,
    horizon: int,
    machines: dict[str, list[cp_model.IntervalVar]],
) -> cp_model.LinearExprT:
    """Returns the operation's end."""
    if len(times) == 1:
        ((machine, time),) = times.items()
        machines[machine].append(model.new_fixed_size_interval_var(start, time, ""))
        return start + time
    chosen = {machine: model.new_bool_var("") for machine in times}
    model.add_exactly_one(chosen.values())
    duration = model.new_int_var_from_domain(cp_model.Domain.from_values(list(times.values())), "")
    end = model.new_int_var(0, horizon, "")
    model.new_interval_var(start, duration, end, "")
    for machine, time in times.items():
        machines[machine].append(model.new_optional_interval_var(start, time, end, chosen[machine], ""))
        model.add(duration == time).only_enforce_if(chosen[machine])
    return end


def add_tours(model: cp_model.CpModel, shop: Shop, trips: list[Trip]) -> None:
    """Shares the trips among the vehicles, as tours from node 0."""
    arcs: list[tuple[int, int, cp_model.IntVar]] = []
    for node, trip in enumerate(trips, 1):
        is_first = model.new_bool_var("")
        model.add(trip.start >= shop.travel[shop.station][trip.origin]).only_enforce_if(is_first)
        arcs += [(0, node, is_first), (node, 0, model.new_bool_var(""))]
    for (node, trip), (next_node, next_trip) in permutations(enumerate(trips, 1), 2):
        follows = model.new_bool_var("")
        empty_run = shop.travel[trip.destination][next_trip.origin]
        model.add(next_trip.start >= trip.start + trip.duration + empty_run).only_enforce_if(follows)
        arcs.append((node, next_node, follows))
    model.add_multiple_circuit(arcs)
    model.add(sum(taken for origin, _, taken in arcs if origin == 0) <= shop.vehicles)
    # Implied by the tours, but it propagates sooner.
    loaded = [model.new_fixed_size_interval_var(trip.start, trip.duration, "") for trip in trips]
    model.add_cumulative(loaded, [1] * len(loaded), shop.vehicles)


def build(shop: Shop) -> cp_model.CpModel:
    model, horizon = cp_model.CpModel(), shop.horizon()
    makespan = model.new_int_var(0, horizon, "")
    machines: dict[str, list[cp_model.IntervalVar]] = defaultdict(list)
    trips: list[Trip] = []
    for job in shop.jobs:
        ready: cp_model.LinearExprT = 0
        place = shop.station
        for times in job:
            if shop.travel:
                (machine,) = times
                trip = Trip(place, machine, model.new_int_var(0, horizon, ""), shop.travel[place][machine])
                model.add(trip.start >= ready)
                trips.append(trip)
                ready, place = trip.start + trip.duration, machine
            start = model.new_int_var(0, horizon, "")
            model.add(start >= ready)
            ready = add_operation(model, times, start, horizon, machines)
        model.add(makespan >= ready)
    for intervals in machines.values():
        model.add_no_overlap(intervals)
    if trips:
        add_tours(model, shop, trips)
    model.minimize(makespan)
    return model


def main() -> None:
    shop = Shop(**json.loads(Path(sys.argv[1]).read_text()))
    solver, recorder = cp_model.CpSolver(), Recorder()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = float(sys.argv[2])
    is_proved = solver.solve(build(shop), recorder) == cp_model.OPTIMAL
    print(json.dumps({"found": recorder.found, "proved": solver.wall_time if is_proved else None}))


if __name__ == "__main__":
    main()
