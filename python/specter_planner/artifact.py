"""A compiled plant."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from . import _native
from ._records import Result
from .errors import about

StrPath: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Info(Result):
    """What an artifact holds, and what made it."""

    name: str
    unit: str
    layout: Literal["full", "factored"]
    agents: list[str]
    states: int = field(repr=False)
    """The size of the product."""
    transitions: int | None = None
    """The product's, in the full layout."""
    events: int
    constraints: list[str]
    failure_modes: list[str]
    active_failures: list[str]
    """The failure modes that are on unless repaired."""
    tasks: list[str]
    projections: int
    tables: int
    bytes: int
    format_version: int
    compiler_version: str
    source_hash: str


class Artifact:
    """A compiled plant. It never changes, and any number of planners and threads may share it."""

    def __init__(self, path: StrPath, *, preload: bool = False) -> None:
        """Maps an `.sgraph` file, which must then be replaced only by renaming, as `build` does.

        `preload` reads and verifies it whole instead, so that nothing done to the file matters.
        """
        with about(path):
            self._native: _native.Artifact = _native.Artifact.open(path, bool(preload))

    @classmethod
    def from_bytes(cls, data: bytes) -> Artifact:
        """Copies an artifact that is in memory."""
        return cls._wrap(_native.Artifact.from_bytes(data))

    @classmethod
    def _wrap(cls, native: _native.Artifact) -> Artifact:
        artifact: Artifact = cls.__new__(cls)
        artifact._native = native
        return artifact

    def info(self) -> Info:
        """Describes it."""
        return Info._from_reply(self._native.info())

    def verify(self) -> None:
        """Checks every byte and the structure of every graph, and raises `ArtifactError` on damage."""
        self._native.verify()
