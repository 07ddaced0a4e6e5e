"""The household model, against paper, a brute-force search and simulated days."""

from dataclasses import fields, replace
from math import gamma, log

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from levelgrid.models.household.closed_form import with_feed_in
from levelgrid.models.household.expectation import ExpectedFlows, expected_flows
from levelgrid.models.household.induction import backward_induction
from levelgrid.models.household.scenarios import REGIMES, SCENARIOS, Home, solve, solve_all
from levelgrid.models.household.section import PvDistribution, Season

quick = settings(derandomize=True, deadline=None, max_examples=25, database=None)
SUN = (PvDistribution(shape=2, scale_kwh=3), PvDistribution(shape=2, scale_kwh=2))
EVENING_PEAK = (0.10, 0.22, 0.15, 0.40)


def home(solar=SUN, **changes):
    season = Season(days=365, consumption_kwh=(2, 3, 3, 3), subsistence_kwh=(1, 1, 1, 1), solar=solar)
    return replace(Home((season,), 5, 0.20, (0.13, 0.195, 0.26, 0.195), 4, 0.925), **changes)


def day_of(home, scenario, regime):
    return solve(home, scenario, regime).days[0]


def between(low, high):
    return st.integers(round(100 * low), round(100 * high)).map(lambda n: n / 100)


@st.composite
def homes(draw):
    used = draw(st.tuples(*[between(0.5, 6)] * 4))
    suns = st.builds(
        PvDistribution, shape=between(0.7, 8), scale_kwh=between(0.2, 10), sunless_share=st.sampled_from([0, 0, 0.2])
    )
    season = Season(
        days=365,
        consumption_kwh=used,
        subsistence_kwh=tuple(kwh * draw(between(0, 0.9)) for kwh in used),
        solar=draw(st.tuples(suns, suns | st.none())),
    )
    return Home(
        (season,),
        risk_aversion=draw(st.sampled_from([5, 1, 0.5, 2, 20])),
        flat_price=0.2,
        smart_prices=draw(st.tuples(*[between(0.05, 0.5)] * 4)),
        battery_kwh=draw(st.sampled_from([4, 1, 13.5, 0, 500])),
        efficiency=draw(st.sampled_from([0.925, 0.7, 1])),
        curtail=draw(st.booleans()),
    )


@pytest.mark.parametrize("risk_aversion", [0.5, 1, 5, 50])
@pytest.mark.parametrize("regime", REGIMES)
def test_observed_consumption_is_chosen_at_the_flat_price(risk_aversion, regime):
    day = day_of(home(risk_aversion=risk_aversion), 8, regime)
    assert day.consumption_kwh == pytest.approx([2, 3, 3, 3])
    assert day.welfare == pytest.approx(-0.20 * 11)


def test_logarithmic_home_spends_the_same_above_subsistence_at_any_price():
    day = day_of(home(risk_aversion=1, smart_prices=(0.1, 0.2, 0.4, 0.2)), 7, "feed_in")
    assert day.consumption_kwh == pytest.approx([3, 3, 2, 3])
    assert day.utility == pytest.approx([0.2 * log(2), 0, 0.4 * log(0.5), 0])


def test_with_feed_in_pv_is_worth_its_mean_at_the_flat_price():
    gain = day_of(home(), 2, "feed_in").welfare - day_of(home(), 8, "feed_in").welfare
    assert gain == pytest.approx(0.20 * 5 * gamma(1.5))


def test_sales_are_the_tail_of_an_exponential_sun():
    day = day_of(home(solar=(PvDistribution(shape=1, scale_kwh=2), None)), 2, "feed_in")
    assert day.sales_kwh == pytest.approx([0, 2 * np.exp(-3 / 2), 0, 0], rel=2e-4)


def test_battery_with_feed_in_earns_each_price_rise_after_losses():
    gain = day_of(home(), 5, "feed_in").welfare - day_of(home(), 7, "feed_in").welfare
    assert gain == pytest.approx(4 * (0.925 * 0.195 - 0.13) + 4 * (0.925 * 0.26 - 0.195))


@pytest.mark.parametrize("regime", REGIMES)
def test_lossless_battery_is_not_cycled_at_one_price(regime):
    assert not day_of(home(efficiency=1, smart_prices=(0.2,) * 4), 5, regime).stored_kwh.any()


def test_without_feed_in_the_store_grows_until_the_evening_values_it_at_its_cost():
    # A kWh delivered costs 0.1 / 0.8, and log utility asks for 1 + 2 × 0.2 / 0.125 = 4.2 kWh at that price.
    cheap_afternoon = home(risk_aversion=1, efficiency=0.8, battery_kwh=10, smart_prices=(0.1, 0.1, 0.1, 0.4))
    day = day_of(cheap_afternoon, 5, "no_feed_in")
    assert day.consumption_kwh[3] == pytest.approx(4.2)
    assert day.stored_kwh == pytest.approx([0, 0, 4.2 / 0.8, 0])


def test_curtailing_spills_what_would_have_been_consumed():
    consumed, spilled = (day_of(home(curtail=curtail), 2, "no_feed_in") for curtail in (False, True))
    assert spilled.consumption_kwh == pytest.approx([2, 3, 3, 3])
    assert spilled.curtailed_kwh == pytest.approx(consumed.consumption_kwh - [2, 3, 3, 3])
    assert spilled.bill == pytest.approx(consumed.bill)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("scenario", [1, 3, 4])
def test_battery_of_no_size_changes_nothing(regime, scenario):
    assert day_of(home(battery_kwh=0), scenario, regime).welfare == day_of(home(), 6, regime).welfare


def test_pv_only_battery_keeps_part_of_the_morning_for_an_evening_peak():
    # At φ = 1 the level s has P(sun < 4 − s) = (0.22 − 0.15) / (0.40 − 0.15), and the sun is exponential.
    peaked = home(solar=(SUN[0], PvDistribution(shape=1, scale_kwh=2)), efficiency=1, smart_prices=EVENING_PEAK)
    morning = solve(peaked, 3, "feed_in").policies[0][1]
    assert morning(np.array([1.0, 9.0])) == pytest.approx([1, 4 + 2 * log(1 - 0.28)])


@quick
@given(homes(), st.sampled_from([1, 3, 5]))
def test_induction_gives_the_closed_form_with_feed_in(home, scenario):
    day = home.day(home.seasons[0], SCENARIOS[scenario], "feed_in")
    induced, closed = expected_flows(day, backward_induction(day)), expected_flows(day, with_feed_in(day))
    assert induced.welfare == pytest.approx(closed.welfare, abs=1e-5)
    assert induced.stored_kwh == pytest.approx(closed.stored_kwh, abs=0.01)


def searched_welfare(home, scenario, sell=0.0, levels=641, quantiles=200):
    """By trying every store level, on the textbook utility and SciPy's Weibull."""
    season, risk = home.seasons[0], home.risk_aversion
    store = np.linspace(0, home.battery_kwh, levels)
    later = np.where(store == 0, 0, -np.inf)
    for j in (3, 2, 1, 0):
        price, used, least = home.smart_prices[j], season.consumption_kwh[j], season.subsistence_kwh[j]
        alpha = home.flat_price * (used - least) ** risk
        sun = np.zeros(1)
        if j in (1, 2) and scenario != 5:
            distribution = season.solar[j - 1]
            sun = stats.weibull_min(distribution.shape, scale=distribution.scale_kwh).ppf(
                (np.arange(quantiles) + 0.5) / quantiles
            )
        available = np.linspace(0, home.battery_kwh + sun.max(), 2000)
        left = available[:, None] - store
        wanted = least + (alpha / price) ** (1 / risk)
        consumed = np.full_like(left, wanted) if home.curtail else np.maximum(left, wanted)
        choices = [consumed, wanted, least + (alpha / sell) ** (1 / risk)] if sell else [consumed]
        value = -np.inf
        for kwh in choices:
            utility = alpha * ((kwh - least) ** (1 - risk) - (used - least) ** (1 - risk)) / (1 - risk)
            value = np.maximum(value, utility - price * np.maximum(kwh - left, 0) + sell * np.maximum(left - kwh, 0))
        value = value + later
        best = np.where((left >= 0) | (scenario != 3), value, -np.inf).max(axis=1)
        later = np.interp(home.efficiency * store[:, None] + sun, available, best).mean(axis=1)
    return later[0]


@pytest.mark.parametrize("curtail", [False, True])
@pytest.mark.parametrize("prices", [(0.13, 0.195, 0.26, 0.195), EVENING_PEAK, (0.4, 0.3, 0.2, 0.1)])
@pytest.mark.parametrize("scenario", [1, 3, 5])
def test_induction_matches_a_search_over_every_store_level(scenario, prices, curtail):
    tried = home(smart_prices=prices, curtail=curtail)
    welfare = day_of(tried, scenario, "no_feed_in").welfare
    assert welfare == pytest.approx(searched_welfare(tried, scenario), abs=1e-3)


@pytest.mark.parametrize(
    ("prices", "sell"),
    [
        ((0.13, 0.195, 0.26, 0.195), 0.05),
        ((0.13, 0.195, 0.26, 0.195), 0.18),
        (EVENING_PEAK, 0.12),
        (EVENING_PEAK, 0.25),
    ],
)
@pytest.mark.parametrize("scenario", [1, 3, 5])
def test_policy_at_an_export_price_matches_a_search_over_every_store_level(scenario, prices, sell):
    tried = home(smart_prices=prices, sell_prices=(sell,) * 4)
    welfare = day_of(tried, scenario, "feed_in").welfare
    assert welfare == pytest.approx(searched_welfare(tried, scenario, sell), abs=1e-3)


def test_home_consumes_its_surplus_until_a_kwh_is_worth_the_export_price():
    # Log utility asks for 1 + 2 × 0.2 / 0.1 = 5 kWh at the export price, and 3 at the buy price.
    sunny = home(solar=(PvDistribution(shape=1, scale_kwh=2), None), risk_aversion=1, sell_prices=(0.1,) * 4)
    day, beyond_3, beyond_5 = day_of(sunny, 2, "feed_in"), 2 * np.exp(-3 / 2), 2 * np.exp(-5 / 2)
    assert day.sales_kwh[1] == pytest.approx(beyond_5, rel=5e-4)
    assert day.consumption_kwh[1] == pytest.approx(3 + beyond_3 - beyond_5, rel=1e-4)
    assert day.bill[1] == pytest.approx(0.2 * (1 + beyond_3) - 0.1 * beyond_5, rel=1e-4)


@pytest.mark.parametrize(("sell", "stored", "sold"), [(0.11, 4.2 / 0.8, 0), (0.16, 10, 8 - 3.5)])
def test_battery_is_filled_for_sale_only_if_the_export_price_repays_the_losses(sell, stored, sold):
    # A kWh delivered costs 0.1 / 0.8 = 0.125. At 0.16 the evening asks for 1 + 2 × 0.2 / 0.16 = 3.5 kWh.
    tried = home(risk_aversion=1, efficiency=0.8, battery_kwh=10, smart_prices=(0.1, 0.1, 0.1, 0.4))
    day = day_of(replace(tried, sell_prices=(0, 0, 0, sell)), 5, "feed_in")
    assert (day.stored_kwh[2], day.sales_kwh[3]) == pytest.approx((stored, sold))


@settings(quick, max_examples=15)
@given(homes(), st.sampled_from([1, 2, 3, 4, 5]))
def test_welfare_rises_with_the_export_price_from_no_feed_in_to_the_buy_price(home, scenario):
    home = replace(home, curtail=False)
    buy = np.array(home.smart_prices if scenario != 2 else [0.2] * 4)
    welfare = [
        day_of(replace(home, sell_prices=tuple(share * buy)), scenario, "feed_in").welfare
        for share in (0, 0.5, 1 - 1e-7, 1, 1 + 1e-7, 1.5)
    ]
    assert welfare[0] == pytest.approx(day_of(home, scenario, "no_feed_in").welfare, abs=1e-6)
    assert min(np.diff(welfare)) > -1e-3
    # The induction, the closed form and the search, which must meet.
    assert welfare[2:5] == pytest.approx([day_of(home, scenario, "feed_in").welfare] * 3, abs=1e-3)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("scenario", [1, 2, 3, 4])
def test_simulated_days_under_the_policy_give_the_expected_values(scenario, regime):
    count, random = 200_000, np.random.default_rng(1)
    tried = home(solar=(PvDistribution(shape=1.5, scale_kwh=5, sunless_share=0.1), SUN[1]), smart_prices=EVENING_PEAK)
    suns = [0, 5 * random.weibull(1.5, count) * (random.random(count) > 0.1), 2 * random.weibull(2, count), 0]
    prices = (0.2,) * 4 if scenario == 2 else EVENING_PEAK
    solution = solve(tried, scenario, regime)
    stored = np.zeros(count)
    for j, (rule, sun, price, optional) in enumerate(
        zip(solution.policies[0], suns, prices, [1, 2, 2, 2], strict=True)
    ):
        available = 0.925 * stored + sun
        stored = rule(available)
        grid = 1 + optional * (0.2 / price) ** 0.2 + stored - available
        grid = grid if regime == "feed_in" else np.maximum(grid, 0)
        consumed = available + grid - stored
        assert stored.min() >= 0
        assert stored.max() <= 4
        assert scenario not in (3, 4) or (stored <= available + 1e-9).all()
        for name, values in {
            "consumption_kwh": consumed,
            "purchases_kwh": np.maximum(grid, 0),
            "sales_kwh": np.maximum(-grid, 0),
            "bill": price * grid,
            "utility": 0.2 * optional**5 * ((consumed - 1) ** -4 - optional**-4) / -4,
        }.items():
            error = 4 * values.std() / count**0.5 + 1e-5
            assert getattr(solution.days[0], name)[j] == pytest.approx(values.mean(), abs=error), name


@quick
@given(homes())
def test_identities_and_orderings_hold_for_any_home(home):
    solved = solve_all(home)
    year = {(regime, n): one.year for regime, by_number in solved.items() for n, one in by_number.items()}
    slack = 0.01
    for regime in REGIMES:
        welfare = {n: year[regime, n].welfare for n in SCENARIOS}
        for better, worse in [(1, 3), (3, 4), (3, 6), (1, 5), (5, 7), (6, 7), (2, 8)]:
            assert welfare[better] >= welfare[worse] - slack, (regime, better, worse)
    for n in SCENARIOS:
        assert year["feed_in", n].welfare >= year["no_feed_in", n].welfare - slack

    # LCOCE1 − LCOCE6 = LCOCE5 − LCOCE7 for any equipment prices, if and only if these hold.
    bill = {n: year["feed_in", n].bill.sum() for n in SCENARIOS}
    assert bill[1] - bill[6] == pytest.approx(bill[5] - bill[7], abs=1e-6)
    for n in (1, 5, 6):
        assert year["feed_in", n].consumption_kwh == pytest.approx(year["feed_in", 7].consumption_kwh)

    for flows in year.values():
        supplied = flows.pv_kwh + flows.purchases_kwh + home.efficiency * np.roll(flows.stored_kwh, 1)
        taken = flows.consumption_kwh + flows.sales_kwh + flows.curtailed_kwh + flows.stored_kwh
        assert supplied == pytest.approx(taken, abs=1e-6)


@pytest.mark.parametrize("curtail", [False, True])
def test_grids_twice_as_fine_move_no_total_by_a_twentieth_of_a_percent(curtail):
    coarse, fine = (solve_all(home(curtail=curtail, resolution=resolution)) for resolution in (1, 2))
    for regime in REGIMES:
        for n in SCENARIOS:
            for field in fields(ExpectedFlows):
                first, second = (getattr(one[regime][n].year, field.name).sum() for one in (coarse, fine))
                assert first == pytest.approx(second, rel=5e-4), (regime, n, field.name)
