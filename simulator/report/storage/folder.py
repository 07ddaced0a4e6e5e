"""A folder of results: replaced whole or not at all, and never at the cost of a file that is not levelgrid's."""

import errno
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ....errors import Fault, Faults, InputError, LevelgridError

MANIFEST = ".levelgrid"
"""The checksums of what levelgrid wrote. A file that no longer matches holds someone's work."""

STATEMENTS = "statements"
"""A folder with a page for each member. It is checked and replaced as if it were one file."""

_ALWAYS = ("summary.json", "results.nc", "results.xlsx", "report.html")
FILES = {
    "run": (*_ALWAYS, "case.yaml", "hourly.csv"),
    "compare": (*_ALWAYS, "case.yaml", "table.csv"),
    "risk": (*_ALWAYS, "case.yaml", "table.csv"),
    "sweep": (*_ALWAYS, "case.yaml", "table.csv"),
    "size": (*_ALWAYS, "case.yaml", "table.csv", "hourly.csv", "best.yaml"),
    "reproduce": (*_ALWAYS, "table.csv"),
}
_ALL = sorted({name for names in FILES.values() for name in names} | {STATEMENTS})
_REMEDIES: dict[int | None, str] = {
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), "Free some space"),
    **dict.fromkeys((errno.EACCES, errno.EPERM, errno.EBUSY), "Close any of them that is open, check your permissions"),
    **dict.fromkeys((errno.EINVAL, errno.EILSEQ), "Use only letters and digits in its name"),
    errno.ENAMETOOLONG: "Shorten its name",
    errno.EFBIG: "Raise the limit on a file's size",
    errno.EROFS: "Make the disk writable",
    errno.EMFILE: "Close some files",
}


def check_folder(folder: Path, kind: str, also: Collection[str] = ()) -> dict[str, str]:
    """Refuse a folder that cannot take this kind of result. Gives the checksums of levelgrid's own files there."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
        message = "This is not a folder that results can be written to. Choose another with `folder`."
        raise InputError(Fault("", message, str(existing), argument="folder"))
    _check_name(folder, existing)
    recorded, ours, faults = _manifest(folder), {}, Faults()
    if os.path.lexists(folder / MANIFEST) and not recorded:
        message = "This is not levelgrid's list of its files. Move it, or choose another folder with `folder`."
        faults.append(Fault("", message, str(folder / MANIFEST), argument="folder"))
    for name in (name for name in _ALL if os.path.lexists(folder / name)):
        path = folder / name
        found = _checksum(path) if name in recorded and _is_plain(path) else None
        if found is not None and found in recorded[name]:
            ours[name] = found
        elif name in FILES[kind] or name in also:
            why = "has changed since levelgrid wrote it" if name in recorded else "was not written by levelgrid"
            message = f"This {'folder' if name == STATEMENTS else 'file'} {why}, and would be overwritten. "
            message += "Move it, or choose another folder with `folder`."
            faults.append(Fault("", message, str(path), argument="folder"))
    faults.raise_any()
    return ours


def _check_name(folder: Path, existing: Path) -> None:
    """Each new part is tried in the folder that exists, as the system looks no further than the first missing one."""
    for name in (str(folder.absolute()), *folder.absolute().relative_to(existing.absolute()).parts):
        try:
            (existing.absolute() / name).lstat()
        except (OSError, ValueError) as error:
            if isinstance(error, ValueError) or error.errno == errno.ENAMETOOLONG:
                cause = "has a character that no name can have" if isinstance(error, ValueError) else "is too long"
                message = f"This name {cause}. Choose another with `folder`."
                raise InputError(Fault("", message, str(folder)[:300], argument="folder")) from None


def has_changed(folder: Path, name: str) -> bool:
    """Whether a file differs from the one that levelgrid wrote. With no checksum of it, that cannot be told."""
    recorded = _manifest(folder).get(name)
    return bool(recorded) and _checksum(folder / name) not in (recorded or ())


@contextmanager
def replacing(folder: Path, kind: str) -> Iterator[Path]:
    """Gives a folder to write into. If all goes well, its files then take the place of the earlier results."""
    check_folder(folder, kind)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f"{MANIFEST}-", dir=folder, ignore_cleanup_errors=True) as staging:
            (new := Path(staging, "new")).mkdir()
            yield new
            # Checked again, as a file may have been put there in the meantime.
            _swap(folder, new, check_folder(folder, kind, [path.name for path in new.iterdir()]))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else str(error)
        remedy = _REMEDIES.get(error.errno, "Try again")
        raise LevelgridError(
            f"The results could not be written to {folder}: {reason}. Earlier results there are as they were. "
            f"{remedy}, or choose another folder."
        ) from error


def _swap(folder: Path, new: Path, earlier: dict[str, str]) -> None:
    """Only renames, which need no room on the disk and are undone if one fails."""
    written = {path.name: _checksum(path) for path in new.iterdir()}
    (old := new.with_name("old")).mkdir()
    # Both sets are claimed, so that even after a power cut in the middle the next run knows its own files.
    claimed = {name: [sums[name] for sums in (written, earlier) if name in sums] for name in written | earlier}
    (old / MANIFEST).write_text(json.dumps(claimed, indent=1), encoding="utf-8")
    (old / MANIFEST).replace(folder / MANIFEST)
    moves = [(folder / name, old / name) for name in earlier] + [(new / name, folder / name) for name in written]
    started = []
    try:
        for source, target in moves:
            started.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                target.replace(source)
        raise
    _clear_leftovers(folder, new.parent)


def _clear_leftovers(folder: Path, current: Path) -> None:
    """What a killed run left aside. One of the last hour may still be at work."""
    for path in folder.glob(f"{MANIFEST}-*/new"):
        with suppress(OSError):
            if path.stat().st_mtime < current.stat().st_mtime - 3600:
                shutil.rmtree(path.parent)


def _manifest(folder: Path) -> dict[str, list[str]]:
    try:
        return {name: list(sums) for name, sums in json.loads((folder / MANIFEST).read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


def _is_plain(path: Path) -> bool:
    """A file, or the statements' folder with nothing but files in it. Never a link."""
    if path.name == STATEMENTS and path.is_dir() and not path.is_symlink():
        return all(inner.is_file() and not inner.is_symlink() for inner in path.iterdir())
    return path.is_file() and not path.is_symlink()


def _checksum(path: Path) -> str:
    if path.is_dir():
        listing = json.dumps([[inner.name, _checksum(inner)] for inner in sorted(path.iterdir())])
        return hashlib.sha256(listing.encode()).hexdigest()
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
