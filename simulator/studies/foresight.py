"""What each of the compared strategies knew, and which of their warnings concern the comparison."""

from collections.abc import Mapping
from dataclasses import replace

from ..case.ems import FORESEEN, Ems
from ..case.idle import idle_key
from ..evaluate.summary import Json
from ..evaluate.warnings import listed
from ..operate.recorded import Recorded
from .execution.jobs import Done, Job

EVERYTHING, EXACT, PRESENT = "the whole period in advance", "the future, by exact forecasts", "only the present step"
_METHODS = {
    "persistence": "yesterday as a forecast",
    "last_week": "last week as a forecast",
    "noise": "noisy forecasts",
}


def knew(job: Job, summary: Json) -> str:
    """`summary` is that of the job's run."""
    own, strategy = job.task.controller, summary["strategy"]
    if isinstance(own, Recorded) or (own is None and strategy == "perfect"):
        return EVERYTHING
    if not (strategy in ("day_ahead", "mpc") if own is None else summary["controller"]["read_forecasts"]):
        return PRESENT
    if own is None and strategy == "mpc" and not job.case.ems.lookahead_hours:
        return PRESENT
    if "forecast_error" not in summary:
        return EXACT
    forecast = job.case.ems.forecast
    methods = dict.fromkeys(_METHODS[one] for kind in FORESEEN if (one := forecast.method_for(kind)) != "exact")
    return " and ".join([*(["the given forecasts"] if forecast.series else []), *methods])


def foresight_warnings(known: Mapping[str, str]) -> list[str]:
    exact = [name for name, what in known.items() if what == EXACT]
    if not exact or PRESENT not in known.values():
        return []
    return [
        f"{listed(exact)} knew the future, as the forecasts are exact, and so may look better than in practice. For a "
        "fair test, set ems.forecast to persistence or noise."
    ]


def has_noise(ems: Ems) -> bool:
    return any(ems.forecast.method_for(kind) == "noise" for kind in FORESEEN)


def without_needless_warnings(runs: Mapping[str, Done]) -> list[tuple[str, Done]]:
    """A key of `ems` that one strategy ignores is no mistake if another reads it."""
    idle = [{idle_key(line) for line in done.value.figures.warnings} for done in runs.values() if done.value]

    def matters(line: str) -> bool:
        key = idle_key(line)
        return key is None or all({key, key.rpartition(".")[0]} & keys for keys in idle)

    def cleared(done: Done) -> Done:
        if done.value is None:
            return done
        figures = replace(done.value.figures, warnings=list(filter(matters, done.value.figures.warnings)))
        return replace(done, value=replace(done.value, figures=figures))

    return [(name, cleared(done)) for name, done in runs.items()]
