"""From a file, a name or a dict to a `Case`, with every fault reported at once."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from ...errors import Fault, Faults, InputError, refuse
from ...models.devices.device import Device
from ...models.devices.typical_costs import typical_costs
from ...models.sites import owner_name
from ...series.files import Files
from ...series.spec import Series
from . import yaml_file
from .baseline import baseline_data, in_baseline, mismatches, shared_with_baseline, with_shared_value
from .checks import check
from .limits import past_limits
from .members import expand_members
from .messages import explain, intended_key
from .net_meter import keep_as_metered, with_metered_devices
from .paths import value_at
from .read import CaseFile, case_file_of, read_case_file
from .references import Written, linked
from .resolve import resolve_system
from .schema import Case, Source

CaseLike = str | PathLike[str] | Mapping[str, Any] | Case | CaseFile
_PLACEHOLDER_FINANCE = {"discount_rate": 0, "years": 1}


def load_case(source: CaseLike, overrides: Mapping[str, Any] | None = None) -> Case:
    """A case from a file, a built-in name, a dict or another case. `overrides` maps dotted paths to values."""
    if isinstance(source, Case):
        if not overrides:
            return source
        origin = source.source
    elif isinstance(source, Mapping):
        origin = _linked(Source(), Written(_plain(source), Path.cwd()))
    else:
        file = source if isinstance(source, CaseFile) else read_case_file(source)
        origin = _linked(Source(file=file.name, files=Files(file.folder)), Written.of(file))
    origin = replace(origin, overridden=(*origin.overridden, *(overrides or ())))
    try:
        if overrides:
            written = origin.data
            for path, value in overrides.items():
                origin = _with_override(origin, path, _plain(value))
            origin = replace(origin, data=keep_as_metered(written, origin.data, origin.files))
        case = _case_of(origin)
        if case.baseline is not None:
            case._named_baseline = _load_baseline(case)
    except InputError as error:
        raise origin.error(*error.faults) from None
    return _with_forecast(case)


def case_of_text(text: str, file: Path) -> Case:
    """`file` is where the text belongs."""
    return load_case(case_file_of(text, file.name, file))


def with_data(case: Case, data: dict[str, Any]) -> Case:
    """The case of other data, with the same folder and files."""
    made = _case_of(replace(case.source, data=data))
    if made.baseline is not None:
        made._named_baseline = _load_baseline(made)
    return _with_forecast(made)


def _case_of(origin: Source) -> Case:
    case = _with_typical_costs(with_metered_devices(_validate(expand_members(origin.data, origin.files), origin)))
    case._source = origin
    return case


def _with_forecast(case: Case) -> Case:
    if own := case.ems.forecast.series:
        case._as_forecast = load_case(case, {"baseline": None, **own, "ems.forecast.series": None})
    return case


def _linked(origin: Source, written: Written) -> Source:
    whole = linked(written)
    origin.files.table_folders.update(whole.table_folders)
    return replace(origin, data=whole.data, places=whole.places)


def _with_override(origin: Source, path: str, value: Any) -> Source:
    if shared_with_baseline(origin.data, path) is False:
        origin = replace(origin, unshared=(*origin.unshared, path))
    data = with_shared_value(origin.data, path, value)
    if path not in ("extends", "baseline"):
        return replace(origin, data=data)
    places = {key: place for key, place in origin.places.items() if key.partition(".")[0] != path}
    return _linked(origin, Written(data, origin.files.folder, places))


def _load_baseline(case: Case) -> Case:
    origin = case.source
    if case.household is not None:
        raise refuse("baseline", "is given, but a household is measured against its scenario 8. Remove it.")
    with in_baseline():
        baseline = _with_forecast(_case_of(Source(baseline_data(origin.data), files=origin.files)))
    if faults := [Fault(*problem) for problem in mismatches(case, baseline)]:
        raise InputError(*faults)
    return baseline


def _with_typical_costs(case: Case) -> Case:
    """They depend on the sizes, so they are never written into the case's data."""
    if case.finance.typical_costs is None or case.household is not None:
        return case
    filled = {owner: costs for owner, device in case.all_devices().items() if (costs := typical_costs(device))}

    def completed(member: str | None, devices: Mapping[str, Device]) -> dict[str, Mapping[str, Device]]:
        return {"devices": {n: d.model_copy(update=filled.get(owner_name(member, n))) for n, d in devices.items()}}

    members = {name: one.model_copy(update=completed(name, one.devices)) for name, one in case.members.items()}
    case = case.model_copy(update={**completed(None, case.devices), "members": members})
    case._typical = filled
    return case


def _plain(value: Any, depth: int = 0) -> Any:
    """Models, arrays, series and dates as the plain data of a case file, so that any case can be saved."""
    if depth > yaml_file.MAX_DEPTH:
        raise refuse("", f"The case is nested over {yaml_file.MAX_DEPTH} deep, or holds itself. Check how it is built.")
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    if isinstance(value, Mapping):
        return {str(key): _plain(item, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item, depth + 1) for item in value]
    if hasattr(getattr(value, "index", None), "day"):
        try:
            return _plain(TypeAdapter(Series).validate_python(value))
        except ValidationError:
            return value
    if isinstance(value, date):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else str(value) if isinstance(value, PathLike) else value


def _without(node: Any, keys: list[str]) -> Any:
    """A copy without the key at this path. If the path enters a list, the whole list is removed."""
    key, child = keys[0], node.get(keys[0])
    if len(keys) > 1 and isinstance(child, dict):
        return node | {key: _without(child, keys[1:])}
    return {name: item for name, item in node.items() if name != key}


def _validate(data: dict[str, Any], origin: Source) -> Case:
    """Whatever is at fault is left out and the rest tried again, so that one fault hides no other."""
    if excess := past_limits(data):
        raise InputError(*excess)
    faults, left_out = Faults(), set[str]()
    rest = {key: value for key, value in data.items() if value is not None or key not in Case.model_fields}

    def is_consequence(fault: Fault) -> bool:
        if any(f"{fault.path}.".startswith(f"{p}.") or p.startswith(f"{fault.path}.") for p in left_out):
            return True
        # A fault that names a key left out of its own section only misses that key.
        section = fault.path.rpartition(".")[0]
        misses = "missing" in fault.message or "needs" in fault.message
        return misses and any(f"{section}.{word}" in left_out for word in re.findall(r"\w+", fault.message))

    while True:
        try:
            case = Case.model_validate(rest)
            break
        except ValidationError as error:
            found = [explain(detail) for detail in error.errors()]
            meant = {path for detail in error.errors() if (path := intended_key(detail))}
        left_out |= {path for path in meant if value_at(rest, path) is None}
        faults += [fault for fault, _ in found if not is_consequence(fault)]
        before = rest
        for _, keys in found:
            left_out.add(".".join(keys))
            rest = _without(rest, keys)
        rest = {"finance": _PLACEHOLDER_FINANCE} | rest
        if rest == before or len(faults) > 200:
            raise InputError(*faults)
    cross_field = check(case, data)
    faults += [fault for fault in cross_field if not is_consequence(fault)]
    if faults:
        case._source = origin
        faults += [fault for fault in _data_faults(case, [*faults, *cross_field]) if not is_consequence(fault)]
    faults.raise_any()
    return case


def _data_faults(case: Case, known: list[Fault]) -> Faults:
    """The faults in the series and files of those sections that passed validation."""
    faults, blamed = Faults(), [fault.path.split(".") for fault in known]
    sections = {keys[0] for keys in blamed}
    if case.household or sections & {"household", "site", "period", "weather", "fuels", "members", "community"}:
        return faults
    broken = {keys[1] for keys in blamed if keys[0] == "devices" and len(keys) > 1}
    valid = {name: device for name, device in case.devices.items() if name not in broken}
    rest = case.model_copy(update={"devices": valid} | ({"grid": None} if "grid" in sections else {}))
    if rest.kind == case.kind:
        with faults.gathering():
            resolve_system(rest)
    return faults
