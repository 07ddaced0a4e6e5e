"""Built-in shapes of demand, which follow the calendar and the weather.

Electricity is made from the BDEW standard load profiles in demandlib. Heat and cooling are degree-hours
of a lagged outdoor temperature, weighted by occupancy, on top of a base such as hot water.
"""

from dataclasses import dataclass, replace
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import refuse
from ..schema import Array
from .calendar import Mask, country_of, holiday_mask, is_southern, public_holidays
from .clock import Clock, Indices
from .context import Context
from .units import Power


@dataclass(frozen=True)
class Building:
    electricity: dict[str, float]
    """Shares of the BDEW profiles."""
    open_hours: tuple[int, int]
    open_days: int
    """Days a week, from Monday. Those open on fewer than seven close on holidays."""
    setback: float
    """Heating and cooling while closed, as a share of that while open."""
    heating_base_c: float
    cooling_base_c: float
    hot_water_k: float
    """Hot water, as the equivalent heating degrees."""
    summer_break: bool = False
    cooling_hours: tuple[int, int] | None = None
    """Where they differ from `open_hours`."""

    def use(self, occupied: Array) -> Array:
        """Heating or cooling as a share of that at full occupancy."""
        return self.setback + (1 - self.setback) * occupied


BUILDINGS = {
    "homes": Building({"h0": 1}, (6, 23), 7, 0.55, 15.5, 21, 1.2, cooling_hours=(11, 23)),
    "office": Building({"g1": 0.7, "g3": 0.3}, (7, 19), 5, 0.4, 15.5, 17, 0.3),
    "campus": Building({"g1": 0.35, "g3": 0.65}, (7, 20), 5, 0.55, 16.5, 17, 0.6),
    "school": Building({"g1": 0.8, "g3": 0.2}, (7, 17), 5, 0.3, 15.5, 18, 0.3, summer_break=True),
    "shop": Building({"g4": 1}, (8, 20), 6, 0.4, 15, 17, 0.2),
}
PROFILES = (*BUILDINGS, "flat")
ALIASES = {"home": "homes", "residential": "homes", "hospital": "flat"}

_LAG_HOURS = 12
_SMOOTHING_K = 1.5
_SEASONAL_SWING_K = 8
_LEAST_MONTH = 0.1


def profile(
    name: str, carrier: Power, context: Context, path: str, monthly_kwh: tuple[float, ...] | None = None
) -> Array:
    """Mean kW in each step, for a demand of `monthly_kwh` or else of 1 kWh a year."""
    clock = context.clock
    year = clock if clock.whole_years else Clock.of_year(clock.start.year, clock.timezone)
    shape, whole = _shapes(name, carrier, context, year, path)
    if monthly_kwh is None:
        return shape * (year.years / (whole.sum() * year.step_hours))
    return _by_month(shape, clock, whole, year) * np.array(monthly_kwh)[clock.month_of_year]


def _by_month(shape: Array, clock: Clock, whole: Array, year: Clock) -> Array:
    """The shape with 1 kWh in each calendar month; part of a month gets its share."""
    means = np.bincount(year.month_of_year, whole) / np.bincount(year.month_of_year)
    # A month that the weather leaves all but empty would put its whole bill into a few hours.
    base = np.maximum(_LEAST_MONTH * whole.mean() - means, 0)
    shape = shape + base[clock.month_of_year]
    months = clock.wall.year.to_numpy() * 12 + clock.month_of_year
    for month in np.unique(months).tolist():
        inside, calendar = months == month, Clock.of_year(month // 12, clock.timezone)
        hours = np.count_nonzero(calendar.month_of_year == month % 12)
        complete = np.count_nonzero(inside) * clock.step_hours >= hours
        shape[inside] /= shape[inside].sum() * clock.step_hours if complete else (means + base)[month % 12] * hours
    return shape


def _shapes(name: str, carrier: Power, context: Context, year: Clock, path: str) -> tuple[Array, Array]:
    """Over the period and over the year, in one arbitrary unit."""
    clock = context.clock
    if name == "flat":
        return np.ones(clock.steps), np.ones(year.steps)
    if carrier.shape is None:
        raise refuse(
            f"{path}.profile", f"is {name}, which has no shape for {carrier}. Use the profile flat, daily or a file."
        )
    holiday_mask(context)  # Warns if no holidays are known.
    country = country_of(context)
    if carrier.shape == "standard":
        shape, whole = (_electricity(name, c, country) for c in (clock, year))
    else:
        if context.temperature_c is None:
            raise refuse(
                path,
                f"is the profile {name}, whose {carrier} follows the outdoor temperature, but the case has "
                "none. Add weather: a file, a climate or temperature_c. Or use the profile flat.",
            )
        shape = whole = _thermal(name, carrier.shape, clock, country, _key(context.temperature_c))
        if year is not clock:
            outdoors = _year_temperature(context, context.temperature_c, year)
            whole = _thermal(name, carrier.shape, year, country, _key(outdoors))
    return shape, whole


def _key(values: Array) -> bytes:
    return np.asarray(values, float).tobytes()


def _year_temperature(context: Context, period_c: Array, year: Clock) -> Array:
    if context.year_temperature_c is not None and len(context.year_temperature_c) == year.steps:
        return context.year_temperature_c
    context.warnings.warn(
        "The weather does not cover a whole year, so the period's share of the yearly heat or cooling assumes that "
        f"the seasons swing {_SEASONAL_SWING_K} °C about their mean. Run a whole year to avoid this."
    )

    def season(clock: Clock) -> Array:
        return -_SEASONAL_SWING_K * np.cos(2 * np.pi * (_season_day(clock) - 20) / 365)

    return season(year) + (period_c - season(context.clock)).mean()


def _season_day(clock: Clock) -> Indices:
    """The day of the year, from 0; south of the equator, the northern day of the same season."""
    return (clock.wall.day_of_year.to_numpy(np.int64) - 1 + 182 * is_southern(clock.timezone)) % 365


def _closed(building: Building, clock: Clock, country: str | None) -> Mask:
    """Holidays, and a school's long break."""
    holidays = public_holidays(clock, country)
    closed = np.zeros(clock.steps, bool) if holidays is None else holidays
    if building.summer_break:
        day = _season_day(clock)
        closed = closed | ((day >= 181) & (day < 243))
    return closed


@cache
def _typical_days() -> dict[str, Array]:
    """Each BDEW profile by season, kind of day (working, Saturday, Sunday) and quarter hour."""
    # Only demandlib's table is read: its ElecSlp turns every warning of the process into an error.
    package = find_spec("demandlib")
    assert package and package.origin
    table = pd.read_csv(Path(package.origin).parent / "bdew" / "bdew_data" / "selp_series.csv")
    groups = table.groupby(["period", "weekday"])
    seasons = ("winter", "transition", "summer")
    days = {
        name: np.array([[groups[name].get_group((season, day)) for day in (1, 6, 7)] for season in seasons])
        for name in ("h0", "g1", "g3", "g4")
    }
    return {name: values / table[name].mean() for name, values in days.items()}


@lru_cache(maxsize=32)
def _electricity(name: str, clock: Clock, country: str | None) -> Array:
    building = BUILDINGS[name]
    days = sum(share * _typical_days()[key] for key, share in building.electricity.items())
    day = _season_day(clock)
    # BDEW's winter is 1 November to 20 March, and its summer 15 May to 14 September.
    season = np.array([0, 1, 2, 1, 0])[np.searchsorted([79, 134, 257, 304], day, side="right")]
    kind = np.where(_closed(building, clock, country), 2, np.maximum(clock.weekday - 4, 0))
    first = clock.hour_of_day * 4 + clock.wall.minute.to_numpy() // 15
    quarters = (first[:, None] + np.arange(max(clock.step_minutes // 15, 1))) % 96
    shape = np.asarray(days)[season[:, None], kind[:, None], quarters].mean(axis=1)
    if name == "homes":
        # BDEW's seasonal factor for households.
        shape = shape * np.polyval([-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24], day + 1)
    return shape


@lru_cache(maxsize=32)
def _thermal(name: str, shape: str, clock: Clock, country: str | None, temperature: bytes) -> Array:
    outdoors = np.frombuffer(temperature)
    lagged = pd.Series(outdoors).ewm(halflife=_LAG_HOURS / clock.step_hours).mean().to_numpy()
    degree_hours = _heating if shape == "heating" else _cooling
    return degree_hours(BUILDINGS[name], clock, country, (outdoors + lagged) / 2)


def _heating(building: Building, clock: Clock, country: str | None, effective_c: Array) -> Array:
    occupied = _occupancy(building, clock, country)
    space_heating = building.use(occupied) * _softplus(building.heating_base_c - effective_c)
    return space_heating + building.hot_water_k * (0.4 + occupied)


def _cooling(building: Building, clock: Clock, country: str | None, effective_c: Array) -> Array:
    occupied = _occupancy(replace(building, open_hours=building.cooling_hours or building.open_hours), clock, country)
    return building.use(occupied) * _softplus(effective_c - building.cooling_base_c)


def _occupancy(building: Building, clock: Clock, country: str | None) -> Array:
    """From 0 when closed to 1 when open, with a ramp at each end of the day."""
    opens, closes = building.open_hours
    hour = clock.hour_of_day + clock.wall.minute.to_numpy() / 60 + clock.step_hours / 2
    occupied = np.interp(hour, [opens - 1.5, opens + 0.5, closes - 1, closes + 1], [0, 1, 1, 0])
    if building.open_days < 7:
        occupied *= (clock.weekday < building.open_days) & ~_closed(building, clock, country)
    return occupied


def _softplus(degrees: Array) -> Array:
    """Degrees above zero, with the corner rounded: rooms do not all call for heat at the same temperature."""
    return _SMOOTHING_K * np.logaddexp(0, degrees / _SMOOTHING_K)
