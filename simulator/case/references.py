"""Cases that name other cases: `extends` is laid under a case, and `baseline` is written into it."""

import glob
import os
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ...errors import Fault, InputError, nearest
from .builtin import builtin_cases
from .paths import overlaid
from .read import CaseFile, read_case_file

MAX_CHAIN = 20
Places = dict[str, tuple[str, int]]
"""By dotted path: the file that wrote it, and the line."""


@dataclass(frozen=True)
class Written:
    """A case's data, whose paths to files start from `folder`."""

    data: dict[str, Any]
    folder: Path
    places: Places = field(default_factory=dict)
    path: Path | None = None
    """Of its file, if it has one."""
    table_folders: dict[str, Path] = field(default_factory=dict)
    """By member table that another case named: that case's folder, from which the table's own paths start."""

    @classmethod
    def of(cls, file: CaseFile) -> "Written":
        return cls(file.data, file.folder, {path: (file.name, line) for path, line in file.lines.items()}, file.path)

    def refusal(self, key: str, message: str) -> InputError:
        return InputError(Fault(key, message, *self.places.get(key, ())))


def with_paths(node: Any, change: Callable[[str], str], key: str = "") -> Any:
    """A copy of a case's data with a change to every path of a data file."""
    if isinstance(node, dict):
        return {name: with_paths(item, change, name) for name, item in node.items()}
    if isinstance(node, list) and any(isinstance(item, dict) for item in node):
        return [with_paths(item, change) for item in node]
    # A power curve may also be the name of a turbine.
    is_path = key in ("file", "table", "meters") or (key == "power_curve" and any(sign in str(node) for sign in ".*"))
    return change(node) if is_path and isinstance(node, str) else node


def rebased(pattern: str, written_in: Path, folder: Path) -> str:
    """A path or a glob that starts from one folder, as it reads from another."""
    path = Path(pattern.replace("\\", "/")).expanduser()
    if path.is_absolute() or written_in == folder:
        return pattern
    try:
        between = os.path.relpath(written_in.resolve(), folder.resolve())
    except ValueError:
        # On Windows, no relative path leads to another drive.
        between = str(written_in)
    return (Path(between if (written_in / path).is_file() else glob.escape(between)) / path).as_posix()


def linked(case: Written) -> Written:
    """The case with all that it extends, and with its baseline in place of that baseline's name."""
    return _with_baseline(_extended(case, ()), ())


def _named(case: Written, key: str, chain: tuple[Path | None, ...]) -> Written:
    name = case.data[key]
    if not isinstance(name, str) or not name:
        raise case.refusal(key, f"is {str(name)[:60] or 'empty'}. Give one case file, or a built-in case's name.")
    path = case.folder / Path(name.replace("\\", "/")).expanduser()
    if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
        if name not in builtin_cases():
            hint = nearest(name, [*builtin_cases(), *(file.name for file in case.folder.glob("*.y*ml"))])
            raise case.refusal(key, f"is {name}, which is not a file beside this case, or a built-in case. {hint}")
        path = builtin_cases()[name]
    other = Written.of(read_case_file(path))
    if other.path in chain:
        circle = " → ".join(step.name for step in (*chain[chain.index(other.path) :], other.path) if step)
        raise case.refusal(key, f"is {name}, which makes a circle: {circle}. Remove {key} from one of them.")
    if len(chain) > MAX_CHAIN:
        raise case.refusal(key, f"leads through over {MAX_CHAIN} cases. Join some of them.")
    return other


def _moved(case: Written, folder: Path) -> Written:
    data = with_paths(case.data, lambda pattern: rebased(pattern, case.folder, folder))
    if isinstance(name := data.get("baseline"), str) and (case.folder / name).is_file():
        data["baseline"] = rebased(name, case.folder, folder)
    tables = dict(case.table_folders)
    if isinstance(community := case.data.get("community"), dict) and isinstance(table := community.get("table"), str):
        tables.setdefault(table, case.folder)
    tables = {rebased(table, case.folder, folder): written_in for table, written_in in tables.items()}
    return replace(case, data=data, folder=folder, table_folders=tables)


def _extended(case: Written, chain: tuple[Path | None, ...]) -> Written:
    if case.data.get("extends") is None:
        return case
    chain = *chain, case.path
    base = _moved(_extended(_named(case, "extends", chain), chain), case.folder)
    inherited = dict(base.data)
    if isinstance(name := inherited.get("baseline"), str) and (case.folder / name).resolve() == case.path:
        # Today's site may be written as the project without its new devices.
        del inherited["baseline"]
    data = overlaid(inherited, {key: value for key, value in case.data.items() if key != "extends"})
    return replace(case, data=data, places=base.places | case.places, table_folders=base.table_folders)


def _with_baseline(case: Written, chain: tuple[Path | None, ...]) -> Written:
    given, chain = case.data.get("baseline"), (*chain, case.path)
    if given is None or (isinstance(given, dict) and given.get("extends") is None):
        return case
    other = Written(given, case.folder) if isinstance(given, dict) else _named(case, "baseline", chain)
    # Its own baseline is of no use here, and is followed only to find a circle.
    other = _moved(_with_baseline(_extended(other, ()), chain), case.folder)
    return replace(
        case,
        data=case.data | {"baseline": {key: value for key, value in other.data.items() if key != "baseline"}},
        places={f"baseline.{path}": place for path, place in other.places.items()} | case.places,
        table_folders=other.table_folders | case.table_folders,
    )
