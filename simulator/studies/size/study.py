"""The sizes within `size` that give the least net present cost and meet `require`."""

from collections.abc import Mapping, Sequence
from functools import partial

import pandas as pd

from ...case.load import load_case
from ...case.schema import Case
from ...evaluate.run import evaluate
from ...evaluate.summary import Json, plain
from ..execution.jobs import Done
from ..execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from ..figures import label, study_header
from ..study import Study
from .near_best import extra_share, flatness, runners_up
from .pattern_search import Design, Search
from .ranges import read_sizes
from .requirements import foresight_hint, misses, none_meets, requirements
from .resilience_cost import resilience_cost
from .watch import Watch


def size(case: Case, execution: ExecutionOptions = ExecutionOptions(), time_limit_s: float | None = None) -> Study:  # noqa: B008 (it is frozen)
    """Raises an `InputError` that names the requirement if no design meets it."""
    watch = Watch(execution, time_limit_s)
    if case.household is not None:
        from .household import size_household

        return size_household(case, execution, watch)
    # Each kind of search has libraries of its own, which take a moment to import.
    from .design_search import DesignSearch

    warnings: list[str] = []
    sizes = read_sizes(case, warnings)
    with Runner(watch.execution, estimates=False) as runner:
        sizing = DesignSearch(case, sizes, runner, watch)
        sizing.find()
    search, runs = sizing.search, sizing.runs
    raise_if_all_failed(list(runs.values()))
    best = sizing.settings(search.best)
    missed, npc = search.scores[search.best]
    record = runs[search.best].value
    assert record is not None
    if missed:
        relaxation = sizing.relaxation
        hint = foresight_hint(case, record.figures) if relaxation.finds_a_design and not execution.controller else ""
        if watch.stopped and not (sizing.lp_solved and relaxation.finds_no_design):
            raise watch.before_any_met(misses(case, record.figures), label(best), hint)
        raise none_meets(case, sizes, best, record.figures, relaxation.binding(), hint)
    evaluation = evaluate(load_case(case, best), execution.controller, execution.progress)
    if not sizing.converged:
        warnings.append(watch.warning())

    def entry(values: Sequence[float] | None) -> Json | None:
        if values is None or (design := search.snapped(values)) not in search.scores:
            return None
        missed, npc = search.scores[design]
        return {"set": sizing.settings(design), "npc": npc, "feasible": not missed}

    bound, reason = sizing.lower_bound()
    body: Json = {
        "best": best,
        "summary": evaluation.summary(),
        "lower_bound": bound,
        "gap": None if bound is None else (npc - bound) / max(abs(npc), abs(bound), 1e-9),
        "lower_bound_reason": reason,
        "first_design": entry(sizing.first_design),
        "as_given": entry(sizing.as_given),
        "runners_up": [(entry(one) or {}) | {"extra_share": extra_share(search, one)} for one in runners_up(search)],
        "sizes": {one.path: flatness(search, axis, warnings) for axis, one in enumerate(sizes)},
        "requirements": requirements(case, record.figures),
        "converged": sizing.converged,
        "stopped": watch.stopped,
    }
    if case.require.min_survival_share is not None and not watch.stopped:
        again = partial(size, execution=execution, time_limit_s=watch.seconds_left)
        body["resilience_cost"] = resilience_cost(case, body["summary"], again, warnings)
    named = [(label(sizing.settings(design)), done) for design, done in runs.items()]
    summary = plain(study_header("size", case, [*warnings, *record.figures.warnings], runner.work, named) | body)
    details = {"profiles": {one.path: _profile(search, axis) for axis, one in enumerate(sizes)}}
    return Study("size", case, summary, _table(case, search, runs), plain(details), evaluation)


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
                "extra_share": extra_share(search, design),
                "feasible": not search.scores[design][0],
                "misses": ", ".join(misses(case, run)),
                "capex": run.indicators["investment.capex"],
                **{key: run.indicators[key] for key in ("operating_cost", "co2_kg")},
                "self_sufficiency": run.self_sufficiency,
                "unserved_kwh": run.worst_unserved_kwh,
            }
        rows.append(row if record else row | {"feasible": False, "error": runs[design].error})
    return pd.DataFrame(rows)
