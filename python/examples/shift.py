"""Dispatches three vehicles through a simulated shift, in which steps run late and a lane closes for a while."""

import heapq
import random
from pathlib import Path

from specter_planner import Dispatch, Session, Step

ORDERS: int = 20
STATIONS: list[str] = ["A1", "A4", "C1", "C4"]
CLOSED_LANE: str = "aisle_blocked"

session: Session = Session(Path(__file__).with_name("shift.toml"))
chance: random.Random = random.Random(1)

# What will happen, and when: an order comes in, the lane closes or opens, or a step ends.
agenda: list[tuple[float, str, str]] = [(30.0 * number, "order", f"job{number}") for number in range(ORDERS)]
agenda += [(200.0, "fail", CLOSED_LANE), (400.0, "repair", CLOSED_LANE)]
heapq.heapify(agenda)
under_way: dict[str, Step] = {}
delivered: int = 0

while agenda:
    now, what, name = heapq.heappop(agenda)
    observed: dict[str, str] = {}
    if what == "order":
        origin, destination = chance.sample(STATIONS, 2)
        session.order(origin, destination, order=name)
    elif what == "fail":
        session.fail(name)
    elif what == "repair":
        session.repair(name)
    else:
        observed = {agent: change.after for agent, change in under_way.pop(name).changes.items()}

    dispatch: Dispatch = session.next(observed, under_way=under_way.values(), work_limit="20M", brief=True)
    for step in dispatch.ready:
        if not step.under_way:
            under_way[step.event] = step
            heapq.heappush(agenda, (now + step.cost * chance.uniform(1, 1.5), "end", step.event))
    for order in dispatch.orders.done:
        delivered += 1
        print(f"{now:6.1f} s  {order} delivered")

print(f"{delivered} of {ORDERS} orders delivered in {now:.0f} s")
