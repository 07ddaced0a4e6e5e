"""Each levelised cost, at a rate of zero over 10 years so that it can be worked out by eye."""

import pytest
from pytest import approx
from stated_plants import panel

from sites import chp, pv, site, stated, summary

ZERO = {"discount_rate": 0, "years": 10}
GAS = {"gas": {"price_per_kwh": 0.05}}
HEAT_AT_60 = 1 - 291.15 / 333.15


def cogeneration(heat_kwh=2000, **keys):
    """1,000 kWh of electricity for 200 of gas and 100 of capital a year. Heat is worth 0.0625."""
    unit = chp(capex=1000, stated={"electricity_kwh": 1000, "heat_kwh": heat_kwh}, **keys)
    return stated(
        finance=ZERO,
        fuels=GAS,
        demand={"electricity": {"annual_kwh": 1500}},
        grid={"buy_per_kwh": 0.2},
        reference={"boiler_efficiency": 0.8},
        devices={"chp": unit},
    )


def test_each_product_is_credited_with_the_others():
    unit = summary(cogeneration())["devices"]["chp"]
    assert (unit["lcoe"], unit["lcoh"], unit["grid_parity"]) == approx((0.175, 0.05, 0.875))
    assert unit["lcoex"] == approx(300 / (1000 + 2000 * HEAT_AT_60))


def test_dumped_heat_earns_nothing():
    assert summary(cogeneration(heat_kwh=800))["devices"]["chp"]["lcoe"] == approx(0.25)


def test_the_systems_figures():
    case = cogeneration() | {"integration": {"capex": 500}, "externalities": {"side_benefits_per_year": 30}}
    system = summary(case)["system"]
    assert system["npc"] == approx(10 * (300 + 50 + 100))
    assert [system[key] for key in ("lcoe", "lcoce", "lcod", "lcoh")] == approx([0.225, 325 / 1500, 295 / 1500, 0.05])
    assert system["lcoex"] == approx(450 / (1500 + 2000 * HEAT_AT_60))
    assert system["lcoc"] is None


def test_cost_is_shared_among_products_by_exergy_or_as_given():
    by_exergy = summary(cogeneration())["devices"]["chp"]["by_product"]
    assert by_exergy["electricity"]["cost_share"] == approx(1 / (1 + 2 * HEAT_AT_60))
    given = summary(cogeneration(cost_shares={"electricity": 0.6, "heat": 0.4}))["devices"]["chp"]["by_product"]
    assert [given[carrier]["levelised_cost"] for carrier in ("electricity", "heat")] == approx([0.18, 0.06])


def test_sales_count_as_energy_in_coe_alone():
    grid, demand = {"buy_per_kwh": 0.2, "sell_per_kwh": 0.05}, {"electricity": {"annual_kwh": 600}}
    system = summary(stated(finance=ZERO, grid=grid, demand=demand, devices={"pv": panel()}))["system"]
    assert (system["lcoe"], system["lcoce"], system["coe"], system["lroe"]) == approx((0.1, 80 / 600, 0.08, 0.05))
    parts = system["participation"]["lcoce"]
    assert parts["pv"] == approx({"factor": 1000 / 600, "levelised_cost": 0.1, "contribution": 100 / 600})
    assert parts["grid.export"] == approx({"factor": -400 / 600, "levelised_cost": 0.05, "contribution": -20 / 600})


def test_a_store_costs_but_does_not_produce():
    store = {"type": "battery", "round_trip_efficiency": 0.8, "capex": 400, "stated": {"charged_kwh": 500}}
    result = summary(stated(finance=ZERO, grid={"buy_per_kwh": 0.2}, devices={"pv": panel(), "store": store}))
    assert result["devices"]["store"]["lcos"] == approx(40 / 400)
    assert result["devices"]["store"]["lcos_with_charging"] == approx((40 + 100) / 400)
    assert result["system"]["lcoe"] == approx(140 / 1000)


def chiller(**sections):
    unit = {"type": "chiller", "eer": 4, "cooling_supply_c": 6, "capex": 0, "stated": {"cooling_kwh": 1000}}
    return stated(finance=ZERO, grid={"buy_per_kwh": 0.2}, devices={"chiller": unit}, **sections)


@pytest.mark.parametrize(("convention", "factor"), [("book", 20 / 299.15), ("textbook", 20 / 279.15)])
def test_both_conventions_for_the_exergy_of_cooling(convention, factor):
    result = summary(chiller(exergy={"cooling": convention}))
    assert (result["devices"]["chiller"]["lcoc"], result["system"]["lcoc"]) == approx((0.05, 0.05))
    assert result["devices"]["chiller"]["lcoex"] == approx(0.05 / factor)


def test_exergy_may_follow_the_outdoor_temperature():
    boiler = {"type": "boiler", "kw": 5, "efficiency": 1, "capex": 0}
    weather, exergy = {"temperature_c": [0, 30]}, {"ambient": "outdoor"}
    result = summary(site(2, demand={"heat": [3, 1]}, weather=weather, exergy=exergy, devices={"boiler": boiler}))
    assert result["devices"]["boiler"]["lcoex"] == approx(0.2 / ((3 * 60 + 30) / 333.15))


def test_heat_that_is_sold_has_its_own_levelised_revenue():
    network = {"type": "district_heat", "kw": 50, "buy_per_kwh": 0.08, "sell_per_kwh": 0.03, "capex": 0}
    devices = {"chp": chp(capex=0), "network": network}
    result = summary(site(2, demand={"electricity": [10, 0], "heat": 5}, devices=devices))
    assert (result["devices"]["network"]["lroh"], result["devices"]["network"]["lcoh"]) == approx((0.03, 0.08))


def test_parity_weighs_the_price_by_when_the_generator_runs():
    case = site(2, finance=ZERO, demand={"electricity": 5}, grid={"buy_per_kwh": [0.1, 0.4]})
    result = summary(case | {"devices": {"pv": pv([0.25, 0.75], capex=4380)}})
    assert result["devices"]["pv"]["grid_parity"] == approx(0.1 / (0.25 * 0.1 + 0.75 * 0.4))


def test_an_idle_device_has_no_levelised_cost():
    result = summary(stated(grid={"buy_per_kwh": 0.2}, devices={"pv": panel(0)}))
    assert result["devices"]["pv"]["lcoe"] is result["system"]["lcoe"] is result["system"]["lcoce"] is None


def test_a_missing_price_gives_null_and_says_what_to_give():
    pump = {"type": "heat_pump", "cop": 3, "capex": 0, "stated": {"heat_kwh": 300}}
    demand = {"electricity": {"annual_kwh": 8760}}
    result = summary(stated(grid={"buy_per_kwh": 0.3}, demand=demand, devices={"pump": pump}))
    assert (result["system"]["lcoce"], result["devices"]["pump"]["lcoh"]) == (None, approx(0.1))
    assert "reference.heat_per_kwh" in result["warnings"][0]


@pytest.mark.parametrize(
    ("heat_kwh", "said"), [(1500, "500 kWh of heat a year that is neither"), (122_000, "120,000 kWh of heat demand")]
)
def test_a_stated_balance_that_does_not_close_is_told(heat_kwh, said):
    case = cogeneration()
    case["demand"]["heat"] = {"annual_kwh": heat_kwh}
    assert said in summary(case)["warnings"][0]
