"""The functions that work something out. Each takes whatever `load_case` takes, and gives a `Result`."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from .case.load import CaseLike, load_case
from .case.read import CaseFile
from .ems.interface import Controller
from .evaluate.run import evaluate
from .report.result import Result

if TYPE_CHECKING:
    from .studies.execution.runner import ExecutionOptions

Folder = str | PathLike[str]


def run(case: CaseLike = "savona", strategy: str | Controller | None = None) -> Result:
    """Evaluate a case of any kind.

    `strategy` replaces the case's own: a built-in name, or a function from a `Situation` to set-points.
    """
    if strategy is None or callable(strategy):
        return Result.of_run(evaluate(load_case(case), strategy))
    try:
        return Result.of_run(evaluate(load_case(case, {"ems.strategy": strategy})))
    except InputError as error:
        faults = (f.renamed({"overrides": "strategy"}) if f.path == "ems.strategy" else f for f in error.faults)
        raise InputError(*faults) from None


def compare(
    cases: CaseLike | Sequence[CaseLike],
    strategies: Sequence[str] | None = None,
    co2_prices: Sequence[float] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
) -> Result:
    """One case under several strategies, or several cases side by side.

    `co2_prices` traces cost against CO₂ at those prices per kg; an empty list chooses the prices.
    """
    from .studies.compare import compare

    several = isinstance(cases, Sequence) and not isinstance(cases, str | CaseFile)
    loaded = [load_case(case) for case in (cases if several else [cases])]  # type: ignore[union-attr, arg-type]
    names = strategies.split(",") if isinstance(strategies, str) else strategies
    return Result.of_study(compare(loaded, names, co2_prices, _execution(jobs, scheduler, out)))


def risk(
    case: CaseLike,
    samples: int | None = None,
    seed: int = 0,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
) -> Result:
    """Monte Carlo, Taylor expansion and tornado over the case's `uncertain` inputs."""
    from .studies.risk.study import risk

    return Result.of_study(risk(load_case(case), samples, seed, _execution(jobs, scheduler, out)))


def sweep(
    case: CaseLike,
    vary: Mapping[str, Sequence[Any]],
    metric: str | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    out: Folder | None = None,
) -> Result:
    """Every combination of the values that `vary` gives by dotted path. `metric` is the summary's path to chart."""
    from .studies.sweep import sweep

    return Result.of_study(sweep(load_case(case), vary, metric, _execution(jobs, scheduler, out)))


def size(case: CaseLike, *, jobs: int | None = None, scheduler: str | None = None, out: Folder | None = None) -> Result:
    """The least-cost sizes within the case's `size` ranges. The hourly and cash flows are the chosen design's."""
    from .studies.size.study import size

    return Result.of_study(size(load_case(case), _execution(jobs, scheduler, out)))


def reproduce(*, jobs: int | None = None, scheduler: str | None = None, out: Folder | None = None) -> Result:
    """Each published figure, levelgrid's, and the difference."""
    from .studies.reproduce.study import reproduce

    return Result.of_study(reproduce(_execution(jobs, scheduler, out)))


def _execution(jobs: int | None, scheduler: str | None, out: Folder | None) -> "ExecutionOptions":
    from .studies.execution.runner import ExecutionOptions

    return ExecutionOptions(jobs, scheduler, None if out is None else Path(out).expanduser())
