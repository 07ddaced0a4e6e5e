"""Forms made from the case's JSON Schema, so that a new key or device needs no work here."""

import re
from collections.abc import Awaitable, Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from nicegui import ui

from ...errors import Fault, InputError
from .. import api
from .workspace import Workspace

Schema = dict[str, Any]
COMMON = (
    *(
        "kwh?|area_m2",
        "capex_per_kw",
        r"(?!min_load)\w*efficiency|cop|eer|fuel",
        "tilt_deg|azimuth_deg",
        "life_years",
        "existing",
    ),
    *("timezone|year|climate|electricity|demand|grid", "(buy|sell|price)_per_kwh", "discount_rate|years"),
    "strategy|scheme|typical_costs|loan",
)
"""Patterns of the keys that come first, in this order. Those that are required or written follow them."""


def _rank(key: str) -> int:
    return next((n for n, pattern in enumerate(COMMON) if re.fullmatch(pattern, key)), len(COMMON))


@dataclass
class Forms:
    workspace: Workspace
    schema: Schema
    fields: dict[str, ui.element] = field(default_factory=dict)
    """By path, those that can show a fault."""
    commits: dict[int, Callable[[], Awaitable[None]]] = field(default_factory=dict)
    """By a typed field's id: what puts its text into the case."""

    def options(self, node: Schema) -> list[Schema]:
        """The kinds of value that a field can take, other than null."""
        if "$ref" in node:
            return [self.schema["$defs"][node["$ref"].rpartition("/")[2]]]
        if listed := node.get("anyOf") or node.get("oneOf"):
            return [option for one in listed for option in self.options(one)]
        return [] if node.get("type") == "null" else [node]

    def section(self, node: Schema, keys: tuple[str, ...], without: Iterable[str] = ()) -> None:
        written = api.value_at(self.workspace.draft.checked.data, keys)
        fields = {key: one for key, one in node["properties"].items() if key not in without}
        first = {*node.get("required", ()), *(written if isinstance(written, dict) else ())}
        shown = (key for key in fields if key in first or _rank(key) < len(COMMON) or len(fields) < 6)
        common = {key: fields[key] for key in sorted(shown, key=_rank)}
        self._fields(common, keys)
        if rest := {key: one for key, one in fields.items() if key not in common}:
            self.folded(f"{len(rest)} more settings", lambda: self._fields(rest, keys))

    def folded(self, title: str, draw: Any, opened: bool = False) -> None:
        """It is drawn when it is first opened, as a case may have a thousand members."""

        def fill() -> None:
            if fold.value and not fold.default_slot.children:
                with fold:
                    draw()
                self.show_faults()

        fold = ui.expansion(title, value=opened, on_value_change=fill).props("dense").classes("fold")
        fill()

    def _fields(self, fields: dict[str, Schema], keys: tuple[str, ...]) -> None:
        nested = {k: o[0] for k, one in fields.items() if len(o := self.options(one)) == 1 and "properties" in o[0]}
        with ui.element().classes("fields"):
            for key in (key for key in fields if key not in nested):
                self._field(fields[key], (*keys, key))
        for key, node in nested.items():
            opened = bool(api.value_at(self.workspace.draft.checked.data, (*keys, key)))
            self.folded(_label(key), lambda node=node, key=key: self.section(node, (*keys, key)), opened)

    def _field(self, node: Schema, keys: tuple[str, ...]) -> None:
        data, options, path = self.workspace.draft.checked.data, self.options(node), ".".join(keys)
        value, default, label = api.value_at(data, keys), node.get("default"), _label(keys[-1])
        hint, kinds = node.get("description", "").replace("`", ""), {option.get("type") for option in options}
        choices = [choice for one in options for choice in one.get("enum", [one["const"]] if "const" in one else [])]
        box: Any
        if kinds == {"boolean"}:
            with ui.element().classes("switch"):
                ui.switch(label, value=default if value is None else value, on_change=lambda e: self.set(path, e.value))
                ui.label(hint).classes("help")
            return
        if all("enum" in one or "const" in one for one in options) and (value is None or value in choices):
            box = ui.select(choices, label=label, value=value, clearable=True)
            box.on_value_change(lambda event: self.set(path, event.value))
            hint += "" if default is None else f" By default {default}."
        else:
            box = self._typed(path, label, value, is_text=kinds == {"string"})
            box.props["placeholder"] = "" if default in (None, [], {}, "") else api.value_text(default)
            box.props["suffix"] = api.unit_of(path, str(data.get("currency", "EUR")))
            if profile := next((one for one in options if "profile" in one.get("properties", ())), None):
                box.classes("wide")
                if "demand" in keys:
                    self._profile_button(box, profile)
        box.props("outlined dense stack-label").props.update({"hint": hint, "data-path": path})
        self.fields[path] = box

    def _typed(self, path: str, label: str, value: Any, is_text: bool) -> ui.input:
        """Anything but plain text is read as a case file would be, so 1,5 gets the same warning."""
        accepted = "" if value is None else str(value) if is_text else api.value_text(value)

        async def commit() -> None:
            nonlocal accepted
            if (text := box.value.strip()) == accepted:
                return self.show_faults()
            try:
                read = None if not text else text if is_text else api.parse_value(path, text)
            except InputError as error:
                return self.show_faults(error.faults)
            accepted = text
            return await self.set(path, read)

        box = ui.input(label, value=accepted).on("blur", commit).on("keydown.enter", commit)
        self.commits[box.id] = commit
        return box

    def _profile_button(self, box: ui.input, profile: Schema) -> None:
        async def choose() -> None:
            with ui.dialog() as dialog, ui.card().classes("question"):
                ui.label("A built-in shape serves a first look. For a meter file, see Data.")
                shape = ui.select(names, label="Shape", value=names[0]).classes("w-full")
                kwh = ui.number("Energy of a year", value=10_000, min=0, suffix="kWh").classes("w-full")
                ui.button("Use this shape", on_click=lambda: dialog.submit(True))
            if await dialog:
                box.value = api.value_text({"profile": shape.value, "annual_kwh": round(kwh.value or 0)})
                await self.commits[box.id]()
            dialog.delete()

        names = profile["properties"]["profile"]["examples"]
        with box.add_slot("after"):
            ui.button("Shape…", on_click=choose).props("flat dense")

    async def set(self, path: str, value: Any) -> None:
        try:
            await self.workspace.change({path: value})
        except InputError as error:
            return self.show_faults([Fault(path, str(error))])
        await self.workspace.check()
        return None

    def show_faults(self, more: Iterable[Fault] = ()) -> None:
        faults = [*more, *self.workspace.draft.checked.faults]
        self.fields = {path: box for path, box in self.fields.items() if not box.is_deleted}
        for path, box in self.fields.items():
            own = [f"{f.path.rpartition('.')[2]} {f.message}" for f in faults if f"{f.path}.".startswith(f"{path}.")]
            if (message := own[0] if own else None) != box.props.get("error-message"):
                box.props.update({"error": bool(own), "error-message": message})
                box.update()


def _label(key: str) -> str:
    words = {"kw": "kW", "kwh": "kWh", "co2": "CO₂", "m2": "m²", "cop": "COP", "eer": "EER", "soc": "SOC", "ems": "EMS"}
    text = " ".join(words.get(word, word) for word in key.split("_"))
    return text if key.partition("_")[0] in words else text[0].upper() + text[1:]
