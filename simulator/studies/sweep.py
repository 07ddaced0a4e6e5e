"""Every combination of some inputs' values, with the effects, the break-even map and the point of parity."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from ...errors import nearest, refuse_argument
from ..case.load import load_case
from ..case.paths import value_at
from ..case.schema import Case
from ..evaluate.summary import Json, leaves, plain
from ..household.sizes import piece_sized
from .execution.jobs import Done, Job, RunRecord, Task, rough_seconds
from .execution.runner import ExecutionOptions, Runner, raise_if_all_failed
from .figures import check_metric, label, merged_warnings, study_header
from .inputs import lump_costs, sized_device
from .parity import Parity, brackets, interpolated, parity_of, root
from .replicates import is_seed, over_seeds
from .study import Study
from .vary import is_number, levels_of

HIGHEST_INTERACTION = 3
CHEAP_SECONDS = 1.5
"""Parity is solved for if one run at each of its points takes no longer than this, or if there is one input."""

Levels = Mapping[str, list[Any]]


def sweep(
    case: Case,
    vary: Mapping[str, Sequence[Any]],
    metric: str | None = None,
    execution: ExecutionOptions = ExecutionOptions(),  # noqa: B008 (it is frozen)
) -> Study:
    """A value such as `"-5%"` is taken from the case's own. `metric` is a dotted path into a run's summary."""
    levels = levels_of(case, vary)
    _check_owner(case, metric, levels)
    warnings = _lump_warnings(case, levels)
    settings = [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]
    body, details = Json(), Json()
    with Runner(execution) as runner:
        # Only numbers are sure to leave every run with the same figures.
        alike = all(is_number(value) and value for values in levels.values() for value in values)
        inspect = partial(check_metric, metric) if metric and alike else None
        results = runner.map([Job(case, Task(one)) for one in settings], "Sweeping", inspect)
        raise_if_all_failed(results)
        records = [done.value for done in results if done.value]
        replicated = any(is_seed(path) and len(each) > 1 for path, each in levels.items())
        if metric is None and replicated and case.is_dispatched and all(path.startswith("ems.") for path in levels):
            metric = "operating_cost"
        metric = metric or _default_metric(case, records)
        check_metric(metric, *records)
        values = np.array([done.value and dict(leaves(done.value.summary)).get(metric) for done in results], float)
        if all(len(each) == 2 for each in levels.values()):
            if np.isnan(values).any():
                warnings.append(f"There are no factorial effects, as some runs give no {metric}.")
            else:
                body["factorial"] = _factorial(levels, values)
        if replicated:
            body["replicates"] = over_seeds(settings, values.tolist())
        elif len(levels) <= 2 and all(len(each) > 1 and all(map(is_number, each)) for each in levels.values()):
            parity = parity_of(metric)
            gaps = np.array([parity and parity.gap(done) for done in results], float)
            details = _chart(levels, values, gaps)
            if parity and not np.isnan(gaps).all():
                body["parity"] = _break_even(case, levels, gaps, parity, runner, warnings)

    named = [(label(one), done) for one, done in zip(settings, results, strict=True)]
    if short := sum(record.figures.worst_unserved_kwh > 1e-6 for record in records):
        warnings.append(f"{short:,} of the runs leave demand unserved, which makes them look cheaper than they are.")
    warnings += merged_warnings(named)
    runs = [
        {"set": one, "summary": done.value and done.value.summary} | ({"error": done.error} if done.error else {})
        for one, done in zip(settings, results, strict=True)
    ]
    summary = study_header("sweep", case, warnings, runner.work, named) | {
        "vary": levels,
        "metric": metric,
        "runs": runs,
    }
    return Study("sweep", case, summary | plain(body), _table(settings, results, metric, values), details)


def _check_owner(case: Case, metric: str | None, levels: Levels) -> None:
    section, name, *rest = [*(metric or "").split("."), ""]
    if section in ("devices", "groups", "members") and not any(path.count(".") < 2 for path in levels):
        known = getattr(case, section)
        if name not in known or not rest:
            message = f"{metric} is not a figure of this case. {nearest(name, known)}"
            raise refuse_argument("metric", message)


def _default_metric(case: Case, records: Sequence[RunRecord]) -> str:
    if case.household is not None:
        return "household.feed_in.1.lcoce_low"
    generates = not case.is_dispatched and any(one.figures.indicators["system.lcoe"] is not None for one in records)
    return "system.lcoe" if generates else "system.npc"


def _lump_warnings(case: Case, levels: Levels) -> list[str]:
    warnings = []
    for path in levels:
        section = path.rpartition(".")[0]
        if (device := sized_device(case, path)) is not None:
            warnings += [
                f"{path} is varied, but {section}.{key} is a lump sum that does not follow it: {remedy}."
                for key, remedy in lump_costs(device).items()
            ]
            if device.stated and device.stated.equivalent_hours is None:
                warnings.append(f"{path} is varied, but its stated output is in kWh and does not follow it.")
        if (piece := piece_sized(case, path)) and value_at(case, f"household.{piece}.capex"):
            warnings.append(
                f"{path} is varied, but household.{piece}.capex is a lump sum that does not follow it: "
                f"give capex_per_{path.rpartition('.')[2]}."
            )
    return warnings


def _factorial(levels: Levels, values: np.ndarray) -> Json:
    paths = list(levels)
    signs = np.array(list(product((-1.0, 1.0), repeat=len(paths))))
    signs *= [-1 if is_number(a) and is_number(b) and a > b else 1 for a, b in levels.values()]
    effects = []
    for order in range(1, HIGHEST_INTERACTION + 1):
        for chosen in combinations(range(len(paths)), order):
            effect = 2 * np.mean(signs[:, chosen].prod(axis=1) * (values - values[0]))
            share = effect**2 / 4 / values.var() if np.ptp(values) else None
            effects.append({"inputs": [paths[n] for n in chosen], "effect": effect, "share": share})
    return {"mean": values.mean(), "effects": sorted(effects, key=lambda one: -abs(one["effect"]))}


def _chart(levels: Levels, values: np.ndarray, gaps: np.ndarray) -> Json:
    order, shape = np.ix_(*map(np.argsort, levels.values())), [len(each) for each in levels.values()]
    axes = {axis: {"path": path, "values": sorted(levels[path])} for axis, path in zip("xy", levels, strict=False)}
    grids = {name: plain(flat.reshape(shape)[order].T) for name, flat in (("metric", values), ("gap", gaps))}
    return {"curve" if len(levels) == 1 else "map": axes | grids}


def _break_even(
    case: Case, levels: Levels, gaps: np.ndarray, parity: Parity, runner: Runner, warnings: list[str]
) -> Json:
    paths, grid = list(levels), gaps.reshape([len(each) for each in levels.values()])
    crossings = []
    for axis, path in enumerate(paths):
        lines = np.moveaxis(grid, axis, -1).reshape(-1, len(levels[path]))
        held = [{other: value} for other in paths if other != path for value in levels[other]] or [{}]
        for fixed, line in zip(held, lines, strict=True):
            crossings += [(path, fixed, bracket) for bracket in brackets(levels[path], plain(line))]

    def gap_at(path: str, fixed: dict[str, Any], value: float) -> float | None:
        return parity.gap(runner.map([Job(case, Task(fixed | {path: value}))], "Finding parity")[0])

    seconds, points, solved = rough_seconds(case), dict[tuple[float, ...], None](), True
    for path, fixed, bracket in crossings:
        whole = isinstance(value_at(load_case(case, fixed | {path: bracket[0][0]}), path), int)
        value = None
        if not whole and (len(paths) == 1 or seconds * len(crossings) <= CHEAP_SECONDS):
            value = root(bracket, partial(gap_at, path, fixed), 1e-9 if seconds < 0.1 else 1e-3)
        solved &= value is not None
        point = fixed | {path: interpolated(bracket) if value is None else value}
        points[tuple(point[path] for path in paths)] = None
    if not points:
        side = "above" if np.nanmean(gaps) > 0 else "below"
        warnings.append(f"Parity is not reached within these values: {parity.figure} stays {side} {parity.level}.")
    found = {
        "figure": parity.figure,
        "level": parity.level,
        "meaning": parity.meaning,
        "method": "solved" if solved else "interpolated",
        "points": [dict(zip(paths, point, strict=True)) for point in sorted(points)],
    }
    return found | ({"value": min(points)[0] if points else None} if len(paths) == 1 else {})


def _table(
    settings: Sequence[dict[str, Any]], results: Sequence[Done], metric: str, values: np.ndarray
) -> pd.DataFrame:
    rows = []
    for one, done, value in zip(settings, results, values, strict=True):
        row = {path: given if np.isscalar(given) else str(given) for path, given in one.items()}
        figures = {metric: value} | (done.value.figures.indicators if done.value else {})
        figures |= done.value.figures.willingness_to_pay if done.value else {}
        if done.value and done.value.figures.unserved_kwh:
            figures["unserved_kwh"] = done.value.figures.worst_unserved_kwh
        rows.append(row | {k: v for k, v in figures.items() if v is not None and k not in row})
    table = pd.DataFrame(rows)
    return table.assign(error=[done.error for done in results]) if any(done.error for done in results) else table
