"""What a warehouse's plans are compared with: fleet_manager.py ROWS COLUMNS VEHICLES ORDERS SEED.

Prints, as JSON, the least cost that a local search finds with traffic ignored, and the makespan of a
conventional fleet manager: tours from the same search, routed one order at a time around the routes given out.
"""

import heapq
import itertools
import json
import math
import random
import sys
from typing import NamedTuple

from warehouse import HANDLING_SECONDS, Warehouse, generate

ROUNDS: int = 4000
MOST_REMOVED: int = 8
# How many of the last vehicle's last orders are taken out, every other round.
LATE_REMOVED: int = 3
FIRST_TEMPERATURE: float = 6
# For the makespan: what the mean tour counts beside the longest, and what outgrowing the longest counts.
MEAN_WEIGHT: float = 0.2
OVERRUN_WEIGHT: int = 3

Tours = list[list[int]]
Period = tuple[float, float]


class Step(NamedTuple):
    start: float
    end: float
    source: str
    # The same as the source for a pick or a drop.
    target: str


class Solution(NamedTuple):
    energy: float
    value: int
    tours: Tours


class Floor:
    def __init__(self, site: Warehouse) -> None:
        self.site = site
        self.neighbours: dict[str, dict[str, int]] = {}
        for (a, b), time in site.lanes.items():
            self.neighbours.setdefault(a, {})[b] = time
            self.neighbours.setdefault(b, {})[a] = time
        self.far: dict[str, dict[str, int]] = {it: self.distances(it) for it in site.stations + site.bays}

    def distances(self, origin: str) -> dict[str, int]:
        settled: dict[str, int] = {}
        queue: list[tuple[int, str]] = [(0, origin)]
        while queue:
            distance, place = heapq.heappop(queue)
            if place not in settled:
                settled[place] = distance
                for other, time in self.neighbours[place].items():
                    heapq.heappush(queue, (distance + time, other))
        return settled

    def ends(self, vehicle: int, tour: list[int]) -> list[str]:
        """Where the vehicle is before each order, and after the last."""
        return [self.site.bays[vehicle], *(self.site.orders[order][1] for order in tour)]

    def errand(self, place: str, order: int) -> int:
        source, target = self.site.orders[order]
        return self.far[place][source] + self.far[source][target] + 2 * HANDLING_SECONDS

    def length(self, vehicle: int, tour: list[int]) -> int:
        return sum(map(self.errand, self.ends(vehicle, tour), tour))


def recreate(floor: Floor, tours: Tours, orders: list[int], for_makespan: bool) -> Solution:
    """Puts each order where it adds least."""
    lengths: list[int] = [floor.length(vehicle, tour) for vehicle, tour in enumerate(tours)]
    for order in orders:
        longest, from_target = max(lengths), floor.far[floor.site.orders[order][1]]
        options: list[tuple[int, int, int, int]] = []
        for vehicle, tour in enumerate(tours):
            for position, place in enumerate(floor.ends(vehicle, tour)):
                added: int = floor.errand(place, order)
                if position < len(tour):
                    following: str = floor.site.orders[tour[position]][0]
                    added += from_target[following] - floor.far[place][following]
                overrun: int = max(0, lengths[vehicle] + added - longest) if for_makespan else 0
                options.append((added + OVERRUN_WEIGHT * overrun, added, vehicle, position))
        _, added, vehicle, position = min(options)
        tours[vehicle].insert(position, order)
        lengths[vehicle] += added
    if for_makespan:
        return Solution(max(lengths) + MEAN_WEIGHT * sum(lengths) / len(lengths), max(lengths), tours)
    return Solution(sum(lengths), sum(lengths), tours)


def ruin_and_recreate(floor: Floor, for_makespan: bool, seed: int) -> Solution:
    rng, count = random.Random(seed), len(floor.site.orders)
    current = best = recreate(floor, [[] for _ in floor.site.bays], list(range(count)), for_makespan)
    for done in range(ROUNDS):
        removed: set[int] = set(rng.sample(range(count), rng.randint(1, min(MOST_REMOVED, count))))
        if for_makespan and rng.random() < 1 / 2:
            _, latest = max(enumerate(current.tours), key=lambda it: floor.length(*it))
            removed.update(latest[-LATE_REMOVED:])
        kept: Tours = [[order for order in tour if order not in removed] for tour in current.tours]
        changed: Solution = recreate(floor, kept, rng.sample(sorted(removed), len(removed)), for_makespan)
        if changed.energy <= current.energy - FIRST_TEMPERATURE * (1 - done / ROUNDS) * math.log(
            rng.random()
        ):
            current = changed
        if changed.value < best.value:
            best = changed
    return best


def free_periods(floor: Floor, routes: dict[int, list[Step]]) -> dict[str, list[Period]]:
    """When each place is free of these vehicles. A move holds both of its ends, and a route's end for good."""
    held: dict[str, list[Period]] = {place: [] for place in floor.neighbours}
    for vehicle, route in routes.items():
        place, since = floor.site.bays[vehicle], 0.0
        for step in route:
            if step.source != step.target:
                held[place].append((since, step.end))
                place, since = step.target, step.start
        held[place].append((since, math.inf))
    free: dict[str, list[Period]] = {}
    for place, periods in held.items():
        pairs = itertools.pairwise([(0.0, 0.0), *sorted(periods), (math.inf, math.inf)])
        free[place] = [(before[1], after[0]) for before, after in pairs if before[1] < after[0]]
    return free


def route(
    floor: Floor, free: dict[str, list[Period]], place: str, now: float, stops: list[str]
) -> list[Step]:
    """Safe-interval A*: handles a load at every stop but the last, where it parks."""
    legs: list[int] = [HANDLING_SECONDS + floor.far[a][b] for a, b in itertools.pairwise(stops)]
    closing: float = next(end for start, end in free[place] if start <= now <= end)
    queue: list[tuple[float, int, float, str, float, int, list[Step]]] = [(0, 0, now, place, closing, 0, [])]
    seen: set[tuple[str, float, int]] = set()
    newest_first = itertools.count(-1, -1)
    while True:
        _, _, now, place, closing, stage, steps = heapq.heappop(queue)
        if (place, closing, stage) in seen:
            continue
        seen.add((place, closing, stage))
        onward: list[tuple[Step, float, int]] = [
            (Step(max(now, start), max(now, start) + time, place, other), end, stage)
            for other, time in floor.neighbours[place].items()
            for start, end in free[other]
        ]
        if place == stops[stage] and stage < len(legs):
            onward.append((Step(now, now + HANDLING_SECONDS, place, place), closing, stage + 1))
        elif place == stops[stage] and closing == math.inf:
            return steps
        for step, end, reached in onward:
            if step.end <= min(closing, end):
                key: float = step.end + floor.far[stops[reached]][step.target] + sum(legs[reached:])
                heapq.heappush(
                    queue, (key, next(newest_first), step.end, step.target, end, reached, [*steps, step])
                )


def dispatch(floor: Floor, tours: Tours) -> float:
    """The makespan when the vehicle that is free first gets its next order, with a way home reserved."""
    done: Tours = [[] for _ in tours]
    driven: list[list[Step]] = [[] for _ in tours]
    way_home: list[list[Step]] = [[] for _ in tours]
    free_at: list[float] = [0.0 for _ in tours]
    while busy := [vehicle for vehicle, tour in enumerate(tours) if done[vehicle] != tour]:
        vehicle: int = min(busy, key=free_at.__getitem__)
        others = {it: driven[it] + way_home[it] for it in range(len(tours)) if it != vehicle}
        place, order = floor.ends(vehicle, done[vehicle])[-1], tours[vehicle][len(done[vehicle])]
        stops: list[str] = [*floor.site.orders[order], floor.site.bays[vehicle]]
        steps: list[Step] = route(floor, free_periods(floor, others), place, free_at[vehicle], stops)
        drop: int = max(at for at, step in enumerate(steps) if step.source == step.target)
        done[vehicle].append(order)
        driven[vehicle] += steps[: drop + 1]
        way_home[vehicle], free_at[vehicle] = steps[drop + 1 :], steps[drop].end
    return max(free_at)


def references(floor: Floor) -> dict[str, float]:
    cost: int = min(ruin_and_recreate(floor, False, seed).value for seed in range(2))
    makespan: float = min(dispatch(floor, ruin_and_recreate(floor, True, seed).tours) for seed in range(3))
    return {"cost": cost, "makespan": makespan}


if __name__ == "__main__":
    print(json.dumps(references(Floor(generate(*map(int, sys.argv[1:]))))))
