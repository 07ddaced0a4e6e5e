"""A case as a file that runs from anywhere."""

import glob
from pathlib import Path
from typing import Any

from ....version import __version__
from ...case import yaml_file
from ...case.members import expand_members
from ...case.schema import FORMAT, Case


def case_text(case: Case) -> str:
    """With its overrides applied, its members written out, and every data file by its full path."""
    files = case.source.files

    def anchored(pattern: str) -> str:
        path, folder = Path(pattern.replace("\\", "/")).expanduser(), files.folder.absolute()
        held = files.held.get(pattern, ())
        literal = (folder / path).is_file() or [file.name for file in held] == [str(path)]
        return ((folder if literal else Path(glob.escape(str(folder)))) / path).as_posix()

    def resolved(node: Any, key: str = "") -> Any:
        if isinstance(node, dict):
            return {name: resolved(item, name) for name, item in node.items()}
        if key == "sum" and isinstance(node, list):
            return [resolved(item) for item in node]
        # A power curve may also be the name of a turbine, which was then not read as a file.
        if isinstance(node, str) and (key == "file" or (key == "power_curve" and node in files.held)):
            return anchored(node)
        return node

    data = {"format": FORMAT, "name": case.name} | resolved(expand_members(case.source.data, files))
    heading = f"# The case as levelgrid {__version__} ran it. The checksums of its data files are in summary.json.\n"
    return heading + yaml_file.dump(data)
