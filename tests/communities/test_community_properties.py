"""What holds for any community, under any strategy."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from neighbours import CACER, each
from pytest import approx

from levelgrid import load_case, run
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.case.resolve import resolve_system
from sites import battery, chp, pv, site

SCHEMES = ("italy_rec_2020", "italy_cacer", "spain_no_surplus", "spain_compensation", "spain_sale")
SPLITS = ("as_billed", "equal", "consumption", "shared_energy", "shapley")
HOURS = 5


def random_community(seed, scheme, minutes, forecast):
    """It crosses a midnight, and at times a month's end. Every tariff is one that the EMS states exactly."""
    random, steps = np.random.default_rng(seed), HOURS * 60 // minutes

    def series(high, low=0):
        return (random.uniform(low, high, steps) * (random.random(steps) < 0.75 if low == 0 else 1)).round(3).tolist()

    def prices(high, low=0):
        return np.repeat(series(high, low)[:HOURS], 60 // minutes).tolist()

    def some(**sections):
        return {name: section for name, section in sections.items() if random.random() < 0.4}

    def grid():
        extras = some(vat=0.1, fixed_per_year=100, demand_charge_per_kw_month=0.3, export_limit_kw=3)
        extras |= some(tiers=[{"above_kwh": 3, "add_per_kwh": 0.05}])
        return {"buy_per_kwh": prices(0.4, 0.15), "sell_per_kwh": prices(0.1, random.choice([0, 0, -0.02]))} | extras

    def roof():
        return pv(series(1), 8, capex=6000, grant_share=random.choice([0, 0.2, 0.5]))

    def store():
        return battery(kwh=4, kw=3, initial_soc=random.choice([0, 0.5]), loss_per_hour=0.01, capex=900, life_years=8)

    def member():
        devices = some(pv=roof(), battery=store())
        demand = {"electricity": series(5, 0.1)}
        if (kind := random.integers(6)) == 0:
            devices["washer"] = {"type": "flexible_load", "kw": 2, "kwh_per_day": 6}
        elif kind == 1:
            devices |= {"chp": chp(kw=2), "boiler": {"type": "boiler", "kw": 9}}
            demand["heat"] = series(6)
        return {"demand": demand, "grid": grid(), "devices": devices, "firm": bool(random.integers(2))}

    members = {name: member() for name in ("Αθηνά", "学校", "007")[: random.integers(2, 4)]}
    common = {"devices": {"pv": roof()} | some(battery=store())}
    community = {"scheme": scheme, "split": str(random.choice(SPLITS))}
    if scheme.startswith("spain"):
        shares = random.dirichlet(np.ones(len(members)), steps if random.integers(2) else None).T
        community["shares"] = dict(zip(members, shares, strict=True))
    else:
        community = CACER | community | {"zonal_price_per_kwh": series(0.25)} | some(planned_together=1)
        common = common | {"grid": grid()} | some(demand={"electricity": 1}) if random.integers(2) else {}
    period = {"start": f"2025-01-{random.choice([15, 31])} 21:00", "step_minutes": minutes}
    sections = {
        "period": period,
        "finance": {"years": 25},
        "ems": {"forecast": forecast},
        "integration": {"capex": 500},
    }
    return site(HOURS, members=members, community=community, **sections, **common)


def check_money(result):
    community, bills = result["community"], sum(each(result, "bill"))
    running, payments = sum(each(result, "running_cost")), community["incentive"] + community["refund"]
    assert bills + community["common_bill"] + running - payments == approx(result["operating_cost"])
    assert bills + running - sum(each(result, "payout")) == approx(result["operating_cost"])
    assert sum(each(result, "benefit")) == approx(community["benefit"], abs=1e-9)
    assert sum(each(result, "npc")) == approx(result["system"]["npc"])
    used = [kwh["electricity"] for kwh in each(result, "demand_kwh")]
    assert np.dot(each(result, "lcoce"), used) == approx(
        result["system"]["lcoce"] * result["demand_kwh"]["electricity"]
    )


def check_energy(result, hourly):
    def by_hour(*endings):
        kw = sum((hourly[name].values for name in hourly if name.endswith(endings)), np.zeros(len(hourly.time)))
        return kw.reshape(HOURS, -1).mean(axis=1)

    shared = by_hour("grid.shared_kw")
    assert shared.sum() == approx(result["community"]["shared_kwh"])
    if result["community"]["scheme"].startswith("italy"):
        for side in ("grid.import_kw", "grid.export_kw"):
            assert (shared <= hourly[side].values.reshape(HOURS, -1).mean(axis=1) + 1e-6).all()
        assert (shared.cumsum() <= by_hour("pv.electricity_kw").cumsum() + 1e-6).all()
    else:
        assert (shared <= by_hour("allotted_kw") + 1e-6).all()


@pytest.mark.parametrize("forecast", ["exact", "noise"])
@pytest.mark.parametrize("minutes", [60, 15])
@pytest.mark.parametrize("scheme", SCHEMES)
@settings(max_examples=2)
@given(data=st.data())
def test_money_adds_up_sharing_is_bounded_and_nothing_beats_perfect(scheme, minutes, forecast, data):
    seed = [data.draw(st.integers(0, 10_000)), SCHEMES.index(scheme), minutes, len(forecast)]
    case, costs = random_community(seed, scheme, minutes, forecast), {}
    for strategy in STRATEGIES:
        outcome = run(load_case(case, {"ems.strategy": strategy}))
        check_money(outcome.summary)
        check_energy(outcome.summary, outcome.hourly)
        assert sum(outcome.summary["unserved_kwh"].values()) < 1e-6
        costs[strategy] = outcome.summary["operating_cost"]
    if resolve_system(load_case(case)).scheme.exact:
        assert costs["perfect"] <= min(costs.values()) + 1e-4 * abs(costs["perfect"]) + 1e-4, costs
