"""Finding a case file and parsing it. This imports nothing heavy, so a file past a limit is refused at once."""

from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import Fault, InputError, nearest, refuse_argument
from ...series.files import DataFile
from ...series.readers.text import decode
from . import yaml_file
from .builtin import builtin_cases


class CaseFile(NamedTuple):
    data: dict[str, Any]
    lines: dict[str, int]
    name: str
    folder: Path
    path: Path


def read_case_file(target: str | PathLike[str]) -> CaseFile:
    text, path = read_case_text(target)
    return case_file_of(text, str(target), path)


def read_case_text(target: str | PathLike[str]) -> tuple[str, Path]:
    """A file comes before a built-in case of the same name."""
    path, name = Path(target).expanduser(), str(target)

    def refusal(message: str) -> InputError:
        return InputError(Fault("", message, name))

    try:
        if not path.is_file():
            if name not in builtin_cases():
                beside = [str(file) for file in path.parent.glob("*.y*ml")]
                raise refusal(
                    f"There is no such case file or built-in case. {nearest(name, [*builtin_cases(), *beside])}"
                )
            path = builtin_cases()[name]
        if path.stat().st_size > yaml_file.MAX_CASE_BYTES:
            raise refusal(
                f"A case file holds at most {yaml_file.MAX_CASE_BYTES / 1e6:g} MB. Put long series in data files."
            )
        content = path.read_bytes()
    except OSError as error:
        raise refusal(f"This cannot be read: {error.strerror}. Check the path and its permissions.") from None
    return decode(DataFile(name, content), ""), path


def case_file_of(text: str, name: str, path: Path) -> CaseFile:
    """The text, as if it were the file at `path`."""
    data, lines = yaml_file.parse(text, name)
    if not isinstance(data, dict):
        message = "This is not a case: it has no sections such as site or demand. Start one with levelgrid new."
        raise InputError(Fault("", message, name))
    return CaseFile({"name": path.stem} | data, lines, name, path.absolute().parent, path.resolve())


def parse_setting(text: str) -> tuple[str, Any]:
    """One override, written as `PATH=VALUE`. The value is YAML."""
    path, equals, value = text.partition("=")
    if not equals or not path.strip():
        raise refuse_argument("overrides", f"{text!r} is not PATH=VALUE. Write it like devices.pv.kw=120.")
    try:
        return path.strip(), yaml_file.parse(value, "overrides")[0]
    except InputError as error:
        raise InputError(*(Fault(path, fault.message, argument="overrides") for fault in error.faults)) from None
