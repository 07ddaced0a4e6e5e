"""One run of a study, what came of it, and the cache of those that have finished."""

import hashlib
import json
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from ....errors import Fault, InputError, LevelgridError, refuse_argument
from ....version import __version__
from ...case.baseline import baseline_of, keeping_the_baseline
from ...case.load import load_case
from ...case.schema import Case
from ...ems.interface import Controller
from ...evaluate.evaluation import KeyFigures
from ...evaluate.run import evaluate
from ...evaluate.summary import Json
from ...operate.baseline import prepare_baseline
from ...progress import Progress, silent
from .portable import PackedController

TICK_SECONDS = 0.1
"""How often a study calls `progress` while its runs are under way."""


@dataclass(frozen=True)
class RunRecord:
    """What is kept of one run."""

    figures: KeyFigures
    summary: Json = field(default_factory=dict)
    """For a study that shows it, or reads a user's `metric` from it."""
    kept: str | None = None
    """The whole run, packed as text, for a study that gives it to its user."""


Work = Callable[..., RunRecord]
"""From a case, a `progress` and options. It stands at the top of a module, so that it pickles."""

_DECIDE_A_SCHEDULE = {"site", "period", "weather", "demand", "grid", "fuels", "devices", "members", "community", "ems"}
_READ_BY_STUDIES_ONLY = ("uncertain", "correlations", "size", "require")


def summarise(case: Case, progress: Progress, controller: Controller | None = None) -> RunRecord:
    evaluation = evaluate(case, controller, progress)
    return RunRecord(evaluation.key_figures(), evaluation.summary())


def figures_only(case: Case, progress: Progress, controller: Controller | None = None) -> RunRecord:
    return RunRecord(evaluate(case, controller, progress).key_figures())


@dataclass(frozen=True)
class Task:
    """What is done to a case. It travels apart from the case, whose data files reach a worker only once."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    work: Work = summarise
    options: Mapping[str, Any] = field(default_factory=dict)
    version: str = __version__
    controller: Controller | PackedController | None = None
    """A user's code may have changed since an earlier study, so its runs are never kept."""

    def applied_to(self, case: Case) -> Case:
        return load_case(case, keeping_the_baseline(case, self.settings))


@dataclass(frozen=True)
class Job:
    case: Case
    task: Task
    here: bool = False
    """Whether it must run in this process."""


@dataclass(frozen=True)
class Done:
    value: RunRecord | None = None
    error: str | None = None
    faults: tuple[Fault, ...] = ()
    """Those of the input, if it was to blame."""
    seconds: float = 0.0

    def failure(self) -> LevelgridError:
        return InputError(*self.faults) if self.faults else LevelgridError(self.error)


def perform(case: Case, task: Task, progress: Progress = silent) -> Done:
    began = time.perf_counter()
    if task.version != __version__:
        return Done(error=f"The worker has levelgrid {__version__}, not {task.version}. Install the same on both.")
    try:
        controller = task.controller.unpacked() if isinstance(task.controller, PackedController) else task.controller
        own = {} if controller is None else {"controller": controller}
        value = task.work(task.applied_to(case), progress=progress, **task.options, **own)
    except InputError as error:
        # The study chose these settings, so no argument of the caller's is named.
        return Done(error=str(InputError(*(replace(f, argument=None) for f in error.faults))), faults=error.faults)
    except LevelgridError as error:
        return Done(error=str(error))
    except Exception as error:
        return Done(error=f"{type(error).__name__}: {error}")
    return Done(value, seconds=time.perf_counter() - began)


def share_baseline(jobs: Sequence[Job]) -> None:
    """Before jobs go to workers, dispatch once a baseline that they have in common. It travels with their case."""
    first, last = jobs[0], jobs[-1]
    if first is last or first.case is not last.case or not first.case.is_dispatched:
        return
    # A job at fault says so itself.
    with suppress(LevelgridError):
        cases = [job.task.applied_to(job.case) for job in (first, last)]
        one, other = (baseline_of(case).case.model_dump(include=_DECIDE_A_SCHEDULE) for case in cases)
        if one == other and any(not device.left_out for device in baseline_of(cases[0]).case.all_devices().values()):
            prepare_baseline(cases[0])


def rough_seconds(case: Case, settings: Mapping[str, Any] | None = None) -> float:
    """The order of a run's time. It comes from the case alone, so what is decided by it is the same everywhere."""
    if case.household is not None:
        # A home's solution is remembered, so other prices of its equipment only need a new ledger.
        money = [path.startswith("finance.") or "capex" in path or "opex" in path for path in settings or ()]
        return 0.01 if case.household.seasons and money and all(money) else 0.8
    if not case.is_dispatched:
        return 0.01
    strategy = (settings or {}).get("ems.strategy", case.ems.strategy)
    years = (case.period.hours or 8760) / 8760 * 60 / case.period.step_minutes
    planned = any(device.planned for device in case.all_devices().values())
    return 0.02 + years * (20 if strategy == "mpc" else 2 if planned else 0.3)


class RunCache:
    """Finished runs, one JSON file each, named by all that their result depends on."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._codec = folder, TypeAdapter[RunRecord | None](RunRecord)
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            message = f"{folder} cannot be made: {error.strerror}. Choose another folder."
            raise refuse_argument("out", message) from None

    def place(self, job: Job) -> Path:
        source, task = job.case.source, job.task
        data = {key: value for key, value in source.data.items() if key not in _READ_BY_STUDIES_ONLY}
        work = f"{task.work.__module__}.{task.work.__qualname__}"
        text = json.dumps([task.version, work, task.options, data, task.settings], default=repr)
        files = sorted((name, [(f.name, f.sha256) for f in held]) for name, held in source.files.held.items())
        digest = hashlib.sha256((text + json.dumps(files)).encode()).hexdigest()
        return self.folder / f"{digest[:32]}.json"

    def read(self, place: Path) -> Done | None:
        try:
            return Done(self._codec.validate_json(place.read_bytes()))
        except (OSError, ValueError):
            return None

    def write(self, place: Path, done: Done) -> None:
        # A kill leaves the whole file or none.
        draft = place.with_suffix(f".{uuid.uuid4().hex}.part")
        try:
            draft.write_bytes(self._codec.dump_json(done.value))
            draft.replace(place)
        except OSError as error:
            message = f"A run cannot be kept in {self.folder}: {error.strerror}. Choose another folder."
            raise refuse_argument("out", message) from None
