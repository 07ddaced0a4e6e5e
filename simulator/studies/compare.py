"""One site under several strategies, or several designs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ...errors import Fault, Faults, InputError, SolveError, nearest, refuse
from ..case.ems import STRATEGIES
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller, may_carry_memory, no_reset, strategy_name
from ..evaluate.evaluation import KeyFigures
from ..evaluate.run import check_inputs
from ..evaluate.summary import Json, plain
from ..levelise.appraisal import Appraisal
from ..operate.recorded import Recorded
from ..progress import Progress
from .designs import appraise_runs
from .execution.jobs import Job, RunRecord, Task, Work, summarise
from .execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from .figures import merged_warnings, study_header
from .foresight import foresight_warnings, has_noise, knew, without_needless_warnings
from .front import front_jobs, front_of
from .replicates import averaged, differences, interval
from .study import Study

DEFAULT_STRATEGIES = ("thermal_priority", "electric_priority", "real_time", "day_ahead")
MOST_SEEDS = 1000
UNSERVED_SHARE = 1e-7
_COLUMNS = ("system.npc", "system.annualised_cost", "system.lcoe", "system.lcoce", "system.lcoex", "investment.capex")
_APPRAISED = ("npv", "irr", "payback_years", "discounted_payback_years")
Runs = Mapping[str, KeyFigures]
"""Those that finished, by name."""


def compare(
    cases: Sequence[Case],
    strategies: Sequence[str | Controller] | None = None,
    co2_prices: Sequence[float] | None = None,
    execution: ExecutionOptions = ExecutionOptions(),  # noqa: B008 (it is frozen)
    seeds: int | None = None,
    work: Work = summarise,
) -> Study:
    """`co2_prices`, per kg, asks for the front of cost against CO₂; an empty sequence leaves them to be chosen.

    With `seeds`, each run is repeated over that many sets of forecast errors, and is judged by its means.
    """
    _check(cases, strategies, co2_prices, seeds)
    first, several = cases[0], len(cases) > 1
    chosen = list(strategies or (() if several else DEFAULT_STRATEGIES if co2_prices is None else [first.ems.strategy]))
    jobs = dict(_jobs(cases, chosen, work))
    repeats = {name: _repeats(name, job, seeds or 1) for name, job in jobs.items()}
    every = {label: job for repeated in repeats.values() for label, job in repeated}
    on_front = {} if co2_prices is None else front_jobs(first, chosen, co2_prices)
    with Runner(execution) as runner:
        results = runner.map([*every.values(), *on_front.values()], "Comparing")
    raise_if_all_failed(results[: len(every)])
    named = dict(zip([*every, *on_front], results, strict=True))
    by_seed = {name: [named[label].value for label, _ in repeated] for name, repeated in repeats.items()}
    finished = {name: done for name, each in by_seed.items() if (done := [record for record in each if record])}
    runs = {name: averaged([record.figures for record in records]) for name, records in finished.items()}
    summaries = {name: records[0].summary for name, records in finished.items()}
    warnings = merged_warnings(without_needless_warnings({label: named[label] for label in every}))
    figure, scores = _scores(first, runs, several)
    short = _short_of_demand(runs, warnings)
    ranking = sorted(scores, key=lambda name: (short.get(name, 0), scores[name]))
    body: Json = {"cases" if several else "strategies": summaries, "ranked_by": figure, "ranking": ranking}
    details, extra_columns = Json(), {}
    if chosen:
        body["knew"] = {name: knew(jobs[name], summary) for name, summary in summaries.items()}
        warnings += foresight_warnings(body["knew"])
    if seeds:
        body |= _over_seeds(first, {name: by_seed[name] for name in ranking}, several)
        if len(every) == len(jobs):
            warnings.append(
                "The seeds change nothing, as no strategy here has a forecast with noise. Set ems.forecast to noise, "
                "and compare day_ahead, mpc or a strategy of your own."
            )
    for own in (one for one in chosen if callable(one) and may_carry_memory(one)):
        if sum(job.task.controller is own for job in every.values()) > 1:
            warnings.append(no_reset(own, "several times"))
    if not several:
        body["lower_bound"] = bound = _lower_bound(first, execution.progress, warnings)
        # A run that leaves demand unserved can cost less than any that serves it.
        served = [name for name in scores if runs[name].unserved_share <= UNSERVED_SHARE]
        above = {name: None if bound is None or name not in served else max(scores[name] - bound, 0) for name in scores}
        body["above_lower_bound"] = above
        extra_columns = {name: {"above_lower_bound": above.get(name)} for name in runs if bound is not None}
        if "perfect" in scores or (bound is not None and served):
            body["possible_saving"], shares = _possible_saving(figure, scores, short, bound)
            extra_columns = {name: {"saving_share": shares.get(name)} | extra_columns.get(name, {}) for name in runs}
    if several and (reference := next(iter(jobs))) in runs and first.household is None:
        appraisals = _against_first(reference, runs, jobs, warnings)
        extra_columns = plain({name: _appraised(*found) for name, found in appraisals.items()})
        body["against_first"] = {"reference": reference, "designs": extra_columns}
        details["savings_by_year"] = {name: one.savings for name, (one, comparable) in appraisals.items() if comparable}
    if on_front:
        body["front"] = front_of(on_front, named, warnings)

    rows = [{"name": name} | (_row(name, runs[name], ranking) if name in runs else {}) for name in jobs]
    table = pd.DataFrame([row | extra_columns.get(row["name"], {}) for row in rows])
    for end in ("low", "high") if seeds else ():
        table[f"operating_cost_{end}"] = [body["seeds"].get(name, {}).get(end) for name in jobs]
    if len(runs) < len(jobs):
        table["error"] = [named[name].error for name in jobs]
    summary = plain(study_header("compare", first, warnings, runner.work, named.items()) | body)
    kept = {label: record.kept for label in every if (record := named[label].value) and record.kept}
    return Study("compare", first, summary, table, plain(details), runs=kept)


def _check(
    cases: Sequence[Case], strategies: Sequence[str | Controller] | None, co2_prices: object, seeds: object
) -> None:
    if not cases:
        raise refuse("", "There is no case to compare. Give one, or several.")
    faults = Faults()
    for strategy in strategies or ():
        if not callable(strategy) and strategy not in STRATEGIES:
            message = f"{strategy} is not a strategy. {nearest(str(strategy), STRATEGIES)}"
            faults.append(Fault("", message, argument="strategies"))
        if isinstance(strategy, type):
            faults.append(Fault("", f"{strategy.__name__} is a class. Give an instance of it.", argument="strategies"))
    if seeds is not None and not (isinstance(seeds, int | np.integer) and 2 <= seeds <= MOST_SEEDS):
        faults.append(Fault("", f"{seeds!r} is not a number of seeds. Give 2 to {MOST_SEEDS:,}.", argument="seeds"))
    if co2_prices is not None and len(cases) > 1:
        faults.add("", "The front of cost against CO₂ is that of one case. Give one case at a time.")
    for case in cases:
        with faults.gathering():
            if not case.is_dispatched and (strategies or seeds or len(cases) == 1):
                message = (
                    f"A {case.kind} case is not dispatched, so it has no strategies. Compare it with another case."
                )
                raise case.source.error(Fault("", message))
            if case.currency != cases[0].currency:
                message = f"is {case.currency}, but the first case is in {cases[0].currency}. Put all in one currency."
                raise case.source.error(Fault("currency", message))
            if (case.household is None) != (cases[0].household is None):
                raise case.source.error(Fault("", "A household compares only with households. Run the others apart."))
            check_inputs(case)
    if faults:
        raise InputError(*faults)


def _distinct(names: Sequence[str]) -> list[str]:
    return [f"{name} ({names[: n + 1].count(name)})" if names.count(name) > 1 else name for n, name in enumerate(names)]


def _jobs(cases: Sequence[Case], chosen: Sequence[str | Controller], work: Work) -> Iterator[tuple[str, Job]]:
    chosen = [strategy for n, strategy in enumerate(chosen) if strategy not in chosen[:n]]
    titles = _distinct([strategy_name(strategy) for strategy in chosen])
    for name, case in zip(_distinct([case.name for case in cases]), cases, strict=True):
        if not chosen:
            yield name, Job(case, Task({}, work))
        for title, strategy in zip(titles, chosen, strict=True):
            full = title if len(cases) == 1 else name if len(chosen) == 1 else f"{name}, {title}"
            if isinstance(strategy, str):
                yield full, Job(case, Task({"ems.strategy": strategy}, work))
            else:
                yield full, Job(case, Task({}, work, controller=strategy), here=isinstance(strategy, Recorded))


def _repeats(name: str, job: Job, seeds: int) -> list[tuple[str, Job]]:
    """By seed, from the case's own. A strategy that meets no noise is run once, and that run stands for each."""
    ems, own = job.case.ems, job.task.controller
    foresees = (
        job.task.settings.get("ems.strategy", ems.strategy) in ("day_ahead", "mpc") if own is None else not job.here
    )
    if not (foresees and has_noise(ems)):
        return [(name, job)] * seeds
    later = range(ems.forecast.seed + 1, ems.forecast.seed + seeds)
    tasks = {seed: replace(job.task, settings={**job.task.settings, "ems.forecast.seed": seed}) for seed in later}
    return [(name, job), *((f"{name}, seed {seed}", replace(job, task=task)) for seed, task in tasks.items())]


def _over_seeds(case: Case, runs: Mapping[str, Sequence[RunRecord | None]], several: bool) -> Json:
    """`runs` are in the order of their ranking."""
    costs = {name: [one and one.figures.indicators["operating_cost"] for one in each] for name, each in runs.items()}
    scores = {
        name: [_scores(case, {name: one.figures}, several)[1].get(name) if one else None for one in each]
        for name, each in runs.items()
    }
    means = {
        name: interval([c for c in each if isinstance(c, float)]) | {"values": each} for name, each in costs.items()
    }
    return {"seeds": means, "differences": differences(scores, list(runs))}


def _scores(case: Case, runs: Runs, several: bool) -> tuple[str, dict[str, float]]:
    """Strategies are judged by what the case asks them to minimise."""
    price = 0.0
    if several:
        figure = "system.annualised_cost" if case.household is None else "household.feed_in.1.lcoce_low"
    elif case.ems.objective == "co2":
        figure = "co2_kg"
    else:
        figure, price = "operating_cost", case.ems.co2_price_per_kg
    scores = {
        name: value + price * (run.indicators.get("co2_kg") or 0)
        for name, run in runs.items()
        if (value := run.indicators.get(figure)) is not None
    }
    return f"{figure} + {price:g} × co2_kg" if price else figure, scores


def _short_of_demand(runs: Runs, warnings: list[str]) -> dict[str, float]:
    """The runs that leave a greater share of their demand unserved than the best does, and by how much."""
    shares = {name: run.unserved_share for name, run in runs.items()}
    for name in (name for name, share in shares.items() if share > UNSERVED_SHARE):
        kwh = runs[name].worst_unserved_kwh
        when = f" in year {runs[name].worst_year}" if runs[name].worst_year > 1 else ""
        warnings.append(
            f"{name} leaves {kwh:,.6g} kWh unserved{when} and pays nothing for it, so it looks cheaper than it is."
        )
    least = min(shares.values())
    return {name: share - least for name, share in shares.items() if share > 1.001 * least + 1e-7}


def _lower_bound(case: Case, progress: Progress, warnings: list[str]) -> float | None:
    # Pyomo and HiGHS take a moment to import, and other comparisons may need neither.
    from ..ems.guide.bound import lower_bound

    try:
        return lower_bound(resolve_system(case), case.ems, progress)
    except SolveError as error:
        warnings.append(f"There is no lower_bound. {error}")
        return None


def _possible_saving(
    figure: str, scores: Mapping[str, float], short: Mapping[str, float], bound: float | None
) -> tuple[Json, dict[str, float | None]]:
    """From the worst strategy that serves the demand, whose share is 0, to `perfect` or else the bound, which is 1."""
    against, best = ("lower_bound", bound) if "perfect" not in scores else ("perfect", scores["perfect"])
    assert best is not None
    fair = {name: score for name, score in scores.items() if name not in short} if "perfect" not in short else {}
    reference = max(fair, key=fair.__getitem__, default="perfect")
    amount = max(scores[reference] - best, 0)
    worth_sharing = amount > 1e-6 * abs(scores[reference]) + 1e-9
    shares = {
        name: (scores[reference] - score) / amount if worth_sharing and name in fair else None
        for name, score in scores.items()
    }
    return {"reference": reference, "against": against, "figure": figure, "amount": amount, "shares": shares}, shares


def _against_first(
    reference: str, runs: Runs, jobs: Mapping[str, Job], warnings: list[str]
) -> dict[str, tuple[Appraisal, bool]]:
    """Each later design's appraisal, and whether it has the first's finance, without which only capital compares."""
    first, finance, appraisals = runs[reference], jobs[reference].case.finance, {}
    terms = ["years", "real_rate", "terms", "flows_at", "tax_rate"]
    if finance.terms == "nominal":
        terms.append("inflation")
    for name, run in list(runs.items())[1:]:
        if differing := [key for key in terms if getattr(jobs[name].case.finance, key) != getattr(finance, key)]:
            warnings.append(
                f"{name} differs from {reference} in finance ({', '.join(differing)}), so it has no NPV or payback "
                "against it, and their costs cannot be compared. Give both the same finance."
            )
        same_demand = np.allclose([*run.yearly_demand_kwh.values()], [*first.yearly_demand_kwh.values()], rtol=0.005)
        if not same_demand:
            warnings.append(f"{name} meets another demand than {reference}, so their costs differ by more than design.")
        same_service = same_demand and not differing and max(run.unserved_share, first.unserved_share) > 1e-7
        appraisals[name] = appraise_runs(run, first, bool(same_service)), not differing
    return appraisals


def _appraised(appraisal: Appraisal, comparable: bool) -> Json:
    figures = {"npv": appraisal.npv} | appraisal.returns if comparable else dict.fromkeys(_APPRAISED)
    return figures | {"extra_capex": appraisal.extra_capex}


def _row(name: str, run: KeyFigures, ranking: list[str]) -> Json:
    row = {"rank": ranking.index(name) + 1 if name in ranking else None}
    if run.cash_flow is None:
        return row | run.indicators
    return row | {
        **{path: run.indicators[path] for path in ("operating_cost", "co2_kg")},
        "self_consumption": run.self_consumption,
        "self_sufficiency": run.self_sufficiency,
        **{path: run.indicators[path] for path in _COLUMNS},
        "unserved_kwh": run.worst_unserved_kwh,
        "starts": run.starts,
        "cycles": run.cycles,
    }
