"""What an island's report leads with: its cost, fuel and reliability, beside those of its baseline."""

from collections.abc import Callable
from typing import NamedTuple

from ....models.carriers import ELECTRICITY
from ..data import Json
from ..page import PageSection, Table, Tile
from ..words import amount, counted, fixed, listed, price, share


class Figure(NamedTuple):
    label: str
    unit: str
    written: Callable[[float | None], str]
    meaning: str


FIGURES = {
    "lcoce": Figure("Cost per kWh", "money/kWh", price, "LCOCE: all costs over the life, per kWh served."),
    "fuel_litres": Figure("Fuel", "litres", amount, "Of the fuels that have kwh_per_litre."),
    "renewable_fraction": Figure("Renewable fraction", "", share, "1 less the engines' output over what is served."),
    "excess_kwh": Figure("Excess electricity", "kWh", amount, "Curtailed, or dumped by an engine at its minimum load."),
    "unserved_electricity_kwh": Figure("Unserved electricity", "kWh", amount, "Demand that is not met."),
    "engine_hours": Figure("Engine hours", "hours", fixed, "Running hours of all units together."),
    "reserve_short_hours": Figure(
        "Short of reserve", "hours", fixed, "When the operating reserve is not held in full."
    ),
}


def _own(summary: Json) -> dict[str, float]:
    figures = summary | {
        "lcoce": summary["system"]["lcoce"],
        "unserved_electricity_kwh": summary["unserved_kwh"][ELECTRICITY.name],
    }
    return {key: figures[key] for key in FIGURES if figures.get(key) is not None}


def _period(summary: Json) -> str:
    return (
        "the first year" if summary["hours"] in (8760, 8784) else f"the {counted(summary['hours'], 'hour')} simulated"
    )


def _unit(key: str, summary: Json) -> str:
    return FIGURES[key].unit.replace("money", summary["currency"])


def island_sentences(summary: Json) -> list[str]:
    own, baseline = _own(summary), summary["baseline"]

    def beside(key: str) -> str:
        theirs = "" if baseline.get(key) is None else f" (baseline {FIGURES[key].written(baseline[key])})"
        unit = "hour" if key == "engine_hours" and own[key] == 1 else _unit(key, summary)
        return f"{FIGURES[key].written(own[key])} {unit}".rstrip() + theirs

    phrases = {
        "fuel_litres": "it burns {}",
        "renewable_fraction": "the renewable fraction is {}",
        "excess_kwh": "the excess is {}",
        "unserved_electricity_kwh": "the demand unserved is {}",
        "engine_hours": "its engines run {}",
    }
    cost = [f"The island's electricity costs {beside('lcoce')}, capital included."] if "lcoce" in own else []
    return [
        *cost,
        f"In {_period(summary)} {listed(text.format(beside(key)) for key, text in phrases.items() if key in own)}.",
    ]


def _later_peaks(summary: Json) -> dict[str, tuple[int, float]]:
    """By figure, a later year in which it is higher than in the first, and its value then."""
    own, unserved, reserve = _own(summary), summary["unserved_worst_year"], summary.get("reserve_worst_year")
    peaks = {"unserved_electricity_kwh": (unserved["year"], unserved["kwh"][ELECTRICITY.name])}
    if reserve:
        peaks["reserve_short_hours"] = reserve["year"], reserve["hours"]
    return {key: (year, value) for key, (year, value) in peaks.items() if value > own[key] + 1e-6}


def island_tiles(summary: Json, cautions: dict[str, str]) -> list[Tile]:
    cautions = cautions | {
        key: f"That is the first year. In year {year} it is {FIGURES[key].written(value)} {FIGURES[key].unit}."
        for key, (year, value) in _later_peaks(summary).items()
    }
    return [
        Tile(
            FIGURES[key].label,
            FIGURES[key].written(value),
            _unit(key, summary),
            FIGURES[key].meaning,
            cautions.get(key, ""),
        )
        for key, value in _own(summary).items()
    ]


def island_section(summary: Json) -> PageSection | None:
    """None without a baseline."""
    baseline, rows = summary["baseline"], []
    if "lcoce" not in baseline:
        return None
    for key, one in FIGURES.items():
        values = _own(summary).get(key), baseline.get(key)
        if values != (None, None):
            unit = _unit(key, summary)
            rows.append([f"{one.label} ({unit})" if unit else one.label, *map(one.written, values)])
    worst = summary["unserved_worst_year"]["kwh"][ELECTRICITY.name], baseline.get("worst_unserved_electricity_kwh")
    if "unserved_electricity_kwh" in _later_peaks(summary) or (worst[1] or 0) > baseline["unserved_electricity_kwh"]:
        rows.append(["Unserved in its worst year (kWh)", *map(amount, worst)])
    note = (
        f"The cost is over the project's life; the rest is for {_period(summary)}, unless it says otherwise. The "
        f"baseline is {baseline['description']}. It is not asked to serve what the project leaves unserved."
    )
    return PageSection("The island", [Table("Against the baseline", ["", "Project", "Baseline"], rows, note)])
