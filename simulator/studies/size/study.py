"""The sizes within `size` that give the least net present cost and meet `require`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from ....errors import Fault, Faults, InputError, refuse
from ...case.load import load_case
from ...case.paths import value_at
from ...case.resolve import resolve_system
from ...case.schema import Case
from ...evaluate.evaluation import KeyFigures
from ...evaluate.run import check_inputs, evaluate
from ...evaluate.summary import Json, plain
from ..execution.jobs import Done, Job, Task, figures_only, rough_seconds
from ..execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from ..figures import label, study_header
from ..inputs import Input, lump_costs, number_at, sized_device, under
from ..study import Study
from .first_design import first_design, fixed_costs
from .household import size_household
from .pattern_search import FIRST_STEP, WIDE_STEP, Design, Score, Search

MAX_SIZES = 12
RUNNERS_UP = 5
_TOLERANCE = 1e-7


def size(case: Case, execution: ExecutionOptions = ExecutionOptions()) -> Study:  # noqa: B008 (it is frozen)
    """Raises an `InputError` that names the requirement if no design meets it."""
    if case.household is not None:
        return size_household(case, execution)
    warnings: list[str] = []
    sizes = _sizes(case, warnings)
    paths, runs = [one.path for one in sizes], dict[Design, Done]()
    given = [value_at(case, path) for path in paths]
    inside = [isinstance(v, int | float) and one.low <= v <= one.high for one, v in zip(sizes, given, strict=True)]
    middle = [v if fits else (one.low + one.high) / 2 for one, v, fits in zip(sizes, given, inside, strict=True)]

    def settings(design: Design) -> dict[str, float]:
        return dict(zip(paths, design, strict=True))

    with Runner(execution) as runner:

        def run(designs: list[Design]) -> list[Score]:
            jobs = [Job(case, Task(settings(design), figures_only)) for design in designs]
            results = runner.map(jobs, f"Trying designs {len(runs) + 1} to {len(runs) + len(jobs)}")
            runs.update(zip(designs, results, strict=True))
            return [_score(case, done) for done in results]

        cheap = rough_seconds(case) < 0.5
        search = Search(sizes, run, (100 if cheap else 15) * (len(sizes) + 1), 1e-6 if cheap else 2e-4)
        execution.progress("Finding a first design", 0)
        proposed = first_design(case, sizes, middle)
        search.tried([proposed, middle] if proposed and all(inside) else [proposed or middle])
        if search.scores[search.best][0]:
            search.tried([[one.high for one in sizes], [one.low for one in sizes]])
        raise_if_all_failed(list(runs.values()))
        converged = search.settle(FIRST_STEP if proposed else 0.25)

    best = search.best
    record = runs[best].value
    assert record is not None
    if search.scores[best][0]:
        raise _none_meets(case, settings(best), record.figures)
    evaluation = evaluate(load_case(case, settings(best)), execution.controller, execution.progress)
    if not converged:
        warnings.append(
            f"The search stopped after {len(runs)} runs, so a cheaper design may be near. Narrow the ranges."
        )

    def entry(values: Sequence[float]) -> Json:
        missed, npc = search.scores[design := search.snapped(values)]
        return {"set": settings(design), "npc": npc, "feasible": not missed}

    body = {
        "best": settings(best),
        "summary": evaluation.summary(),
        "first_design": proposed and entry(proposed),
        "as_given": entry(middle) if all(inside) else None,
        "runners_up": [entry(design) | {"extra_share": _extra(search, design)} for design in _runners_up(search)],
        "sizes": {one.path: _flatness(search, axis, warnings) for axis, one in enumerate(sizes)},
        "requirements": _requirements(case, record.figures),
        "converged": converged,
    }
    named = [(label(settings(design)), done) for design, done in runs.items()]
    summary = plain(study_header("size", case, [*warnings, *record.figures.warnings], runner.work, named) | body)
    details = {"profiles": {path: _profile(search, axis) for axis, path in enumerate(paths)}}
    return Study("size", case, summary, _table(case, search, runs), plain(details), evaluation)


def _sizes(case: Case, warnings: list[str]) -> list[Input]:
    faults, sizes = Faults(), []
    if not case.size:
        faults.add("size", "is missing. Give the range of a size, such as devices.pv.kw: [0, 100].")
    elif len(case.size) > MAX_SIZES:
        faults.add("size", f"has {len(case.size)} entries; the limit is {MAX_SIZES}. Fix some of them.")
    for path, (low, high) in () if faults else case.size.items():
        try:
            sizes.append(_size(case, path, low, high, warnings))
        except InputError as error:
            faults += under("size", path, error)
    if faults:
        raise case.source.error(*faults)
    largest = load_case(case, {one.path: one.typed(one.high) for one in sizes})
    check_inputs(largest)
    if case.require.max_co2_kg is not None:
        system = resolve_system(largest)
        lacking = [p.owner("grid") for p in system.sites if p.tariff and p.tariff.co2 is None]
        lacking += [d.path for d in system.devices() if any(c.co2_kg is None for c in d.device.charges(d.series))]
        if lacking:
            message = f"needs the emissions of {', '.join(lacking)}. Give co2_kg_per_kwh for the grid and each fuel."
            raise case.source.error(Fault("require.max_co2_kg", message))
    return sizes


def _size(case: Case, path: str, low: float, high: float, warnings: list[str]) -> Input:
    if low > high:
        raise refuse(path, f"is [{low:g}, {high:g}], which does not rise. Write it as [low, high].")
    one = number_at(case, path, high)
    one = replace(one, low=math.ceil(low) if one.whole else low, high=math.floor(high) if one.whole else high)
    if one.low > one.high:
        raise refuse(path, f"is [{low:g}, {high:g}], which holds no whole number. Widen it.")
    smallest, largest = (load_case(case, {path: one.typed(end)}) for end in (one.low, one.high))
    if (device := sized_device(largest, path)) is not None:
        section, lumps = path.rpartition(".")[0], lump_costs(device)
        if device.existing:
            raise refuse(
                path, "cannot be sized, as it exists and more of it would be free. Add a new device beside it."
            )
        if "capex" in lumps:
            raise refuse(
                path, f"cannot be sized, as {section}.capex is a lump sum that would not follow: {lumps['capex']}."
            )
        if device.stated and device.stated.equivalent_hours is None:
            raise refuse(path, "cannot be sized, as its stated kWh would not follow. State equivalent_hours.")
        warnings += [f"{section}.{key} is a lump sum that does not follow {path}: {fix}." for key, fix in lumps.items()]
        near = load_case(case, {path: one.typed(max(one.low, 1 if one.whole else one.high / 2))})
        if one.low < one.high > 1 and not device.left_out and fixed_costs(near) == fixed_costs(largest):
            warnings.append(f"No cost follows {path}, so more of it is free. Give it a cost by size.")
    check_inputs(smallest)
    return one


def _requirements(case: Case, run: KeyFigures) -> dict[str, dict[str, float]]:
    values = {
        "max_unserved_share": run.unserved_share,
        "max_co2_kg": run.yearly_co2_kg or 0,
        "max_capex": run.indicators["investment.capex"] or 0,
        "min_self_sufficiency": 1.0 if run.self_sufficiency is None else run.self_sufficiency,
    }
    return {name: {"limit": limit, "value": values[name]} for name, limit in case.require if limit is not None}


def _misses(case: Case, run: KeyFigures) -> dict[str, float]:
    """Each as a share: of its limit, unless it is one already."""
    misses = {
        name: (one["value"] - one["limit"]) * (1 if name.startswith("max") else -1) / max(one["limit"], 1)
        for name, one in _requirements(case, run).items()
    }
    return {name: share for name, share in misses.items() if share > _TOLERANCE}


def _score(case: Case, done: Done) -> Score:
    if done.value is None:
        return math.inf, math.inf
    return round(sum(_misses(case, done.value.figures).values()), 9), done.value.figures.indicators["system.npc"] or 0


def _none_meets(case: Case, nearest: Mapping[str, float], run: KeyFigures) -> InputError:
    faults, found = Faults(), _requirements(case, run)
    for name in _misses(case, run):
        limit, value = found[name]["limit"], found[name]["value"]
        faults.add(
            f"require.{name}",
            f"is {limit:,.8g}, and no design was found that meets all requirements. The nearest, {label(nearest)}, "
            f"gives {value:,.6g}, which misses it by {abs(value - limit):,.6g}. Widen size, or relax it.",
        )
    return case.source.error(*faults)


def _extra(search: Search, design: Design) -> float:
    least = search.scores[search.best][1]
    return (search.scores[design][1] - least) / max(abs(least), 1e-9)


def _runners_up(search: Search) -> list[Design]:
    chosen, apart = [search.best], 0.99 * search.steps(FIRST_STEP)
    for design in sorted(search.scores, key=search.scores.__getitem__):
        differs = all(any(abs(a - b) > gap for a, b, gap in zip(design, other, apart, strict=True)) for other in chosen)
        if differs and not search.scores[design][0]:
            chosen.append(design)
    return chosen[1 : 1 + RUNNERS_UP]


def _flatness(search: Search, axis: int, warnings: list[str]) -> Json:
    one, best = search.sizes[axis], search.best
    near = [d[axis] for d, (missed, _) in search.scores.items() if not missed and _extra(search, d) <= 0.01]
    bound = "low" if best[axis] == one.low else "high" if best[axis] == one.high else None
    if bound and one.low < one.high and best[axis]:
        warnings.append(
            f"{one.path} sits on its {bound} bound, {best[axis]:g}. A wider range may hold a cheaper design."
        )
    sides = [
        {"value": side[axis], "extra_share": _extra(search, side), "feasible": not search.scores[side][0]}
        if side != best and side in search.scores
        else None
        for side in search.sides(best, axis, search.steps(WIDE_STEP)[axis])
    ]
    figures = {"low": one.low, "high": one.high, "on_bound": bound, "within_1_percent": [min(near), max(near)]}
    return figures | {"below": sides[0], "above": sides[1]}


def _profile(search: Search, axis: int) -> Json:
    best = search.best
    line = sorted(d for d in search.scores if d[:axis] + d[axis + 1 :] == best[:axis] + best[axis + 1 :])
    return {
        "values": [design[axis] for design in line],
        "npc": [search.scores[design][1] for design in line],
        "feasible": [not search.scores[design][0] for design in line],
    }


def _table(case: Case, search: Search, runs: Mapping[Design, Done]) -> pd.DataFrame:
    rows = []
    for design in sorted(search.scores, key=search.scores.__getitem__):
        row: Json = {one.path: value for one, value in zip(search.sizes, design, strict=True)}
        if record := runs[design].value:
            run = record.figures
            row |= {
                "npc": run.indicators["system.npc"],
                "extra_share": _extra(search, design),
                "feasible": not search.scores[design][0],
                "misses": ", ".join(_misses(case, run)),
                "capex": run.indicators["investment.capex"],
                **{key: run.indicators[key] for key in ("operating_cost", "co2_kg")},
                "self_sufficiency": run.self_sufficiency,
                "unserved_kwh": run.worst_unserved_kwh,
            }
        rows.append(row if record else row | {"feasible": False, "error": runs[design].error})
    return pd.DataFrame(rows)
