"""The fields of a case that a study varies."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ...errors import Fault, InputError, nearest, nearest_key, refuse
from ...models.carriers import CARRIERS
from ...models.devices.device import Device
from ...schema import LedgerOnly
from ..case.load import load_case
from ..case.messages import bounds, marks
from ..case.paths import split, value_at
from ..case.schema import Case, device_path

# A series that is one number has its range checked when it is put on the clock, not by its field.
_SERIES_RANGES = {
    **dict.fromkeys((*CARRIERS, "driving_kw", "wind_m_s", "scale"), (0.0, math.inf)),
    "output_per_kw": (0.0, 1.5),
    "co2_kg_per_kwh": (0.0, 5.0),
}


@dataclass(frozen=True)
class Input:
    """A number in a case, and the range that its field allows."""

    path: str
    whole: bool
    low: float
    high: float
    ledger_only: bool

    def typed(self, value: float) -> float:
        return round(value) if self.whole else float(value)


def check_path(case: Case, path: str) -> None:
    """Refuse a path with a key that the case cannot have. The fault's message reads on from the path."""
    node: Any = case
    keys = split(path)
    for number, key in enumerate(keys):
        if isinstance(node, BaseModel):
            known = list(type(node).model_fields)
        elif isinstance(node, Mapping) and number < len(keys) - 1:
            known = list(node)
        else:
            return
        if key not in known:
            hint = (nearest_key if isinstance(node, BaseModel) else nearest)(key, known)
            if hint.startswith("Did you mean "):
                hint = f"Did you mean {'.'.join([*keys[:number], hint[13:-1], *keys[number + 1 :]])}?"
            raise refuse(path, f"is not in the case: {'.'.join(keys[:number]) or 'it'} has no {key}. {hint}")
        node = node[key] if isinstance(node, Mapping) else getattr(node, key)


def _field(case: Case, path: str) -> FieldInfo | None:
    node: Any = case
    found = None
    for key in split(path):
        if isinstance(node, BaseModel):
            found, node = type(node).model_fields[key], getattr(node, key)
        else:
            node = node[key] if isinstance(node, Mapping) else node[int(key)]
    return found


def number_at(case: Case, path: str, trial: float) -> Input:
    """What the field at a path is like. `trial` is a value that it should take; it makes a path that is absent."""
    check_path(case, path)
    try:
        tried = load_case(case, {path: float(trial)})
    except InputError as error:
        if not any("whole number" in fault.message for fault in error.faults):
            raise
        tried = load_case(case, {path: round(trial)})
    return input_at(tried, path)


def input_at(case: Case, path: str) -> Input:
    """What the field is like, where the case has a number there."""
    value = value_at(case, path)
    if isinstance(value, bool) or not isinstance(value, int | float) or (field := _field(case, path)) is None:
        raise refuse(path, "is not a number. Choose a field that is; for a series, its scale.")
    whole, limits = isinstance(value, int), bounds(field)
    low, high = (-math.inf, math.inf) if limits else _SERIES_RANGES.get(split(path)[-1], (-math.inf, math.inf))
    inside = 1 if whole else 1e-9
    low = limits["gt"] + inside if "gt" in limits else limits.get("ge", low)
    high = limits["lt"] - inside if "lt" in limits else limits.get("le", high)
    return Input(path, whole, low, high, any(mark is LedgerOnly for mark in marks(field)))


def under(section: str, path: str, error: InputError) -> Iterator[Fault]:
    """The faults of a value that a study set, as faults of the entry that asked for it."""
    for fault in error.faults:
        if fault.path == path:
            yield Fault(f"{section}.{path}", re.sub(r"^is (?=-?\d)", "reaches ", fault.message))
        else:
            yield Fault(f"{section}.{path}", f"leads to a fault: {replace(fault, file=None, line=None, argument=None)}")


def sized_device(case: Case, path: str) -> Device | None:
    """The device whose size a path is."""
    section, _, key = path.rpartition(".")
    found = (d for owner, d in case.all_devices().items() if device_path(owner) == section and key in d.sizes)
    return next(found, None)


def lump_costs(device: Device) -> dict[str, str]:
    """The costs that would not follow its size, each with what to give in its place."""
    per = "kwh" if "kwh" in device.sizes else "kw" if "kw" in device.sizes else "m2"
    instead = {
        "capex": f"give capex_per_{per}" + (" or capex_per_kw" if per == "kwh" else ""),
        "opex_per_year": f"give opex_per_{per}_year",
        "replacement_capex": "leave it out",
    }
    return {key: remedy for key, remedy in instead.items() if getattr(device, key)}


def with_array(node: Any, keys: list[str], values: Any) -> Any:
    """A copy of a case with anything at all in one field, unchecked."""
    if not keys:
        return values
    key, rest = keys[0], keys[1:]
    if isinstance(node, BaseModel):
        return node.model_copy(update={key: with_array(getattr(node, key), rest, values)})
    if isinstance(node, Mapping):
        return {**node, key: with_array(node[key], rest, values)}
    return tuple(with_array(item, rest, values) if n == int(key) else item for n, item in enumerate(node))
