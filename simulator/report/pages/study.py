"""What the pages of all studies share."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from ....models.household.section import REGIMES
from ...levelise.indicators import INDICATORS, split_indicator
from ..data import ResultData
from ..page import Page, PageSection, Table, Tile, Weeks
from ..words import amount, counted, general, piece_of, price, rate, sentence, unit_of, with_unit, written
from .inputs import inputs_section, profiles_of

MAX_ROWS = 300


def study_page(
    result: ResultData,
    what: str,
    answer: Sequence[str | None],
    sections: Sequence[PageSection | None],
    tiles: Sequence[Tile] = (),
    weeks: Weeks | None = None,
    inputs: str | None = "Inputs and conventions",
) -> Page:
    case, summary = result.case, result.summary
    assert case is not None
    if failed := summary["failed"]:
        rows = [[one["run"], one["error"]] for one in failed[:MAX_ROWS]]
        table = Table(counted(len(failed), "run"), ["Run", "Cause"], rows, text_columns=2, folded=len(rows) > 10)
        sections = [*sections, PageSection("Failed runs", [table])]
    if inputs:
        sections = [*sections, replace(inputs_section(case, summary), title=inputs)]
    facts = [f"{counted(summary['work']['runs'], 'run')} in all"] if summary["work"]["runs"] else []
    facts.append(
        f"as given: {counted(case.finance.years, 'year')} at a real discount rate of {rate(case.finance.real_rate)}"
    )
    if profiles_of(case):
        facts.append("synthetic demand profiles")
    kept = [section for section in sections if section]
    return Page(
        f"{case.name}: {what}",
        case.description,
        [a for a in answer if a],
        tiles,
        summary["warnings"],
        kept,
        weeks,
        facts,
    )


def name_of(path: str) -> str:
    """A figure of a run's summary, in words."""
    owner, key = split_indicator(path)
    if owner[:2] == ["household", "willingness_to_pay"] and key in ("per_year", "present_value"):
        return f"Willingness to pay ({piece_of(*owner[3:])}; {REGIMES[owner[2]].lower()})"
    if key not in INDICATORS:
        return path
    label = INDICATORS[key].label
    if owner[:1] == ["household"]:
        return f"{label}, {' '.join(owner[1:]).replace('no_', 'no ').replace('_in', '-in, scenario').replace('_', ' ')}"
    names = [name for place, name in enumerate(owner) if place % 2]
    if names:
        return f"{label} of {': '.join(names)}"
    return f"{label} of the system" if key.rpartition(".")[2] in ("lcoe", "grid_parity") else label


def heading(path: str, currency: str) -> str:
    return with_unit(name_of(path), unit_of(path, currency))


def meaning_of(path: str) -> str:
    key = split_indicator(path)[1]
    return sentence(INDICATORS[key].meaning) if key in INDICATORS else ""


def formatter(path: str) -> Callable[[Any], str]:
    """How the figure at a path is written."""
    unit, key = unit_of(path, "$"), split_indicator(path)[1]
    if key in INDICATORS:
        return lambda value: written(key, value)
    return price if unit == "$/kWh" else amount if unit in ("$", "$ a year", "kg", "kWh") else general


def with_its_unit(path: str, value: Any, currency: str) -> str:
    return f"{formatter(path)(value)} {unit_of(path, currency)}".strip()
