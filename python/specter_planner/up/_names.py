"""Words that stand in PDDL for a problem's names, which may be any text and may differ only in case."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

WORD: re.Pattern[str] = re.compile(r"\bn(\d+)\b")


class Names:
    """Gives each thing a word of its own, and reads those words back."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[type, Hashable], int] = {}
        self._named: list[tuple[Any, str]] = []

    def word(self, thing: Hashable, name: str) -> str:
        """The same word whenever it is the same thing."""
        key: tuple[type, Hashable] = (type(thing), thing)
        if key not in self._numbers:
            self._numbers[key] = len(self._named)
            self.fresh(thing, name)
        return f"n{self._numbers[key]}"

    def fresh(self, thing: object, name: str) -> str:
        self._named.append((thing, name))
        return f"n{len(self._named) - 1}"

    def things(self, text: str) -> list[Any]:
        """What the words in a text stand for."""
        return [self._named[int(number)][0] for number in WORD.findall(text)]

    def restored(self, text: str) -> str:
        """The text with the problem's own names."""
        return WORD.sub(lambda word: self._named[int(word[1])][1], text)
