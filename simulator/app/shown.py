"""The parts of a result's page, as the report has them."""

from collections.abc import Sequence
from typing import Any

from nicegui import ui

from .. import api
from .frame import follow, heading
from .workspace import Workspace


def tiles(page: "api.Page") -> None:
    with ui.element().classes("tiles"):
        for tile in page.tiles:
            with ui.element().classes("tile") as box:
                box.props["title"] = tile.meaning
                ui.label(tile.label).classes("name")
                ui.label(tile.value).classes("value")
                ui.label(tile.unit).classes("unit")
                if tile.caution:
                    ui.label(tile.caution).classes("caution")


def answer(page: "api.Page") -> None:
    for sentence in page.answer:
        ui.label(sentence).classes("prose")


def warnings(lines: Sequence[str]) -> None:
    if lines:
        with ui.column().classes("warnings"):
            heading("Before you rely on this", 3)
            for line in lines:
                ui.label(line)


def chart(figure: dict[str, Any], drawn: ui.plotly | None = None) -> ui.plotly:
    """In place of what `drawn` shows, if that is given."""
    whole = figure | {"config": {"displayModeBar": False}}
    if drawn is None:
        return ui.plotly(whole).classes("w-full").style(f"height: {figure['layout'].get('height', 340)}px")
    drawn.update_figure(whole)
    return drawn


def table(heads: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int = 1) -> None:
    columns = [
        {"name": str(n), "field": str(n), "label": head, "align": "left" if n < text_columns else "right"}
        for n, head in enumerate(heads)
    ]
    cells = [{"id": number} | {str(n): cell for n, cell in enumerate(row)} for number, row in enumerate(rows)]
    ui.table(columns=columns, rows=cells).props("flat dense wrap-cells").classes("w-full")


def whole_page(page: "api.Page", most_charts: int = 4) -> None:
    answer(page)
    tiles(page)
    warnings(page.warnings)
    for brief in page.brief_tables():
        heading(brief.title, 3)
        table(brief.heads, brief.rows, brief.text_columns)
    for figure in list(page.figures(None).values())[:most_charts]:
        chart(figure)


def progress_bar(workspace: Workspace, name: str, quiet: str = "") -> None:
    """Of an activity. `quiet` is shown when it is at rest."""
    activity = workspace.draft.activities[name]
    with ui.column().classes("progress"):
        label = ui.label().props("role=status")
        bar = ui.linear_progress(show_value=False, size="4px").props("instant-feedback")

    def update() -> None:
        task, done = activity.progress or (quiet, 0)
        label.text, bar.value = f"{task}: {done:.0%}" if activity.progress else task, done
        bar.classes(replace="" if activity.progress else "invisible")

    follow(workspace, f"{name} progress", update)
