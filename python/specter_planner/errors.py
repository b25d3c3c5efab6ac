"""Exceptions, and the findings that they carry."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

from ._records import read


@dataclass(frozen=True, kw_only=True)
class Diagnostic:
    """An error or a warning about a file. `str` gives it with the offending line."""

    severity: Literal["error", "warning"]
    message: str
    help: str | None = None
    """What might put it right."""
    file: str | None = None
    line: int | None = None
    """Counted from 1."""
    text: str = field(default="", repr=False, compare=False)

    def __str__(self) -> str:
        return self.text or self.message


def read_diagnostics(text: str) -> list[Diagnostic]:
    return [read(Diagnostic, fields) for fields in json.loads(text)]


class Error(Exception):
    """Any of SPECTER's errors. That there is no plan is an answer, and not one of these."""

    message: str
    """The first thing that is wrong, without its place."""
    file: str | None
    """The file that it is about, if any."""
    line: int | None
    """The line in that file, counted from 1, if it has one."""
    diagnostics: list[Diagnostic]
    """All that the compiler found, warnings included, in the order of the source."""

    def __init__(self, text: str, diagnostics: Sequence[Diagnostic] = ()) -> None:
        super().__init__(text)
        first: Diagnostic = next(
            (it for it in diagnostics if it.severity == "error"), Diagnostic(severity="error", message=text)
        )
        self.message, self.file, self.line = first.message, first.file, first.line
        self.diagnostics = list(diagnostics)

    @classmethod
    def _from_native(cls, text: str, diagnostics: str) -> Error:
        return cls(text.removeprefix("error: "), read_diagnostics(diagnostics))


class InputError(Error, ValueError):
    """A question or an option is wrong, or a file cannot be read or written. Nothing has changed."""


class PlantError(InputError):
    """A plant, one of its spreadsheets or a file to import has mistakes."""


class ArtifactError(Error):
    """The file is no artifact, is damaged, or was written by a newer version."""


class UndecidedError(Error):
    """A limit ended the search for an explanation before it was known whether there is a plan."""


class InternalError(Error, RuntimeError):
    """A bug in SPECTER. The interpreter is unharmed, but a planner that has hit one answers no more."""


class PlantWarning(UserWarning):
    """Something in a plant that was read, such as a cost that had to be rounded."""


@contextmanager
def about(path: str | os.PathLike[str] | None) -> Iterator[None]:
    """Gives an error that has no place this file, if its message names that."""
    try:
        yield
    except Error as error:
        if error.file is None and path is not None and os.fspath(path) in error.message:
            error.file = os.fspath(path)
        raise
