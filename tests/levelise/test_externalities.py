"""What falls on others, and the spreading of a conservation budget."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from stated_plants import annuity, campus, seller

from levelgrid import InputError
from levelgrid.models.externalities import spread_budget
from sites import refusal, summary

# With z = 0.5 the areas go as (b/c)², so 1 to 4.
REGIONS = {"poor": {"b": 10, "z": 0.5, "cost_per_km2": 1}, "rich": {"b": 20, "z": 0.5, "cost_per_km2": 1}}


def added(externalities):
    system = summary(campus(externalities=externalities))["system"]
    return 100_000 * (system["lcod"] - system["lcoce"])


def test_externalities_by_source_and_by_co2():
    # The grid gives 100,000 − 60,000 + 5,000 for the pump + 500 lost in the battery; 180,000 kWh of gas are burnt.
    assert added({"per_mwh": {"chp": "gas", "grid": 10}}) == approx(40 * 30 + 45.5 * 10)
    assert added({"per_kg_co2": 0.1, "side_benefits_per_year": 1000}) == approx(0.1 * (13_650 + 36_000) - 1000)


def test_a_co2_cost_with_no_factor_gives_null():
    result = summary(campus(grid={"buy_per_kwh": 0.2}, externalities={"per_kg_co2": 0.1}))
    assert result["system"]["lcod"] is None
    assert "co2_kg_per_kwh" in result["warnings"][0]


@pytest.mark.parametrize(
    ("keys", "per_species"),
    [({}, 2), ({"value_per_species": 7}, 7), ({"conservation_budget": 25}, 1)],
)
def test_land_costs_the_species_that_it_loses(keys, per_species):
    # 10 × (√100 − √81) are lost. At 100 km² a species takes 2 km² more, and at the budget's 25 it takes 1.
    land = {"regions": {"poor": REGIONS["poor"] | {"max_km2": 100}}, "land": {"pv": {"region": "poor", "km2": 19}}}
    assert added(land | keys) == approx(10 * per_species / annuity(0.05, 20))


def test_a_budget_is_spread_in_proportion_to_priority():
    spread = spread_budget(500, REGIONS)
    assert spread.area_km2 == approx({"poor": 100, "rich": 400})
    assert spread.species == approx({"poor": 100, "rich": 400})
    assert spread.shadow_value == approx(0.5)


@pytest.mark.parametrize(
    ("name", "bound", "poor", "shadow"),
    [("rich", {"max_km2": 100}, 400, 0.25), ("poor", {"min_km2": 400}, 400, 1)],
)
def test_what_a_bound_frees_or_takes_goes_to_the_other_regions(name, bound, poor, shadow):
    spread = spread_budget(500, REGIONS | {name: REGIONS[name] | bound})
    assert (spread.area_km2["poor"], spread.shadow_value) == approx((poor, shadow))


def test_money_beyond_all_the_habitat_saves_nothing():
    spread = spread_budget(500, {name: region | {"max_km2": 9} for name, region in REGIONS.items()})
    assert (sum(spread.spent.values()), spread.shadow_value) == (18, 0)


def test_a_budget_below_the_least_areas_is_refused():
    with pytest.raises(InputError, match="conservation_budget"):
        spread_budget(5, {"poor": REGIONS["poor"] | {"min_km2": 9}})


def test_a_case_file_spreads_a_budget_too():
    result = summary(seller() | {"externalities": {"regions": REGIONS, "conservation_budget": 500}})
    assert result["externalities"]["conservation"]["area_km2"] == approx({"poor": 100, "rich": 400})


def test_land_in_an_unknown_region_is_refused():
    externalities = {"regions": REGIONS, "land": {"pv": {"region": "rch", "km2": 1}}}
    assert "rich" in refusal(seller() | {"externalities": externalities})


region = st.fixed_dictionaries(
    {
        "b": st.floats(1, 500),
        "z": st.floats(0.1, 0.99),
        "cost_per_km2": st.floats(1, 100),
        "min_km2": st.sampled_from([0, 1]),
        "max_km2": st.floats(50, 500),
    }
)


@given(st.lists(region, min_size=2, max_size=5), st.floats(501, 3000))
def test_the_shadow_value_is_what_more_money_saves(regions, budget):
    regions = dict(enumerate(regions))
    now, then = (spread_budget(money, regions) for money in (budget, budget + 0.01))
    saved = (sum(then.species.values()) - sum(now.species.values())) / 0.01
    assert np.isfinite(now.shadow_value)
    assert then.shadow_value * 0.999 - 1e-6 <= saved <= now.shadow_value * 1.001 + 1e-6


def test_muriuki_and_kibaaras_formula_gives_the_built_in_example():
    r, i, growth = 0.12, 0.057, 1.057 / 1.12
    upkeep = 1_050_000 * (1 + i) / (r - i) * (1 - growth**25)
    present = 42e6 + upkeep + 32e6 * growth**20 - 0.75 * 32e6 * growth**25
    crf = r * (1 + r) ** 25 / ((1 + r) ** 25 - 1)
    assert summary("muriuki-example")["system"]["lcoce"] == approx(present * crf / 88e6)
