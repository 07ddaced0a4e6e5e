"""The PV and battery that give a household the most welfare, less their cost.

The search minimises a net present cost: equipment and bills, less the utility of consuming more than was observed.
"""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from ....errors import Fault, Faults, InputError, refuse
from ....models.household.scenarios import SCENARIOS, solve
from ....series.context import Warnings
from ...case.load import load_case
from ...case.paths import value_at
from ...case.schema import Case
from ...evaluate.evaluation import KeyFigures
from ...evaluate.run import evaluate
from ...evaluate.summary import Json, plain
from ...household.costs import HouseholdCosts
from ...household.inputs import read_inputs
from ...household.sizes import piece_sized
from ...progress import Progress
from ..execution.jobs import Done, Job, RunRecord, Task
from ..execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from ..figures import label, study_header
from ..inputs import Input, lump_costs, number_at, sized_device, under
from ..study import Study
from .near_best import extra_share, flatness, runners_up
from .pattern_search import FIRST_STEP, Design, Score, Search
from .watch import Watch

SCENARIO = 1
"""The home with all the equipment. A size of 0 leaves that piece out."""
PROFILE_POINTS = 9
_HIGH_SHARE = {"low": 0.0, "middle": 0.5, "high": 1.0}
_LIMITS = {"max_capex": ("capex", 1), "min_self_sufficiency": ("self_sufficiency", -1)}
"""By requirement: its figure, and the sign of a step towards missing it."""


def size_household(case: Case, execution: ExecutionOptions, watch: Watch) -> Study:
    assert case.household is not None
    warnings: list[str] = []
    sizes, runs = _sizes(case, warnings), watch.runs
    paths = [one.path for one in sizes]
    given = [value_at(case, path) for path in paths]
    inside = all(v is not None and one.low <= v <= one.high for one, v in zip(sizes, given, strict=True))

    def settings(design: Design) -> dict[str, float]:
        return dict(zip(paths, design, strict=True))

    converged = False
    with Runner(watch.execution, estimates=False) as runner, watch.stoppable():

        def run(designs: list[Design]) -> list[Score]:
            jobs = {design: Job(case, Task(settings(design), appraise_design)) for design in designs}
            return watch.run(runner, jobs, lambda done: _score(case, done), search)

        search: Search = Search(sizes, run, 100 * (len(sizes) + 1), 1e-6)
        watch.most_runs = search.most_runs
        # Upkeep is not paid at size 0, so the best design may lie apart from the rest, on an edge.
        coarse = [np.linspace(one.low, one.high, 3) for one in sizes]
        search.tried(
            [*([given] if inside else []), *(product(*coarse) if len(sizes) < 4 else zip(*coarse, strict=True))]
        )
        raise_if_all_failed(list(runs.values()))
        converged, best = True, None
        while converged and best != search.best:
            converged = search.settle(0.25 if best is None else FIRST_STEP)
            best = search.best
            search.tried(_line(best, axis, one) for axis, size in enumerate(sizes) for one in _points(size))

    if not runs:
        raise KeyboardInterrupt
    raise_if_all_failed(list(runs.values()))
    best, converged = search.best, converged and not watch.stopped
    figures = _figures(runs[best])
    if misses := _misses(case, figures):
        if watch.stopped:
            raise watch.before_any_met(misses, label(settings(best)))
        raise case.source.error(*(_unmet(case, name, settings(best), figures) for name in misses))
    if not converged:
        warnings.append(watch.warning())
    evaluation = evaluate(load_case(case, settings(best)), progress=execution.progress)

    def entry(design: Design) -> Json:
        missed, npc = search.scores[design]
        return {"set": settings(design), "npc": npc, "net_gain": _figures(runs[design]).get("net_gain")} | {
            "feasible": not missed
        }

    body = {
        "best": settings(best),
        "summary": evaluation.summary(),
        "scenario": SCENARIO,
        **case.household.sizing.model_dump(),
        **{key: figures[key] for key in ("npc", "net_gain", "gain_present_value", "cost")},
        "lower_bound": None,
        "gap": None,
        "lower_bound_reason": "A household has no LP.",
        "first_design": None,
        "as_given": entry(search.snapped(given)) if inside and search.snapped(given) in runs else None,
        "runners_up": [entry(design) | {"extra_share": extra_share(search, design)} for design in runners_up(search)],
        "sizes": {one.path: flatness(search, axis, warnings, "better") for axis, one in enumerate(sizes)},
        "requirements": {
            name: {"limit": limit, "value": figures[_LIMITS[name][0]] if name in _LIMITS else 0.0}
            for name, limit in case.require
            if limit is not None
        },
        "converged": converged,
        "stopped": watch.stopped,
    }
    named = [(label(settings(design)), done) for design, done in runs.items()]
    warnings += evaluation.key_figures().warnings
    summary = plain(study_header("size", case, warnings, runner.work, named) | body)
    table = pd.DataFrame(
        settings(design)
        | _figures(runs[design])
        | {"extra_share": extra_share(search, design), "feasible": not search.scores[design][0]}
        | ({"error": runs[design].error} if runs[design].error else {})
        for design in sorted(search.scores, key=search.scores.__getitem__)
    )
    profiles = {}
    for axis, path in enumerate(paths):
        line = sorted(design for design in runs if _line(design, axis, best[axis]) == best)
        entries = [entry(design) for design in line]
        profiles[path] = {"values": [design[axis] for design in line]}
        profiles[path] |= {key: [one[key] for one in entries] for key in ("npc", "net_gain", "feasible")}
    return Study("size", case, summary, table, plain({"profiles": profiles}), evaluation)


def appraise_design(case: Case, progress: Progress) -> RunRecord:
    """Solves only the one scenario and regime that are sized."""
    assert case.household is not None
    sizing, inputs = case.household.sizing, read_inputs(case, case.household, Warnings())
    costs, shares = HouseholdCosts(case.finance, inputs.equipment), _HIGH_SHARE[sizing.equipment_price]
    year, bare = (solve(inputs.home, number, sizing.regime).year for number in (SCENARIO, 8))
    cost, capex = (
        float(np.interp(shares, (0, 1), ends))
        for ends in (
            costs.of_equipment(SCENARIOS[SCENARIO].equipment),
            np.sum([piece.capex_range for piece in inputs.equipment.values()], axis=0),
        )
    )
    gain = costs.present(year.welfare - bare.welfare)
    figures: dict[str, float | None] = {
        "npc": cost - costs.present(year.welfare),
        "net_gain": gain - cost,
        "gain_present_value": gain,
        "cost": cost,
        "capex": capex,
        "self_sufficiency": max(1 - float(year.purchases_kwh.sum() / year.consumption_kwh.sum()), 0.0),
    }
    return RunRecord(KeyFigures(figures, []))


def _sizes(case: Case, warnings: list[str]) -> list[Input]:
    faults, sizes = Faults(), []
    if not case.size:
        faults.add("size", "is missing. Give the range of a size, such as household.battery.kwh: [0, 15].")
    for name, limit in case.require:
        if limit is not None and name not in (*_LIMITS, "max_unserved_share"):
            faults.add(f"require.{name}", f"is no figure of a household. Remove it; {' and '.join(_LIMITS)} apply.")
    for path, (low, high) in case.size.items():
        try:
            sizes.append(_size(case, path, low, high, warnings))
        except InputError as error:
            faults += under("size", path, error)
    if faults:
        raise case.source.error(*faults)
    return sizes


def _size(case: Case, path: str, low: float, high: float, warnings: list[str]) -> Input:
    assert case.household is not None
    if (name := piece_sized(case, path)) is None:
        pv = "household.pv.kw" if case.household.seasons else "the kw of a pv device"
        raise refuse(path, f"is not a size of this household. Choose household.battery.kwh or {pv}.")
    if low > high:
        raise refuse(path, f"is [{low:g}, {high:g}], which does not rise. Write it as [low, high].")
    one = replace(number_at(case, path, high), low=low, high=high)
    load_case(case, {path: float(low)})
    piece, device = getattr(case.household, name), sized_device(load_case(case, {path: float(high)}), path)
    by_device = device is not None and not piece.is_priced
    if piece.capex or (device is not None and by_device and "capex" in lump_costs(device)):
        section = path.rpartition(".")[0] if by_device else f"household.{name}"
        remedy = f"give capex_per_{piece.size_key}"
        raise refuse(path, f"cannot be sized, as {section}.capex is a lump sum that would not follow: {remedy}.")
    if not piece.unit_capex and not (device is not None and by_device and device.capital):
        warnings.append(f"No cost follows {path}, so more of it is free. Give it a cost by size.")
    return one


def _figures(done: Done) -> dict[str, float]:
    return {key: value or 0.0 for key, value in done.value.figures.indicators.items()} if done.value else {}


def _misses(case: Case, figures: dict[str, float]) -> dict[str, float]:
    """Each as a share: of its limit, unless it is one already."""
    limits = {name: limit for name in _LIMITS if (limit := getattr(case.require, name)) is not None}
    shares = {
        name: _LIMITS[name][1] * (figures[_LIMITS[name][0]] - limit) / max(limit, 1) for name, limit in limits.items()
    }
    return {name: share for name, share in shares.items() if share > 1e-7}


def _score(case: Case, done: Done) -> Score:
    figures = _figures(done)
    return (round(sum(_misses(case, figures).values()), 9), figures["npc"]) if figures else (math.inf, math.inf)


def _unmet(case: Case, name: str, nearest: dict[str, float], figures: dict[str, float]) -> Fault:
    return Fault(
        f"require.{name}",
        f"is {getattr(case.require, name):,.8g}, and no design was found that meets all requirements. The nearest, "
        f"{label(nearest)}, gives {figures[_LIMITS[name][0]]:,.6g}. Widen size, or relax it.",
    )


def _points(size: Input) -> list[float]:
    return np.linspace(size.low, size.high, PROFILE_POINTS).tolist()


def _line(design: Design, axis: int, value: float) -> Design:
    """The design with one size changed."""
    return (*design[:axis], value, *design[axis + 1 :])
