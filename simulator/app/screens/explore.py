"""Move a size or a price, and watch the year and its cost follow."""

from functools import partial
from typing import Any

from nicegui import background_tasks, ui

from ... import api
from .. import shown
from ..frame import alert, follow, heading, redrawn, reported
from ..workspace import Pin, Workspace

MOST_SLIDERS = 30


async def draw(workspace: Workspace) -> None:
    activity = workspace.draft.activities["run"]
    if activity.shown is None or activity.shown.text != workspace.draft.text:
        background_tasks.create(workspace.run())
    explorer = _Explorer(workspace)

    async def sliders() -> None:
        """They follow the page, as the first check of a case waits for the heavy imports."""
        outline = (await workspace.check()).outline
        inputs = outline.inputs if outline else []
        with side.clear():
            for title, sizes in (("Sizes", True), ("Prices and costs", False)):
                if chosen := [one for one in inputs if one.is_size == sizes][:MOST_SLIDERS]:
                    heading(title)
                    for one in chosen:
                        explorer.slider(one)
            if not inputs:
                ui.label("This case has nothing to move here. See Design.").classes("help")

    heading("Explore", 1)
    with ui.element().classes("side-by-side narrow"):
        with ui.column().classes("side") as side:
            ui.label("Reading the case…").classes("help")
        with ui.column().classes("part"):
            explorer.results()
    ui.timer(0, sliders, once=True)


class _Explorer:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.activity = workspace, workspace.draft.activities["run"]
        self.values: dict[str, str] = {}
        """By label, as the sliders stand."""
        self.week: int | None = None
        self.figures: list[dict[str, Any]] = []

    def slider(self, one: "api.MainInput") -> None:
        label, current = f"{one.label} ({one.unit})" if one.unit else one.label, one.value

        async def moved(value: float | None) -> None:
            nonlocal current
            if value is not None and (value := round(value) if one.whole else float(f"{value:.10g}")) != current:
                current = slider.props["value"] = number.value = value
                self.values[label] = f"{value:g}"
                with reported():
                    await self.workspace.change({one.path: int(value) if value == int(value) else value})
                    await self.workspace.run()

        step = 1 if one.whole else float(f"1e{f'{(one.high - one.low) / 30:e}'.partition('e')[2]}")
        self.values[label] = f"{current:g}"
        with ui.element().classes("slider"):
            ui.label(label)
            number = ui.number(value=current, step=step).props("dense borderless debounce=400")
            slider = ui.element("input")
        slider.props.update({"type": "range", "min": one.low, "max": one.high, "step": step, "value": current})
        for control in (number, slider):
            control.props["aria-label"] = label
        number.on_value_change(lambda event: moved(event.value))
        slider.on("input", lambda event: moved(event.args), js_handler="e => emit(+e.target.value)", throttle=0.1)

    def results(self) -> None:
        workspace = self.workspace
        with ui.row().classes("toolbar"):
            mark = ui.label().props("role=status").classes("mark")
            shown.progress_bar(workspace, "run")
            pin = ui.button("Pin this design", on_click=self._pin).props("outline")
            ui.button("Run again", on_click=partial(workspace.run, afresh=True)).props("flat")
        redrawn(workspace, "run", lambda: alert(self.activity.error) if self.activity.error else None)
        with ui.column().classes("part") as figures:
            redrawn(workspace, "run", lambda: shown.tiles(self.activity.shown.page) if self.activity.shown else None)
            redrawn(workspace, "pins", self._pins)
            self.chooser, self.charts = ui.row(), ui.column().classes("part")
            redrawn(workspace, "run", self._words)

        def marked() -> None:
            last = self.activity.shown
            stale = last is None or last.text != workspace.draft.text
            fresh = "Up to date" + (", repriced with no new dispatch" if last and last.repriced else "")
            mark.text = "No result yet" if last is None else "Out of date" if stale else fresh
            mark.classes(replace="mark old" if stale else "mark")
            figures.classes(replace="nicegui-column part stale" if stale else "nicegui-column part")
            pin.enabled = not stale

        for topic in ("text", "run"):
            follow(workspace, topic, marked)
        follow(workspace, "run", self._week)

    def _words(self) -> None:
        if self.activity.shown is not None:
            shown.answer(self.activity.shown.page)
            shown.warnings(self.activity.shown.page.warnings)

    def _week(self, week: int | None = None) -> None:
        if self.activity.shown is None or (weeks := (page := self.activity.shown.page).weeks) is None:
            return
        self.week = min(week or self.week or weeks.shown + 1, len(weeks.spans))
        figures = [figure for name, figure in page.figures(self.week).items() if name.startswith("week_")]
        if not self.chooser.default_slot.children:
            names = {number: span["name"] for number, span in enumerate(weeks.spans, 1)}
            with self.chooser:
                box = ui.select(names, label="Week", value=self.week, on_change=lambda event: self._week(event.value))
                box.props("outlined dense").classes("choice")
        if len(figures) != len(self.figures):
            with self.charts.clear():
                self.plots = [shown.chart(figure) for figure in figures]
        elif figures != self.figures:
            for figure, plot in zip(figures, self.plots, strict=True):
                shown.chart(figure, plot)
        self.figures = figures

    def _pin(self) -> None:
        pins = self.workspace.draft.pins
        if self.activity.shown is not None:
            pins.append(Pin(f"Design {len(pins) + 1}", self.activity.shown, dict(self.values)))
            self.workspace.tell("pins")

    def _pins(self) -> None:
        def restore(pin: Pin) -> None:
            self.workspace.write(pin.shown.text)
            ui.navigate.reload()

        def forget() -> None:
            pins.clear()
            self.workspace.tell("pins")

        if not (pins := self.workspace.draft.pins):
            return
        tiles = [{f"{t.label} ({t.unit})" if t.unit else t.label: t.value for t in p.shown.page.tiles} for p in pins]
        columns = [pin.inputs | figures for pin, figures in zip(pins, tiles, strict=True)]
        inputs = dict.fromkeys(label for pin in pins for label in pin.inputs)
        differing = [label for label in inputs if len({pin.inputs.get(label) for pin in pins}) > 1]
        labels = dict.fromkeys((*differing, *(label for figures in tiles for label in figures)))
        heading("Pinned designs", 3)
        shown.table(
            ["", *(pin.name for pin in pins)], [[row, *(one.get(row, "") for one in columns)] for row in labels]
        )
        with ui.row():
            for pin in pins:
                ui.button(f"Go back to {pin.name.lower()}", on_click=partial(restore, pin)).props("flat dense")
            ui.button("Unpin all", on_click=forget).props("flat dense")
