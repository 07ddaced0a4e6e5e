"""Pydantic's validation errors as faults: the field, its value, and how to mend it."""

import re
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic_core import ErrorDetails

from ...errors import Fault, closest_key, nearest, nearest_key
from ...models.devices.device import Device
from ...models.devices.registry import device_types
from ...schema import FieldError
from .schema import Case
from .yaml_file import invisible_character

_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
_NUMBER_AS_TEXT = re.compile(r"[‘’“”]?([-+−–]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)[‘’“”]?")
_KINDS = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "tuple": "a list, such as [a, b]",
    "list": "a list, such as [a, b]",
    "dict": "a section of keys and values",
    "model": "a section of keys and values",
}


def _unwrapped(annotation: Any) -> Any:
    """The type inside `Annotated` and `| None`."""
    origin, parts = get_origin(annotation), [part for part in get_args(annotation) if part is not type(None)]
    if origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1):
        return _unwrapped(parts[0])
    return annotation


def follow(location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel] | None, FieldInfo | None]:
    """The keys of a pydantic location without its device tags, the section that holds the last, and its field."""
    keys: list[str] = []
    kind: Any = Case
    section: type[BaseModel] | None = None
    field = None
    for key in location:
        if kind is Device and key in device_types():
            kind = section = device_types()[str(key)]
            continue
        if key != "[key]":
            keys.append(str(key))
        if isinstance(kind, type) and issubclass(kind, BaseModel):
            section, field = kind, kind.model_fields.get(str(key))
            kind = _unwrapped(field.annotation) if field else None
        else:
            inside = [part for part in get_args(kind) if part is not Ellipsis]
            kind, section, field = _unwrapped(inside[-1]) if inside else None, None, None
    return keys, section, field


def bounds(field: FieldInfo) -> dict[str, float]:
    """A field's `ge`, `gt`, `le` and `lt`."""
    return {name: getattr(mark, name) for mark in marks(field) for name in _BOUNDS if hasattr(mark, name)}


def marks(field: FieldInfo) -> list[Any]:
    """A field's constraints and markers, wherever in its annotation they stand."""

    def inside(annotation: Any) -> list[Any]:
        if isinstance(annotation, FieldInfo):
            return list(annotation.metadata)
        return [annotation, *(mark for part in get_args(annotation) for mark in inside(part))]

    return [*field.metadata, *inside(field.annotation)]


def _shown(value: Any) -> str:
    if value is None:
        return "empty"
    text = f"{value:g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 60 else f"{text[:57]}…"


def _out_of_range(key: str, value: Any, limits: dict[str, float]) -> str:
    words = " and ".join(f"{_BOUNDS[name]} {limit:g}" for name, limit in limits.items())
    if set(limits) == {"ge", "le"}:
        words = f"between {limits['ge']:g} and {limits['le']:g}"
    top = limits.get("le", limits.get("lt", 2))
    if isinstance(value, int | float) and top < 1.2 and top < value <= 100 * top:
        return f"it must be {words}. For {value:g}%, write {value / 100:g}."
    if key == "azimuth_deg":
        return f"it must be {words}. It runs clockwise from north: east is 90, south 180 and west 270."
    return f"it must be {words}. Correct it."


def _typing_slip(error: ErrorDetails) -> str | None:
    """The message for text that looks right on the screen, but is not what it seems."""
    kind, value = error["type"], error["input"]
    if kind == "extra_forbidden":
        name = invisible_character(str(error["loc"][-1]))
        return name and f"has a {name} in its key, which YAML takes for a letter. Type it again, with a plain space."
    wants_number = kind in ("float_type", "float_parsing", "int_type") or "number" in str(
        error.get("ctx", {}).get("error")
    )
    for text in (item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)):
        found = f"{'is' if text is value else 'has'} {_shown(text)}"
        if (name := invisible_character(text)) and (wants_number or not kind.startswith("value_error")):
            remedy = "Remove it." if re.search(r"\d\s\d", text) else "Type it again, with a plain space."
            return f"{found}, with a {name}, which YAML takes for a letter. {remedy}"
        if kind.startswith(("dict", "model")) and (pair := re.fullmatch(r"(\w+):(\S.*)", text)):
            return f"{found}, which is text, as no space follows the colon. Write {pair[1]}: {pair[2]}."
        if wants_number and (number := _NUMBER_AS_TEXT.fullmatch(text)):
            plain = re.sub("[−–]", "-", number[1])
            if plain != number[1]:
                return f"{found}, whose dash is not a minus sign. Write {plain}."
            return f"{found}: in quotes it is text, not a number. Write {plain}, with no quotes."
    return None


def intended_key(error: ErrorDetails) -> str | None:
    """For an unknown key, the path of the one that it most likely stands for."""
    keys, section, _ = follow(error["loc"])
    if error["type"] != "extra_forbidden" or section is None:
        return None
    close = closest_key(re.split(r":\s", keys[-1])[0], section.model_fields)
    return close and ".".join([*keys[:-1], close])


def explain(error: ErrorDetails) -> tuple[Fault, list[str]]:
    """The fault, and the keys of what to leave out in order to find the case's other faults."""
    keys, section, field = follow(error["loc"])
    kind, value, context = error["type"], error["input"], error.get("ctx", {})
    blamed, shown = keys, f"is {_shown(value)}"
    if typed := _typing_slip(error):
        message = typed
    elif isinstance(cause := context.get("error"), FieldError):
        blamed, message = [*keys, cause.field], str(cause)
    elif kind == "value_error":
        message = str(cause)
    elif kind == "extra_forbidden":
        message = f"is not a known key. {nearest_key(keys[-1], section.model_fields if section else ())}"
    elif kind == "missing":
        meaning = f". Meaning: {field.description}" if field and field.description else "."
        message, keys = f"is missing. Add it{meaning}", keys[:-1] or keys
    elif kind in ("union_tag_invalid", "union_tag_not_found"):
        tag = context.get("tag")
        problem = f"is {tag}, which is not a kind of device" if tag else "is missing"
        blamed, message = [*keys, "type"], f"{problem}. {nearest(str(tag or ''), device_types())}"
    elif kind in ("greater_than", "greater_than_equal", "less_than", "less_than_equal"):
        message = f"{shown}; {_out_of_range(keys[-1], value, bounds(field) if field else context)}"
    elif kind == "literal_error":
        choices = [choice.strip(" '") for choice in context["expected"].replace(" or ", ", ").split(",")]
        message = f"{shown}, which is not one of its choices. {nearest(str(value), choices)}"
    elif kind in ("too_long", "too_short"):
        most = f"at most {context['max_length']}" if kind == "too_long" else f"at least {context['min_length']}"
        message = f"has {context['actual_length']} values; it takes {most}. Correct it."
    elif kind.partition("_")[0] in _KINDS and not kind.startswith(("string_too", "string_pattern")):
        message = f"{shown}; it must be {_KINDS[kind.partition('_')[0]]}. Correct it."
    else:
        message = f"{shown}. {error['msg']}. {field.description if field else 'Correct it.'}"
    return Fault(".".join(blamed), message), keys
