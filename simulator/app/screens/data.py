"""Drop in a file, see how it is read, and put it into the case."""

from collections.abc import Awaitable, Callable, Iterator
from os.path import commonprefix
from pathlib import Path
from typing import Any

from nicegui import events, ui

from ....errors import InputError
from ... import api
from .. import shown
from ..frame import alert, heading, reported
from ..workspace import Workspace

OTHER_KEYS = ("column", "unit", "timezone", "stamp")
ALIKE_LETTERS = 4
"""Files whose names start with as many of the same letters may be parts of one series."""


async def draw(workspace: Workspace) -> None:
    async def uploaded(event: events.UploadEventArguments) -> None:
        with reported():
            path = await workspace.aside(workspace.folder.add, event.file.name, await event.file.read())
            await card(path.name)

    async def card(name: str) -> None:
        workspace.draft.uploads.setdefault(name, {})
        empty.visible = False
        with cards:
            box = ui.column().classes("panel")
        box.move(target_index=0)
        await _FileCard(workspace, name, box, card, outcomes).show()

    outcomes: list[ui.column] = []
    heading("Data", 1)
    ui.label("Drop in a meter, weather, price or tariff file, as it came. It is copied beside the case.").classes(
        "prose"
    )
    limit = api.largest_file_bytes()
    upload = ui.upload(
        label="Drop files here", multiple=True, auto_upload=True, max_file_size=limit, on_upload=uploaded
    )
    upload.on_rejected(lambda: ui.notify(f"A file holds at most {limit / 1e6:g} MB.", type="negative"))
    upload.props("flat bordered hide-upload-btn").classes("drop").on("finish", upload.reset)
    ui.button("Choose files").on("click", js_handler=f"() => runMethod({upload.id}, 'pickFiles', [])")
    empty = ui.label("No file has been added yet.").classes("help")
    cards = ui.column().classes("part")
    await workspace.check()
    for name in list(workspace.draft.uploads):
        await card(name)


class _FileCard:
    def __init__(
        self,
        workspace: Workspace,
        name: str,
        box: ui.column,
        add_card: Callable[[str], Awaitable[None]],
        outcomes: list[ui.column],
    ) -> None:
        self.workspace, self.name, self.box, self.add_card = workspace, name, box, add_card
        self.outcomes = outcomes
        """Of all cards. Only the latest is shown, as it may have undone the others."""
        self.keys = workspace.draft.uploads[name]

    async def show(self) -> None:
        found, fault = None, ""
        try:
            found = await self.workspace.aside(api.inspect, self.name, **self.keys)
        except InputError as error:
            fault = str(error)
        with self.box.clear():
            heading(self.name if found is None else f"{self.name}: {found['kind']}")
            if found is None:
                alert(fault)
            else:
                with ui.element().classes("halves"):
                    shown.table(["As read", ""], list(found["facts"].items()), text_columns=2)
                    if found["mean_day"]:
                        shown.chart(api.mean_day_chart(found["mean_day"]))
                shown.warnings(found["warnings"])
                self._questions(found["questions"])
            with ui.expansion("Read it another way", value=bool(fault)).props("dense").classes("fold"), ui.row():
                for key in dict.fromkeys((*OTHER_KEYS, *self.keys)):
                    box = ui.input(key.replace("_", " ").capitalize(), value=str(self.keys.get(key, "")))
                    box.props("outlined dense").on("change", lambda key=key, box=box: self._answer(key, box.value))
            if found is not None:
                self._use(found)
                self._offer_to_join()

    def _offer_to_join(self) -> None:
        """A year often comes as a file for each month."""

        async def join() -> None:
            button.disable()
            await self.add_card(pattern)

        uploads, suffix = self.workspace.draft.uploads, Path(self.name).suffix
        alike = [name for name in uploads if name.startswith(self.name[:ALIKE_LETTERS]) and name.endswith(suffix)]
        stems = [Path(name).stem for name in alike if "*" not in name]
        pattern = f"{commonprefix(stems)}*{suffix}"  # noqa: RUF071 (of letters, not of folders)
        if len(stems) > 1 and pattern not in uploads:
            button = ui.button(f"Read all files named {pattern} as one series", on_click=join).props("outline")

    def _questions(self, questions: dict[str, list[Any]]) -> None:
        if questions:
            heading("The file does not say. Which is right?", 3)
            with ui.row():
                for key, choices in questions.items():
                    box = ui.select(choices, label=key.replace("_", " ").capitalize(), new_value_mode="add-unique")
                    box.on_value_change(lambda event, key=key: self._answer(key, event.value))
                    box.props("outlined dense").classes("choice")

    async def _answer(self, key: str, value: Any) -> None:
        if value == "":
            self.keys.pop(key, None)
        else:
            self.keys[key] = value
        await self.show()

    def _use(self, found: dict[str, Any]) -> None:
        async def use() -> None:
            with reported():
                await self.workspace.change(self._changes(place.value, value))
                checked = await self.workspace.check()
                for earlier in self.outcomes:
                    if not earlier.is_deleted:
                        earlier.clear()
                with outcome:
                    ui.label(f"The case now reads {place.value} from this file.").props("role=status")
                    for fault in checked.faults:
                        alert(str(fault))
                    shown.warnings([line for line in checked.warnings if self.name in line])

        file = self.workspace.draft.file
        lines = api.case_data(found["case_lines"], file) if not found["case_lines"].startswith("#") else {}
        path, value = next(_naming_a_file(lines), ("", dict[str, Any]()))
        if not value:
            ui.label("Name this file in a device's field, under Design.").classes("help")
            return
        places = list(dict.fromkeys([path, *self._places(path)]))
        with ui.row().classes("items-center"):
            place = ui.select(places, label="Use it as", value=path).props("outlined dense").classes("choice")
            ui.button("Use in the case", on_click=use).set_enabled(not found["questions"])
            if found["questions"]:
                ui.label("Answer the questions above first.").classes("help")
        self.outcomes.append(outcome := ui.column().classes("part"))

    def _places(self, path: str) -> list[str]:
        """Other fields that could take the file."""
        checked, (section, _, key) = self.workspace.draft.checked, path.partition(".")
        if section == "demand":
            buses = checked.outline.bus_colours if checked.outline else ()
            own = [f"demand.{bus}" for bus in buses if bus != "fuel"]
        elif section == "devices":
            named = (checked.data.get("devices") or {}).items()
            return [
                f"devices.{n}.{path.rpartition('.')[2]}"
                for n, d in named
                if api.value_at(d, ["type"]) == key.split(".")[0]
            ]
        else:
            own = [path, "grid.sell_per_kwh"] if key == "buy_per_kwh" else [path]
        members = (checked.data.get("members") or ()) if section in ("demand", "grid") else ()
        return [*own, *(f"members.{member}.{one}" for member in members for one in own)]

    def _changes(self, path: str, value: dict[str, Any]) -> dict[str, Any]:
        """A tariff file and a buy price stand for each other."""
        holder, _, key = path.rpartition(".")
        displaced = {"tariff": "buy_per_kwh", "buy_per_kwh": "tariff"}.get(key)
        return {path: value} | ({f"{holder}.{displaced}": None} if displaced else {})


def _naming_a_file(data: dict[str, Any], path: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in data.items():
        if isinstance(value, dict):
            here = f"{path}{key}"
            yield from [(here, value)] if value.keys() & {"file", "power_curve"} else _naming_a_file(value, f"{here}.")
