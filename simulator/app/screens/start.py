"""Open a case in the folder, a template or a built-in case."""

from collections.abc import Callable
from functools import partial

from nicegui import ui

from ... import api
from ..frame import heading, reported
from ..workspace import Workspace


async def draw(workspace: Workspace) -> None:
    def cards(described: dict[str, str], choose: Callable[[str], None]) -> None:
        def chosen(name: str) -> None:
            with reported():
                choose(name)
                ui.navigate.to("/explore")

        with ui.element().classes("cards"):
            for name, description in described.items():
                with ui.element("button").classes("card").on("click", partial(chosen, name)):
                    ui.label(name).classes("name")
                    ui.label(description)

    heading("What does your site's energy really cost?", 1)
    ui.label("Choose a site like yours. It runs at once, and you then put in your own files and figures.").classes(
        "prose"
    )
    known = api.cases()
    heading("Start from a template")
    cards(known["templates"], workspace.start_from)
    heading("Your cases")
    unsaved = {file.name for file, draft in workspace.drafts.items() if draft.unsaved}
    if names := workspace.folder.case_files():
        cards({name: "With unsaved changes" if name in unsaved else "" for name in names}, workspace.open)
    else:
        ui.label("This folder has none yet. One that you start is kept here.").classes("help")
    with ui.expansion(f"{len(known['cases'])} built-in cases, most from published studies").classes("fold"):
        cards(known["cases"], workspace.start_from)
