"""From a file, a name or a dict to a `Case`, with every fault reported at once."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from typing import Any

from pydantic import BaseModel, TypeAdapter, ValidationError

from ...errors import Fault, Faults, InputError, refuse
from ...series.files import Files
from ...series.spec import Series
from . import yaml_file
from .checks import check
from .limits import past_limits
from .members import expand_members
from .messages import explain
from .net_meter import keep_as_metered, with_metered_devices
from .paths import with_value
from .read import CaseFile, read_case_file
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
        origin = Source(_plain(source))
    else:
        file = source if isinstance(source, CaseFile) else read_case_file(source)
        origin = Source(file.data, file.name, file.lines, Files(file.folder))
    origin = replace(origin, overridden=(*origin.overridden, *(overrides or ())))
    try:
        data = origin.data
        for path, value in (overrides or {}).items():
            data = with_value(data, path, _plain(value))
        if overrides:
            data = keep_as_metered(origin.data, data, origin.files)
        case = with_metered_devices(_validate(expand_members(data, origin.files), origin))
    except InputError as error:
        raise origin.error(*error.faults) from None
    case._source = replace(origin, data=data)
    if case.ems.forecast.series:
        case._as_forecast = load_case(case, {**case.ems.forecast.series, "ems.forecast.series": None})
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
        return any(f"{fault.path}.".startswith(f"{p}.") or p.startswith(f"{fault.path}.") for p in left_out)

    while True:
        try:
            case = Case.model_validate(rest)
            break
        except ValidationError as error:
            found = [explain(detail) for detail in error.errors()]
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
