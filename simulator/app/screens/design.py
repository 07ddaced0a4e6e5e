"""The diagram, the forms and the YAML, all of one text."""

from functools import partial
from typing import Any

from nicegui import ui

from ... import api
from .. import shown
from ..diagram import diagram
from ..forms import Forms, Schema
from ..frame import alert, ask, heading, redrawn, reported
from ..workspace import Workspace

TABS = {
    "Site": ("site", "period", "weather"),
    "Demand": ("demand",),
    "Devices": (),
    "Tariff": ("grid",),
    "Members": ("community",),
    "Finance": ("finance", "reference", "integration"),
    "More": (),
    "YAML": (),
}
"""With the sections that each holds. `More` has all the others."""
NAMED = ("devices", "fuels", "members")
MOST_LISTED = 50


async def draw(workspace: Workspace) -> None:
    await workspace.check()
    editor = _Editor(workspace, Forms(workspace, await workspace.aside(api.schema)))
    heading("Design", 1)
    with ui.element().classes("side-by-side"):
        redrawn(workspace, "checked", editor.overview).classes("side")
        with ui.column().classes("part"):
            with ui.tabs().props("no-caps align=left").bind_value(workspace.draft, "tab") as editor.tabs:
                for name in TABS:
                    ui.tab(name)
            editor.tabs.on_value_change(editor.show)
            editor.panel = ui.column().classes("part")
    await editor.show()


class _Editor:
    tabs: ui.tabs
    panel: ui.column

    def __init__(self, workspace: Workspace, forms: Forms) -> None:
        self.workspace, self.forms, self.sections = workspace, forms, forms.schema["properties"]
        self.added = ""

    def overview(self) -> None:
        checked = self.workspace.draft.checked
        for fault in checked.faults:
            alert(str(fault))
        self.forms.show_faults()
        if checked.outline is not None and checked.outline.sites:
            ui.html(diagram(checked.outline), sanitize=False).classes("diagram stale" if checked.faults else "diagram")
            ui.label("An arrow into a bus supplies it. What is shaded is there already.").classes("help")
        shown.warnings(checked.warnings)

    async def show(self) -> None:
        await self.workspace.check()
        tab = self.workspace.draft.tab
        with self.panel.clear():
            if tab == "YAML":
                return self._yaml()
            if tab == "Devices":
                self._devices(("devices",))
            if tab == "Members":
                self._named(("members",), "member", self._member, {"demand": {"electricity": 0}})
            if tab == "More":
                taken = {*NAMED, *(section for sections in TABS.values() for section in sections), "format"}
                self.forms.section(self.forms.schema, (), without=taken)
            for section in TABS[tab]:
                self._section(section)
            if tab == "Tariff":
                fuel = self.forms.options(self.sections["fuels"]["additionalProperties"])[0]
                self._named(("fuels",), "fuel", partial(self.forms.section, fuel), {"price_per_kwh": 0.05})
        return self.forms.show_faults()

    def _section(self, name: str) -> None:
        heading(name.capitalize())
        ui.label(self.sections[name].get("description", "")).classes("help")
        self.forms.section(self.forms.options(self.sections[name])[0], (name,))
        if name == "grid" and api.value_at(self.workspace.draft.checked.data, [name]) is not None:
            ui.button("Remove the grid", on_click=partial(self._remove, (name,))).props("flat color=negative")

    def _member(self, keys: tuple[str, ...]) -> None:
        member = self.forms.options(self.sections["members"]["additionalProperties"])[0]
        self.forms.section(member, keys, without=["devices"])
        self._devices((*keys, "devices"))

    def _devices(self, keys: tuple[str, ...]) -> None:
        options = self.forms.options(self.sections["devices"]["additionalProperties"])
        kinds: dict[str, Schema] = {option["properties"]["type"]["const"]: option for option in options}

        def form(keys: tuple[str, ...]) -> None:
            if (kind := kinds.get(str(api.value_at(self.workspace.draft.checked.data, (*keys, "type"))))) is None:
                return alert("Its type is not known. Remove it, or mend it under YAML.")
            ui.label(kind["description"].replace("`", "")).classes("help")
            if "fuel" in kind["properties"]:
                ui.label("Add its fuel, and set the price, under Tariff.").classes("help")
            return self.forms.section(kind, keys, without=["type"])

        self._named(keys, "device", form, {}, list(kinds))

    def _named(self, keys: tuple[str, ...], noun: str, form: Any, blank: Any, kinds: list[str] | None = None) -> None:
        """A list of things by name, with the means to add and remove them."""

        def item(keys: tuple[str, ...]) -> None:
            form(keys)
            ui.button(f"Remove this {noun}", on_click=partial(self._remove, keys)).props("flat color=negative")

        async def add() -> None:
            chosen = name.value.strip() or (kind.value if kind else noun)
            if chosen in items or "." in chosen:
                name.error = "That name is taken." if chosen in items else "A name cannot have a full stop."
                return
            self.added = ".".join((*keys, chosen))
            await self._change({self.added: {"type": kind.value} if kind else blank})

        items = api.value_at(self.workspace.draft.checked.data, keys)
        items = items if isinstance(items, dict) else {}
        heading(f"{noun.capitalize()}s", 2 if len(keys) == 1 else 3)
        for key in list(items)[-MOST_LISTED:]:
            self.forms.folded(
                key, partial(item, (*keys, key)), opened=f"{self.added}.".startswith(".".join((*keys, key, "")))
            )
        if not items or len(items) > MOST_LISTED:
            ui.label("The others are under YAML." if items else "There are none yet.").classes("help")
        with ui.row().classes("adding"):
            kind = (
                ui.select(kinds, label="Kind", value=kinds[0]).props("outlined dense").classes("choice")
                if kinds
                else None
            )
            name = ui.input(f"Name of a new {noun}").props("outlined dense").on("keydown.enter", add)
            ui.button(f"Add {noun}", on_click=add)

    async def _remove(self, keys: tuple[str, ...]) -> None:
        if await ask(f"Remove {keys[-1]}, with all its settings?", "Remove"):
            path, data = ".".join(keys), self.workspace.draft.checked.data
            studied = (
                f"{s}.{key}" for s in ("size", "uncertain") for key in data.get(s) or () if key.startswith(f"{path}.")
            )
            await self._change(dict.fromkeys((*studied, path)))

    async def _change(self, changes: dict[str, Any]) -> None:
        with reported():
            await self.workspace.change(changes)
        await self.show()

    def _yaml(self) -> None:
        async def typed() -> None:
            self.workspace.write(box.value)
            await self.workspace.check()

        box = ui.textarea("The case file", value=self.workspace.draft.text, on_change=typed)
        box.props("outlined autogrow spellcheck=false debounce=300 wrap=off").classes("yaml")
