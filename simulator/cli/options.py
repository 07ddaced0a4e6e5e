"""The options that several commands share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...errors import Faults

if TYPE_CHECKING:
    from ..case.schema import Case

Target = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a built-in case.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one input, such as devices.pv.kw=120. Repeatable."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go; by default under results/.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON; write files only with --out.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many runs of a study go at once.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]

FLAGS = {"overrides": "--set", "folder": "--out"} | {
    name: "--" + name.replace("_", "-")
    for name in (
        "co2_prices",
        "jobs",
        "metric",
        "out",
        "samples",
        "scheduler",
        "seed",
        "strategies",
        "template",
        "vary",
    )
}
"""The flag of each of the API's arguments that a fault can name."""


def examples(*lines: str) -> str:
    # The backspace keeps the lines from being joined into a paragraph.
    return "\b\nExamples:\n" + "\n".join(f"  levelgrid {line}" for line in lines)


def load(targets: list[str], settings: list[str] | None) -> "list[Case]":
    """Every file is parsed before the heavy imports, so that one past a limit is refused at once."""
    from ..case.limits import past_limits
    from ..case.read import parse_setting, read_case_file

    faults, overrides, files, cases = Faults(), dict[str, Any](), [], []
    for text in settings or ():
        with faults.gathering():
            overrides.update([parse_setting(text)])
    for target in targets:
        with faults.gathering():
            files.append(file := read_case_file(target))
            # An override may bring the case back within its limits, so then they wait for the full check.
            excess = () if overrides else past_limits(file.data)
            faults += [replace(fault, file=file.name, line=file.lines.get(fault.path)) for fault in excess]
    faults.raise_any()

    from ..case.load import load_case

    for file in files:
        with faults.gathering():
            cases.append(load_case(file, overrides))
    faults.raise_any()
    return cases
