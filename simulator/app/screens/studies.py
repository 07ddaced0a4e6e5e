"""Size, compare, risk and the household study."""

from typing import Any

from nicegui import ui

from ... import api
from .. import shown
from ..frame import alert, follow, heading, redrawn, reported
from ..workspace import Workspace

STUDIES = {
    "size": ("Size", "Finds the least-cost sizes within these ranges."),
    "strategies": ("Strategies", "Runs the site under each way of controlling it."),
    "devices": ("Devices", "Runs the site without each new device, to show what that one adds."),
    "risk": ("Risk", "Draws these inputs within their ranges, and shows how sure the answer is."),
    "household": ("Household", "What PV, a battery and a smart meter are worth to a home that adapts its use."),
}
REFUSED_BY = {"household": ("strategies", "devices"), "stated": ("strategies",)}
"""By kind of case, the studies that it has nothing for."""
MOST_RANGES = 40
FIRST_SPREAD = (0.8, 1.2)
"""Times an input's value: the range that is first offered for its risk."""


async def draw(workspace: Workspace) -> None:
    checked = await workspace.check()
    heading("Studies", 1)
    for fault in checked.faults:
        alert(str(fault))
    refused = REFUSED_BY.get(checked.outline.kind, ()) if checked.outline else ()
    offered = [name for name in STUDIES if name not in refused]
    if workspace.draft.study not in offered:
        workspace.draft.study = offered[0]
    with ui.tabs().props("no-caps align=left").bind_value(workspace.draft, "study") as tabs:
        for name in offered:
            ui.tab(name, STUDIES[name][0])
    with ui.tab_panels(tabs, value=workspace.draft.study, animated=False).classes("w-full"):
        for name in offered:
            with ui.tab_panel(name):
                _study(workspace, name)


def _study(workspace: Workspace, name: str) -> None:
    def start_household() -> None:
        with reported():
            workspace.start_from("household")
            workspace.draft.study = name
            ui.navigate.reload()

    async def adopt() -> None:
        assert activity.shown is not None
        with reported():
            await workspace.change(activity.shown.best)
            ui.navigate.to("/explore")

    async def start() -> None:
        section = {"size": "size", "risk": "uncertain"}.get(name)
        now = await workspace.check()
        if section and not now.faults and not now.data.get(section):
            ui.notify("Tick at least one input, and give its range.", type="warning")
        else:
            await workspace.study(name)

    def marked() -> None:
        last = activity.shown
        mark.visible = last is not None and not activity.error and last.text != workspace.draft.text

    def result() -> None:
        if activity.error:
            alert(activity.error)
        elif activity.shown is not None:
            if activity.shown.best:
                ui.button("Adopt this design", on_click=adopt)
            shown.whole_page(activity.shown.page)

    def buttons() -> None:
        begin.enabled, stop.enabled = activity.progress is None, activity.progress is not None

    activity, checked = workspace.draft.activities[name], workspace.draft.checked
    ui.label(STUDIES[name][1]).classes("prose")
    if name == "household" and "household" not in checked.data:
        ui.label("It needs a case of its own kind.").classes("help")
        ui.button("Start a household case", on_click=start_household)
        return
    if name in ("size", "risk") and checked.outline is not None:
        _ranges(workspace, name, [one for one in checked.outline.inputs if one.is_size == (name == "size")])
    with ui.row().classes("toolbar"):
        begin = ui.button("Start", on_click=start)
        stop = ui.button("Stop", on_click=workspace.studies.stop).props("outline")
        shown.progress_bar(workspace, name, "Not running")
    follow(workspace, f"{name} progress", buttons)
    mark = ui.label("Out of date: the case has changed since").classes("mark old")
    for topic in ("text", name):
        follow(workspace, topic, marked)
    redrawn(workspace, name, result)


def _ranges(workspace: Workspace, study: str, inputs: "list[api.MainInput]") -> None:
    section = "size" if study == "size" else "uncertain"
    written: dict[str, Any] = workspace.draft.checked.data.get(section) or {}

    def row(one: "api.MainInput") -> None:
        async def changed() -> None:
            span = [low.value, high.value]
            if None not in span:
                ranged = span if study == "size" else {"uniform": span}
                value = (ranged if low.visible else given) if chosen.value else None
                with reported():
                    await workspace.change({f"{section}.{one.path}": value})

        given = written.get(one.path)
        span = given.get("uniform") if isinstance(given, dict) else given
        chosen = ui.checkbox(f"{one.label} ({one.unit})" if one.unit else one.label, value=given is not None)
        first = span or (
            (one.low, one.high) if study == "size" else [float(f"{one.value * k:.4g}") for k in FIRST_SPREAD]
        )
        low, high = (ui.number(end, value=value) for end, value in zip(("From", "To"), first, strict=False))
        for box in (low, high):
            box.props("outlined dense debounce=300").bind_enabled_from(chosen, "value").on_value_change(changed)
            box.visible = given is None or span is not None
        if not low.visible:
            ui.label(api.value_text(given)).classes("help col-span-2")
        chosen.on_value_change(changed)

    with ui.element().classes("ranges"):
        for one in inputs[:MOST_RANGES]:
            row(one)
    if others := written.keys() - {one.path for one in inputs[:MOST_RANGES]}:
        ui.label(f"The case also lists {', '.join(sorted(others))}.").classes("help")
