"""What levelgrid's own command and app need beside the public API. It is not public.

Each function imports what it needs when it is called, as those of the API do.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Fault, Faults, InputError

if TYPE_CHECKING:
    from .case.schema import Case
    from .report.outline import Outline
    from .report.result import Result


def case_text(file: Path) -> str:
    from .case.read import read_case_text

    return read_case_text(file)[0]


def edit_case(text: str, file: Path, changes: Mapping[str, Any]) -> str:
    """The text of the case at `file`, with values changed in place."""
    from .case.edit import edited

    return edited(text, file, changes)


def write_case(file: Path, text: str) -> None:
    from .case.edit import write_case

    write_case(file, text)


def case_data(text: str, file: Path) -> dict[str, Any]:
    """As written, with all that it extends, and not checked."""
    from .case.edit import whole_data

    return whole_data(text, file)


def case_of_text(text: str, file: Path) -> Case:
    from .case.load import case_of_text

    return case_of_text(text, file)


def value_at(data: Any, keys: Sequence[str]) -> Any:
    from .case.paths import value_at

    return value_at(data, keys)


def value_text(value: Any) -> str:
    """A value as YAML on one line."""
    from ..series.yaml_text import one_line

    return one_line(value)


def parse_value(path: str, text: str) -> Any:
    """YAML text, as the value at a path. A fault in it names that path."""
    from .case.yaml_file import parse

    key = path.rpartition(".")[2]
    try:
        return parse(f"{value_text(key)}: {text}", "")[0][key]
    except InputError as error:
        raise InputError(*(Fault(path, fault.message) for fault in error.faults)) from None


def outline(case: Case) -> Outline:
    from .report.outline import outline_of

    return outline_of(case)


def unit_of(path: str, currency: str) -> str:
    from .report.words import unit_of

    return unit_of(path, currency)


def mean_day_chart(values: Sequence[float]) -> dict[str, Any]:
    """Of what `inspect` gives, as a Plotly figure in plain data."""
    from .report.charts import mean_day

    return mean_day(values)


def largest_file_bytes() -> int:
    from ..series.files import MAX_FILE_BYTES

    return MAX_FILE_BYTES


def load_cases(targets: Iterable[str], settings: Iterable[str] = ()) -> list[Case]:
    """Cases by file or built-in name, each with the same `PATH=VALUE` overrides, and the faults of all at once.

    Every file is parsed before the heavy imports, so that one past a limit is refused at once.
    """
    from .case.limits import past_limits
    from .case.read import parse_setting, read_case_file

    faults, overrides, files, loaded = Faults(), dict[str, object](), [], []
    for text in settings:
        with faults.gathering():
            overrides.update([parse_setting(text)])
    for target in targets:
        with faults.gathering():
            files.append(file := read_case_file(target))
            # An override may bring the case back within its limits, so then they wait for the full check.
            excess = () if overrides else past_limits(file.data)
            faults += [replace(fault, file=file.name, line=file.lines.get(fault.path)) for fault in excess]
    faults.raise_any()

    from .case.load import load_case

    for file in files:
        with faults.gathering():
            loaded.append(load_case(file, overrides))
    faults.raise_any()
    return loaded


def parse_vary(text: str) -> tuple[str, list[Any]]:
    """One item of `sweep`'s `vary`, from `PATH=a,b,c` or `PATH=FIRST:LAST:STEP`."""
    from .studies.vary import parse_vary

    return parse_vary(text)


def check_folder(folder: Path, command: str, case: Case | None = None) -> None:
    """Refuse, before the work starts, a folder that the result of `command` could not be saved to."""
    from .report.storage.folder import STATEMENTS, check_folder

    check_folder(folder, command, [STATEMENTS] if case is not None and case.members else [])


def print_result(result: Result) -> None:
    """Print a result's answer and main tables, without its warnings."""
    from .report.terminal import show

    show(result.page)
