"""The figures of a run by their dotted paths, and what the summaries of all studies share.

Every summary starts as a run's does, with `format`, `version`, `kind` (of case), `name`, `currency`, `warnings` and
`data_files`. Then come `study` (its name), `work` (see `workers`) and `failed`, a list of `{run, error}`.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ..case.schema import Case
from ..evaluate.outcome import header
from .execution.jobs import Done

BY_YEAR = ("investment.irr", "investment.payback_years", "investment.discounted_payback_years")
_INDICATORS = {
    *("lcoe", "lcoh", "lcoc", "lcoex", "lcos", "lcos_with_charging", "lcoce", "lcod", "coe", "grid_parity"),
    *("npc", "annualised_cost", "npv", "capex", "target_price_generated", "target_price_consumed"),
    *("lcoce_low", "lcoce_high", "lcoe_low", "lcoe_high", "gain_per_year"),
}
_OF_THE_PERIOD = ("operating_cost", "co2_kg")
MOST_WARNINGS = 12


def leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every number, array or null of a summary."""
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        elif value is None or (isinstance(value, int | float | np.ndarray | np.number) and not isinstance(value, bool)):
            yield f"{prefix}{key}", value


def indicators(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The figures that a design is judged by."""
    return {
        path: value
        for path, value in leaves(summary)
        if path in (*_OF_THE_PERIOD, *BY_YEAR)
        or (path.rpartition(".")[2] in _INDICATORS and not path.startswith("system.participation."))
    }


def unserved_kwh(summary: Mapping[str, Any]) -> float:
    return float(sum((summary.get("unserved_kwh") or {}).values()))


def demand_kwh(summary: Mapping[str, Any]) -> float:
    return float(sum((summary.get("demand_kwh") or {}).values()))


def label(settings: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{path}={value:.6g}" if isinstance(value, float) else f"{path}={str(value)[:60]}"
        for path, value in settings.items()
    )


def gathered(warnings: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """The warnings of many runs: once if all have it, and otherwise with the first run that does."""
    first, counts, runs = dict[str, str](), Counter[str](), 0
    for name, lines in warnings:
        runs += 1
        for line in dict.fromkeys(lines):
            first.setdefault(line, name)
            counts[line] += 1

    def whose(line: str) -> str:
        return f"{first[line]}{f' and {counts[line] - 1:,} more' if counts[line] > 1 else ''}: {line}"

    some = [whose(line) for line in first if counts[line] < runs]
    if len(some) > MOST_WARNINGS:
        some[MOST_WARNINGS:] = [f"There are {len(some) - MOST_WARNINGS:,} more warnings of single runs."]
    return [line for line in first if counts[line] == runs] + some


def opening(
    study: str, case: Case, warnings: Iterable[str], work: Mapping[str, int], runs: Iterable[tuple[str, Done]]
) -> dict[str, Any]:
    failed = [{"run": name, "error": done.error} for name, done in runs if done.error is not None]
    warnings = list(dict.fromkeys(warnings))
    if failed:
        first = f"{failed[0]['run']}: {failed[0]['error']}"
        warnings.insert(0, f"{len(failed):,} of {work['runs']:,} runs failed and have no figures. The first is {first}")
    return header(case, warnings) | {"study": study, "work": dict(work), "failed": failed}
