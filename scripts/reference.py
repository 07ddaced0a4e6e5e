"""Write docs/reference.md from the schema: python scripts/reference.py"""

import inspect
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from levelgrid.models.devices.device import Device
from levelgrid.models.devices.registry import device_types
from levelgrid.series import forms
from levelgrid.series.spec import Sum
from levelgrid.simulator.case.messages import bounds
from levelgrid.simulator.case.schema import Case
from levelgrid.simulator.levelise.indicators import INDICATORS

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
SIGNS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}
SERIES_FORMS = (
    *(forms.FileSeries, forms.FileColumns, forms.Profile, forms.Daily, forms.Weekly, forms.Monthly),
    *(forms.NationalBands, forms.OwnBands, forms.Values, forms.Dated, Sum),
)
OPENING = """\
# Case reference

Every key of a case file. This page is written from the schema by `python scripts/reference.py`.

Units are in the names, fractions run from 0 to 1, money is in the case's `currency`, and fuel is on the lower heating
value. Paths are relative to the case file. A name of a device, group or member has no dot, and is not `grid`, `demand`
or `unserved`. A key marked *series* takes a number, a list, or one of the [forms below](#series).
"""


def types_in(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in () if get_origin(annotation) is Literal else get_args(annotation):
        yield from types_in(part)


def sections_in(field: FieldInfo) -> list[type[BaseModel]]:
    classes = (kind for kind in types_in(field.annotation) if inspect.isclass(kind) and not get_args(kind))
    return [kind for kind in classes if issubclass(kind, BaseModel)]


def allowed(field: FieldInfo) -> str:
    if forms.SeriesForm in sections_in(field):
        return "*series*"
    words = [word for kind in types_in(field.annotation) if get_origin(kind) is Literal for word in get_args(kind)]
    limits = [f"{SIGNS[name]} {limit:g}" for name, limit in bounds(field).items() if limit < 1e6]
    return ", ".join([*(f"`{word}`" for word in words), *limits])


def default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, int | float) else f"`{value}`" if isinstance(value, str) and value else ""


def table(title: str, section: type[BaseModel], seen: set[type], without: tuple[str, ...] = ()) -> Iterator[str]:
    """A section's keys, and after them the sections inside it."""
    seen.add(section)
    fields = {name: field for name, field in section.model_fields.items() if name not in without}
    yield f"\n### {title}\n\n{' '.join((section.__doc__ or '').split())}\n"
    yield "| Key | Default | Range | Meaning |\n|---|---|---|---|"
    for name, field in fields.items():
        yield f"| `{name}` | {default(field)} | {allowed(field)} | {field.description or ''} |"
    for name, field in fields.items():
        for inner in sections_in(field):
            if inner not in seen and not issubclass(inner, Device | forms.SeriesForm):
                named = ".NAME" if dict in map(get_origin, types_in(field.annotation)) else ""
                parent = f"{title.strip('`')}." if title.startswith("`") else ""
                yield from table(f"`{parent}{name}{named}`", inner, seen)


def page() -> str:
    # Its terms are a forward reference, which is otherwise resolved only on first use.
    Sum.model_rebuild()
    seen: set[type] = set()
    lines = [OPENING, "## Sections", *table("The case", Case, seen)]
    lines += ["\n## Devices", *table("Every device", Device, seen, without=("type",))]
    for name, device in device_types().items():
        lines += table(f"`{name}`", device, seen, without=tuple(Device.model_fields))
    lines += ["\n## Series\n\nA list has one value for each step; failing that, 24 values repeat by the local clock."]
    lines += table("Every form", forms.SeriesForm, seen)
    for form in SERIES_FORMS:
        own = [name for name in form.model_fields if name not in forms.SeriesForm.model_fields]
        lines += table(
            f"With {'your own ' * (form is forms.OwnBands)}`{own[0]}`",
            form,
            seen,
            without=tuple(forms.SeriesForm.model_fields),
        )
    return "\n".join(lines) + "\n"


def indicator_page() -> str:
    lines = [
        "# Indicators\n\n`python scripts/reference.py` writes this page from the table that the summary, "
        "the studies, the report and the\nworkbook all use. [Methods](methods.md) has the formulas, and "
        "[results](results.md) says where each key stands.\n",
        "| Key | Name | Unit | Ratio of present values, for | Meaning |\n|---|---|---|---|---|",
    ]
    for key, one in INDICATORS.items():
        scopes = [name for name, has in (("the system", one.of_system), ("a device or group", one.of_plant)) if has]
        lines.append(
            f"| `{key}` | {one.label} | {one.unit} | {'; '.join(scopes)} | {one.meaning[0].upper()}{one.meaning[1:]} |"
        )
    return "\n".join(lines) + "\n"


PAGES = {PAGE: page, PAGE.with_name("indicators.md"): indicator_page}

if __name__ == "__main__":
    for path, write in PAGES.items():
        path.write_text(write(), encoding="utf-8")
