"""Dotted paths into a case."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from ...errors import refuse

# The keys of these sections are dotted paths themselves.
_DOTTED_KEYS = ("uncertain", "size", "ems.forecast.series", "externalities.per_mwh", "externalities.land")
_WITHIN_KEY = ("normal", "triangular", "uniform", "lognormal", "region", "km2", "0", "1")
_FORMS = {"file", "profile", "daily", "weekday", "monthly", "bands", "values", "times", "sum"}
_EITHER = (
    {"annual_kwh", "monthly_kwh"},
    {"buy_per_kwh", "tariff"},
    {"capex", "capex_per_kw"},
    {"capex", "capex_per_kwh"},
)
"""Keys of which a section has only one, so the one on top replaces the other."""


def split(path: str) -> list[str]:
    for section in _DOTTED_KEYS:
        if path.startswith(f"{section}."):
            key = path[len(section) + 1 :]
            head, _, tail = key.rpartition(".")
            return [*section.split("."), *([head, tail] if head and tail in _WITHIN_KEY else [key])]
    return path.split(".")


def with_value(data: Any, path: str, value: Any) -> Any:
    """A copy of a case's data with one value set, and the path made if it is absent. Null removes the key."""

    def put(node: Any, keys: list[str]) -> Any:
        if not keys:
            return value
        key, rest = keys[0], keys[1:]
        if key in ("scale", "add") and isinstance(node, list | float | int):
            node = {"values": node} if isinstance(node, list) else {"daily": [node] * 24}
        elif isinstance(node, str) and path.startswith("ems.forecast."):
            node = {"method": node}
        if isinstance(node, list):
            if not key.isdigit() or int(key) >= len(node):
                raise refuse(path, f"goes into a list at {key}. Use a position from 0 to {len(node) - 1}.")
            return [put(item, rest) if number == int(key) else item for number, item in enumerate(node)]
        if node is not None and not isinstance(node, dict):
            raise refuse(path, f"goes into {node!r}, which has no key {key}. Set the whole value instead.")
        if value is None and not rest:
            return {name: item for name, item in (node or {}).items() if name != key}
        return (node or {}) | {key: put((node or {}).get(key), rest)}

    keys = split(path)
    if not all(keys) or len(keys) > 20:
        raise refuse("", f"{path!r} is not a path. Write it like devices.pv.kw.")
    return put(data, keys)


def value_at(node: Any, path: str | Sequence[str]) -> Any:
    """What a case, or its data, holds at a path, dotted or as keys; None if nothing."""
    for key in split(path) if isinstance(path, str) else path:
        if isinstance(node, BaseModel):
            node = getattr(node, key) if key in type(node).model_fields else None
        elif isinstance(node, Mapping):
            node = node.get(key)
        elif isinstance(node, list | tuple) and key.isdigit() and int(key) < len(node):
            node = node[int(key)]
        else:
            return None
    return node


def names_in(data: dict[str, Any], path: str) -> list[str]:
    """The keys of a section as written, so that an entry with a fault of its own still counts as there."""
    section = value_at(data, path)
    return list(section) if isinstance(section, dict) else []


def merged(base: Any, top: Any) -> Any:
    """`top` laid over `base`, section by section."""
    if not (isinstance(base, dict) and isinstance(top, dict)):
        return top
    return base | {key: merged(base.get(key), value) for key, value in top.items()}


def overlaid(base: Any, top: Any) -> Any:
    """`top` laid over `base`, key by key. Null removes a key, and a series in another form replaces the one below."""
    if not (isinstance(base, dict) and isinstance(top, dict)):
        return top
    own, theirs = ({key for key in _FORMS if key in side and not _is_section(key, side[key])} for side in (top, base))
    if own and theirs - own:
        return top
    gone = {key for key, value in top.items() if value is None and key in base}
    gone |= {key for pair in _EITHER if pair & top.keys() for key in pair - top.keys()}
    both = base | {key: overlaid(base.get(key), value) for key, value in top.items()}
    return {key: value for key, value in both.items() if key not in gone}


def _is_section(key: str, value: Any) -> bool:
    """Tells a member or device that is named `daily`, say, from the form of series of that name."""
    return isinstance(value, dict) and key != "bands"
