"""From series to seasons, and the four-period model on observed days."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from levelgrid.errors import InputError
from levelgrid.models.household import sun
from levelgrid.models.household.calibrate import ObservedDays, calibrate
from levelgrid.models.household.observed import bill_with_foresight, bills_under_policy
from levelgrid.models.household.scenarios import SCENARIOS, Home, best_policy
from levelgrid.models.household.section import Calibration, PvDistribution, Season
from levelgrid.series.clock import Clock
from levelgrid.series.context import Warnings

YEAR = Clock.of_year(2023, "UTC")


def at_hours(clock, *hours):
    return np.isin(clock.hour_of_day, hours).astype(float)


def fitted(clock=YEAR, demand=None, pv=None, **settings):
    notes = Warnings()
    demand = np.ones(clock.steps) if demand is None else demand
    pv = at_hours(clock, 10, 14) if pv is None else pv
    return calibrate(clock, demand, pv, Calibration(**settings), notes).seasons, " ".join(notes)


@pytest.mark.parametrize(("shape", "scale"), [(0.8, 0.5), (2, 3), (12, 40)])
def test_fit_recovers_known_parameters_and_sunless_days(shape, scale):
    random = np.random.default_rng(2)
    distribution = sun.fit(np.r_[scale * random.weibull(shape, 15_000), np.zeros(5000)])
    assert (distribution.shape, distribution.scale_kwh, distribution.sunless_share) == pytest.approx(
        (shape, scale, 0.25), rel=0.03
    )


def test_fit_and_its_misfit_agree_with_scipy():
    kwh = np.random.default_rng(3).gamma(4, 1, 90)
    shape, _, scale = stats.weibull_min.fit(kwh, floc=0)
    distribution = sun.fit(kwh)
    assert (distribution.shape, distribution.scale_kwh) == pytest.approx((shape, scale), rel=1e-4)
    gap = stats.kstest(kwh, stats.weibull_min(shape, scale=scale).cdf).statistic
    assert sun.ks_statistic(distribution, kwh) == pytest.approx(gap, abs=1e-4)


@pytest.mark.parametrize("kwh", [[2.0] * 30, [0.0] * 29 + [60.0]])
def test_days_with_one_value_are_fitted_to_their_mean(kwh):
    assert sun.mean_kwh(sun.fit(np.array(kwh))) == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize("shape", [0.2, 1, 3.5, 1000])
def test_quadrature_keeps_the_mean(shape):
    kwh, weights = sun.quadrature(PvDistribution(shape=shape, scale_kwh=2, sunless_share=0.3), 256)
    assert weights.sum() == pytest.approx(1)
    assert kwh @ weights == pytest.approx(0.7 * stats.weibull_min(shape, scale=2).mean())


@pytest.mark.parametrize(("year", "minutes", "hours"), [(2023, 60, 8760), (2024, 15, 8784)])
def test_a_year_keeps_its_energy_through_clock_changes_and_leap_days(year, minutes, hours):
    seasons, _ = fitted(Clock.of_year(year, "Europe/London", minutes))
    assert sum(season.days * sum(season.consumption_kwh) for season in seasons) == pytest.approx(hours)
    assert seasons[2].consumption_kwh == pytest.approx([6, 6, 6, 6])


def test_periods_and_seasons_are_settings_and_a_day_may_start_before_midnight():
    seasons, notes = fitted(
        demand=1 + 9 * at_hours(YEAR, 23),
        period_start_hours=(23, 7, 12, 19),
        season_months={"all": range(1, 13)},
    )
    assert [(season.name, season.days) for season in seasons] == [("all", 365)]
    assert seasons[0].consumption_kwh == pytest.approx([17, 5, 7, 4])
    assert "leaves out 24 hours" in notes


def test_subsistence_is_a_low_day_or_a_share_of_the_mean():
    demand = np.where(YEAR.day % 5 == 0, 0.5, 2.0)
    assert fitted(demand=demand)[0][0].subsistence_kwh == pytest.approx([3] * 4)
    assert fitted(subsistence_share=0.25)[0][0].subsistence_kwh == pytest.approx([1.5] * 4)


def test_home_whose_days_are_alike_is_warned_about_its_subsistence():
    seasons, notes = fitted()
    assert seasons[0].subsistence_kwh == pytest.approx([5.4] * 4)
    assert "subsistence_share" in notes


def test_season_with_no_sun_in_a_period_is_ordinary():
    seasons, _ = fitted(pv=at_hours(YEAR, 10) + at_hours(YEAR, 14) * np.isin(YEAR.month_of_year, [5, 6, 7]))
    assert [season.solar[1] is None for season in seasons] == [True, True, False, True]


def test_evening_sun_is_kept_and_reported():
    seasons, notes = fitted(pv=at_hours(YEAR, 9, 10, 14, 19))
    assert [sun.mean_kwh(distribution) for distribution in seasons[0].solar] == pytest.approx([2, 2], rel=1e-3)
    assert "25.0% of the PV energy" in notes


@pytest.mark.parametrize("hours", [5, 24 * 40])
def test_record_that_misses_a_season_is_refused_by_its_name(hours):
    with pytest.raises(InputError, match="0 whole days in the season Jun-Aug"):
        fitted(Clock(pd.Timestamp("2023-01-01", tz="UTC"), hours))


def test_record_that_misses_months_says_so():
    _, notes = fitted(Clock(pd.Timestamp("2023-02-01", tz="UTC"), 24 * 273))
    assert "no day in January, November, December" in notes


def test_period_with_no_demand_is_refused():
    with pytest.raises(InputError, match=r"demand\.electricity is zero throughout period 1"):
        fitted(demand=at_hours(YEAR, *range(6, 24)))


def fixed_day(regime, prices):
    season = Season(days=365, consumption_kwh=(1, 1, 1, 1), subsistence_kwh=(0,) * 4, solar=(None, None))
    home = Home((season,), 5, 0.2, prices, battery_kwh=10, efficiency=0.8, fixed_demand=True)
    return home.day(season, SCENARIOS[1], regime)


def one_day(demand, pv):
    return ObservedDays(np.array([demand], float), np.array([pv], float), np.array([1]), np.array([0]))


def test_policy_on_an_observed_day_stores_only_what_that_day_spares():
    # The morning spares 2 kWh; 1.6 reach the afternoon, which uses 1; 0.48 reach the evening, which needs 2.
    day, record = fixed_day("no_feed_in", (0.2,) * 4), one_day([1, 3, 1, 2], [0, 5, 0, 0])
    bills = bills_under_policy(day, best_policy(day), record.demand_kwh, record.pv_kwh)
    assert bills == pytest.approx([0.2 * (1 + 2 - 0.48)])


@pytest.mark.parametrize(("loses_once", "bought_kwh"), [(False, 2 / 0.8**3), (True, 2 / 0.8)])
def test_foresight_buys_at_night_just_what_the_evening_needs(loses_once, bought_kwh):
    day, record = fixed_day("no_feed_in", (0.1, 1, 1, 1)), one_day([0, 0, 0, 2], [0] * 4)
    assert bill_with_foresight(day, record.demand_kwh, record.pv_kwh, loses_once=loses_once) == pytest.approx(
        0.1 * bought_kwh
    )


def test_foresight_with_feed_in_trades_the_whole_battery():
    day = replace(fixed_day("feed_in", (0.1, 0.5, 0.4, 0.3)), battery_kwh=5)
    bill = bill_with_foresight(day, np.zeros((1, 4)), np.zeros((1, 4)), loses_once=False)
    assert bill == pytest.approx(5 * 0.1 - 4 * 0.5)


def test_sun_of_two_kinds_of_day_is_reported_as_a_poor_fit():
    _, notes = fitted(pv=at_hours(YEAR, 10, 14) * np.where(YEAR.day % 2, 1, 10))
    assert "only roughly" in notes
    assert "only roughly" not in fitted()[1]
