"""Calibration of the model's seasons to time series of demand and PV output."""

import calendar
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...errors import Faults, refuse
from ...schema import Array
from ...series.clock import HOURS_PER_YEAR, Clock, Indices
from ...series.context import Warnings
from . import sun
from .section import SHAPES, Calibration, PvDistribution, Season

MIN_DAYS = 7
"""The fewest days to which a season is fitted."""
MAX_SUBSISTENCE_SHARE = 0.9
"""A home whose days are all alike would otherwise have its subsistence at its consumption."""
PV_TOLERANCE = 0.02
KS_TOLERANCE = 0.15
"""In share of days. Chance alone seldom reaches it in a season of 90."""

_SETTINGS = "household.calibration"


@dataclass(frozen=True, eq=False)
class ObservedDays:
    """The whole days that were observed: days down the rows, periods across."""

    demand_kwh: Array
    pv_kwh: Array
    month: Indices
    """Each day's month; 1 is January."""
    season: Indices
    """Each day's index in `season_months`."""

    @property
    def daytime_pv_kwh(self) -> Array:
        """Morning and afternoon. The model has PV only then, so night and evening output is added to them."""
        return self.pv_kwh[:, ::2] + self.pv_kwh[:, 1::2]


@dataclass(frozen=True)
class Calibrated:
    seasons: tuple[Season, ...]
    observed: ObservedDays


def period_of_hour(settings: Calibration) -> Indices:
    """For each of the 24 local hours, its period, counted from 0."""
    starts = np.array(settings.period_start_hours)
    return np.searchsorted((starts - starts[0]) % 24, (np.arange(24) - starts[0]) % 24, side="right") - 1


def season_of_step(clock: Clock, settings: Calibration) -> Indices:
    """For each step, its day's index in `season_months`."""
    return _season_of_month(settings)[_month_of(_dates(clock.wall, settings), settings)]


def _dates(wall: pd.DatetimeIndex, settings: Calibration) -> pd.DatetimeIndex:
    """The date on which the day of each local time starts."""
    return (wall - pd.Timedelta(hours=settings.period_start_hours[0])).normalize()


def _month_of(dates: pd.DatetimeIndex, settings: Calibration) -> Indices:
    """A day is in the month that holds its middle."""
    return (dates + pd.Timedelta(hours=settings.period_start_hours[0] + 12)).month.to_numpy(np.int64)


def _season_of_month(settings: Calibration) -> Indices:
    index = np.zeros(13, dtype=np.int64)
    for number, months in enumerate(settings.season_months.values()):
        index[list(months)] = number
    return index


def calibrate(clock: Clock, demand_kw: Array, pv_kw: Array, settings: Calibration, warnings: Warnings) -> Calibrated:
    """Fit each season's consumption, subsistence and PV distribution."""
    record = split(clock, demand_kw, pv_kw, settings, warnings)
    month_days = _month_days(clock)
    faults = Faults()
    seasons = []
    for index, (name, months) in enumerate(settings.season_months.items()):
        with faults.gathering():
            days = float(sum(month_days[month - 1] for month in months))
            seasons.append(_season(record, index, name, days, settings, warnings))
    faults.raise_any()
    calibrated = Calibrated(tuple(seasons), record)
    _warn_of_poor_fit(calibrated, warnings)
    return calibrated


def split(clock: Clock, demand_kw: Array, pv_kw: Array, settings: Calibration, warnings: Warnings) -> ObservedDays:
    """Sum the steps into days and periods, by the local clock."""
    dates = _dates(clock.wall, settings)
    # The steps just outside the record tell whether its first and last days are cut short.
    outside = pd.DatetimeIndex([clock.start - pd.Timedelta(minutes=clock.step_minutes), clock.end])
    whole = ~dates.isin(_dates(outside.tz_localize(None), settings))
    if not whole.all():
        warnings.warn(
            f"The household fit leaves out {(~whole).sum() * clock.step_hours:g} hours at the ends of the "
            "period, which are not whole days."
        )
    day, days = pd.factorize(dates[whole])
    cell = 4 * day + period_of_hour(settings)[clock.hour_of_day[whole]]
    demand, pv = (
        np.bincount(cell, kw[whole] * clock.step_hours, 4 * len(days)).reshape(-1, 4).astype(np.float64)
        for kw in (demand_kw, pv_kw)
    )
    month = _month_of(days, settings)
    return ObservedDays(demand, pv, month, _season_of_month(settings)[month])


def _month_days(clock: Clock) -> list[float]:
    """The months of the record's mean year, so that a leap year's totals are kept."""
    days = [float(calendar.monthrange(2001, month)[1]) for month in range(1, 13)]
    if clock.whole_years:
        days[1] += min(max((clock.hours / clock.whole_years - HOURS_PER_YEAR) / 24, 0), 1)
    return days


def _season(
    record: ObservedDays, index: int, name: str, days: float, settings: Calibration, warnings: Warnings
) -> Season:
    own = record.season == index
    if own.sum() < MIN_DAYS:
        raise refuse(
            "period",
            f"has {own.sum()} whole days in the season {name}; the household fit needs {MIN_DAYS}. "
            f"Give a year of data, or join that season to another in {_SETTINGS}.season_months.",
        )
    demand = record.demand_kwh[own]
    consumption = demand.mean(axis=0)
    if (consumption <= 0).any():
        raise refuse(
            "demand.electricity",
            f"is zero throughout period {np.argmin(consumption) + 1} of {name}, where the household model "
            f"needs some consumption. Check the series, or move {_SETTINGS}.period_start_hours.",
        )
    if settings.subsistence_share is not None:
        subsistence = settings.subsistence_share * consumption
    else:
        low_day = np.maximum(np.quantile(demand, settings.subsistence_quantile, axis=0), 0)
        subsistence = np.minimum(low_day, MAX_SUBSISTENCE_SHARE * consumption)
        if (subsistence < low_day).any():
            warnings.warn(
                "Demand varies too little from day to day to show the home's subsistence, which is held at "
                f"{MAX_SUBSISTENCE_SHARE:.0%} of consumption where that happens. Set "
                f"{_SETTINGS}.subsistence_share to choose it."
            )
    return Season(
        name=name,
        days=days,
        consumption_kwh=tuple(consumption.tolist()),
        subsistence_kwh=tuple(subsistence.tolist()),
        solar=tuple(sun.fit(kwh) for kwh in record.daytime_pv_kwh[own].T),
        period_prices_per_kwh=settings.season_prices_per_kwh.get(name),
    )


def with_one_alpha(seasons: tuple[Season, ...]) -> tuple[Season, ...]:
    """The seasons under the utility of Durmaz and Pommeret, which has one α.

    At the flat price p every period then uses the same (α / p)^(1/γ) above subsistence. They do not give α. This
    takes the year's mean use above subsistence, or the smallest period's whole use if that is less.
    """
    above = [np.mean(np.subtract(season.consumption_kwh, season.subsistence_kwh)) for season in seasons]
    smallest = min(kwh for season in seasons for kwh in season.consumption_kwh)
    discretionary = min(float(np.average(above, weights=[season.days for season in seasons])), smallest)
    return tuple(
        season.model_copy(update={"subsistence_kwh": tuple(kwh - discretionary for kwh in season.consumption_kwh)})
        for season in seasons
    )


def with_pv_scaled(seasons: tuple[Season, ...], factor: float) -> tuple[Season, ...]:
    """The seasons with panels that many times as large."""

    def scaled(law: PvDistribution | None) -> PvDistribution | None:
        return law.model_copy(update={"scale_kwh": factor * law.scale_kwh}) if law and factor else None

    return tuple(season.model_copy(update={"solar": tuple(map(scaled, season.solar))}) for season in seasons)


def yearly_pv_kwh(calibrated: Calibrated) -> tuple[float, float]:
    """A year's PV energy as observed, and as the fitted distributions give it."""
    record, seasons = calibrated.observed, calibrated.seasons
    observed = sum(s.days * record.pv_kwh[record.season == i].sum(axis=1).mean() for i, s in enumerate(seasons))
    return float(observed), sum(s.days * sun.mean_kwh(distribution) for s in seasons for distribution in s.solar)


def _warn_of_poor_fit(calibrated: Calibrated, warnings: Warnings) -> None:
    record = calibrated.observed
    if missing := [calendar.month_name[m] for m in range(1, 13) if m not in record.month]:
        warnings.warn(f"The household fit has no day in {', '.join(missing)}; the rest of each season stands in.")
    observed, fitted = yearly_pv_kwh(calibrated)
    if observed <= 0:
        warnings.warn("The home has no PV output, so the scenarios with PV gain nothing from it.")
        return
    if (moved := record.pv_kwh[:, [0, 3]].sum() / record.pv_kwh.sum()) >= 0.0005:
        advice = f" Check the series' time zone, or move {_SETTINGS}.period_start_hours." if moved > 0.05 else ""
        warnings.warn(
            f"{moved:.1%} of the PV energy falls in the night or evening period, where the household model "
            f"has no sun; it is counted in the morning or afternoon.{advice}"
        )
    ks_statistics = [
        (sun.ks_statistic(distribution, kwh), season.name)
        for index, season in enumerate(calibrated.seasons)
        for distribution, kwh in zip(season.solar, record.daytime_pv_kwh[record.season == index].T, strict=True)
        # Identical days are a step function, which no Weibull distribution fits, though the error is negligible.
        if distribution is not None and distribution.shape < SHAPES[1]
    ]
    gap, name = max(ks_statistics, default=(0.0, None))
    if gap > KS_TOLERANCE:
        warnings.warn(
            f"A Weibull distribution describes this home's PV output only roughly: in {name} it misplaces up to "
            f"{gap:.0%} of the days. This bears mostly on the results without feed-in; the bridge shows how much."
        )
    if abs(fitted / observed - 1) > PV_TOLERANCE:
        warnings.warn(
            f"The fitted Weibull distributions give {fitted:,.0f} kWh of PV a year, where the record has "
            f"{observed:,.0f}. Shorter seasons in {_SETTINGS}.season_months may fit better."
        )
