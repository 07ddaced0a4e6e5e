"""All that the app knows. It lives in the server, so a reload of the page loses nothing."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from ...errors import Fault, InputError, LevelgridError
from .. import api
from .folder import AppFolder
from .tasks import Shown
from .worker import Superseded, TaskProcess

T = TypeVar("T")


@dataclass
class Activity:
    """A run or a study, and what it last gave."""

    shown: Shown | None = None
    progress: tuple[str, float] | None = None
    """None unless it is under way."""
    error: str = ""
    attempt: int = 0


@dataclass(frozen=True)
class Checked:
    """A case's text as it was understood. After a fault, `data` and `outline` are the last that could be read."""

    text: str = ""
    data: dict[str, Any] = field(default_factory=dict)
    outline: "api.Outline | None" = None
    faults: tuple[Fault, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Pin:
    name: str
    shown: Shown
    inputs: dict[str, str]


class Draft:
    """An open case. Its text is the only state that is saved."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.text = self.on_disk = api.case_text(file)
        self.checked = Checked()
        self.activities: dict[str, Activity] = defaultdict(Activity)
        self.pins: list[Pin] = []
        self.uploads: dict[str, dict[str, Any]] = {}
        """By file's name: the keys that say how to read it."""
        self.tab, self.study = "Devices", "size"

    @property
    def unsaved(self) -> bool:
        return self.text != self.on_disk

    def changed_on_disk(self) -> bool:
        return self.file.exists() and api.case_text(self.file) != self.on_disk


class Workspace:
    def __init__(self, folder: AppFolder) -> None:
        self.folder = folder
        self.drafts: dict[Path, Draft] = {}
        self.open_draft: Draft | None = None
        self.runs, self.studies = TaskProcess(), TaskProcess()
        self.downloads: dict[str, Path | bytes] = {}
        self.listeners: dict[str, list[Callable[[], object]]] = defaultdict(list)
        """By topic: `text`, `checked`, or an activity's name, alone or before ` progress`."""
        self._reader, self._editing = ThreadPoolExecutor(1), asyncio.Lock()

    @property
    def draft(self) -> Draft:
        assert self.open_draft is not None
        return self.open_draft

    def tell(self, topic: str) -> None:
        for listener in list(self.listeners[topic]):
            listener()

    async def aside(self, work: Callable[..., T], *arguments: Any, **keywords: Any) -> T:
        """Short work, such as reading a file, outside the event loop."""
        return await asyncio.get_running_loop().run_in_executor(self._reader, partial(work, *arguments, **keywords))

    def open(self, name: str) -> None:
        """A case that was opened before keeps its unsaved changes."""
        file = self.folder.inside(name)
        if file not in self.drafts or (not self.drafts[file].unsaved and self.drafts[file].changed_on_disk()):
            self.drafts[file] = Draft(file)
        self.open_draft = self.drafts[file]

    def start_from(self, template: str) -> None:
        self.open(api.new(next(self.folder.free_paths(f"{template}.yaml")), template).name)

    def write(self, text: str) -> None:
        self.draft.text = text
        self.tell("text")

    async def change(self, changes: Mapping[str, Any]) -> None:
        async with self._editing:
            draft = self.draft
            draft.text = await self.aside(api.edit_case, draft.text, draft.file, changes)
            self.tell("text")

    async def check(self) -> Checked:
        draft = self.draft
        if draft.checked.text != draft.text or draft.checked.faults:
            draft.checked = await self.aside(_checked, draft.text, draft.file, draft.checked)
            self.tell("checked")
        return draft.checked

    async def save(self) -> None:
        async with self._editing:
            draft, text = self.draft, self.draft.text
            api.write_case(self.folder.inside(draft.file), text)
            draft.on_disk = text
            self.tell("text")

    def save_copy(self) -> None:
        draft = self.draft
        self.open(self.folder.add(draft.file.name, draft.text.encode()).name)
        del self.drafts[draft.file]

    def reread(self) -> None:
        self.draft.text = self.draft.on_disk = api.case_text(self.draft.file)

    async def run(self, afresh: bool = False) -> None:
        await self._carry_out("run", self.runs, "run", afresh)

    async def study(self, name: str) -> None:
        await self._carry_out(name, self.studies, "study", name)

    async def _carry_out(self, name: str, worker: TaskProcess, task: str, argument: object) -> None:
        draft = self.draft
        activity = draft.activities[name]
        activity.attempt = attempt = activity.attempt + 1

        def progress(task: str, done: float) -> None:
            activity.progress = task, done
            self.tell(f"{name} progress")

        activity.error = ""
        progress("Starting", 0)
        try:
            activity.shown = await worker.do(task, draft.text, draft.file, argument, progress=progress)
        except Superseded:
            pass
        except LevelgridError as error:
            activity.error = str(error)
        if activity.attempt == attempt:
            activity.progress = None
            self.tell(f"{name} progress")
            self.tell(name)

    async def hand_over(self) -> None:
        draft = self.draft
        folder, text = self.folder.inside(Path("results", draft.file.stem)), draft.text
        self.downloads = await self.runs.do("save", text, draft.file, folder) | {draft.file.name: text.encode()}


def _checked(text: str, file: Path, before: Checked) -> Checked:
    data, outline = before.data, before.outline
    try:
        data = api.case_data(text, file)
        outline = api.outline(case := api.case_of_text(text, file))
        return Checked(text, data, outline, (), tuple(api.check(case)["warnings"]))
    except InputError as error:
        return Checked(text, data, outline, error.faults)
