"""Name the processes and noise laws of a study."""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any, TypeVar

from ..._core.checks import as_list

_Item = TypeVar("_Item")


def by_name(keyword: str, given: Any, read: Callable[[Any], _Item]) -> dict[str, _Item]:
    """Read one item, a sequence or a mapping from names, and number shared names."""
    if isinstance(given, Mapping):
        pairs = [(str(name), read(item)) for name, item in given.items()]
    else:
        pairs = [(_name(item), read(item)) for item in as_list(given)]
    if not pairs:
        raise ValueError(f"{keyword} is empty. Give at least one.")
    named: dict[str, _Item] = {}
    for name, item in pairs:
        named[unused(name, named)] = item
    return named


def unused(name: str, taken: Mapping[str, Any]) -> str:
    """``name``, with a number after it if it is taken."""
    names = (f"{name} #{n}" if n > 1 else name for n in range(1, len(taken) + 2))
    return next(name for name in names if name not in taken)


def _name(item: Any) -> str:
    """A label as it is, or a class with the settings that are not its defaults."""
    if isinstance(item, str):
        return item
    if isinstance(item, float):
        return f"{item:g}"
    if isinstance(item, tuple):
        parts = list(map(_name, item))
        return parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
    if not is_dataclass(item):
        plain = str(item) if isinstance(item, int) else type(item).__name__
        return getattr(item, "__name__", plain)
    settings = []
    for field in fields(item):
        value, default = _name(getattr(item, field.name)), _name(field.default)
        is_default = value in (default, f"({default}, {default})")
        if field.default is MISSING or not is_default:
            settings.append(f"{field.name}={value}")
    return f"{type(item).__name__}({', '.join(settings)})"
