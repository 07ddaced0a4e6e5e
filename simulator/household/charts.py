"""What the household report draws: the fitted sun and the storage policies."""

import numpy as np

from ...models.household import sun
from ...models.household.calibrate import ObservedDays
from ...models.household.scenarios import SCENARIOS, Home, Solution
from ...models.household.section import Season

PERIODS = ("night", "morning", "afternoon", "evening")
BINS = 16
POINTS = 81
SHOWN_SHARE = 0.995
"""Curves run to the energy that this share of days stays within."""


def season_names(seasons: tuple[Season, ...]) -> list[str]:
    return [season.name or f"Season {number}" for number, season in enumerate(seasons, 1)]


def sun_charts(home: Home, record: ObservedDays | None) -> list[dict[str, object]]:
    """For each season and sunny period, densities per kWh. Their area is the share of days that had sun."""
    charts = []
    for place, (name, season) in enumerate(zip(season_names(home.seasons), home.seasons, strict=True)):
        for column, law in enumerate(season.solar):
            chart: dict[str, object] = {
                "season": name,
                "period": PERIODS[column + 1],
                "fitted": None,
                "observed": None,
            }
            top = sun.quantile_kwh(law, SHOWN_SHARE)
            if record is not None and top > 0:
                days = record.daytime_pv_kwh[record.season == place, column]
                counts, edges = np.histogram(sun.nonzero_days(days), BINS, (0, days.max()))
                density = counts / days.size / np.diff(edges)
                chart["observed"] = {"edges_kwh": edges.tolist(), "density": density.tolist()}
                top = max(top, days.max())
            if top > 0:
                # Means over slices stay finite where the density itself does not, at 0 for a shape below 1.
                edges = np.linspace(0, top, POINTS)
                density = np.diff(sun.cdf(law, edges)) / np.diff(edges)
                chart["fitted"] = {
                    "kwh": ((edges[1:] + edges[:-1]) / 2).tolist(),
                    "density": density.tolist(),
                }
            charts.append(chart | {"sunless_share": law.sunless_share if law else 1.0})
    return charts


def policy_charts(home: Home, solved: dict[str, dict[int, Solution]]) -> list[dict[str, object]]:
    """For each regime, scenario with a battery and season: what is stored against what is at hand."""
    charts = []
    with_battery = [n for n, scenario in SCENARIOS.items() if "battery" in scenario.equipment and home.battery_kwh]
    for place, (name, season) in enumerate(zip(season_names(home.seasons), home.seasons, strict=True)):
        top = home.battery_kwh + max(
            *season.consumption_kwh, *(sun.quantile_kwh(law, SHOWN_SHARE) for law in season.solar)
        )
        at_hand = np.linspace(0, top, POINTS)
        for regime, solutions in solved.items():
            for number in with_battery:
                policy, day = solutions[number].policies[place], solutions[number].days[place]
                charts.append(
                    {
                        "regime": regime,
                        "scenario": number,
                        "season": name,
                        "at_hand_kwh": at_hand.round(4).tolist(),
                        "stored_kwh": {PERIODS[j]: policy[j](at_hand).round(4).tolist() for j in (1, 2)},
                        "mean_stored_kwh": dict(zip(PERIODS, day.stored_kwh.tolist(), strict=True)),
                    }
                )
    return charts
