"""Other tools' files, as plants."""

from __future__ import annotations

from functools import cached_property

from . import _native
from .artifact import StrPath
from .errors import Diagnostic, about, read_diagnostics
from .plant import Plant
from .question import encode


class Imported:
    """A converted plant, from `import_plant`."""

    text: str
    """The plant.toml. A layout's also needs the CSV files that `write` puts beside it."""
    summary: str
    """A line about its size."""
    warnings: list[Diagnostic]
    """What the conversion had to assume."""

    def __init__(self, native: _native.Imported) -> None:
        self._native: _native.Imported = native
        self.text, self.summary = native.text(), native.summary()
        self.warnings = read_diagnostics(native.warnings())

    @cached_property
    def plant(self) -> Plant:
        """The plant, ready to be compiled."""
        return Plant._wrap(self._native.plant())

    def write(self, path: StrPath, *, force: bool = False) -> None:
        """Writes the plant. Unless `force`, it replaces only an import that nobody has edited."""
        with about(path):
            self._native.write(path, bool(force))

    def __repr__(self) -> str:
        return f"<Imported: {self.summary}>"


def import_plant(
    file: StrPath,
    problem: StrPath | None = None,
    *,
    locations: StrPath | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
    graph: int | None = None,
    orders: StrPath | None = None,
    slots: int | None = None,
    handling_time: float | None = None,
    door_time: float | None = None,
    lift_time: float | None = None,
) -> Imported:
    """Converts a file as `specterc import` does, with the same options. Its content tells its format.

    `problem` goes with a PDDL domain, `locations` with a BPO specification, and the others with a layout.
    """
    options: str = encode(
        {},
        problem=problem,
        locations=locations,
        vehicles=vehicles,
        speed=speed,
        graph=graph,
        orders=orders,
        slots=slots,
        handling_time=handling_time,
        door_time=door_time,
        lift_time=lift_time,
    )
    with about(file), about(problem), about(locations), about(orders):
        return Imported(_native.import_file(file, options))
