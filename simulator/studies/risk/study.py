"""How sure the indicators are, given the case's `uncertain` inputs."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ....errors import refuse_argument
from ....models.carriers import CARRIERS
from ....schema import Array
from ...case.baseline import baseline_of
from ...case.load import load_case
from ...case.schema import Case
from ...evaluate.run import check_inputs
from ...evaluate.summary import Json, plain
from ...operate.years import changes_over_the_years
from ..execution.jobs import Done, Job, Task, figures_only, rough_seconds, summarise
from ..execution.runner import MAX_RUNS, ExecutionOptions, Runner, raise_if_all_failed
from ..figures import label, merged_warnings, study_header
from ..inputs import Input
from ..study import Study
from .pricing import RETURNS, Draws, OneSchedule, check_metrics, keeps_the_schedule, risk_figures, settings_of
from .sampling import REPLICATES, Uncertain, covariance, draws, mixing, uncertain_inputs
from .statistics import histogram, parity_at_mean_price, spread, varies
from .taylor import Probes

ARRAY_SAMPLES = 2**16
MAX_ARRAY_SAMPLES = 5_000_000
RETURN_SAMPLES = 2**12
MEMBER_SAMPLES = 2**7
CHUNK = 2**15
MOST_THREADS = 4
_LEADING = ("system.annualised_cost", "system.lcoe", "system.lcoce", "investment.npv", "system.npc", "operating_cost")


@dataclass
class _Sample:
    probed: Draws
    drawn: Draws
    finished: np.ndarray
    warnings: list[str]
    runs: list[tuple[str, Done]] = field(default_factory=list)


def risk(
    case: Case,
    samples: int | None = None,
    seed: int = 0,
    execution: ExecutionOptions = ExecutionOptions(),  # noqa: B008 (it is frozen)
    metric: str | Sequence[str] | None = None,
) -> Study:
    """By default, 65,536 draws if one schedule serves them all, and otherwise 64 to 1,024 by the cost of a run."""
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise refuse_argument("seed", f"{seed!r} is not a seed. Give a whole number from 0.")
    warnings: list[str] = []
    asked = list(dict.fromkeys([metric] if isinstance(metric, str) else metric or ()))
    inputs, mix = uncertain_inputs(case, warnings), mixing(case)
    fields = [one.field for one in inputs]
    centre = load_case(case, {one.path: one.centre for one in inputs})
    check_inputs(centre)
    if case.household is None and baseline_of(centre).enlarged.keys() != baseline_of(case).enlarged.keys():
        warnings.append(
            "An uncertain field of reference counts as written, so the baseline is priced by reference here, "
            "and is the case's own equipment in a run. Write the field in the case, and the two will agree."
        )
    quick = [keeps_the_schedule(centre, one) for one in fields]
    _count(samples, centre, fields, quick)

    with Runner(execution) as runner:
        priced = OneSchedule(centre, execution.progress, asked, execution.controller) if any(quick) else None
        if priced:
            quick = _confirmed(priced, inputs, quick) if priced.follows_its_metrics() else [False] * len(quick)
        count = _count(samples, centre, fields, quick)
        exact = not case.is_dispatched and case.household is None
        probes = Probes(inputs, covariance(case, inputs, mix), [exact or one for one in quick])
        if priced and all(quick):
            sample = _by_arrays(priced, inputs, mix, probes, count, seed, execution, warnings)
        else:
            points = np.concatenate(list(draws(inputs, mix, count, seed, 2**10)))
            sample = _by_runs(centre, priced, fields, quick, probes, points, runner, asked)

    metrics, histograms = _metrics(sample, probes, execution, warnings)
    for path in (path for path in asked if path not in histograms):
        warnings.append(
            f"{path} {'is the same in every draw' if path in metrics else 'has no value'}, so has no chart."
        )
    leading = [*asked, *_LEADING]
    described = {
        one.path: dict(zip(("mean", "std", "p5", "p95"), (*one.moments, *one.quantile(np.r_[0.05, 0.95])), strict=True))
        | {"share_cut": one.share_cut, "priced_as_array": is_quick}
        for one, is_quick in zip(inputs, quick, strict=True)
    }
    body = {
        "samples": count,
        "seed": seed,
        "method": "arrays" if all(quick) else "runs",
        "inputs": described,
        "asked": asked,
        "headline": sorted(histograms, key=lambda path: leading.index(path) if path in leading else len(leading)),
        "metrics": metrics,
    }
    summary = plain(study_header("risk", case, [*warnings, *sample.warnings], runner.work, sample.runs) | body)
    return Study("risk", case, summary, _table(plain(metrics)), {"histograms": histograms})


def _is_hourly(case: Case, fields: Sequence[Input]) -> bool:
    """A reference chiller or electrolyser is billed by the step, so draws of its efficiency make steps × draws."""
    metered = {f"reference.{c.reference.efficiency_key}" for c in CARRIERS.values() if c.reference.source == "grid"}
    return case.is_dispatched and any(one.path in metered for one in fields)


def _count(samples: int | None, case: Case, fields: Sequence[Input], quick: Sequence[bool]) -> int:
    if samples is None and all(quick):
        return RETURN_SAMPLES if _is_hourly(case, fields) else ARRAY_SAMPLES
    if samples is None:
        seconds = rough_seconds(case, dict.fromkeys(one.path for one in fields))
        return 1024 if seconds < 0.015 else 256 if seconds < 0.4 else 64
    most = MAX_ARRAY_SAMPLES if all(quick) else MAX_RUNS
    if not isinstance(samples, int | np.integer) or not REPLICATES <= samples <= most:
        slow = [one.path for one, is_quick in zip(fields, quick, strict=True) if not is_quick]
        why = f", as {slow[0]} needs a run for each draw" if slow else ""
        message = f"{samples} samples cannot be drawn. Give {REPLICATES} to {most:,}{why}."
        raise refuse_argument("samples", message)
    return int(samples)


def _confirmed(priced: OneSchedule, inputs: Sequence[Uncertain], quick: Sequence[bool]) -> list[bool]:
    """The inputs for which arrays are seen to give what single runs give. The others are run draw by draw."""

    def agree(chosen: Sequence[Uncertain]) -> bool:
        points = np.column_stack([one.quantile(np.r_[0.03, 0.6, 0.97]) for one in chosen])
        return priced.agrees([one.field for one in chosen], points)

    chosen = [one for one, is_quick in zip(inputs, quick, strict=True) if is_quick]
    if not agree(chosen):
        chosen = [one for one in chosen if agree([one])]
        chosen = chosen if chosen and agree(chosen) else []
    return [any(one is other for other in chosen) for one in inputs]


def _threaded(
    work: Callable[[Any], Any], items: Iterable[Any], execution: ExecutionOptions
) -> Iterator[tuple[Any, Any]]:
    """Each item and its result, in order. NumPy works on several cores this way, and only a few items are held."""
    count, ahead = min(execution.cores, MOST_THREADS), deque[tuple[Any, Future[Any]]]()
    with ThreadPoolExecutor(count) as threads:
        for item in items:
            ahead.append((item, threads.submit(work, item)))
            if len(ahead) >= count:
                oldest, future = ahead.popleft()
                yield oldest, future.result()
        yield from ((item, future.result()) for item, future in ahead)


def _by_arrays(
    priced: OneSchedule,
    inputs: Sequence[Uncertain],
    mix: Array | None,
    probes: Probes,
    count: int,
    seed: int,
    execution: ExecutionOptions,
    warnings: list[str],
) -> _Sample:
    fields = [one.field for one in inputs]
    chunk = 2**7 if _is_hourly(priced.case, fields) else CHUNK
    if not priced.case.is_dispatched and changes_over_the_years(priced.case):
        # Its amounts are tables of draws × years, and those should stay in the processor's cache.
        chunk //= 4
    # Seven digits are more than any number of draws resolves, and take half the memory.
    kind = np.float32 if count > 2**18 else np.float64
    drawn, steady, done = Draws(), Draws(), 0
    blocks = draws(inputs, mix, count, seed, chunk)
    for points, figures in _threaded(lambda points: priced.arrays(fields, points, returns=False), blocks, execution):
        if done < RETURN_SAMPLES:
            costly = priced.arrays(fields, few := points[: RETURN_SAMPLES - done], returns=True)
            for path in (path for path in RETURNS if path in costly):
                drawn[path] = np.r_[drawn.get(path, []), np.broadcast_to(costly[path], len(few))]
        if not done and priced.per_draw:
            members = priced.everything(fields, points[:MEMBER_SAMPLES])
            drawn |= {path: members[path] for path in priced.per_draw}
        for path, values in figures.items():
            if path not in drawn and (len(values) > 1 or not np.array_equal(values, steady.get(path, values), True)):
                drawn[path] = np.full(count, steady.get(path, np.nan), kind)
            if path in drawn:
                drawn[path][done : done + len(points)] = values
            else:
                steady[path] = values
        done += len(points)
        execution.progress("Pricing the draws", done / count)
    if count > RETURN_SAMPLES:
        execution.announce(f"IRR and payback are taken on the first {RETURN_SAMPLES:,} of the {count:,} draws.")
    if priced.per_draw and count > MEMBER_SAMPLES:
        warnings.append(f"The members' own figures are taken on the first {MEMBER_SAMPLES} of the {count:,} draws.")
    drawn = {path: drawn[path] if path in drawn else steady[path] for path in priced.centre}
    return _Sample(priced.everything(fields, probes.points), drawn, np.ones(count, bool), priced.warnings)


def _by_runs(
    centre: Case,
    priced: OneSchedule | None,
    fields: Sequence[Input],
    quick: Sequence[bool],
    probes: Probes,
    points: Array,
    runner: Runner,
    asked: Sequence[str],
) -> _Sample:
    """Each draw is a run. So is each probe that moves an input which changes the schedule."""
    arrayed = np.array(quick)
    easy = (probes.points == probes.centre)[:, ~arrayed].all(axis=1) & arrayed.any()
    settings = [settings_of(fields, point) for point in (*probes.points[~easy], *points)]
    jobs = [Job(centre, Task(one, summarise if asked else figures_only)) for one in settings]
    results = runner.map(jobs, "Running the draws", partial(check_metrics, asked))
    of_draws = results[-len(points) :]
    raise_if_all_failed(of_draws)
    found = [risk_figures(centre, done.value, asked) if done.value else {} for done in results]
    columns = {path: np.array([one.get(path) for one in found], float) for path in dict.fromkeys(chain(*found))}
    near = {}
    if priced and easy.any():
        chosen = [one for one, is_quick in zip(fields, quick, strict=True) if is_quick]
        near = priced.everything(chosen, probes.points[easy][:, arrayed])
    probed = {path: np.full(len(easy), np.nan) for path in columns}
    for path, values in probed.items():
        values[easy], values[~easy] = near.get(path, np.nan), columns[path][: -len(points)]
    named = [(label(one), done) for one, done in zip(settings, results, strict=True)]
    warnings = merged_warnings((f"Draw {n}", done) for n, done in enumerate(of_draws, 1))
    finished = np.array([done.error is None for done in of_draws])
    if not finished.all():
        warnings.insert(0, f"The statistics lack {(~finished).sum():,} draws that failed, and may be biased by it.")
    return _Sample(
        probed, {path: values[-len(points) :] for path, values in columns.items()}, finished, warnings, named
    )


def _metrics(sample: _Sample, probes: Probes, execution: ExecutionOptions, warnings: list[str]) -> tuple[Json, Json]:
    metrics, histograms, gaps = {}, {}, []

    def spread_of(path: str) -> tuple[Json, Array]:
        return spread(sample.drawn[path], sample.finished[: len(sample.drawn[path])], path.endswith("payback_years"))

    for path, (figures, ordered) in _threaded(spread_of, sample.drawn, execution):
        values, never = sample.drawn[path], path.endswith("payback_years")
        if not len(ordered):
            continue
        if len(values) == 1:
            figures["samples"] = len(sample.finished)
        if path.endswith(".grid_parity"):
            figures["chance_of_parity"] = np.searchsorted(ordered, 1, "right") / sample.finished[: len(values)].sum()
        if path == "investment.npv":
            figures["chance_positive"] = np.mean(ordered > 0)
        if varies(ordered):
            histograms[path] = histogram(ordered)
        if figures["undefined_share"] and not never:
            gaps.append(f"{path} ({100 * figures['undefined_share']:.2g}%)")
        metrics[path] = figures | probes.read(np.broadcast_to(sample.probed[path], len(probes.points)))
    for path, figures in metrics.items():
        if path.endswith(".lcoe") and (parity := metrics.get(f"{path[:-5]}.grid_parity")):
            figures["chance_of_parity"] = parity["chance_of_parity"]
            chance = parity_at_mean_price(sample.drawn[path], sample.drawn[f"{path[:-5]}.grid_parity"], sample.finished)
            figures["chance_of_parity_at_mean_price"] = parity["chance_of_parity_at_mean_price"] = chance
    if gaps:
        warnings.append(f"Some draws give no value for {', '.join(gaps[:6])}; the statistics are of the other draws.")
    return metrics, histograms


def _table(metrics: Json) -> pd.DataFrame:
    return pd.DataFrame(
        {"metric": path}
        | {key: value for key, value in figures.items() if key not in ("error", "taylor", "inputs")}
        | {"mean_error": (figures["error"] or {}).get("mean")}
        | {f"taylor_{key}": value for key, value in figures["taylor"].items()}
        for path, figures in metrics.items()
    )
