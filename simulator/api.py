"""The public API. Wherever a function takes a case, it takes anything that `load_case` does.

Each function imports what it needs when it is called, so that `levelgrid --help` and a refusal come at once. Front ends
call nothing else, so the helpers in `front_end.py` are passed on from here; they are not public.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, replace
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Fault, InputError, LevelgridError, refuse_argument
from .case import builtin
from .front_end import case_data as case_data
from .front_end import case_of_text as case_of_text
from .front_end import case_text as case_text
from .front_end import check_folder as check_folder
from .front_end import edit_case as edit_case
from .front_end import largest_file_bytes as largest_file_bytes
from .front_end import load_cases as load_cases
from .front_end import mean_day_chart as mean_day_chart
from .front_end import outline as outline
from .front_end import parse_value as parse_value
from .front_end import parse_vary as parse_vary
from .front_end import print_result as print_result
from .front_end import unit_of as unit_of
from .front_end import value_at as value_at
from .front_end import value_text as value_text
from .front_end import write_case as write_case
from .progress import Progress as Progress
from .progress import with_progress

if TYPE_CHECKING:
    from .case.load import CaseLike
    from .case.schema import Case as Case
    from .ems.interface import Controller
    from .environment.site_env import SiteEnv
    from .report.outline import Connection as Connection
    from .report.outline import MainInput as MainInput
    from .report.outline import Outline as Outline
    from .report.page import Page as Page
    from .report.result import Result as Result
    from .studies.execution.runner import ExecutionOptions
    from .studies.study import Study

Folder = str | PathLike[str]
Announce = Callable[[str], None]
"""Called with each remark on how a study is going, such as the time that it is expected to take."""


def run(
    case: CaseLike = "savona", strategy: str | Controller | None = None, *, progress: Progress | None = None
) -> Result:
    """Evaluate a case of any kind.

    `strategy` replaces the case's own: a built-in name, a function from a `Situation` to set-points, or a model
    from `pyomo_model`.
    """
    from .evaluate.run import evaluate
    from .report.result import Result

    loaded, controller = _with_strategy(case, strategy)
    return with_progress(progress, lambda report: Result.of_run(evaluate(loaded, controller, report)))


def compare(
    cases: CaseLike | Sequence[CaseLike],
    strategies: Sequence[str | Controller] | None = None,
    co2_prices: Sequence[float] | None = None,
    *,
    seeds: int | None = None,
    devices: bool = False,
    strategy: str | Controller | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
) -> Result:
    """One case under several strategies, or several cases side by side.

    `co2_prices` traces cost against CO₂ at those prices per kg; an empty list chooses the prices. With `devices`,
    one case is run without each of its new devices, to show what that device adds. `seeds` repeats each run
    over that many sets of forecast errors, and gives means with their intervals.
    """
    from .case.read import CaseFile
    from .report.kept_runs import run_and_keep
    from .studies.compare import compare
    from .studies.designs import compare_devices

    several = isinstance(cases, Sequence) and not isinstance(cases, str | CaseFile)
    loaded = [_load(case) for case in (cases if several else [cases])]  # type: ignore[union-attr, arg-type]
    if devices:
        if len(loaded) != 1 or strategies is not None or co2_prices is not None or seeds is not None:
            raise refuse_argument("devices", "It compares one case under its own strategy. Give one case, and no more.")
        one, own = _with_strategy(loaded[0], strategy)
        return _study(lambda execution: compare_devices(one, execution), jobs, scheduler, out, progress, announce, own)
    if strategy is not None:
        if strategies is not None:
            raise refuse_argument("strategy", "It cannot go with a list of strategies. Add it to that list.")
        strategies = [strategy]
    names = strategies.split(",") if isinstance(strategies, str) else strategies and list(map(_own, strategies))
    return _study(
        lambda execution: compare(loaded, names, co2_prices, execution, seeds, run_and_keep),
        jobs,
        scheduler,
        out,
        progress,
        announce,
    )


def risk(
    case: CaseLike,
    samples: int | None = None,
    seed: int = 0,
    *,
    metric: str | Sequence[str] | None = None,
    strategy: str | Controller | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
) -> Result:
    """Monte Carlo, Taylor expansion and tornado over the case's `uncertain` inputs. `metric` names what to chart."""
    from .studies.risk.study import risk

    loaded, own = _with_strategy(case, strategy)
    return _study(
        lambda execution: risk(loaded, samples, seed, execution, metric), jobs, scheduler, out, progress, announce, own
    )


def sweep(
    case: CaseLike,
    vary: Mapping[str, Sequence[Any]],
    metric: str | None = None,
    *,
    strategy: str | Controller | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
) -> Result:
    """Every combination of the values that `vary` gives by dotted path. `metric` is the summary's path to chart."""
    from .studies.sweep import sweep

    loaded, own = _with_strategy(case, strategy)
    if own is not None and "ems.strategy" in vary:
        raise refuse_argument("strategy", "It replaces ems.strategy, which is varied. Leave one of them out.")
    return _study(
        lambda execution: sweep(loaded, vary, metric, execution), jobs, scheduler, out, progress, announce, own
    )


def size(
    case: CaseLike,
    *,
    strategy: str | Controller | None = None,
    time_limit_s: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
) -> Result:
    """The least-cost sizes within the case's `size` ranges. The hourly and cash flows are the chosen design's.

    After `time_limit_s`, or at Ctrl-C, the search stops and the best design so far is reported.
    """
    from .studies.size.study import size

    loaded, own = _with_strategy(case, strategy)
    return _study(
        lambda execution: size(loaded, execution, time_limit_s), jobs, scheduler, out, progress, announce, own
    )


def reproduce(
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
    progress: Progress | None = None,
    announce: Announce | None = None,
) -> Result:
    """Each published figure, levelgrid's, and the difference."""
    from .studies.reproduce.study import reproduce

    return _study(reproduce, jobs, scheduler, out, progress, announce)


def pyomo_model(case: CaseLike, *, progress: Progress | None = None) -> Any:
    """The whole period as a Pyomo `ConcreteModel`, with `flow[COLUMN, step]` and the objective `cost`.

    `run(case, model)` audits and prices the values that it holds, and first solves it if it holds none.
    """
    from .evaluate.run import placing_faults
    from .operate.pyomo_model import pyomo_model

    with placing_faults(loaded := _load(case)):
        return with_progress(progress, lambda report: pyomo_model(loaded, report))


def export(case: CaseLike, file: str | PathLike[str], *, progress: Progress | None = None) -> Path:
    """Write `pyomo_model(case)` as an `.lp` or `.mps` file. It replaces only an earlier export."""
    from .ems.whole_period.export import check_target, write_model

    check_target(path := Path(file).expanduser())
    write_model(pyomo_model(case, progress=progress), path)
    return path


def environment(
    case: CaseLike,
    actions: Sequence[str],
    *,
    forecast_steps: int = 0,
    episode_hours: float | None = None,
    unserved_per_kwh: float = 10,
) -> SiteEnv:
    """A Gymnasium environment. `actions` lists hourly columns; an action of -1 to 1 spans each one's range.

    The reward is minus what the step adds to `operating_cost`, less `unserved_per_kwh` on the demand left unserved.
    """
    try:
        import gymnasium  # noqa: F401
    except ImportError:
        raise LevelgridError("An environment needs Gymnasium. Install it with: pip install 'levelgrid[gym]'") from None
    from .environment.site_env import SiteEnv
    from .evaluate.run import placing_faults

    with placing_faults(loaded := _load(case)):
        return SiteEnv(loaded, actions, forecast_steps, episode_hours, unserved_per_kwh)


def check(case: CaseLike) -> dict[str, Any]:
    """Read a case and its data files without running it. Gives the start of its summary, with the warnings.

    Raises an `InputError` that lists every fault.
    """
    from .evaluate.run import check_inputs
    from .evaluate.summary import header

    loaded = _load(case)
    return header(loaded, check_inputs(loaded))


def inspect(
    file: str | PathLike[str],
    column: str | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    stamp: str | None = None,
    **keys: object,
) -> dict[str, Any]:
    """How a weather, meter, price, tariff or curve file is read, and the lines that put it into a case.

    `keys` are further keys of a file series, such as `date_order`.
    """
    from ..models.tariff.urdb_file import facts_of, fields_of, has_ended
    from ..series.files import Files
    from ..weather.inspection import inspect_file
    from .evaluate.summary import plain

    found = inspect_file(fspath(file), column=column, unit=unit, timezone=timezone, stamp=stamp, **keys)
    if found.kind == "tariff":
        with fields_of(tariff := Files().read_one(found.file, "The file"), "The file") as fields:
            found.facts = {"format": found.facts["format"], **facts_of(fields), **found.facts}
            if ended := has_ended(fields):
                found.warnings.append(f"{tariff.name} {ended}")
    return dict(plain(asdict(found)))


def cases() -> dict[str, dict[str, str]]:
    """The description of each built-in case and each template, by name, under `cases` and `templates`."""
    from .case.read import read_case_file

    return {
        kind: {name: str(read_case_file(path).data.get("description", "")) for name, path in files.items()}
        for kind, files in (("cases", builtin.builtin_cases()), ("templates", builtin.templates()))
    }


def schema() -> dict[str, Any]:
    """The JSON Schema of a case."""
    from .case.schema import Case

    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Case.model_json_schema()


def new(file: str | PathLike[str], template: str = "building") -> Path:
    """Write a commented case that runs as it is, from a template or a built-in case. It never overwrites a file."""
    path = Path(file).expanduser()
    builtin.copy_template(template, path)
    return path


def reprice(result: Result, changes: Mapping[str, Any]) -> Result:
    """A run with other values of fields that cannot change its schedule, such as capital costs or the discount rate."""
    from .report.result import Result
    from .studies.reprice import reprice

    if result.evaluation is None:
        raise refuse_argument("result", "Only what `run` or `reprice` gave can be repriced. Run its case again.")
    return Result.of_run(reprice(result.evaluation, changes))


def save_case(file: str | PathLike[str], changes: Mapping[str, Any]) -> Path:
    """Change values in a case file, by dotted path; None removes. Its comments and its layout stay.

    Nothing is written if the changed case would have a fault.
    """
    from .case.edit import edited, write_case
    from .case.load import case_of_text
    from .case.read import read_case_text

    path = Path(file).expanduser()
    if not path.is_file():
        raise refuse_argument("file", f"There is no file {file}. Start one with `new`.")
    text = edited(read_case_text(path)[0], path, changes)
    case_of_text(text, path)
    write_case(path, text)
    return path


def run_summary(
    case: Case, strategy: str | Controller | None = None, *, progress: Progress | None = None
) -> dict[str, Any]:
    """`run(case).summary`, without the time that it takes to build the hourly table and the report's data.

    It serves the command, and is not in `levelgrid.__all__`.
    """
    from .evaluate.run import evaluate

    loaded, controller = _with_strategy(case, strategy)
    return with_progress(progress, lambda report: evaluate(loaded, controller, report).summary())


def _load(case: CaseLike, strategy: object = None) -> Case:
    from .case.baseline import keeping_the_baseline
    from .case.load import load_case

    loaded = load_case(case)
    try:
        return (
            loaded if strategy is None else load_case(loaded, keeping_the_baseline(loaded, {"ems.strategy": strategy}))
        )
    except InputError as error:
        raise error.renamed({"overrides": "strategy"}) from None


def _own(strategy: object) -> Any:
    """A Pyomo model as a strategy, and anything else as it is."""
    if not hasattr(strategy, "component_data_objects"):
        return strategy
    from .operate.pyomo_model import ModelSchedule

    return ModelSchedule(strategy)


def _with_strategy(case: CaseLike, strategy: object) -> tuple[Case, Controller | None]:
    """The case under a built-in strategy, or as it is with the user's own."""
    if not callable(strategy := _own(strategy)):
        return _load(case, strategy), None
    loaded = _load(case)
    if isinstance(strategy, type):
        raise refuse_argument("strategy", f"{strategy.__name__} is a class. Give an instance: {strategy.__name__}().")
    if not loaded.is_dispatched:
        raise loaded.source.error(Fault("", f"A {loaded.kind} case is not dispatched, so it takes no strategy."))
    return loaded, strategy


def _study(
    work: Callable[[ExecutionOptions], Study],
    jobs: int | None,
    scheduler: str | None,
    out: Folder | None,
    progress: Progress | None,
    announce: Announce | None,
    controller: Controller | None = None,
) -> Result:
    from .operate.recorded import Recorded
    from .report.result import Result
    from .studies.execution.runner import ExecutionOptions

    if isinstance(controller, Recorded):
        message = "A model is that of one case, and this study changes the case. Use run or compare."
        raise refuse_argument("strategy", message)
    execution = ExecutionOptions(
        jobs, scheduler, None if out is None else Path(out).expanduser(), controller=controller
    )
    if announce is not None:
        execution = replace(execution, announce=announce)

    def result(report: Progress) -> Result:
        return Result.of_study(work(replace(execution, progress=report)).under(controller))

    return with_progress(progress, result)
