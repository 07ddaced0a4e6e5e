"""The report, the workbook, members' statements and the case file."""

from urllib.parse import quote

from nicegui import ui

from ....errors import LevelgridError
from ..frame import alert, heading
from ..worker import Superseded
from ..workspace import Workspace

DESCRIBED = {
    "report.html": ("Report", "One page with every chart. It opens with no network."),
    "results.xlsx": ("Workbook", "Cash flows and levelised costs, with live formulas."),
    "statements.zip": ("Statements", "A page for each member, with its bill and its gain."),
}
CASE = ("Case file", "The command levelgrid run gives the same numbers from it, beside its data files.")


async def draw(workspace: Workspace) -> None:
    heading("Hand over", 1)
    with ui.column().classes("part") as box, ui.row().classes("items-center"):
        ui.spinner()
        ui.label("Writing the files of the case as it stands").props("role=status")

    async def offer() -> None:
        try:
            await workspace.hand_over()
        except (LevelgridError, Superseded) as error:
            with box.clear():
                return alert(str(error) or "Another run took its place. Open this screen again.")
        with box.clear():
            ui.label(f"These are also in results/{workspace.draft.file.stem}, with the hourly data.").classes("prose")
            with ui.element().classes("cards"):
                for name in workspace.downloads:
                    title, text = DESCRIBED.get(name, CASE)
                    with ui.link(target=f"/download/{quote(name)}").props("download").classes("card"):
                        ui.label(title).classes("name")
                        ui.label(text)
        return None

    ui.timer(0, offer, once=True)
