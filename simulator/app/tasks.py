"""The long work, as it is done in a worker's process."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ...errors import InputError
from .. import api


@dataclass(frozen=True)
class Shown:
    """What a screen needs of a result."""

    text: str
    """Of the case."""
    page: "api.Page"
    repriced: bool = False
    best: dict[str, float] = field(default_factory=dict)
    """The sizes that a sizing chose, by path."""


class Tasks:
    """Keeps the last result, to reprice it and to save it."""

    def __init__(self) -> None:
        self.last: tuple[Path, dict[str, Any], api.Result] | None = None

    def warm_up(self, progress: api.Progress) -> None:
        """A small run imports all that a large one needs."""
        pv = {"type": "pv", "kw": 1, "capex": 1}
        site = {"site": {"timezone": "UTC"}, "period": {"start": "2025-01-06", "hours": 2}, "grid": {"buy_per_kwh": 1}}
        rest = {"weather": {"climate": "genoa"}, "devices": {"pv": pv}, "finance": {"discount_rate": 0, "years": 1}}
        api.run(site | rest).page  # noqa: B018

    def run(self, progress: api.Progress, text: str, file: Path, afresh: bool) -> Shown:
        data = api.case_data(text, file)
        repriced = None if afresh else self._repriced(file, data)
        result = repriced or api.run(api.case_of_text(text, file), progress=progress)
        self.last = file, data, result
        return Shown(text, result.page, repriced is not None)

    def _repriced(self, file: Path, data: dict[str, Any]) -> "api.Result | None":
        if self.last is None or self.last[0] != file or not (changes := dict(_differences(self.last[1], data))):
            return None
        try:
            return api.reprice(self.last[2], changes)
        except InputError:
            return None

    def study(self, progress: api.Progress, text: str, file: Path, name: str) -> Shown:
        case = api.case_of_text(text, file)
        if name == "size":
            result = api.size(case, progress=progress)
        elif name == "risk":
            result = api.risk(case, progress=progress)
        elif name == "household":
            result = api.run(case, progress=progress)
        else:
            result = api.compare(case, devices=name == "devices", progress=progress)
        return Shown(text, result.page, best=result.summary.get("best") or {})

    def save(self, progress: api.Progress, text: str, file: Path, folder: Path) -> dict[str, Path | bytes]:
        """The files to hand over, by name."""
        if self.last is None or self.last[:2] != (file, api.case_data(text, file)):
            self.run(progress, text, file, afresh=True)
        assert self.last is not None
        progress("Writing the files", 0)
        self.last[2].save(folder)
        files: dict[str, Path | bytes] = {name: folder / name for name in ("report.html", "results.xlsx")}
        if statements := sorted((folder / "statements").glob("*.html")) if self.last[2].summary.get("members") else []:
            with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
                for statement in statements:
                    archive.write(statement, statement.name)
            files["statements.zip"] = packed.getvalue()
        return files


def _differences(old: Any, new: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _differences(old.get(key), new.get(key), f"{path}.{key}" if path else key)
    elif old != new:
        yield path, new
