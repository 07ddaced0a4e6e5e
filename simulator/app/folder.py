"""The one folder that the app writes to and serves from."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ...errors import refuse

CASE_SUFFIXES = (".yaml", ".yml")
_DEVICE_NAMES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)
"""No file on Windows can have one of these names."""


@dataclass(frozen=True)
class AppFolder:
    path: Path

    def inside(self, name: str | Path) -> Path:
        """A link that leads out of the folder is refused too."""
        path = (self.path / name).resolve()
        if not path.is_relative_to(self.path):
            raise refuse("", f"{name} leads outside {self.path}. Start the app in the folder that holds it.")
        return path

    def case_files(self) -> list[str]:
        return sorted(file.name for file in self.path.iterdir() if file.suffix in CASE_SUFFIXES and file.is_file())

    def free_paths(self, name: str) -> Iterator[Path]:
        """Paths like the name, in the folder itself, that nothing has yet. A glob's signs are taken out."""
        plain = Path(re.sub(r"[^\w .()+-]", "_", re.split(r"[/\\]", name)[-1]).strip(" .~") or "file")
        stem = plain.stem[:60] + ("_" if _DEVICE_NAMES.fullmatch(plain.stem) else "")
        for number in count(1):
            path = self.path / f"{stem}{f'-{number}' if number > 1 else ''}{plain.suffix[:12]}"
            if not (path.exists() or path.is_symlink()):
                yield path

    def add(self, name: str, content: bytes) -> Path:
        path = next(self.free_paths(name))
        stream = path.open("xb")
        try:
            with stream:
                stream.write(content)
        except OSError:
            path.unlink()
            raise
        return path
