"""What every screen has around it: the steps, the case's name, and saving."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from nicegui import ui

from ...errors import LevelgridError
from .workspace import Workspace

SCREENS = {
    "/": "Start",
    "/data": "Data",
    "/design": "Design",
    "/explore": "Explore",
    "/studies": "Studies",
    "/hand-over": "Hand over",
}


@contextmanager
def frame(workspace: Workspace, route: str) -> Iterator[None]:
    ui.colors(primary="#33566e", negative="#b3261e")
    ui.button.default_props("no-caps unelevated")
    # The cookie now holds the token, so it need not stay on the screen or in the history.
    ui.add_head_html("<script>history.replaceState(null, '', location.pathname)</script>")
    with ui.header().classes("bar"):
        ui.label("levelgrid").classes("brand")
        with ui.element("nav").props('aria-label="Steps"'):
            for target, title in SCREENS.items():
                if target == "/" or workspace.open_draft is not None:
                    ui.link(title, target).props("aria-current=page" if target == route else "")
                else:
                    ui.label(title).classes("later")
        ui.space()
        if workspace.open_draft is not None:
            _saving(workspace)
    with ui.column().classes("screen"):
        yield


def follow(workspace: Workspace, topic: str, listener: Callable[[], object]) -> None:
    """Call it now, and on each change of the topic while the page is open."""
    workspace.listeners[topic].append(listener)
    ui.context.client.on_delete(lambda: workspace.listeners[topic].remove(listener))
    listener()


def redrawn(workspace: Workspace, topic: str, draw: Callable[[], object]) -> ui.column:
    """A part of the page that is drawn anew on each change of the topic."""
    part = ui.column().classes("part")

    def again() -> None:
        if not part.is_deleted:
            with part.clear():
                draw()

    follow(workspace, topic, again)
    return part


def heading(text: str, level: int = 2) -> ui.label:
    return ui.label(text).props(f"role=heading aria-level={level}").classes(f"h{level}")


def alert(text: str) -> None:
    ui.label(text).props("role=alert").classes("fault")


@contextmanager
def reported() -> Iterator[None]:
    """A refusal inside is shown to the user."""
    try:
        yield
    except (LevelgridError, OSError) as error:
        ui.notify(str(error), type="negative", multi_line=True, close_button=True, timeout=0)


async def ask(question: str, *answers: str) -> str | None:
    with ui.dialog() as dialog, ui.card().classes("question"):
        ui.label(question)
        with ui.row():
            for answer in answers:
                ui.button(answer, on_click=lambda answer=answer: dialog.submit(answer))
            ui.button("Cancel", on_click=lambda: dialog.submit(None)).props("flat")
    chosen: str | None = await dialog
    dialog.delete()
    return chosen


def _saving(workspace: Workspace) -> None:
    async def save() -> None:
        with reported():
            if not workspace.draft.changed_on_disk():
                await workspace.save()
                return
            copy, mine, theirs = "Save mine as a copy", "Replace it with mine", "Drop my changes"
            answer = await ask(f"{workspace.draft.file.name} was changed on disk meanwhile.", copy, mine, theirs)
            if answer == mine:
                await workspace.save()
            elif answer is not None:
                (workspace.save_copy if answer == copy else workspace.reread)()
                ui.navigate.reload()

    ui.label(workspace.draft.file.name).classes("file")
    state = ui.label().props("role=status").classes("state")
    ui.button("Save", on_click=save).props("color=white text-color=primary")
    follow(workspace, "text", lambda: state.set_text("Unsaved changes" if workspace.draft.unsaved else "Saved"))
