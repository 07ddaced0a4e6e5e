"""One site under several strategies, or several designs side by side.

The summary opens as `figures` describes. Then:

- `strategies` (one case) or `cases` (several): by name, the summary of each run that finished.
- `ranked_by`: the figure that orders them, and `ranking`: their names, best first. A run that leaves more demand
  unserved than another comes after it.
- `possible_saving`, with `perfect` among the strategies: `{reference, figure, amount, shares: {NAME: share}}`. The
  reference is the worst strategy that serves the demand: its share is 0, and that of `perfect` is 1.
- `against_first`, for several cases: `{reference, designs: {NAME: {npv, extra_capex, irr, payback_years,
  discounted_payback_years}}}`. A design whose finance differs from the first's has nulls.
- `front`, with `co2_prices`: see `front`.

The table has one row for each run, in the order given. `details` has:

- `week`: `{time: [ISO 8601], flows: {NAME: {COLUMN: [value]}}}`, the first case's week of highest demand, with the
  columns of `hourly.csv` but for the members'. It is absent if nothing is dispatched.
- `savings_by_year`, for several cases: by name, what it pays less than the first in each year from 0.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...errors import Fault, Faults, InputError, nearest, refuse
from ..case.ems import STRATEGIES
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..evaluate.outcome import plain
from ..evaluate.run import evaluate
from ..levelise.appraisal import irr, payback
from ..operate.project import strategy_name
from .execution.jobs import Job, Task, read_files
from .execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from .figures import demand_kwh, gathered, indicators, leaves, opening, unserved_kwh
from .front import front_jobs, front_of
from .study import Study

DEFAULT_STRATEGIES = ("thermal_priority", "electric_priority", "real_time", "day_ahead")
WEEK_HOURS = 168
_COLUMNS = (
    *("operating_cost", "co2_kg", "self_consumption", "self_sufficiency", "system.npc", "system.annualised_cost"),
    *("system.lcoe", "system.lcoce", "system.lcoex", "investment.capex"),
)

Summaries = Mapping[str, dict[str, Any]]


def compare(
    cases: Sequence[Case],
    strategies: Sequence[str | Controller] | None = None,
    co2_prices: Sequence[float] | None = None,
    execution: ExecutionOptions = ExecutionOptions(),  # noqa: B008 (it is frozen)
) -> Study:
    """`co2_prices`, per kg, asks for the front of cost against CO₂; an empty sequence leaves them to be chosen."""
    _check(cases, strategies, co2_prices)
    first, several = cases[0], len(cases) > 1
    chosen = list(strategies or (() if several else DEFAULT_STRATEGIES if co2_prices is None else [first.ems.strategy]))
    week = _busiest_week(first)
    jobs = dict(_jobs(cases, chosen, week))
    on_front = {} if co2_prices is None else front_jobs(first, chosen, co2_prices)
    with Runner(execution) as runner:
        results = runner.map([*jobs.values(), *on_front.values()], "Comparing")
    raise_if_all_failed(results[: len(jobs)])
    named = dict(zip([*jobs, *on_front], results, strict=True))
    runs = {name: named[name].value for name in jobs if named[name].error is None}
    summaries = {name: run["summary"] for name, run in runs.items()}

    warnings = gathered((name, summary["warnings"]) for name, summary in summaries.items())
    figure, scores = _scores(first, summaries, several)
    short = _short_of_demand(summaries, warnings)
    ranking = sorted(scores, key=lambda name: (short.get(name, 0), scores[name]))
    body: dict[str, Any] = {"cases" if several else "strategies": summaries, "ranked_by": figure, "ranking": ranking}
    details = _week(runs)
    if not several and "perfect" in scores:
        body["possible_saving"] = _possible_saving(figure, scores, short)
    if several and (reference := next(iter(jobs))) in runs and first.kind != "household":
        body["against_first"], details["savings_by_year"] = _against_first(reference, runs, jobs, warnings)
    if on_front:
        body["front"] = front_of(on_front, named, warnings)
    summary = plain(opening("compare", first, warnings, runner.work, named.items()) | body)
    errors = {name: named[name].error for name in jobs}
    return Study("compare", first, summary, _table(summary, errors), plain(details))


def _check(cases: Sequence[Case], strategies: Sequence[str | Controller] | None, co2_prices: object) -> None:
    if not cases:
        raise refuse("", "There is no case to compare. Give one, or several.")
    faults = Faults()
    for strategy in strategies or ():
        if not callable(strategy) and strategy not in STRATEGIES:
            message = f"{strategy} is not a strategy. {nearest(str(strategy), STRATEGIES)}"
            faults.append(Fault("", message, argument="strategies"))
    if co2_prices is not None and len(cases) > 1:
        faults.add("", "The front of cost against CO₂ is that of one case. Give one case at a time.")
    for case in cases:
        with faults.gathering():
            if case.kind in ("stated", "household") and (strategies or len(cases) == 1):
                message = (
                    f"A {case.kind} case is not dispatched, so it has no strategies. Compare it with another case."
                )
                raise case.source.error(Fault("", message))
            if case.currency != cases[0].currency:
                message = f"is {case.currency}, but the first case is in {cases[0].currency}. Put all in one currency."
                raise case.source.error(Fault("currency", message))
            if (case.kind == "household") != (cases[0].kind == "household"):
                raise case.source.error(Fault("", "A household compares only with households. Run the others apart."))
            read_files(case)
    if faults:
        raise InputError(*faults)


def _distinct(names: Sequence[str]) -> list[str]:
    return [f"{name} ({names[: n + 1].count(name)})" if names.count(name) > 1 else name for n, name in enumerate(names)]


def _jobs(cases: Sequence[Case], chosen: Sequence[str | Controller], week: float) -> Iterator[tuple[str, Job]]:
    chosen = [strategy for n, strategy in enumerate(chosen) if strategy not in chosen[:n]]
    titles = _distinct([s if isinstance(s, str) else strategy_name(s) for s in chosen])
    for name, case in zip(_distinct([case.name for case in cases]), cases, strict=True):
        if not chosen:
            yield name, Job(case, Task({}, compared_run, {"week": week}))
        for title, strategy in zip(titles, chosen, strict=True):
            full = title if len(cases) == 1 else name if len(chosen) == 1 else f"{name}, {title}"
            if isinstance(strategy, str):
                yield full, Job(case, Task({"ems.strategy": strategy}, compared_run, {"week": week}))
            else:
                yield full, Job(case, Task({}, compared_run, {"week": week, "controller": strategy}), here=True)


def _busiest_week(case: Case) -> float:
    """The hours from the period's start to that of its week of highest demand."""
    if case.kind in ("stated", "household"):
        return 0.0
    system = resolve_system(case)
    clock = system.clock
    kw = sum((kw for site in system.sites for kw in site.demand.values()), np.zeros(clock.steps))
    steps, local = round(WEEK_HOURS / clock.step_hours), clock.index.tz_convert(clock.timezone)
    mondays = np.flatnonzero((local.day_of_week == 0) & (local.hour == 0) & (local.minute == 0))
    starts = [int(start) for start in mondays if start + steps <= clock.steps] or [0]
    return float(max(starts, key=lambda start: kw[start : start + steps].sum()) * clock.step_hours)


def compared_run(case: Case, week: float, controller: Controller | None = None) -> dict[str, Any]:
    outcome = evaluate(case, controller)
    run: dict[str, Any] = {"summary": outcome.summary}
    if outcome.ledger is not None:
        run["paid_by_year"] = outcome.ledger.by_year(outcome.ledger.lines).tolist()
        run["discount_by_year"] = outcome.details["discount_by_year"]
    if outcome.hourly is not None and case.kind != "household":
        per_hour = 60 / case.period.step_minutes
        hourly = outcome.hourly.isel(time=slice(round(week * per_hour), round((week + WEEK_HOURS) * per_hour)))
        run["time"] = [moment.isoformat() for moment in hourly.indexes["time"]]
        run["flows"] = {
            name: column.values.round(4).tolist()
            for name, column in hourly.items()
            if not str(name).startswith("members.")
        }
    return run


def _week(runs: Mapping[str, dict[str, Any]]) -> dict[str, Any]:
    time = next((run["time"] for run in runs.values() if run.get("time")), None)
    flows = {name: run["flows"] for name, run in runs.items() if time and run.get("time") == time}
    return {"week": {"time": time, "flows": flows}} if time else {}


def _scores(case: Case, summaries: Summaries, several: bool) -> tuple[str, dict[str, float]]:
    """Strategies are judged by what the case asks them to minimise."""
    price = 0.0
    if several:
        figure = "household.feed_in.1.lcoce_low" if case.kind == "household" else "system.annualised_cost"
    elif case.ems.objective == "co2":
        figure = "co2_kg"
    else:
        figure, price = "operating_cost", case.ems.co2_price_per_kg
    scores = {
        name: value + price * (summary.get("co2_kg") or 0)
        for name, summary in summaries.items()
        if (value := indicators(summary).get(figure)) is not None
    }
    return f"{figure} + {price:g} × co2_kg" if price else figure, scores


def _short_of_demand(summaries: Summaries, warnings: list[str]) -> dict[str, float]:
    """The runs that leave a greater share of their demand unserved than the best does, and by how much."""
    shares = {name: unserved_kwh(s) / max(demand_kwh(s), 1e-9) for name, s in summaries.items()}
    for name in (name for name, share in shares.items() if share > 1e-7):
        kwh = unserved_kwh(summaries[name])
        warnings.append(
            f"{name} leaves {kwh:,.6g} kWh unserved and pays nothing for it, so it looks cheaper than it is."
        )
    least = min(shares.values())
    return {name: share - least for name, share in shares.items() if share > 1.001 * least + 1e-7}


def _possible_saving(figure: str, scores: Mapping[str, float], short: Mapping[str, float]) -> dict[str, Any]:
    fair = {name: score for name, score in scores.items() if name not in short} if "perfect" not in short else {}
    reference = max(fair, key=fair.__getitem__, default="perfect")
    amount = scores[reference] - scores["perfect"]
    worth_sharing = amount > 1e-6 * abs(scores[reference]) + 1e-9
    shares = {
        name: (scores[reference] - score) / amount if worth_sharing and name in fair else None
        for name, score in scores.items()
    }
    return {"reference": reference, "figure": figure, "amount": amount, "shares": shares}


def _against_first(
    reference: str, runs: Mapping[str, dict[str, Any]], jobs: Mapping[str, Job], warnings: list[str]
) -> tuple[dict[str, Any], dict[str, Any]]:
    first, finance = runs[reference], jobs[reference].case.finance
    discount, designs, by_year = np.array(first["discount_by_year"]), dict[str, Any](), {}
    terms = ("years", "real_rate", "terms", "flows_at", "tax_rate", *(["inflation"] * (finance.terms == "nominal")))
    for name, run in list(runs.items())[1:]:
        summary, own = run["summary"], jobs[name].case.finance
        extra = summary["investment"]["capex"] - first["summary"]["investment"]["capex"]
        figures: dict[str, Any] = dict.fromkeys(("npv", "irr", "payback_years", "discounted_payback_years"))
        if differing := [key for key in terms if getattr(own, key) != getattr(finance, key)]:
            warnings.append(
                f"{name} differs from {reference} in finance ({', '.join(differing)}), so it has no NPV or payback "
                "against it, and their costs are not on one footing. Give both the same finance."
            )
        else:
            by_year[name] = flows = (1 - own.tax_rate) * np.subtract(first["paid_by_year"], run["paid_by_year"])
            figures = {
                "npv": flows @ discount,
                "irr": irr(flows),
                "payback_years": payback(flows),
                "discounted_payback_years": payback(flows * discount),
            }
        yearly = [np.array(list(s["demand_kwh"].values())) / s["hours"] for s in (summary, first["summary"])]
        if not np.allclose(yearly[0], yearly[1], rtol=0.005):
            warnings.append(f"{name} meets another demand than {reference}, so their costs differ by more than design.")
        designs[name] = figures | {"extra_capex": extra}
    return {"reference": reference, "designs": designs}, by_year


def _table(summary: Mapping[str, Any], errors: Mapping[str, str | None]) -> pd.DataFrame:
    summaries, rows = summary.get("strategies") or summary["cases"], []
    for name, error in errors.items():
        row: dict[str, Any] = {"name": name}
        if run := summaries.get(name):
            flat = dict(leaves(run))
            row["rank"] = summary["ranking"].index(name) + 1 if name in summary["ranking"] else None
            if run["kind"] == "household":
                row |= indicators(run)
            else:
                row |= {path: flat.get(path) for path in _COLUMNS} | {"unserved_kwh": unserved_kwh(run)}
                for total in ("starts", "cycles"):
                    each = (n for path, n in flat.items() if path.endswith(f".{total}") and "devices." in path)
                    row[total] = sum(n or 0 for n in each)
            if "possible_saving" in summary:
                row["saving_share"] = summary["possible_saving"]["shares"].get(name)
            row |= summary.get("against_first", {}).get("designs", {}).get(name, {})
        rows.append(row | ({"error": error} if any(errors.values()) else {}))
    return pd.DataFrame(rows)
