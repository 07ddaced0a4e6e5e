"""What must hold of the NPV on any site."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from random_plants import random_plant, with_monthly_charges

from sites import battery, chp, merged, pv, site, summary

SEEDS = st.integers(0, 10_000)
STRATEGIES = st.sampled_from(["perfect", "day_ahead", "real_time", "thermal_priority", "electric_priority"])
FEW = settings(max_examples=8)


def priced_plant(seed, strategy, hours=12):
    case = with_monthly_charges(random_plant(seed, hours, connected=True), seed)
    costs = {"capex": 900, "opex_per_year": 20, "life_years": 8}
    devices = {name: device | costs for name, device in case["devices"].items()}
    return case | {"devices": devices, "ems": {"strategy": strategy}}


@FEW
@given(SEEDS, STRATEGIES, st.sampled_from([None, 3]), st.sampled_from([12, 30]))
def test_a_site_whose_devices_all_exist_gains_nothing(seed, strategy, age, hours):
    case = priced_plant(seed, strategy, hours)
    case["devices"] = {name: device | {"existing": True, "age_years": age} for name, device in case["devices"].items()}
    result = summary(case)
    assert result["investment"]["npv"] == approx(0, abs=1e-7 * abs(result["system"]["npc"]))


EMPTY = [
    pv(0.5, kw=0, capex_fixed=500),
    battery(kwh=0, kw=0, capex_per_kwh=300, capex_fixed=500),
    chp(kw=0, capex_per_kw=900),
    {"type": "boiler", "kw": 0, "efficiency": 0.5, "capex_per_kw": 50},
    {"type": "chiller", "kw": 0, "eer": 2, "existing": True},
]


@FEW
@given(SEEDS, STRATEGIES, st.sampled_from(EMPTY))
def test_a_device_of_size_zero_changes_nothing(seed, strategy, device):
    case = priced_plant(seed, strategy)
    without, with_it = summary(case), summary(merged(case, {"devices": {"empty": device}}))
    assert with_it["baseline"] == without["baseline"]
    assert with_it["investment"] == approx(without["investment"])


@settings(max_examples=4)
@given(SEEDS, st.sampled_from(["net_billing", "compensation"]))
def test_a_day_a_week_and_a_year_of_one_pattern_give_the_same_year(seed, metering):
    random = np.random.default_rng(seed)
    load, heat, sun, buy = (random.uniform(*span, 24).round(2) for span in ((4, 9), (0, 9), (0, 1), (0.1, 0.3)))

    def yearly(days, start):
        def daily(values):
            return np.tile(values, days).tolist()

        grid = {"buy_per_kwh": daily(buy), "sell_per_kwh": 0.04, "demand_charge_per_kw_month": 7, "metering": metering}
        grid |= {"tiers": [{"above_kwh": 100, "add_per_kwh": 0.05}], "fixed_per_year": 9}
        devices = {"pv": pv(daily(sun), kw=6, capex=5000), "boiler": {"type": "boiler", "kw": 9, "capex": 800}}
        demand = {"electricity": daily(load), "heat": daily(heat)}
        case = site(24 * days, demand=demand, grid=grid, devices=devices, period={"start": start})
        result = summary(case | {"site": {"timezone": "UTC"}, "ems": {"strategy": "day_ahead"}})
        return [result["system"]["npc"], result["system"]["lcoce"], result["investment"]["npv"]]

    day = yearly(1, "2025-01-06")
    assert yearly(7, "2025-01-28") == approx(day)
    assert yearly(365, "2025-03-15") == approx(day)


@FEW
@given(SEEDS, SEEDS, STRATEGIES, st.sampled_from([0, 0.25]))
def test_a_against_b_is_minus_b_against_a(seed, other, strategy, tax_rate):
    a = priced_plant(seed, strategy)
    a["grid"] |= {"import_limit_kw": None, "outages": []}
    a["finance"] = a["finance"] | {"tax_rate": tax_rate}
    ample = {"boiler": {"type": "boiler", "kw": 99, "capex": 0}, "chiller": {"type": "chiller", "kw": 99, "eer": 3}}
    equipment = {name: d for name, d in a["devices"].items() if name not in ("car", "pool")}
    kept = np.random.default_rng(other).random(len(equipment)) < 0.5
    b = a | {"devices": {name: d for (name, d), keep in zip(equipment.items(), kept, strict=True) if keep} | ample}
    a = a | {"devices": equipment | ample}
    forth, back = summary(a | {"baseline": b}), summary(b | {"baseline": a})
    assert forth["investment"]["npv"] == approx(-back["investment"]["npv"], abs=1e-7 * abs(forth["system"]["npc"]))
