"""Asks questions of one plant."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from . import _native
from ._anytime import ANY_PLAN, improving
from ._records import Result
from .answers import Answer, Contingency, Progress, Verdict, Why
from .artifact import Artifact, Info, StrPath
from .errors import InputError, UndecidedError
from .plant import Plant, as_plant
from .question import Plan, Question, encode

if TYPE_CHECKING:
    from typing_extensions import Unpack

R = TypeVar("R", bound=Result)


class Planner:
    """Answers questions about one plant, and keeps the tables that it computes for later ones.

    A search releases the GIL and stops on Ctrl-C. Threads that share a planner take turns; for searches in
    parallel, give each its own planner on one `Artifact`.
    """

    interrupted: Answer | Contingency | None
    """What the last search had come to, if Ctrl-C or a callback's exception kept it from being returned."""

    def __init__(
        self, plant: Artifact | Plant | StrPath | Mapping[str, Any], *, preload: bool = False
    ) -> None:
        """Opens an artifact, as `Artifact` does. A plant, or a path that ends in .toml, is compiled in memory."""
        artifact: Artifact
        if isinstance(plant, Artifact):
            artifact = plant
        elif isinstance(plant, Plant | Mapping) or _is_source(os.fspath(plant)):
            artifact = as_plant(plant).compile()
        else:
            artifact = Artifact(plant, preload=preload)
        self._session: _native.Session = _native.Session(artifact._native)
        self._lock: threading.RLock = threading.RLock()
        self._is_busy: bool = False
        self._interruptions: int = 0
        self.interrupted = None

    def query(
        self,
        *,
        on_progress: Callable[[Progress], object] | None = None,
        on_plan: Callable[[Answer], object] | None = None,
        **question: Unpack[Question],
    ) -> Answer:
        """Finds a plan. That there is none, or that a limit was reached, is an answer and not an error.

        `on_progress` hears of each better value and bound. `on_plan` gets each better plan, as `plans` finds
        them. Both run on the calling thread, and an exception from either ends the search.
        """
        if on_plan is None:
            return self._search(Answer, encode(question, op="query"), on_progress)
        best: float | None = None
        for answer in self.plans(on_progress=on_progress, **question):
            if answer and answer.value != best:
                best = answer.value
                on_plan(answer)
        return answer

    def plans(
        self, *, on_progress: Callable[[Progress], object] | None = None, **question: Unpack[Question]
    ) -> Iterator[Answer]:
        """Yields a first plan as soon as there is one, and then ever better ones, within the question's limits.

        The last answer says how the search ended, so it may repeat a plan with its proof, or have none. The
        search runs in rounds, and only while the next answer is being waited for.
        """
        interruptions: int = self._interruptions
        return improving(
            lambda asked: self._search(Answer, encode(asked, op="query"), on_progress),
            encode(question),
            lambda: self._interruptions != interruptions,
        )

    def validate(self, plan: Plan, *, skip: int = 0, **question: Unpack[Question]) -> Verdict:
        """Checks a plan, or what remains of one after `skip` steps, against the plant as the question has it.

        The plan is an answer, its JSON, or a list of steps or of event names.
        """
        return Verdict._from_reply(self._handle(encode(question, op="validate", plan=plan, skip=skip)))

    def contingency(self, **question: Unpack[Question]) -> Contingency:
        """Finds what each single further failure would do to the question's optimum."""
        return self._search(Contingency, encode(question, op="contingency"))

    def why(self, **question: Unpack[Question]) -> Why | None:
        """Why the question has no plan, or `None` if it has one. Raises `UndecidedError` if neither is shown."""
        answer: Answer = self._search(Answer, encode({**question, "within": ANY_PLAN}, op="query"))
        if answer.status == "gave_up":
            raise UndecidedError(str(answer))
        return answer.why

    def info(self) -> Info:
        """Describes the plant."""
        return self.artifact.info()

    @property
    def artifact(self) -> Artifact:
        """The compiled plant, for other planners to share."""
        with self._turn():
            return Artifact._wrap(self._session.artifact())

    def interrupt(self) -> None:
        """Ends the running search as a limit would, with the best plan so far. Any thread may call it."""
        self._interruptions += 1
        self._session.interrupt()

    @contextmanager
    def _turn(self) -> Iterator[None]:
        with self._lock:
            if self._is_busy:
                raise InputError("this planner is searching; a callback or a signal's handler needs another")
            try:
                self._is_busy = True
                yield
            finally:
                self._is_busy = False

    def _handle(self, request: str) -> _native.Reply:
        with self._turn():
            return self._session.handle(request)

    def _search(
        self, kind: type[R], request: str, on_progress: Callable[[Progress], object] | None = None
    ) -> R:
        def tell(objective: Any, best: float | None, lower_bound: float) -> None:
            if on_progress is not None:
                on_progress(Progress(objective=objective, best=best, lower_bound=lower_bound))

        with self._turn():
            self.interrupted = None
            try:
                return kind._from_reply(self._session.search(request, None if on_progress is None else tell))
            except BaseException:
                reply: _native.Reply | None = self._session.take_latest()
                result: Result | None = None if reply is None else kind._from_reply(reply)
                self.interrupted = result if isinstance(result, Answer | Contingency) else None
                raise
            finally:
                self._session.take_latest()


def _is_source(name: str) -> bool:
    return name.lower().endswith(".toml") or "\n" in name
