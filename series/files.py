"""A case's data files: read once, and carried with the case to workers that share no disk."""

import glob
import hashlib
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ..errors import nearest, refuse

MAX_FILE_BYTES = 100_000_000
MAX_GLOB_FILES = 5000


@dataclass(frozen=True)
class DataFile:
    """A file's name, as a message should show it, and its bytes. Hashable, so a reader can cache on it."""

    name: str
    content: bytes = field(repr=False)

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


@dataclass
class Files:
    """The files that a case names, relative to `folder`."""

    folder: Path = field(default_factory=Path.cwd)
    held: dict[str, tuple[DataFile, ...]] = field(default_factory=dict, repr=False)
    table_folders: dict[str, Path] = field(default_factory=dict, repr=False)
    """By member table that came from a case elsewhere: the folder from which the paths in it start."""

    def __getstate__(self) -> dict[str, Any]:
        """With its folders as text, which a worker on another system can read."""
        tables = {name: str(folder) for name, folder in self.table_folders.items()}
        return vars(self) | {"folder": str(self.folder), "table_folders": tables}

    def __setstate__(self, state: dict[str, Any]) -> None:
        tables = {name: Path(folder) for name, folder in state["table_folders"].items()}
        vars(self).update(state, folder=Path(state["folder"]), table_folders=tables)

    def read(self, pattern: str, path: str) -> tuple[DataFile, ...]:
        """Every file that a path or a glob names, in order of name. Errors are reported at the field `path`."""
        if pattern not in self.held:
            found = self.find(pattern, path)
            try:
                if (size := sum((self.folder / name).stat().st_size for name in found)) > MAX_FILE_BYTES:
                    raise refuse(
                        path,
                        f"is {pattern}, which holds {size / 1e6:,.0f} MB; the limit is "
                        f"{MAX_FILE_BYTES / 1e6:.0f} MB. Keep only the years and columns that you need.",
                    )
                self.held[pattern] = tuple(DataFile(n, (self.folder / n).read_bytes()) for n in found)
            except OSError as error:
                message = f"is {pattern}, which cannot be read: {error.strerror}. Check its permissions."
                raise refuse(path, message) from error
        return self.held[pattern]

    def read_one(self, pattern: str, path: str) -> DataFile:
        found = self.read(pattern, path)
        if len(found) > 1:
            raise refuse(path, f"is {pattern}, which matches {len(found)} files. Name one of them.")
        return found[0]

    def find(self, pattern: str, path: str) -> list[str]:
        """The names that a path or a glob matches, with forward slashes on any system."""
        try:
            name = Path(pattern.replace("\\", "/")).expanduser().as_posix()
            if (self.folder / name).is_file():
                return [name]
            matches = glob.glob(name, root_dir=self.folder)  # noqa: PTH207 (Path.glob takes no absolute pattern)
            found = sorted(match.replace(os.sep, "/") for match in matches if (self.folder / match).is_file())
        except (OSError, ValueError, RuntimeError) as error:
            raise refuse(path, f"is {pattern[:200]!r}, which is not a usable path. Correct it.") from error
        if not found:
            parent = (self.folder / name).parent
            beside = sorted(p.name for p in parent.glob("*") if p.is_file())
            hint = nearest(Path(name).name, beside) if beside else "Paths are relative to the case file."
            raise refuse(path, f"is {pattern}, but there is no such file in {parent}. {hint}")
        if len(found) > MAX_GLOB_FILES:
            raise refuse(path, f"matches {len(found):,} files; the limit is {MAX_GLOB_FILES:,}. Narrow it.")
        return found

    def checksums(self) -> dict[str, str]:
        return {file.name: file.sha256 for found in self.held.values() for file in found}
