"""A problem, compiled."""

from __future__ import annotations

import re
import threading
import time
from concurrent.futures import Future

from unified_planning.model import Problem

from .. import _native
from ..errors import Diagnostic, InputError
from ..importing import Imported
from ..planner import Planner
from ..plant import Effort
from ..question import Question
from ._kind import Unsupported
from ._translation import Translation

# From the importer's warning about a cost or a duration.
ROUNDED: str = "is rounded to six places"


class Compiled:
    """Raises `Unsupported`, or `TimeoutError` at the deadline."""

    def __init__(self, problem: Problem, effort: Effort, deadline: float | None) -> None:
        self.translation: Translation = Translation(problem)
        try:
            imported, self.planner = self._compile_until(effort, deadline)
        except InputError as error:
            reasons: list[str] = [self._text(it) for it in error.diagnostics if it.severity == "error"]
            raise Unsupported("\n".join(reasons) or self.translation.names.restored(error.message)) from None
        self.summary: str = imported.summary
        self.warnings: list[str] = [self._text(warning) for warning in imported.warnings]
        self.is_rounded: bool = any(ROUNDED in warning.message for warning in imported.warnings)
        self._text_of_plant: str = imported.text

    def events_of(self, action: str) -> list[str]:
        """The names of the plant's events for an action."""
        events: list[str] = re.findall(r'^name = "(n\d+[^"]*)"$', self._text_of_plant, re.MULTILINE)
        return [it for it in events if self.translation.names.things(it)[0].name == action]

    def _text(self, diagnostic: Diagnostic) -> str:
        return self.translation.names.restored(diagnostic.message)

    def _compile_until(self, effort: Effort, deadline: float | None) -> tuple[Imported, Planner]:
        # Tables made in advance pay off only in a search that runs until it has its proof.
        question: Question = {"no_guide": deadline is not None or not self.translation.is_optimised}

        def compile_it() -> tuple[Imported, Planner]:
            imported: Imported = Imported(_native.import_pddl(*self.translation.pddl))
            return imported, Planner(imported.plant.compile(effort=effort, question=question))

        if deadline is None:
            return compile_it()
        compiled: Future[tuple[Imported, Planner]] = Future()

        def deliver() -> None:
            try:
                compiled.set_result(compile_it())
            except Exception as error:  # noqa: BLE001, since the caller raises it
                compiled.set_exception(error)

        # An import cannot be stopped. Its work is bounded, so one that is too late is left to end by itself.
        thread: threading.Thread = threading.Thread(target=deliver, name="specter", daemon=True)
        if time.monotonic() < deadline:
            thread.start()
            thread.join(min(deadline - time.monotonic(), threading.TIMEOUT_MAX))
        if not compiled.done():
            raise TimeoutError
        return compiled.result()
