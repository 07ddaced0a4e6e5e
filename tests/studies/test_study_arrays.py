"""Draws priced as arrays must give what a whole run of each draw gives, in every field that takes that way."""

import numpy as np
import pytest

from levelgrid import load_case, run
from levelgrid.simulator.evaluate.summary import leaves
from levelgrid.simulator.progress import silent
from levelgrid.simulator.studies.inputs import number_at
from levelgrid.simulator.studies.risk.pricing import OneSchedule, keeps_the_schedule, settings_of
from sites import battery, chp, merged, pv, site, stated

MONEY = {
    "finance": {
        "years": 12,
        "discount_rate": None,
        "wacc": {"debt_share": 0.6, "debt_rate": 0.05, "equity_rate": 0.1},
        "inflation": 0.02,
        "terms": "nominal",
        "tax_rate": 0.25,
        "capex_decline_per_year": 0.02,
        "target_return": 0.08,
    },
    "fuels": {"gas": {"price_per_kwh": 0.05, "co2_kg_per_kwh": 0.2}},
    "grid": {"buy_per_kwh": 0.25, "sell_per_kwh": 0.05, "co2_kg_per_kwh": 0.3, "fixed_per_year": 90, "vat": 0.1},
    "integration": {"capex": 500, "opex_per_year": 20},
    "reference": {"boiler_efficiency": 0.8, "chiller_eer": 3, "capex": 300, "opex_per_year": 10},
    "externalities": {"per_mwh": {"chp": 30}, "per_kg_co2": 0.05, "side_benefits_per_year": 100},
    "groups": {"pair": ["chp", "pv"]},
}
ASSET = {
    "life_years": 6.1,
    "replacement_capex": 700,
    "decommissioning_cost": 50,
    "grant_share": 0.2,
    "tax_credit": 0.1,
    "subsidy_per_kwh": 0.01,
    "subsidy_years": 4,
    "variable_cost_per_kwh": 0.01,
}
DEVICES = {
    "chp": chp(capex=9000, opex_per_year=300, **ASSET),
    "pv": {"type": "pv", "kw": 4, "capex_per_kw": 1200, "opex_per_kw_year": 15},
    "b": battery(capex_per_kwh=400, opex_per_kwh_year=5, life_years=13),
    "boiler": {"type": "boiler", "kw": 30, "efficiency": 0.9},
    "chiller": {"type": "chiller", "kw": 10, "eer": 3, "cooling_supply_c": 6},
}
YIELDS = {
    "chp": {"stated": {"equivalent_hours": 3000}},
    "pv": {"stated": {"electricity_kwh": 5000}},
    "b": {"stated": {"charged_kwh": 2000}},
    "boiler": {"stated": {"heat_kwh": 9000}},
    "chiller": {"stated": {"cooling_kwh": 4000}},
}
OTHERS = {
    "pump": {"type": "heat_pump", "kw": 5, "cop": 3, "heat_supply_c": 45, "stated": {"heat_kwh": 3000}},
    "cooler": {"type": "absorption_chiller", "kw": 5, "cop": 0.7, "stated": {"equivalent_hours": 300}},
    "wind": {"type": "wind", "kw": 2.5, "capex": 9000, "stated": {"equivalent_hours": 1500}},
}
STATED = stated(
    **MONEY,
    demand={"electricity": {"annual_kwh": 38000, "scale": 1}, "heat_supply_c": 70},
    devices=merged(DEVICES, YIELDS) | OTHERS,
)
CHANGING = stated(
    finance={"years": 6, "escalation": {"electricity": 0.02, "upkeep": 0.01}},
    grid={"buy_per_kwh": 0.25},
    demand={"electricity": 1, "growth_per_year": 0.01},
    devices={
        "pv": {"type": "pv", "capex": 5000, "life_years": 4.1, "degradation_per_year": 0.01} | YIELDS["pv"],
        "b": battery(capex=3000, fade_per_year=0.03, cycle_life=2100) | YIELDS["b"],
    },
)
DISPATCHED = site(
    3,
    **MONEY,
    demand={"electricity": [2, 16, 8], "heat": 12, "cooling": 3},
    devices=merged(DEVICES, {"pv": pv([1, 0.5, 0], 4)}),
)
PRICED = merged(DISPATCHED, {"reference": {"heat_per_kwh": 0.07, "cooling_per_kwh": 0.09}})


@pytest.mark.parametrize(
    ("data", "only", "least"),
    [(STATED, "", 60), (CHANGING, "", 12), (DISPATCHED, "", 25), (PRICED, "_per_kwh", 3)],
    ids=["stated", "changing", "dispatched", "priced"],
)
def test_arrays_give_what_single_runs_give(data, only, least):
    case = load_case(data)
    given = {path: value for path, value in leaves(data) if value and path.endswith(only) and "period" not in path}
    fields = [number_at(case, path, value) for path, value in given.items()]
    fields = [field for field in fields if keeps_the_schedule(case, field)]
    assert len(fields) >= least
    priced = OneSchedule(case, silent)
    centre = np.array([given[field.path] for field in fields], float)

    def check(chosen, points, rows):
        arrays = priced.arrays(chosen, points, returns=True)
        for row in rows:
            single = dict(leaves(run(load_case(case, settings_of(chosen, points[row]))).summary))
            found = {path: np.broadcast_to(values, len(points))[row] for path, values in arrays.items()}
            expected = {path: np.nan if single[path] is None else single[path] for path in priced.centre}
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-9, nan_ok=True), [f.path for f in chosen]

    for field, value in zip(fields, centre, strict=True):
        check([field], value * np.array([[1.05], [0.9]]), [1])
    check(fields, centre * np.random.default_rng(0).uniform(0.9, 1.1, (4, len(fields))), range(4))


def test_a_life_changes_the_schedule_of_a_plant_that_wears():
    worn = load_case(merged(DISPATCHED, {"devices": {"pv": {"degradation_per_year": 0.01}}}))
    assert not keeps_the_schedule(worn, number_at(worn, "devices.pv.life_years", 10))


@pytest.mark.parametrize(
    "changes",
    [
        {"finance": {"replace": False}},
        {"finance": {"flows_at": "start", "escalation": {"gas": 0.03, "electricity": -0.01}}},
        {"devices": {"b": {"fade_per_year": 0.03}, "chp": {"existing": True, "age_years": 2, "grant_share": 0}}},
        {"demand": {"growth_per_year": -0.08}, "grid": {"export_limit_kw": 0.5}},
        {"demand": {"growth_per_year": 0.05}, "grid": {"import_limit_kw": 1}},
    ],
)
def test_all_years_at_once_give_what_each_year_alone_gives(changes):
    case = load_case(merged(STATED, changes))
    paths = "devices.pv.stated.electricity_kwh", "devices.chp.life_years", "grid.buy_per_kwh"
    points = np.array([[3000, 4.5, 0.2], [9000, 8, 0.3]])
    fields = [number_at(case, path, value) for path, value in zip(paths, points[0], strict=True)]
    assert OneSchedule(case, silent).agrees(fields, points)
