"""What must hold for any plant and any finance."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from stated_plants import campus, numbers, seller

from levelgrid import load_case, run
from levelgrid.series.context import Warnings
from levelgrid.simulator.case.paths import split, value_at
from levelgrid.simulator.evaluate.pricing import Pricing
from levelgrid.simulator.operate.project import operate
from levelgrid.simulator.studies.inputs import with_array
from sites import battery, chp, merged, pv, site, summary

finances = st.fixed_dictionaries(
    {
        "discount_rate": st.floats(-0.03, 0.15),
        "years": st.integers(1, 30),
        "inflation": st.floats(0, 0.1),
        "tax_rate": st.sampled_from([0, 0.3]),
        "flows_at": st.sampled_from(["end", "start"]),
        "capex_decline_per_year": st.floats(0, 0.05),
        "salvage": st.booleans(),
        "replace": st.booleans(),
    }
)
costs = st.fixed_dictionaries(
    {
        "life_years": st.floats(1, 35),
        "opex_per_year": st.floats(0, 100),
        "grant_share": st.floats(0, 0.4),
        "tax_credit": st.floats(0, 0.3),
        "decommissioning_cost": st.floats(0, 200),
        "degradation_per_year": st.sampled_from([0, 0.01]),
    }
)


def assert_parts_add_up(system):
    assert set(system["participation"]) >= {"lcoce", "lcoex"}
    for name, parts in system["participation"].items():
        assert sum(part["contribution"] for part in parts.values()) == approx(system[name])
        for part in (part for part in parts.values() if part["levelised_cost"] is not None):
            assert part["factor"] * part["levelised_cost"] == approx(part["contribution"], abs=1e-12)


@given(finances, costs, st.floats(1e4, 2e5), st.sampled_from([None, 5e4, 2e5]), st.floats(0, 0.03))
def test_participation_adds_up_to_the_systems_cost(finance, keys, kwh, heat_kwh, rise):
    demand = {"electricity": {"annual_kwh": kwh}, "heat": heat_kwh and {"annual_kwh": heat_kwh}}
    case = campus(finance=finance | {"escalation": {"gas": rise}}, demand=demand)
    assert_parts_add_up(summary(merged(case, {"devices": {"pv": keys}}))["system"])


@given(finances, costs)
def test_selling_at_the_lcoe_gives_an_npv_of_zero(finance, keys):
    price = summary(seller(0, finance, **keys))["system"]["lcoe"]
    assert summary(seller(price, finance, **keys))["investment"]["npv"] == approx(0, abs=1e-6)


@given(finances, costs)
def test_real_and_nominal_terms_give_one_npv(finance, keys):
    rate = (1 + finance["discount_rate"]) * (1 + finance["inflation"]) - 1
    real = run(seller(0.2, finance, **keys))
    given_as = {"finance.discount_rate": None, "finance.nominal_discount_rate": rate, "finance.terms": "nominal"}
    nominal = run(load_case(real.case, given_as))
    for outcome, at in ((real, finance["discount_rate"]), (nominal, rate)):
        discount = (1 + at) ** -outcome.cash_flows.index.to_numpy(float)
        assert outcome.cash_flows.sum(axis=1) @ discount == approx(real.summary["system"]["npc"], abs=1e-6)
        assert outcome.details["savings_by_year"] @ discount == approx(real.summary["investment"]["npv"], abs=1e-6)
        assert outcome.summary["investment"]["npv"] == approx(real.summary["investment"]["npv"], abs=1e-6)


def dispatched(electricity=(30, 12, 14, 25), sun=(0, 0.9, 0.6, 0)):
    """The battery takes the surplus, as nothing may be sold."""
    devices = {
        "pv": pv(list(sun), 20, capex=30_000, life_years=25),
        "chp": chp(capex=20_000, life_years=10, variable_cost_per_kwh=0.01),
        "boiler": {"type": "boiler", "kw": 50, "capex": 4000},
        "absorption": {"type": "absorption_chiller", "kw": 4, "cop": 0.7, "capex": 7000, "life_years": 10},
        "chiller": {"type": "chiller", "kw": 20, "eer": 3, "capex": 3000},
        "battery": battery(capex=8000, life_years=8),
    }
    demand = {"electricity": list(electricity), "heat": [10, 30, 25, 5], "cooling": [3, 8, 6, 2]}
    grid = {"buy_per_kwh": 0.25, "export_limit_kw": 0}
    reference = {"boiler_efficiency": 0.85, "capex": 0}
    return site(4, demand=demand, grid=grid, devices=devices, integration={"capex": 5000}, reference=reference)


@given(st.tuples(st.floats(20, 40), st.floats(10, 20), st.floats(10, 20), st.floats(30, 40)), st.floats(0.5, 1))
def test_devices_stated_with_a_dispatched_years_totals_get_its_indicators(electricity, sun):
    case = dispatched(electricity, (0, sun, 0.6, 0))
    hourly = summary(case)
    keys = {"pv": ["electricity"], "chp": ["electricity", "heat"], "boiler": ["heat"], "battery": ["charged"]}
    for name, device in case["devices"].items():
        totals = hourly["devices"][name]
        device["stated"] = {f"{key}_kwh": 2190 * max(totals[f"{key}_kwh"], 0) for key in keys.get(name, ["cooling"])}
    case["demand"] = {carrier: {"annual_kwh": 2190 * kwh} for carrier, kwh in hourly["demand_kwh"].items()}
    yearly = summary(case)
    assert_parts_add_up(hourly["system"])

    def indicators(result):
        found = numbers({key: result[key] for key in ("devices", "system", "investment")})
        wanted = ("lco", "npc", "npv", "coe", "grid_parity", "irr")
        return {p: float(v) for p, v in found.items() if p.count(".") < 3 and p.rpartition(".")[2].startswith(wanted)}

    assert indicators(yearly) == approx(indicators(hourly), rel=1e-5, nan_ok=True)


def priced(case, operated, returns=True):
    pricing = Pricing(case, operated)
    return {".".join(path): figures for path, figures in pricing.levelised.items()} | {
        "investment": pricing.investment(returns)
    }


def assert_draws_are_runs(case, path, figures_of):
    """Draws priced as one array give what a run of each gives."""
    values = value_at(case, path) * np.array([[0.63], [1.0], [1.27]])
    together = numbers(figures_of(with_array(case, split(path), values)))
    for row, value in enumerate(values):
        alone = numbers(run(load_case(case, {path: value.item()})).summary)
        for name, column in together.items():
            ours = np.broadcast_to(column, (3, 1))[row].item()
            assert ours == approx(alone[name].item(), rel=1e-7, abs=1e-9, nan_ok=True), name


EVERYTHING = {
    "finance": {"inflation": 0.02, "tax_rate": 0.25, "capex_decline_per_year": 0.02, "target_return": 0.08},
    "reference": {"capex": 1000},
    "externalities": {"per_mwh": {"chp": 30}, "side_benefits_per_year": 100},
    "devices": {"chp": {"decommissioning_cost": 900, "tax_credit": 0.2, "subsidy_per_kwh": 0.02, "subsidy_years": 6}},
}
LEDGER_ONLY = """finance.discount_rate finance.inflation finance.tax_rate finance.capex_decline_per_year
    finance.target_return integration.capex reference.capex reference.boiler_efficiency reference.chiller_eer
    externalities.per_mwh.chp externalities.side_benefits_per_year devices.chp.capex devices.chp.life_years
    devices.pv.life_years devices.chp.decommissioning_cost devices.chp.tax_credit devices.chp.subsidy_per_kwh
    devices.chp.subsidy_years"""
OF_THE_FLOWS = """demand.electricity.annual_kwh demand.heat_supply_c grid.buy_per_kwh grid.sell_per_kwh
    fuels.gas.price_per_kwh devices.pv.stated.electricity_kwh devices.chp.electric_efficiency devices.pump.cop
    devices.boiler.efficiency devices.battery.stated.charged_kwh"""
OF_THE_YEARS = """finance.escalation.gas finance.escalation.electricity finance.escalation.upkeep demand.growth_per_year
    devices.pv.degradation_per_year devices.battery.fade_per_year devices.battery.cycle_life devices.pv.life_years
    finance.discount_rate"""
DRIFT = {
    "finance": {"escalation": {"gas": 0.02, "electricity": 0.01, "upkeep": 0.01}, "terms": "nominal", "years": 12},
    "demand": {"growth_per_year": 0.01},
    "devices": {
        "pv": {"degradation_per_year": 0.01, "life_years": 11},
        "battery": {"fade_per_year": 0.02, "cycle_life": 4000},
    },
}


@pytest.mark.parametrize(
    ("path", "more"),
    [(path, {}) for path in f"{LEDGER_ONLY} {OF_THE_FLOWS}".split()] + [(path, DRIFT) for path in OF_THE_YEARS.split()],
)
def test_draws_of_a_stated_case(path, more):
    case = load_case(merged(merged(campus(), EVERYTHING), more))
    assert_draws_are_runs(case, path, lambda drawn: priced(drawn, operate(drawn, Warnings())))


@pytest.mark.parametrize("path", LEDGER_ONLY.split())
def test_draws_on_one_schedule(path):
    case = load_case(merged(dispatched(), EVERYTHING))
    operation = operate(case, Warnings())
    assert_draws_are_runs(case, path, lambda drawn: priced(drawn, operation))


def test_draws_on_a_year_never_form_steps_by_draws():
    grid = {"buy_per_kwh": 0.2, "metering": "net_metering", "demand_charge_per_kw_month": 5}
    devices = {"chiller": {"type": "chiller", "kw": 5, "eer": 3, "capex": 0}}
    sections = {"grid": grid, "devices": devices, "ems": {"strategy": "day_ahead"}, "reference": {"chiller_eer": 3}}
    case = load_case(site(8760, demand={"cooling": 3}, **sections))
    operation, eer = operate(case, Warnings()), np.linspace(2, 4, 2000)[:, None]
    tracemalloc.start()
    figures = priced(with_array(case, ["reference", "chiller_eer"], eer), operation, False)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6
    assert figures["investment"]["baseline_npc"] == approx(figures["system"]["npc"] * 3 / eer)
