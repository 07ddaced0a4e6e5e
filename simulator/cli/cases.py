"""The commands that help to write a case."""

import json
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from ...errors import LevelgridError
from .. import api
from .options import Settings, Target
from .output import print_json, print_pairs, progress_bar, warn, wrapped

AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
CHART_ROWS = 6


def cases(as_json: AsJson = False) -> None:
    """List the built-in cases and the templates."""
    listed = api.cases()
    if as_json:
        print_json(listed)
        return
    print("Built-in cases, for levelgrid run NAME:")
    print_pairs(listed["cases"])
    print("\nTemplates, for levelgrid new FILE --template NAME:")
    print_pairs(listed["templates"])


def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The case file to write.")],
    template: Annotated[
        str,
        typer.Option(
            "--template",
            "--from",
            metavar="NAME",
            help="home, building, campus, community, household, island, resilience or a built-in.",
        ),
    ] = "building",
) -> None:
    """Start a commented case that runs as it is."""
    api.new(file, template)
    print(f"Wrote {file}, from {template}. Put in your own figures, then:")
    print(f"  levelgrid check {file}\n  levelgrid run {file}")


def check(case: Target, settings: Settings = None, as_json: AsJson = False) -> None:
    """Read a case and its data files, and list every fault."""
    (loaded,) = api.load_cases([case], settings or ())
    found = api.check(loaded)
    warn(found["warnings"])
    if as_json:
        print_json(found)
        return
    counts = {"device": len(loaded.all_devices()), "member": len(loaded.members), "data file": len(found["data_files"])}
    has = ", ".join(f"{count:,} {thing}{'s' if count > 1 else ''}" for thing, count in counts.items() if count)
    print(wrapped(f"{case} is ready to run: a {loaded.kind} case{f' with {has}' if has else ''}."))


def export(
    case: Target,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Its name ends with .lp or .mps.")],
    settings: Settings = None,
) -> None:
    """Write the whole period's model for any solver."""
    (loaded,) = api.load_cases([case], settings or ())
    with progress_bar() as progress:
        api.export(loaded, file, progress=progress)
    print(f"Wrote {file}. Its objective is in {loaded.currency}.")


def inspect(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A weather, meter, price or curve file, or a glob.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of values.")] = None,
    unit: Annotated[str | None, typer.Option("--unit", metavar="UNIT", help="Such as kWh or EUR/MWh.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Of stamps that have none.")] = None,
    stamp: Annotated[str | None, typer.Option(metavar="start|end", help="What a stamp marks.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how a data file is read."""
    found = api.inspect(file, column, unit, timezone, stamp)
    warn(found["warnings"])
    if as_json:
        print_json(found)
        return
    print(f"{found['file']}: {found['kind']}")
    print_pairs(found["facts"])
    if chart := _bar_chart(found["mean_day"]):
        print(f"\nThe mean day, by the hour:\n{chart}")
    print(f"\nFor the case file:\n\n{found['case_lines']}")


def _bar_chart(hours: list[float | None]) -> str:
    known = [value for value in hours if value is not None]
    if not any(known):
        return ""
    low, high = min(0, *known), max(known)
    heights = [0 if value is None else round(CHART_ROWS * (value - low) / (high - low or 1)) for value in hours]
    labels = {CHART_ROWS: f"{high:.4g}", 1: f"{low:.4g}"}
    rows = [
        f"{labels.get(row, ''):>10} |{''.join('##' if height >= row else '  ' for height in heights)}".rstrip()
        for row in range(CHART_ROWS, 0, -1)
    ]
    return "\n".join([*rows, " " * 12 + "".join(f"{hour:<12}" for hour in range(0, 24, 6)) + "24"])


def schema() -> None:
    """Print the JSON Schema of a case, for an editor's completion."""
    print(json.dumps(api.schema(), indent=1))


def app(
    target: Annotated[Path, typer.Argument(metavar="[CASE or FOLDER]", help="By default, this folder.")] = Path(),
    port: Annotated[int | None, typer.Option(metavar="N", min=0, max=65535, help="By default, a free one.")] = None,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Design a site in the browser."""
    if find_spec("nicegui") is None:
        raise LevelgridError('The app needs the extra "app". Install it with: pip install "levelgrid[app]"')
    from ..app.server import serve

    serve(target, port, not no_browser)


COMMANDS: dict[Callable[..., None], tuple[str, ...]] = {
    app: ("app", "app site.yaml --port 8080 --no-browser"),
    cases: ("cases",),
    new: ("new site.yaml", "new mine.yaml --template savona"),
    check: ("check site.yaml",),
    export: ("export site.yaml site.lp",),
    inspect: ("inspect weather.epw", "inspect meter.csv --column import --unit kWh"),
    schema: ("schema > levelgrid.schema.json",),
}
