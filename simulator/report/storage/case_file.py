"""A case as a file that runs from anywhere."""

import glob
from pathlib import Path
from typing import Any

from ....version import __version__
from ...case import yaml_file
from ...case.members import expand_members
from ...case.references import with_paths
from ...case.schema import FORMAT, Case


def case_text(case: Case, controller: str | None = None) -> str:
    heading = f"# The case as levelgrid {__version__} ran it. The checksums of its data files are in summary.json.\n"
    return heading + yaml_file.dump(case_data(case, controller))


def case_data(case: Case, controller: str | None = None) -> dict[str, Any]:
    """With its overrides applied, its members and the cases that it names written out, and full paths to data."""
    files = case.source.files

    def anchored(pattern: str) -> str:
        path, folder = Path(pattern.replace("\\", "/")).expanduser(), files.folder.absolute()
        held = files.held.get(pattern, ())
        literal = (folder / path).is_file() or [file.name for file in held] == [path.as_posix()]
        return ((folder if literal else Path(glob.escape(str(folder)))) / path).as_posix()

    data = expand_members(case.source.data, files)
    if case.named_baseline is not None:
        data = data | {"baseline": expand_members(data["baseline"], files)}
    data = {"format": FORMAT, "name": case.name} | with_paths(data, anchored)
    if controller is not None:
        data["ems"] = (data.get("ems") or {}) | {"controller": controller}
    return data
