"""Groups' lives, uncredited, social and undiscounted costs, the carbon tax and services, each worked out on paper."""

import pytest
from pytest import approx
from stated_plants import annuity, campus, panel

from levelgrid import InputError, load_case, run
from levelgrid.simulator.levelise.indicators import split_indicator
from sites import stated

ZERO = {"discount_rate": 0, "years": 20}
GAS = {"gas": {"price_per_kwh": 0.05, "co2_kg_per_kwh": 0.2}}
ENGINE = {"type": "generator", "kw": 10, "electric_efficiency": 0.4, "capex": 0}


def summary(case, **settings):
    return run(load_case(case, settings)).summary


def group(finance=ZERO, **devices):
    case = stated(finance=finance, grid={"buy_per_kwh": 0.2}, devices=devices, groups={"g": list(devices)})
    return summary(case)["groups"]["g"]


def battery(life_years):
    keys = {"kwh": 1, "round_trip_efficiency": 0.9, "capex": 400, "stated": {"charged_kwh": 100}}
    return {"type": "battery", "life_years": life_years} | keys


def a_day(**sections):
    base = {"site": {"timezone": "UTC"}, "finance": ZERO, "period": {"start": "2025-01-06", "hours": 24}, "fuels": GAS}
    return base | {"grid": {"buy_per_kwh": 0.15}} | sections


def test_a_group_buys_its_battery_again_and_salvages_the_last():
    # Bought at 0, 8 and 16, with half a life left at 20.
    found = group({"discount_rate": 0.05, "years": 10}, pv=panel(life_years=20), battery=battery(8))
    cost = 1000 + 400 * (1 + 1.05**-8 + 1.05**-16 - 0.5 * 1.05**-20)
    assert found["lcoe"] == approx(cost / (990 * annuity(0.05, 20)))


def test_a_store_does_not_lengthen_a_group_but_sets_the_life_of_a_group_of_stores():
    assert group(pv=panel(life_years=10), battery=battery(20))["lcoe"] == approx((1000 + 200) / 9900)
    assert group(short=battery(5), long=battery(10))["lcos"] == approx(1200 / 1800)


def test_without_replacement_a_group_has_only_the_energy_that_was_paid_for():
    kept = ZERO | {"replace": False}
    assert group(kept, a=panel(life_years=5), b=panel(life_years=20))["lcoe"] == approx(2000 / 25_000)
    # Both outlast the project. The group ends at 25, with half of the second left.
    assert group(kept, a=panel(life_years=25), b=panel(life_years=50))["lcoe"] == approx(1500 / 50_000)


def test_uncredited_costs_bear_the_whole_cost_and_exceed_lcoex():
    # 2,700 of capital and 8,000 of gas a year, for 40,000 kWh of electricity, 60,000 of heat and 14,000 of cooling.
    plant = summary(campus(finance=ZERO))["groups"]["plant"]
    assert plant["uncredited"] == approx({"lcoe": 10_700 / 40_000, "lcoh": 10_700 / 60_000, "lcoc": 10_700 / 14_000})
    assert plant["uncredited"]["lcoe"] > plant["lcoex"] > plant["lcoe"]


def test_the_undiscounted_cost_is_the_levelised_one_at_a_rate_of_zero():
    plain, at_zero = (summary(campus(finance=ZERO | {"discount_rate": rate}))["devices"] for rate in (0.07, 0))
    assert plain["chp"]["undiscounted_cost"] == approx(10_000 / 40_000)
    assert plain["pump"]["undiscounted_cost"] == approx(at_zero["pump"]["uncredited"]["lcoh"])
    assert plain["battery"]["undiscounted_cost"] == approx(at_zero["battery"]["lcos_with_charging"])


def test_social_costs_count_the_externalities_within_each_boundary():
    section = {"per_mwh": {"pv": 10, "grid": 20}, "per_kg_co2": 0.1, "side_benefits_per_year": 500}
    found = summary(campus(finance=ZERO, externalities=section))

    def extra(figures, key):
        return figures["social"][key] - figures[key]

    # The CHP emits 32 t, and the boiler 4 t. Of 45,500 kWh bought, each has 0.05 of damage.
    system, devices = found["system"], found["devices"]
    assert extra(devices["pv"], "lcoe") == approx(0.01)
    assert extra(devices["pv"], "grid_parity") == approx(0.05)
    assert extra(devices["boiler"], "lcoh") == approx(400 / 16_000)
    assert extra(found["groups"]["plant"], "lcoc") == approx(3200 / 14_000)
    assert extra(system, "lcoe") == approx(3400 / 60_000)
    assert extra(system, "lcoh") == approx(3600 / 105_000)
    assert extra(system, "lcoex") / system["lcoex"] == approx((3800 + 2275 - 500) / system["annualised_cost"])


def test_devices_share_the_cost_of_land_by_area():
    # 100 km² hold 10 species, and the 64 that are left hold 8.
    regions = {"bush": {"b": 1, "z": 0.5, "cost_per_km2": 1, "max_km2": 100}}
    land = {"a": {"region": "bush", "km2": 27}, "b": {"region": "bush", "km2": 9}}
    section = {"regions": regions, "land": land, "value_per_species": 1000}
    found = summary(stated(finance=ZERO, devices={"a": panel(), "b": panel()}, externalities=section))["devices"]
    assert [found[name]["social"]["lcoe"] for name in "ab"] == approx([2500 / 20_000, 1500 / 20_000])


@pytest.mark.parametrize(
    ("path", "key"),
    [
        ("devices.social.lcoe", "lcoe"),
        ("devices.system.social.lcoe", "social.lcoe"),
        ("members.system.devices.social.lcoe", "lcoe"),
        ("system.social.lcoex", "social.lcoex"),
    ],
)
def test_a_device_may_be_named_as_a_nested_key_is(path, key):
    assert split_indicator(path)[1] == key


def test_the_integration_is_shared_out_and_the_contributions_still_add_up():
    before = summary(campus(finance=ZERO))["system"]
    after = summary(campus(finance=ZERO), **{"integration.heat_share": 0.6, "integration.cooling_share": 0.2})["system"]
    assert after["lcoh"] - before["lcoh"] == approx(0.6 * 350 / 105_000)
    assert after["lcoc"] - before["lcoc"] == approx(0.2 * 350 / 22_000)
    assert sum(part["contribution"] for part in after["participation"]["lcoh"].values()) == approx(after["lcoh"])
    with pytest.raises(InputError, match=r"add up to 1\.2"):
        load_case(campus(), {"integration.heat_share": 0.6, "integration.cooling_share": 0.6})


def test_the_reference_lcoex_of_an_electric_site_is_the_grids_price():
    case = stated(demand={"electricity": {"annual_kwh": 5000}}, grid={"buy_per_kwh": 0.2}, devices={"pv": panel()})
    assert summary(case)["system"]["reference_lcoex"] == approx(0.2)


def test_lroex_counts_heat_sold_by_its_exergy():
    # 10 kW of electricity at 0.1, and 20 kW of heat at 0.04 and 60 °C.
    chp = {"type": "chp", "kw": 10, "electric_efficiency": 0.3, "heat_efficiency": 0.6, "capex": 0}
    network = {"type": "district_heat", "kw": 50, "buy_per_kwh": 0.1, "sell_per_kwh": 0.04, "capex": 0}
    case = a_day(grid={"buy_per_kwh": 0.15, "sell_per_kwh": 0.1}, devices={"chp": chp, "network": network})
    assert summary(case)["system"]["lroex"] == approx(1.8 / (10 + 20 * 42 / 333.15))


@pytest.mark.parametrize("strategy", ["perfect", "mpc", "real_time"])
def test_a_carbon_tax_stops_an_engine_that_it_makes_dearer_than_the_grid(strategy):
    # The engine's kWh costs 0.125, and 0.5 kg of tax.
    case = a_day(demand={"electricity": 10}, devices={"engine": ENGINE}, ems={"strategy": strategy})
    low, high = (summary(case, **{"finance.carbon_tax_per_kg": tax}) for tax in (0.04, 0.06))
    assert (low["grid"]["import_kwh"], low["operating_cost"]) == approx((0, 240 * 0.145))
    assert (high["grid"]["import_kwh"], high["operating_cost"]) == approx((240, 240 * 0.15))


def test_the_baseline_pays_the_carbon_tax_which_does_not_rise_with_the_fuel():
    boiler = {"type": "boiler", "efficiency": 1, "capex": 0, "stated": {"heat_kwh": 1000}}
    finance = {"discount_rate": 0, "years": 2, "carbon_tax_per_kg": 0.1, "escalation": {"gas": 1}}
    found = summary(
        stated(finance=finance, fuels=GAS, devices={"boiler": boiler}, reference={"boiler_efficiency": 0.5})
    )
    assert (found["system"]["npc"], found["investment"]["baseline_npc"]) == approx((70 + 120, 140 + 240))


def test_a_carbon_tax_needs_each_fuels_emissions():
    with pytest.raises(InputError, match=r"fuels\.gas\.co2_kg_per_kwh is missing"):
        summary(campus(fuels={"gas": {"price_per_kwh": 0.05}}), **{"finance.carbon_tax_per_kg": 0.1})


def test_a_member_keeps_the_revenue_of_its_own_device_and_pays_its_own_tax():
    members = {"a": {"demand": {"electricity": 10}, "devices": {"engine": ENGINE}}, "b": {"demand": {"electricity": 1}}}
    members = {name: member | {"grid": {"buy_per_kwh": 0.15}} for name, member in members.items()}
    before = summary(a_day(members=members))["members"]
    settings = {"members.a.devices.engine.revenue_per_year": 100, "finance.carbon_tax_per_kg": 0.02}
    after = summary(a_day(members=members), **settings)["members"]
    assert [after[name]["npc"] - before[name]["npc"] for name in "ab"] == approx([20 * (876 - 100), 0], abs=1e-6)
