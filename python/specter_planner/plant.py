"""Plants: reading, checking, compiling and exporting them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _native, _toml
from ._records import Result
from .artifact import Artifact, Info, StrPath
from .errors import Diagnostic, InputError, PlantError, PlantWarning, about, read_diagnostics
from .question import Question, encode

if TYPE_CHECKING:
    from typing_extensions import Unpack

Layout: TypeAlias = Literal["auto", "full", "factored"]
Effort: TypeAlias = Literal["low", "normal", "high"]

DICT_NAME: str = "<dict>"


@dataclass(frozen=True, kw_only=True)
class CheckReport(Result):
    """What `Plant.check` found."""

    status: Literal["ok"]
    agents: int
    events: int
    states: int = field(repr=False)
    """The size of the product."""
    full_bytes: int | None
    """An upper bound on the full layout's size, if that can hold the plant."""
    factored_bytes: int
    """The factored layout's size, at low effort."""
    warnings: list[Diagnostic]


@dataclass(frozen=True, kw_only=True)
class Exported:
    """A plant in another tool's format."""

    files: dict[str, str] = field(repr=False)
    """Each file's usual name, with its text."""
    scale: int | None
    """For a planning task, the power of ten by which the costs were multiplied to make them whole."""


class Plant:
    """A plant without errors, ready to be compiled. One with mistakes raises `PlantError`, which has them all."""

    def __init__(self, source: StrPath | Mapping[str, Any]) -> None:
        """Reads a plant.toml and its spreadsheets, or dictionaries as `from_dict` does."""
        self._native: _native.Plant
        if isinstance(source, Mapping):
            self._native = self.from_dict(source)._native
        elif isinstance(source, str) and "\n" in source:
            raise InputError("this is a plant's text and not a file's name; read it with Plant.from_text")
        else:
            with about(source):
                self._native = _native.Plant.load(source)

    @classmethod
    def from_text(cls, text: str | bytes, *, name: str = "<text>", directory: StrPath = "") -> Plant:
        """Reads the text of a plant.toml. Errors call it `name`, and spreadsheets are in `directory`."""
        try:
            data: bytes = text.encode() if isinstance(text, str) else text
        except UnicodeEncodeError as error:
            raise InputError(f"{name} is not valid Unicode: {error}") from None
        return cls._wrap(_native.Plant.parse(data, os.path.join(directory, name)))

    @classmethod
    def from_dict(cls, plant: Mapping[str, Any], *, directory: StrPath = "") -> Plant:
        """Reads dictionaries and lists with the keys of a plant.toml. Spreadsheets are in `directory`.

        An error names the keys that lead to the mistake, and its line is that in `to_toml(plant)`.
        """
        lines: list[_toml.Line] = _toml.lines(plant)
        try:
            return cls.from_text("\n".join(text for text, _ in lines), name=DICT_NAME, directory=directory)
        except PlantError as error:
            if error.file == os.path.join(directory, DICT_NAME) and error.line and lines:
                _, keys = lines[min(error.line, len(lines)) - 1]
                error.args = (f"in {_toml.subscripts(keys)}: {error}",)
            raise

    @classmethod
    def _wrap(cls, native: _native.Plant) -> Plant:
        plant: Plant = cls.__new__(cls)
        plant._native = native
        return plant

    @property
    def warnings(self) -> list[Diagnostic]:
        """What reading it gave cause to warn about."""
        return read_diagnostics(self._native.warnings())

    @property
    def files(self) -> list[Path]:
        """The files that it was read from."""
        return self._native.files()

    def build(
        self,
        output: StrPath,
        *,
        layout: Layout = "auto",
        effort: Effort = "normal",
        max_size: int | str | None = None,
    ) -> Info:
        """Compiles it to a file, which replaces any old one only once it is complete.

        A name that ends in `.zst` gets it packed for shipping. The options are those of `specterc build`.
        """
        with about(output):
            return Info._from_reply(self._native.build(output, _choices(layout, effort, max_size)))

    def compile(
        self,
        *,
        layout: Layout = "factored",
        effort: Effort = "normal",
        max_size: int | str | None = None,
        question: Question | None = None,
    ) -> Artifact:
        """Compiles it in memory.

        Given a `question`, it makes tables only for that question's task, and none if that has a time limit,
        as `specterc plan` does. The artifact answers any other question all the same.
        """
        asked: str | None = None if question is None else encode(question)
        return Artifact._wrap(self._native.compile(_choices(layout, effort, max_size), asked))

    def check(self) -> CheckReport:
        """Looks for what is legal but probably not meant, tries each task, and sizes up both layouts."""
        reply, found = self._native.check()
        return CheckReport._from_reply(reply, warnings=read_diagnostics(found))

    def export(
        self, to: Literal["sas", "pddl", "dot"], output: StrPath | None = None, **question: Unpack[Question]
    ) -> Exported:
        """Translates it and a question for another planner, or draws its agents.

        Given an `output`, it also writes the file there, or for PDDL both files into that directory.
        """
        with about(output):
            files, scale = self._native.export(to, encode(question), output)
        return Exported(files=dict(files), scale=scale)


def build(
    plant: Plant | StrPath | Mapping[str, Any],
    output: StrPath | None = None,
    *,
    layout: Layout = "auto",
    effort: Effort = "normal",
    max_size: int | str | None = None,
) -> Info:
    """Compiles a plant to a file, as `specterc build` does. `output` defaults to the plant's name with .sgraph."""
    if output is None:
        if isinstance(plant, Plant | Mapping):
            raise InputError("give an `output`: only a plant's path says where its artifact goes")
        output = os.path.splitext(plant)[0] + ".sgraph"
    return as_plant(plant).build(output, layout=layout, effort=effort, max_size=max_size)


def as_plant(source: Plant | StrPath | Mapping[str, Any]) -> Plant:
    """Reads a plant for a caller who will not see it, and so issues its warnings."""
    if isinstance(source, Plant):
        return source
    plant: Plant = Plant(source)
    for warning in plant.warnings:
        warnings.warn(str(warning).removeprefix("warning: "), PlantWarning, stacklevel=3)
    return plant


def _choices(layout: Layout, effort: Effort, max_size: int | str | None) -> tuple[str, str, str | None]:
    return layout, effort, None if max_size is None else str(max_size)
