"""What the household report draws: the daily profile, the prices, the fitted sun and the policies."""

import numpy as np

from ...models.household import sun
from ...models.household.calibrate import ObservedDays, season_of_step
from ...models.household.scenarios import SCENARIOS, Home, Solution
from ...models.household.section import Calibration, Season
from .inputs import Measured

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


def day_charts(home: Home, measured: Measured | None, settings: Calibration) -> list[dict[str, object]]:
    """For each season: its prices by period, and a calibrated home's mean power by local hour."""
    charts: list[dict[str, object]] = []
    for place, (name, season) in enumerate(zip(season_names(home.seasons), home.seasons, strict=True)):
        by_hour = None
        if measured is not None:
            own = season_of_step(measured.clock, settings) == place
            hours = measured.clock.hour_of_day[own]
            by_hour = {
                key: (np.bincount(hours, kw[own], 24) / np.bincount(hours, minlength=24)).tolist()
                for key, kw in (("demand_kw", measured.demand_kw), ("pv_kw", measured.pv_kw))
            }
        charts.append({"season": name, "prices_per_kwh": list(home.prices_in(season)), "by_hour": by_hour})
    return charts


def policy_charts(home: Home, solved: dict[str, dict[int, Solution]]) -> list[dict[str, object]]:
    """For each season, regime and scenario: what is stored and consumed against what is at hand, and the mean day."""
    charts = []
    for place, (name, season) in enumerate(zip(season_names(home.seasons), home.seasons, strict=True)):
        top = home.battery_kwh + max(
            *season.consumption_kwh, *(sun.quantile_kwh(law, SHOWN_SHARE) for law in season.solar)
        )
        at_hand = np.linspace(0, top, POINTS)
        for regime, solutions in solved.items():
            for number, solution in solutions.items():
                periods, flows = home.day(season, SCENARIOS[number], regime).periods, solution.days[place]
                stored = {j: solution.policies[place][j](at_hand) for j in (1, 2)}
                consumed = {j: periods[j].consumption(at_hand - kwh) for j, kwh in stored.items()}
                means = {
                    f"mean_{key}": dict(zip(PERIODS, getattr(flows, key).tolist(), strict=True))
                    for key in ("consumption_kwh", "pv_kwh", "purchases_kwh", "sales_kwh", "stored_kwh")
                }
                charts.append(
                    {
                        "regime": regime,
                        "scenario": number,
                        "season": name,
                        "at_hand_kwh": at_hand.round(4).tolist(),
                        "stored_kwh": {PERIODS[j]: kwh.round(4).tolist() for j, kwh in stored.items()},
                        "consumed_kwh": {PERIODS[j]: kwh.round(4).tolist() for j, kwh in consumed.items()},
                        **means,
                    }
                )
    return charts
