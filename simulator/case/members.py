"""Members that are given by a table or a glob of meter files, and the defaults that all of them share."""

from pathlib import PurePath
from typing import Any
from unicodedata import normalize

from ...errors import Faults, nearest, refuse
from ...series.files import Files
from .paths import merged, overlaid
from .references import rebased, with_paths


def expand_members(data: dict[str, Any], files: Files) -> dict[str, Any]:
    """The data with every member written out under `members`."""
    community, written = data.get("community"), data.get("members") or {}
    if not isinstance(community, dict) or not isinstance(written, dict):
        return data
    table, meters, defaults = (community.get(key) for key in ("table", "meters", "defaults"))
    if not (isinstance(table, str | None) and isinstance(meters, str | None) and isinstance(defaults, dict | None)):
        return data
    rest = {key: value for key, value in community.items() if key not in ("table", "meters", "defaults")}
    rows: dict[str, Any] = {}
    if table:
        from .member_table import read_members

        rows = read_members(files.read_one(table, "community.table"))
        written_in = files.table_folders.get(table, files.folder)
        rows = with_paths(rows, lambda pattern: rebased(pattern, written_in, files.folder))
        if shares := {name: row.pop("share") for name, row in rows.items() if "share" in row}:
            rest["shares"] = merged(shares, rest.get("shares", {}))
    metered = _from_meters(meters, table, files) if meters else {}
    members = overlaid(overlaid(metered, rows), {name: member or {} for name, member in written.items()})
    if meters:
        _require_a_meter(members, metered)
    return data | {"community": rest, "members": {n: overlaid(defaults or {}, m) for n, m in members.items()}}


def _from_meters(pattern: str, table: str | None, files: Files) -> dict[str, Any]:
    path = "community.meters"
    if pattern not in files.held:
        # Held under the pattern, so that a worker with no disk finds the same members. `~$` marks Excel's lock files.
        found = [name for name in files.find(pattern, path) if not PurePath(name).name.startswith("~$")]
        files.held[pattern] = tuple(files.read_one(name, path) for name in found)
    listing = files.read_one(table, "community.table").name if table else None
    paths = [file.name for file in files.held[pattern] if file.name != listing]
    # With a folder for each member, the files may all have one name.
    by_folder = len(paths) > 1 and len({PurePath(file).name for file in paths}) == 1
    members: dict[str, Any] = {}
    for file in paths:
        # macOS stores an accent apart from its letter, and a table does not.
        name = normalize("NFC", PurePath(file).parent.name if by_folder else PurePath(file).stem).replace(".", "_")
        if name in members:
            raise refuse(path, f"matches two files named {name}. Rename one, or use community.table.")
        members[name] = {"demand": {"electricity": {"file": file}}}
    return members


def _require_a_meter(members: dict[str, Any], metered: dict[str, Any]) -> None:
    """A name that misses its meter file would otherwise become a second member."""
    faults = Faults()
    for name, member in members.items():
        if name not in metered and isinstance(member, dict) and not member.keys() & {"demand", "devices"}:
            faults.add(
                f"members.{name}",
                "has no file among community.meters, and no demand or devices of its own. "
                f"Name it as its file is named, or give its demand. {nearest(name, metered)}",
            )
    faults.raise_any()
