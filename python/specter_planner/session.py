"""The dispatching session, which is what `specter-run serve` offers."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from ._records import Result, read
from .answers import Answer, Step
from .artifact import Info
from .planner import Planner
from .question import Name, Question, State, encode

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, kw_only=True)
class Order:
    """A load to be taken from one station to another."""

    order: str
    """Its name."""
    from_: str
    to: str
    stage: Literal["waiting", "open", "blocked", "done", "cancelled"]
    slot: str | None = None
    returning: bool = False
    """Whether it was cancelled when it had a slot, so that its load goes back to where it came from."""


@dataclass(frozen=True, kw_only=True)
class OrderNews:
    """What has become of the orders since the last `next`."""

    begun: dict[str, str] = field(default_factory=dict)
    """Those that got a slot, each with that slot."""
    done: list[str] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    blocked: list[str] = field(default_factory=list)
    """Those that the plan leaves out."""
    open: int = 0
    """How many have a slot."""
    waiting: int = 0
    """How many wait for one."""


@dataclass(frozen=True, kw_only=True)
class Dispatch(Answer):
    """The steps that may run now, and the rest of the plan, scheduled."""

    ready: list[Step]
    """Safe all together, however late any of them ends. Those that have started are `under_way`."""
    done: bool
    """Whether the goal is reached, with no step under way and no order left."""
    replanned: bool
    passed: int
    """How many of the goals have been reached."""
    violates: list[str] = field(default_factory=list)
    """The constraints that forbid the observed state."""
    orders: OrderNews = field(default_factory=OrderNews)


@dataclass(frozen=True, kw_only=True)
class Conditions(Result):
    """What a session has been told about the plant."""

    status: Literal["ok"]
    failures: list[str]
    slow: dict[str, float]
    state: dict[str, str]
    violates: list[str] = field(default_factory=list)
    """The constraints that forbid that state."""
    changed: bool = False
    """Whether the request made a difference."""


@dataclass(frozen=True, kw_only=True)
class SessionStatus(Conditions):
    """The conditions, and the session itself."""

    requests: int
    cache_bytes: int
    preloaded: bool
    artifact: Info


class Session(Planner):
    """A planner that remembers failures, slowdowns, the observed state, the task, orders and steps under way.

    Its methods are the operations of `serve`. A question's keywords apply on top of what it remembers, for
    that question only. A call that raises `InputError` has changed nothing.
    """

    def next(
        self,
        state: State | None = None,
        *,
        restart: bool = False,
        improve: bool = False,
        **question: Unpack[Question],
    ) -> Dispatch:
        """Observes `state` for good, and says which steps may run. Call it whenever a step ends.

        Always give `under_way`: exactly the steps that have started and not ended. `improve` searches on for
        a better plan, and `restart` forgets the plan and the goals that were passed.
        """
        return self._search(
            Dispatch, encode(question, op="next", state=state, restart=restart, improve=improve)
        )

    def fail(self, what: str) -> Conditions:
        """Switches a failure on."""
        return self._tell(op="fail", what=what)

    def repair(self, what: str) -> Conditions:
        """Undoes the failure of exactly this name or, if there is none, its slowdown."""
        return self._tell(op="repair", what=what)

    def slow(self, what: str, factor: float) -> Conditions:
        """Sets a slowdown, in place of any earlier one of the same name. A factor of 1 undoes it."""
        return self._tell(op="slow", what=what, factor=factor)

    def observe(self, state: State | None = None, *, reset: bool = False) -> Conditions:
        """Notes where these agents are. The others stay, or with `reset` go back to their default starts."""
        return self._tell(op="observe", state=state, reset=reset)

    def order(self, from_: Name, to: Name, *, order: Name | None = None, slot: str | None = None) -> Order:
        """Queues an order between two stations. `order` names it, and `slot` is the only one that may take it."""
        return self._order(encode({"from": from_}, op="order", to=to, order=order, slot=slot))

    def cancel(self, order: Order | Name) -> Order:
        """Drops an order. A load that has been picked up goes back to where it came from."""
        return self._order(encode({}, op="cancel", order=order.order if isinstance(order, Order) else order))

    def orders(self) -> list[Order]:
        """The last 1,000 orders that have ended, and all the others."""
        return [read(Order, it) for it in json.loads(self._handle(encode({}, op="orders")).json)["orders"]]

    def status(self) -> SessionStatus:
        """Reports the conditions in force."""
        return SessionStatus._from_reply(self._handle(encode({}, op="status")))

    def reload(self) -> SessionStatus:
        """Switches to the artifact that is now at the same path, and keeps conditions and orders by name."""
        return SessionStatus._from_reply(self._handle(encode({}, op="reload")))

    def _tell(self, **fields: object) -> Conditions:
        return Conditions._from_reply(self._handle(encode({}, **fields)))

    def _order(self, request: str) -> Order:
        fields: dict[str, object] = json.loads(self._handle(request).json)
        del fields["id"], fields["status"]
        return read(Order, fields)
