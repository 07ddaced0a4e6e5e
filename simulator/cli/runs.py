"""The commands that work something out: one run, or a study of many."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from ...errors import refuse_argument
from .. import api
from .options import AsJson, Jobs, Out, Scheduler, Settings, Strategy, Target
from .output import print_json, progress_bar, tell, warn
from .strategies import strategy_of


def run(
    case: Target = "savona",
    strategy: Strategy = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
) -> None:
    """Dispatch and levelise a case, and write its report."""
    (loaded,) = api.load_cases([case], settings or ())
    folder = _folder(out, as_json, Path(case).stem, "run", loaded)
    own = strategy_of(strategy, "strategy")
    if folder is not None:
        _save_and_show(partial(api.run, loaded, own), folder, as_json)
        return
    with progress_bar() as progress, redirect_stdout(sys.stderr):
        summary = api.run_summary(loaded, own, progress=progress)
    warn(summary["warnings"])
    print_json(summary)


def compare(
    cases: Annotated[list[str], typer.Argument(metavar="CASE...", help="One case, or several designs.")],
    strategies: Annotated[
        str | None,
        typer.Option(
            metavar="A,B", help="Built-in names, or FILE.py:NAME. By default the two rules, real_time and day_ahead."
        ),
    ] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Repeat over N sets of forecast errors.")] = None,
    devices: Annotated[bool, typer.Option("--devices", help="Show what each new device adds.")] = False,
    front: Annotated[bool, typer.Option("--front", help="Trace cost against CO2.")] = False,
    co2_prices: Annotated[str | None, typer.Option(metavar="A,B", help="The prices per kg of that front.")] = None,
    strategy: Strategy = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """One site under several strategies, or designs side by side."""
    try:
        prices = [float(price) for price in _listed(co2_prices)] if co2_prices else [] if front else None
    except ValueError:
        message = f"{co2_prices!r} is not a list of numbers. Write it like 0,0.1,0.5."
        raise refuse_argument("co2_prices", message) from None
    loaded = api.load_cases(cases, settings or ())
    chosen = None if strategies is None else [strategy_of(text, "strategies") for text in _listed(strategies)]
    study = partial(
        api.compare, loaded, chosen, prices, seeds=seeds, devices=devices, strategy=strategy_of(strategy, "strategy")
    )
    _study("compare", study, cases[0], out, as_json, jobs, scheduler)


def risk(
    case: Target,
    samples: Annotated[int | None, typer.Option(min=2, metavar="N", help="How many draws.")] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same draws.")] = 0,
    metric: Annotated[
        list[str] | None, typer.Option(metavar="PATH", help="What to chart, such as devices.pv.lcoe. Repeatable.")
    ] = None,
    strategy: Strategy = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """How sure the costs are, given the case's uncertain inputs."""
    (loaded,) = api.load_cases([case], settings or ())
    _study(
        "risk",
        partial(api.risk, loaded, samples, seed, metric=metric, strategy=strategy_of(strategy, "strategy")),
        case,
        out,
        as_json,
        jobs,
        scheduler,
    )


def sweep(
    case: Target,
    vary: Annotated[list[str], typer.Option(metavar="PATH=A,B,C", help="An input and its values. Repeatable.")],
    metric: Annotated[str | None, typer.Option(metavar="PATH", help="What to chart, such as system.lcoce.")] = None,
    strategy: Strategy = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run every combination of some inputs."""
    (loaded,) = api.load_cases([case], settings or ())
    values = dict(map(api.parse_vary, vary))
    if len(values) < len(vary):
        raise refuse_argument("vary", "A path is given twice. Put all of its values in one list.")
    _study(
        "sweep",
        partial(api.sweep, loaded, values, metric, strategy=strategy_of(strategy, "strategy")),
        case,
        out,
        as_json,
        jobs,
        scheduler,
    )


def size(
    case: Target,
    strategy: Strategy = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop then, as at Ctrl-C, with the best design so far.")
    ] = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the least-cost sizes within the case's ranges."""
    (loaded,) = api.load_cases([case], settings or ())
    _study(
        "size",
        partial(api.size, loaded, strategy=strategy_of(strategy, "strategy"), time_limit_s=time_limit),
        case,
        out,
        as_json,
        jobs,
        scheduler,
    )


def reproduce(out: Out = None, as_json: AsJson = False, jobs: Jobs = None, scheduler: Scheduler = None) -> None:
    """Set the published figures beside levelgrid's."""
    if not _study("reproduce", api.reproduce, None, out, as_json, jobs, scheduler).summary["holds"]:
        raise typer.Exit(1)


def _listed(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _folder(out: Path | None, as_json: bool, name: str, command: str, case: "api.Case | None" = None) -> Path | None:
    """Where the results go. A folder that cannot take them is refused before the work starts."""
    if out is None and as_json:
        return None
    folder = Path("results", name) if out is None else out.expanduser()
    api.check_folder(folder, command, case)
    return folder


def _study(
    command: str,
    study: "Callable[..., api.Result]",
    target: str | None,
    out: Path | None,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
) -> "api.Result":
    folder = _folder(out, as_json, f"{Path(target).stem}-{command}" if target else command, command)
    return _save_and_show(partial(study, jobs=jobs, scheduler=scheduler, out=folder, announce=tell), folder, as_json)


def _save_and_show(work: "Callable[..., api.Result]", folder: Path | None, as_json: bool) -> "api.Result":
    """Do the work under a progress bar, save its result if there is a folder, and print it."""
    # What a user's strategy prints must not land in the JSON.
    with progress_bar() as progress, redirect_stdout(sys.stderr):
        result = work(progress=progress)
        if folder is not None:
            progress("Writing the results", 1)
            result.save(folder)
    warn(result.summary["warnings"])
    if as_json or folder is None:
        print_json(result.summary)
    else:
        api.print_result(result)
        print(f"The report is {folder / 'report.html'}")
        print("The workbook and the data are beside it.")
    return result


COMMANDS: dict[Callable[..., None], tuple[str, ...]] = {
    run: ("run", "run site.yaml --out results/base", "run savona --set ems.strategy=real_time --json"),
    compare: (
        "compare savona",
        "compare savona --strategies real_time,mpc",
        "compare site.yaml --strategies mpc,mine.py:policy --seeds 10",
        "compare site.yaml --devices",
        "compare today.yaml planned.yaml",
    ),
    risk: (
        "risk site.yaml --samples 100000 --seed 1",
        "risk savona-stated --metric groups.trigeneration.uncredited.lcoe",
    ),
    sweep: ("sweep savona --vary devices.pv1.kw=80,400,800",),
    size: ("size savona --jobs 4", "size site.yaml --time-limit 120"),
    reproduce: ("reproduce", "reproduce --json"),
}
