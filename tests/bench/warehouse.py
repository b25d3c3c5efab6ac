"""Seeded warehouses as plants: warehouse.py ROWS COLUMNS VEHICLES ORDERS SEED.

The aisles are a grid of single lanes, with some rungs missing. Stations and parking bays are dead ends off
its rim. A place holds one vehicle and a vehicle one load, both written without `at_most`, as older plants do.
"""

import json
import random
import sys
from dataclasses import dataclass

HANDLING_SECONDS: int = 10
SPUR_SECONDS: int = 3
AISLE_SECONDS: tuple[int, int] = (4, 9)
RUNG_CHANCE: float = 0.45


@dataclass(frozen=True)
class Warehouse:
    lanes: dict[tuple[str, str], int]
    stations: list[str]
    bays: list[str]
    # Where each load is, and where it has to go.
    orders: list[tuple[str, str]]


def generate(rows: int, columns: int, vehicles: int, orders: int, seed: int) -> Warehouse:
    rng = random.Random(seed)
    lanes: dict[tuple[str, str], int] = {}
    rim: list[str] = []
    for row in range(rows):
        for column in range(columns):
            here: str = f"W{row}_{column}"
            at_side: bool = column in (0, columns - 1)
            if column + 1 < columns:
                lanes[here, f"W{row}_{column + 1}"] = rng.randint(*AISLE_SECONDS)
            if row + 1 < rows and (at_side or rng.random() < RUNG_CHANCE):
                lanes[here, f"W{row + 1}_{column}"] = rng.randint(*AISLE_SECONDS)
            if at_side or row in (0, rows - 1):
                rim.append(here)
    rng.shuffle(rim)
    stations: list[str] = [f"S{number}" for number in range(1, max(3, len(rim) // 2) + 1)]
    bays: list[str] = [f"P{number}" for number in range(1, vehicles + 1)]
    for position, dead_end in enumerate(stations + bays):
        lanes[rim[position % len(rim)], dead_end] = SPUR_SECONDS
    pairs: list[list[str]] = [rng.sample(stations, 2) for _ in range(orders)]
    return Warehouse(lanes, stations, bays, [(source, target) for source, target in pairs])


def handling(load: str, station: str, picks: bool) -> str:
    own: list[str] = [station, "on_{v}"]
    deck: list[str] = ["empty", "full"]
    before, after = (0, 1) if picks else (1, 0)
    return f"""[[capabilities]]
name = "{{v}}_{"picks" if picks else "drops"}_{load}"
for = {{ v = "fleet" }}
by = ["{{v}}"]
from = {{ {load} = "{own[before]}", "{{v}}" = "{station}", "{{v}}_deck" = "{deck[before]}" }}
to = {{ {load} = "{own[after]}", "{{v}}_deck" = "{deck[after]}" }}
cost = {HANDLING_SECONDS}"""


def plant(site: Warehouse) -> str:
    places: list[str] = list(dict.fromkeys(place for lane in site.lanes for place in lane))
    fleet: list[str] = [f"agv{number}" for number in range(1, len(site.bays) + 1)]
    moves: str = "".join(
        f"  {{ between = {json.dumps(lane)}, cost = {time} }},\n" for lane, time in site.lanes.items()
    )
    parts: list[str] = [
        '[plant]\nname = "warehouse"\nunit = "s"',
        f"[sets]\nplaces = {json.dumps(places)}\nfleet = {json.dumps(fleet)}",
    ]
    for vehicle, bay in zip(fleet, site.bays, strict=True):
        parts.append(f'[agents.{vehicle}]\nstates = "places"\nstart = "{bay}"\nmoves = [\n{moves}]')
        parts.append(f'[agents.{vehicle}_deck]\nstates = ["empty", "full"]\nstart = "empty"')
    goal: list[str] = []
    for number, (source, target) in enumerate(site.orders, 1):
        load: str = f"load{number}"
        states: list[str] = [source, target, *(f"on_{vehicle}" for vehicle in fleet)]
        parts.append(f'[agents.{load}]\nstates = {json.dumps(states)}\nstart = "{source}"')
        parts += [handling(load, source, picks=True), handling(load, target, picks=False)]
        goal.append(f'{load} = "{target}"')
    parts.append("""[[constraints]]
name = "one_vehicle_at_{at}"
for = { a = "fleet", b = "fleet", at = "places" }
distinct = ["a", "b"]
state = { "{a}" = "{at}", "{b}" = "{at}" }""")
    parts.append(f"[tasks.deliver]\ngoal = {{ {', '.join(goal)} }}")
    return "\n\n".join(parts)


if __name__ == "__main__":
    print(plant(generate(*map(int, sys.argv[1:]))))
