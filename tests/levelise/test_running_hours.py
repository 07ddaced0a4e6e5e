"""An engine's life by the hours that it runs. Its fuel is free here, so that only its purchases count."""

import pytest
from pytest import approx

from levelgrid import risk
from sites import pv, site, summary


def village(demand=(1, 1), rate=0.0, years=10, devices=None, finance=None, growth=0, **keys):
    engine = {"type": "generator", "kw": 2, "electric_efficiency": 0.25, "capex": 1000} | keys
    return site(
        2,
        demand={"electricity": list(demand), "growth_per_year": growth},
        fuels={"gas": {"price_per_kwh": 0}},
        finance={"discount_rate": rate, "years": years} | (finance or {}),
        devices={"set": engine} | (devices or {}),
    )


def test_purchase_has_the_present_value_of_its_own_date():
    # Half of every day for 4.5 years. The third is bought at 9, and has 3.5 of its years left at 10.
    result = summary(village((1, 0), 0.1, life_hours=4.5 * 4380))
    assert result["devices"]["set"]["life_years"] == approx(4.5)
    assert result["system"]["npc"] == approx(1000 * (1 + 1.1**-4.5 + 1.1**-9 - 3.5 / 4.5 * 1.1**-10))


@pytest.mark.parametrize(("life_years", "bought"), [(2, 5), (8, 2.5)])
def test_life_is_the_sooner_of_hours_and_years(life_years, bought):
    assert summary(village(life_hours=4 * 8760, life_years=life_years))["system"]["npc"] == approx(1000 * bought)


def test_units_share_the_hours():
    assert summary(village(units=2, life_hours=8760))["devices"]["set"]["life_years"] == approx(2)


def test_engine_that_outlasts_the_project_is_salvaged_by_its_hours():
    result = summary(village(life_hours=40 * 8760))
    assert (result["system"]["npc"], result["devices"]["set"]["lcoe"]) == approx((250, 250 / 87600))
    assert summary(village((0, 0), life_hours=8760))["system"]["npc"] == approx(0, abs=1e-6)


def test_engine_wears_faster_as_the_demand_grows():
    # PV covers 1, 1.1 and 1.21 kW. The engine then runs in years 4 to 6, and uses up one and a half lives.
    sun = {"pv": pv(1, 1.25, capex=0)}
    case = village(years=6, devices=sun, growth=0.1, finance={"sample_years": "all"}, life_hours=2 * 8760)
    result = summary(case)
    assert (result["devices"]["set"]["life_years"], result["system"]["npc"]) == approx((5, 1500))


def test_existing_engine_wears_by_its_own_hours_in_the_project_and_in_the_baseline():
    # It has one year of running left, of four. Alone it is bought at 1, 5 and 9; beside the PV, at 2 only.
    sun = {"pv": pv([0, 1], 1, capex=0)}
    result = summary(village(rate=0.1, devices=sun, existing=True, life_hours=4 * 8760, age_hours=3 * 8760))
    assert result["investment"]["baseline_npc"] == approx(1000 * (1.1**-1 + 1.1**-5 + 1.1**-9 - 0.75 * 1.1**-10))
    assert result["system"]["npc"] == approx(1000 * 1.1**-2)


def test_engine_that_is_not_replaced_retires_with_its_hours():
    result = summary(village(years=4, finance={"replace": False}, life_hours=2 * 8760))
    assert (result["unserved_worst_year"]["year"], result["system"]["npc"]) == (3, approx(1000))


def test_uncertain_life_is_priced_on_one_schedule():
    # The cost is 1000 × 10 years / life, whose mean over lives of 1 to 2 years is 10,000 × ln 2.
    case = village(life_hours=8760) | {"uncertain": {"devices.set.life_hours": {"uniform": [8760, 17520]}}}
    study = risk(case, samples=2000).summary
    assert (study["method"], study["metrics"]["system.npc"]["mean"]) == ("arrays", approx(6931, rel=0.01))
