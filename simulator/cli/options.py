"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

Target = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a built-in case.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change one input, such as devices.pv.kw=120. Repeatable."),
]
Strategy = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="A built-in strategy, or your own as FILE.py:NAME, in place of the case's."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where results go; by default under results/.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as JSON; write files only with --out.")]
Jobs = Annotated[int | None, typer.Option(min=1, metavar="N", help="How many runs of a study go at once.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")]

FLAGS = {"overrides": "--set", "folder": "--out", "time_limit_s": "--time-limit"} | {
    name: "--" + name.replace("_", "-")
    for name in (
        "co2_prices",
        "devices",
        "jobs",
        "metric",
        "out",
        "port",
        "samples",
        "scheduler",
        "seed",
        "seeds",
        "strategies",
        "strategy",
        "template",
        "vary",
    )
}
"""The flag of each of the API's arguments that a fault can name."""


def examples(*lines: str) -> str:
    # The backspace keeps the lines from being joined into a paragraph.
    return "\b\nExamples:\n" + "\n".join(f"  levelgrid {line}" for line in lines)
