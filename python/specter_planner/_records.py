"""Turns the native module's JSON into dataclasses, as their annotations say."""

from __future__ import annotations

import dataclasses
import json
import keyword
import types
import typing
from collections.abc import Callable
from decimal import Decimal
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Self

T = TypeVar("T")
Reader = Callable[[Any], Any]


def read(kind: type[T], fields: dict[str, Any]) -> T:
    """A dataclass from its JSON object, which it takes over."""
    record: T = _record_reader(typing.cast(type, kind))(fields)
    return record


@cache
def _record_reader(kind: type) -> Reader:
    hints: dict[str, Any] = typing.get_type_hints(kind)
    members: tuple[dataclasses.Field[Any], ...] = dataclasses.fields(kind)
    readers: list[tuple[str, Reader]] = [(it.name, how) for it in members if (how := _reader(hints[it.name]))]
    factories: list[tuple[str, Callable[[], Any]]] = [
        (it.name, it.default_factory) for it in members if it.default_factory is not dataclasses.MISSING
    ]
    reserved: list[str] = [it.name[:-1] for it in members if keyword.iskeyword(it.name.removesuffix("_"))]

    def read_record(fields: dict[str, Any]) -> Any:
        for name, reader in readers:
            if (value := fields.get(name)) is not None:
                fields[name] = reader(value)
        for name, factory in factories:
            if name not in fields:
                fields[name] = factory()
        for name in reserved:
            fields[name + "_"] = fields.pop(name)
        # A frozen class's `__init__` would take longer than a small search. Absent fields keep the class's defaults.
        record: Any = object.__new__(kind)
        object.__setattr__(record, "__dict__", fields)
        return record

    return read_record


def _reader(hint: Any) -> Reader | None:
    """What makes a JSON value that is not null into a `hint`; `None` if it is one already."""
    origin: Any = typing.get_origin(hint)
    parts: tuple[Any, ...] = typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return _reader(parts[0])
    if origin is list and (item := _reader(parts[0])):
        return lambda items: list(map(item, items))
    if origin is dict and (entry := _reader(parts[1])):
        return lambda entries: {key: entry(value) for key, value in entries.items()}
    if hint is float:
        return float
    if hint is int:
        # A product's size comes as text, and may have more digits than `int` will read.
        return lambda number: int(Decimal(number)) if isinstance(number, str) else number
    if origin is None and isinstance(hint, type):
        if issubclass(hint, tuple):
            return lambda items: tuple.__new__(hint, items)
        if dataclasses.is_dataclass(hint):
            return _record_reader(hint)
    return None


class _Copy(NamedTuple):
    """Stands in for a native reply in a pickle."""

    json: str
    shown: str | None
    drawn: str | None

    def text(self) -> str | None:
        return self.shown

    def chart(self) -> str | None:
        return self.drawn


class Result:
    """What a call returns. It prints as the command line's text, and can be pickled."""

    _reply: _native.Reply | _Copy | None = None

    @classmethod
    def _from_reply(cls, reply: _native.Reply, **replaced: Any) -> Self:
        fields: dict[str, Any] = json.loads(reply.json)
        fields.pop("id", None)
        result: Self = read(cls, fields)
        vars(result).update(replaced, _reply=reply)
        return result

    def to_dict(self) -> dict[str, Any]:
        """The JSON that the command line or `serve` gives for it, parsed."""
        if self._reply is None:
            raise ValueError("only a result that SPECTER made has JSON; use dataclasses.asdict")
        fields: dict[str, Any] = json.loads(self._reply.json)
        fields.pop("id", None)
        return fields

    def __str__(self) -> str:
        text: str | None = None if self._reply is None else self._reply.text()
        return repr(self) if text is None else text.rstrip("\n")

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def __getstate__(self) -> dict[str, Any]:
        reply: _native.Reply | _Copy | None = self._reply
        return {
            **vars(self),
            "_reply": None if reply is None else _Copy(reply.json, reply.text(), reply.chart()),
        }
