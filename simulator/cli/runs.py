"""The commands that work something out: one run, or a study of many."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ...errors import Fault, InputError
from .options import AsJson, Jobs, Out, Scheduler, Settings, Target, load
from .output import print_json, progress_bar, tell, warn

if TYPE_CHECKING:
    from ..report.result import Result
    from ..studies.execution.runner import ExecutionOptions
    from ..studies.study import Study


def run(
    case: Target = "savona", settings: Settings = None, out: Out = None, as_json: AsJson = False, jobs: Jobs = None
) -> None:
    """Dispatch and levelise a case, and write its report."""
    (loaded,) = load([case], settings)
    folder = _folder(out, as_json, Path(case).stem, "run")

    from ..evaluate.run import evaluate

    result = None
    with progress_bar() as progress:
        outcome = evaluate(loaded, progress=progress, tables=folder is not None)
        if folder is not None:
            from ..report.result import Result

            progress("Writing the results", 1)
            result = Result.of_run(outcome)
            result.save(folder)
    _show(outcome.summary, None if as_json else result, folder)


def compare(
    cases: Annotated[list[str], typer.Argument(metavar="CASE...", help="One case, or several designs.")],
    strategies: Annotated[
        str | None, typer.Option(metavar="A,B", help="By default the two rules, real_time and day_ahead.")
    ] = None,
    front: Annotated[bool, typer.Option("--front", help="Trace cost against CO2.")] = False,
    co2_prices: Annotated[str | None, typer.Option(metavar="A,B", help="The prices per kg of that front.")] = None,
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
        raise InputError(Fault("", message, argument="co2_prices")) from None
    loaded, names = load(cases, settings), None if strategies is None else _listed(strategies)

    from ..studies.compare import compare

    _study(
        "compare", lambda execution: compare(loaded, names, prices, execution), cases[0], out, as_json, jobs, scheduler
    )


def risk(
    case: Target,
    samples: Annotated[int | None, typer.Option(min=2, metavar="N", help="How many draws.")] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="S", help="The same seed gives the same draws.")] = 0,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """How sure the costs are, given the case's uncertain inputs."""
    (loaded,) = load([case], settings)

    from ..studies.risk.study import risk

    _study("risk", lambda execution: risk(loaded, samples, seed, execution), case, out, as_json, jobs, scheduler)


def sweep(
    case: Target,
    vary: Annotated[list[str], typer.Option(metavar="PATH=A,B,C", help="An input and its values. Repeatable.")],
    metric: Annotated[str | None, typer.Option(metavar="PATH", help="What to chart, such as system.lcoce.")] = None,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run every combination of some inputs."""
    (loaded,) = load([case], settings)

    from ..studies.sweep import parse_vary, sweep

    values = dict(map(parse_vary, vary))
    if len(values) < len(vary):
        raise InputError(Fault("", "A path is given twice. Put all of its values in one list.", "--vary"))
    _study("sweep", lambda execution: sweep(loaded, values, metric, execution), case, out, as_json, jobs, scheduler)


def size(
    case: Target,
    settings: Settings = None,
    out: Out = None,
    as_json: AsJson = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Find the least-cost sizes within the case's ranges."""
    (loaded,) = load([case], settings)

    from ..studies.size.study import size

    _study("size", lambda execution: size(loaded, execution), case, out, as_json, jobs, scheduler)


def reproduce(out: Out = None, as_json: AsJson = False, jobs: Jobs = None, scheduler: Scheduler = None) -> None:
    """Set the published figures beside levelgrid's."""
    from ..studies.reproduce.study import reproduce

    if not _study("reproduce", reproduce, None, out, as_json, jobs, scheduler).summary["holds"]:
        raise typer.Exit(1)


def _listed(text: str) -> list[str]:
    return [word.strip() for word in text.split(",") if word.strip()]


def _folder(out: Path | None, as_json: bool, name: str, kind: str) -> Path | None:
    """Where the results go. A folder that cannot take them is refused before the work starts."""
    if out is None and as_json:
        return None

    from ..report.storage.folder import check_folder

    folder = Path("results", name) if out is None else out.expanduser()
    check_folder(folder, kind)
    return folder


def _study(
    kind: str,
    work: "Callable[[ExecutionOptions], Study]",
    target: str | None,
    out: Path | None,
    as_json: bool,
    jobs: int | None,
    scheduler: str | None,
) -> "Study":
    from ..studies.execution.runner import ExecutionOptions

    folder = _folder(out, as_json, f"{Path(target).stem}-{kind}" if target else kind, kind)
    result = None
    with progress_bar() as progress:
        study = work(ExecutionOptions(jobs, scheduler, folder, progress, tell))
        if folder is not None:
            from ..report.result import Result

            progress("Writing the results", 1)
            result = Result.of_study(study)
            result.save(folder)
    _show(study.summary, None if as_json else result, folder)
    return study


def _show(summary: dict[str, Any], readable: "Result | None", folder: Path | None) -> None:
    warn(summary.get("warnings", ()))
    if readable is None or folder is None:
        print_json(summary)
        return

    from ..report.terminal import show

    show(readable.page)
    print(f"The report is {folder / 'report.html'}")
    print("The workbook and the data are beside it.")


COMMANDS: dict[Callable[..., None], tuple[str, ...]] = {
    run: ("run", "run site.yaml --out results/base", "run savona --set ems.strategy=real_time --json"),
    compare: ("compare savona", "compare savona --strategies real_time,mpc", "compare today.yaml planned.yaml"),
    risk: ("risk site.yaml --samples 100000 --seed 1",),
    sweep: ("sweep savona --vary devices.pv1.kw=80,400,800",),
    size: ("size savona --jobs 4",),
    reproduce: ("reproduce", "reproduce --json"),
}
