"""Writes dictionaries as a plant.toml, so that the one reader checks them as it does a file."""

from __future__ import annotations

import enum
import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from .errors import InputError

BARE_KEY: re.Pattern[str] = re.compile(r"[A-Za-z0-9_-]+")
# No plant nests nearly this deep, so it can only be a container that holds itself.
MAX_DEPTH: int = 32
# Tables down to `[agents.robot]` get headings, and deeper ones are written inline.
HEADED_DEPTH: int = 2

Keys = tuple[str | int, ...]
Line = tuple[str, Keys]


def to_toml(plant: Mapping[str, Any]) -> str:
    """The plant.toml that has the same tables and keys as `plant`. Keys whose value is `None` are left out."""
    return "".join(text + "\n" for text, _ in lines(plant))


def lines(plant: Mapping[str, Any]) -> list[Line]:
    """Each line of that file, with the keys that lead to its value."""
    if not isinstance(plant, Mapping):
        raise InputError(f"a plant is a dictionary, not {type(plant).__name__}")
    written: list[Line] = []
    _write_table(_plain(plant, ()), (), written)
    return written[1:] if written and not written[0][0] else written


def subscripts(keys: Keys) -> str:
    return "plant" + "".join(f"[{key!r}]" for key in keys)


def _plain(value: Any, keys: Keys) -> Any:
    """The value in dictionaries and lists, with the TOML for each name or number."""
    if isinstance(value, enum.Enum):
        value = value.value
    if isinstance(value, str | os.PathLike):
        return _quoted(os.fsdecode(value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real | Decimal):
        return repr(float(value))
    if len(keys) > MAX_DEPTH:
        raise InputError(f"{subscripts(keys[:HEADED_DEPTH])} is nested too deeply; does it hold itself?")
    if isinstance(value, Mapping):
        table: dict[str, Any] = {}
        for key, item in value.items():
            name: str = _name(key, keys)
            if name in table:
                raise InputError(f"{subscripts(keys)} has the key `{name}` twice")
            if item is not None:
                table[name] = _plain(item, (*keys, name))
        return table
    if isinstance(value, Iterable) and not isinstance(value, bytes | bytearray):
        # A set is sorted, so that the same plant gives the same bytes in every process.
        items: Iterable[Any] = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [_plain(item, (*keys, at)) for at, item in enumerate(items)]
    raise InputError(f"{subscripts(keys)} is {type(value).__name__}, which a plant cannot hold")


def _name(key: Any, keys: Keys) -> str:
    name: Any = key.value if isinstance(key, enum.Enum) else key
    if not isinstance(name, str | numbers.Integral):
        raise InputError(f"{subscripts(keys)} has the key {key!r}, which is not a name")
    return str(name)


def _write_table(table: dict[str, Any], keys: Keys, written: list[Line]) -> None:
    headed: list[str] = []
    for key, value in table.items():
        here: Keys = (*keys, key)
        holds_tables: bool = isinstance(value, list) and {type(item) for item in value} == {dict}
        if (isinstance(value, dict) and len(keys) < HEADED_DEPTH) or (holds_tables and not keys):
            headed.append(key)
        elif holds_tables:
            written.append((f"{_key(key)} = [", here))
            written.extend((f"  {_inline(item)},", (*here, at)) for at, item in enumerate(value))
            written.append(("]", here))
        else:
            written.append((f"{_key(key)} = {_inline(value)}", here))
    for key in headed:
        here = (*keys, key)
        heading: str = ".".join(_key(str(part)) for part in here)
        if isinstance(table[key], dict):
            written += [("", here), (f"[{heading}]", here)]
            _write_table(table[key], here, written)
        else:
            for at, item in enumerate(table[key]):
                written += [("", here), (f"[[{heading}]]", (*here, at))]
                _write_table(item, (*here, at), written)


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(key)} = {_inline(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_inline, value)) + "]"
    return str(value)


def _key(name: str) -> str:
    return name if BARE_KEY.fullmatch(name) else _quoted(name)


def _quoted(text: str) -> str:
    # TOML has JSON's escapes, and also wants one for the delete character.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
