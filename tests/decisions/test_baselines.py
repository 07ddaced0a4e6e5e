"""What a project is measured against. Money is undiscounted over ten years, so that each figure is a sum on paper."""

import pytest
import yaml
from pytest import approx

import levelgrid
from levelgrid.simulator.operate.audited import Dispatcher
from sites import battery, chp, merged, pv, refusal, site, stated, summary

TEN_YEARS = {"discount_rate": 0, "years": 10}
HOURS = 87_600
BOILER = {"type": "boiler", "kw": 20, "efficiency": 0.5, "capex_per_kw": 100}
HEAT_PUMP = {"type": "heat_pump", "kw": 20, "cop": 4, "capex": 6000}


def day(**sections):
    return site(24, **merged({"finance": TEN_YEARS, "grid": {"buy_per_kwh": 0.2}}, sections))


def heated(devices, **sections):
    """10 kW of heat: 1.00 an hour from the boiler, and 0.50 from the heat pump."""
    return day(demand={"heat": 10}, devices=devices, **sections)


def npv(case):
    return summary(case)["investment"]["npv"]


def test_a_site_with_only_its_own_boiler_and_chiller_gains_nothing():
    devices = {"boiler": BOILER, "chiller": {"type": "chiller", "kw": 9, "eer": 5, "capex": 700}}
    result = summary(day(demand={"heat": 10, "cooling": 4}, devices=devices))
    assert (result["baseline"]["rule"], result["investment"]["npv"]) == ("own_equipment", approx(0, abs=1e-6))


def test_a_boiler_below_the_peak_is_enlarged_at_its_cost_per_kw():
    result = summary(heated({"boiler": BOILER | {"kw": 4}, "pump": HEAT_PUMP}))
    assert result["investment"]["baseline_npc"] == approx(10 * 100 + HOURS)
    assert "enlarged to the peak" in result["baseline"]["description"]


def test_an_existing_boiler_costs_no_capital_and_still_has_upkeep():
    result = summary(heated({"boiler": BOILER | {"existing": True, "opex_per_year": 30}, "pump": HEAT_PUMP}))
    investment = result["investment"]
    assert (investment["capex"], investment["baseline_npc"]) == approx((6000, HOURS + 300))
    assert (investment["saving_per_year"], investment["npv"]) == approx((4380, 43_800 - 6000))
    assert investment["payback_years"] == approx(6000 / 4380)


def test_an_old_boiler_is_bought_again_on_both_sides():
    # After 4 years it costs 2,000, and half of its 12 years is left at the end.
    old = BOILER | {"existing": True, "age_years": 8, "life_years": 12}
    investment = summary(heated({"boiler": old, "pump": HEAT_PUMP}))["investment"]
    assert (investment["baseline_npc"], investment["npv"]) == approx((HOURS + 1000, 43_800 - 6000))


def test_a_written_reference_is_the_baseline_and_its_free_equipment_is_named():
    result = summary(heated({"boiler": BOILER}, reference={"heat_per_kwh": 0.15}))
    assert result["investment"]["npv"] == approx(0.5 * HOURS - 2000)
    assert any("reference.capex" in warning for warning in result["warnings"])
    priced = summary(heated({"boiler": BOILER}, reference={"heat_per_kwh": 0.15, "capex": 500}))
    assert priced["investment"]["npv"] == approx(0.5 * HOURS - 1500)
    assert not any("reference.capex" in warning for warning in priced["warnings"])


def test_heat_that_an_existing_boiler_cannot_give_is_priced_by_reference():
    devices = {"boiler": BOILER | {"kw": 4, "existing": True}, "pump": HEAT_PUMP}
    result = summary(heated(devices, reference={"heat_per_kwh": 0.3}))
    assert result["investment"]["baseline_npc"] == approx((4 * 0.1 + 6 * 0.3) * HOURS)


def test_the_baseline_does_not_buy_what_the_project_leaves_unserved():
    load = {"type": "flexible_load", "kw": 1, "kwh_per_day": 20, "capex": 0}
    case = day(grid={"import_limit_kw": 0.5}, devices={"pool": load})
    assert npv(case) == approx(0, abs=0.001)


def test_a_load_runs_as_early_as_it_can_in_the_baseline():
    load = {"type": "flexible_load", "kw": 1, "kwh_per_day": 2, "capex": 0}
    case = day(grid={"buy_per_kwh": [0.3] * 22 + [0.1] * 2}, devices={"pool": load})
    assert npv(case) == approx(2 * 0.2 * 3650)


def test_an_island_has_an_npv_only_against_its_existing_generator():
    engine = {"type": "generator", "kw": 5, "electric_efficiency": 0.25, "capex": 1000}
    devices = {"set": engine, "pv": pv(0.5, kw=2, capex=3000)}
    island = day(demand={"electricity": 2}, devices=devices, grid=None)
    result = summary(island)
    assert result["investment"]["npv"] is None
    assert any("existing: true" in warning for warning in result["warnings"])
    assert npv(merged(island, {"devices": {"set": {"existing": True}}})) == approx(0.2 * HOURS - 3000)


def test_a_fixed_cost_is_paid_at_any_size_but_zero():
    def capex(kw):
        devices = {"pv": pv(0.5, kw=kw, capex_per_kw=100, capex_fixed=700)}
        return summary(day(demand={"electricity": 2}, devices=devices))["investment"]["capex"]

    assert (capex(3), capex(0)) == (1000, 0)


def test_a_member_is_measured_against_its_own_existing_devices():
    def member(**keys):
        return {"demand": {"electricity": 2}, "grid": {"buy_per_kwh": 0.2}, "devices": {"pv": pv(1, capex=900, **keys)}}

    members = summary(site(24, finance=TEN_YEARS, members={"old": member(existing=True), "new": member()}))["members"]
    assert members["old"]["investment"]["npv"] == approx(0, abs=1e-6)
    assert members["new"]["investment"]["npv"] == approx(0.2 * HOURS - 900)


@pytest.fixture
def files(tmp_path):
    """Writes cases by name, and gives the path of the last."""

    def write(**cases):
        for name, case in cases.items():
            (path := tmp_path / f"{name}.yaml").write_text(yaml.safe_dump(case))
        return path

    return write


TODAY = heated({"boiler": BOILER})
PUMPED = {"extends": "today.yaml", "baseline": "today.yaml", "devices": {"boiler": None, "pump": HEAT_PUMP}}


def test_a_named_baseline_pays_for_its_own_plant(files):
    result = summary(files(today=TODAY, new=PUMPED))
    assert list(result["devices"]) == ["pump"]
    assert result["investment"]["npv"] == approx(43_800 - 6000 + 2000)


def test_a_price_that_both_share_is_changed_in_both(files):
    case = levelgrid.load_case(files(today=TODAY, new=PUMPED), {"fuels.gas.price_per_kwh": 0.1})
    assert summary(case)["investment"]["baseline_npc"] == approx(2000 + 2 * HOURS)


def test_a_saved_result_reopens_and_runs_with_no_other_file(files, tmp_path):
    result = levelgrid.run(files(today=TODAY, new=PUMPED))
    folder = result.save(tmp_path / "out")
    for name in ("today", "new"):
        (tmp_path / f"{name}.yaml").unlink()
    assert npv(folder / "case.yaml") == approx(39_800)
    assert levelgrid.load_result(folder).summary["investment"]["npv"] == approx(39_800)


def test_a_path_stays_relative_to_the_file_that_wrote_it(files, tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/load.csv").write_text("kw\n" + "3\n" * 24)
    (tmp_path / "base/site.yaml").write_text(yaml.safe_dump(day(demand={"electricity": {"file": "load.csv"}})))
    assert summary(files(variant={"extends": "base/site.yaml"}))["demand_kwh"]["electricity"] == approx(72)


@pytest.mark.parametrize(
    ("today", "words"),
    [
        (TODAY | {"baseline": "new.yaml"}, "circle"),
        (TODAY | {"extends": "today.yaml"}, "circle"),
        (TODAY | {"currency": "USD"}, "has the currency USD, and this case has EUR"),
        (merged(TODAY, {"period": {"hours": 48}}), "has the period 48 hours"),
        (merged(TODAY, {"devices": {"boiler": {"kw": -1}}}), "baseline.devices.boiler.kw"),
        (None, "today.yaml"),
    ],
)
def test_a_baseline_that_cannot_serve_is_refused(files, today, words):
    new = heated({"pump": HEAT_PUMP}) | {"baseline": "today.yaml"}
    assert words in refusal(files(**({"today": today} if today else {}), new=new))


def test_a_baseline_with_other_demand_gets_a_warning(files):
    def warned(case):
        return any("baseline's demand differs" in warning for warning in summary(case)["warnings"])

    assert warned(files(today=TODAY, new=PUMPED | {"demand": {"heat": 8}}))
    assert not warned(files(new=PUMPED))


RETROFIT = day(
    demand={"electricity": 10, "heat": 10},
    grid={"buy_per_kwh": [0.1] * 12 + [0.3] * 12},
    devices={"boiler": BOILER | {"existing": True}, "chp": chp(existing=True), "battery": battery(capex=900)},
)


def test_every_strategy_is_measured_against_one_baseline():
    runs = levelgrid.compare(RETROFIT, strategies=["thermal_priority", "perfect"], jobs=1).summary["strategies"]
    expected = summary(RETROFIT)["investment"]["baseline_npc"]
    assert [run["investment"]["baseline_npc"] for run in runs.values()] == approx([expected] * 2)


def test_a_study_dispatches_its_baseline_once(monkeypatch):
    dispatched, dispatch = [], Dispatcher.dispatch

    def counting(self, system, *more):
        dispatched.append({d.owner for d in system.devices()})
        return dispatch(self, system, *more)

    monkeypatch.setattr(Dispatcher, "dispatch", counting)
    levelgrid.sweep(RETROFIT, {"devices.battery.kwh": [5, 10, 20]}, jobs=1)
    assert (dispatched.count({"boiler", "chp"}), len(dispatched)) == (1, 4)


def test_each_new_device_adds_what_the_site_loses_without_it():
    # Of 3 kW of sun only 2 are used, so the larger array adds 1 kW, and the smaller nothing.
    devices = {"large": pv(1, kw=2, capex=5000), "small": pv(1, kw=1, capex=2000), "old": BOILER | {"existing": True}}
    study = levelgrid.compare(day(demand={"electricity": 2, "heat": 1}, devices=devices), devices=True, jobs=1)
    added = {name: figures["npv"] for name, figures in study.summary["devices"].items()}
    assert added == approx({"large": 0.2 * HOURS - 5000, "small": -2000})
    assert study.figures()


def test_an_existing_device_is_not_sized():
    with pytest.raises(levelgrid.InputError, match="exist"):
        levelgrid.size(RETROFIT | {"size": {"devices.boiler.kw": [0, 30]}})


def test_an_uncertain_reference_says_that_it_changes_the_baseline():
    case = heated({"boiler": BOILER}, uncertain={"reference.boiler_efficiency": {"uniform": [0.8, 0.9]}})
    assert any("counts as written" in warning for warning in levelgrid.risk(case, samples=16).summary["warnings"])


def financed(**finance):
    """1,000 of capital that saves 800 a year for two years, with half of it borrowed at 10%."""
    devices = {"pv": {"type": "pv", "kw": 1, "capex": 1000, "stated": {"electricity_kwh": 4000}}}
    finance = {"discount_rate": 0, "years": 2, "loan": {"share": 0.5, "rate": 0.1, "years": 2}} | finance
    sections = {"demand": {"electricity": {"annual_kwh": 4000}}, "grid": {"buy_per_kwh": 0.2}}
    return summary(stated(finance=finance, devices=devices, **sections))["investment"]


PAYMENT = 500 * 0.1 / (1 - 1.1**-2)


def test_a_loan_changes_the_owners_figures_and_not_the_projects():
    investment, left = financed(), 800 - PAYMENT
    assert investment["npv"] == approx(600)
    assert investment["loan"] == approx({"payment_per_year": PAYMENT, "least_cover": 800 / PAYMENT})
    irr = (left + (left**2 + 4 * 500 * left) ** 0.5) / (2 * 500) - 1
    assert investment["equity"] == approx({"npv": 2 * left - 500, "irr": irr})


def test_inflation_lightens_a_loans_payments():
    assert financed(inflation=0.1)["equity"]["npv"] == approx(600)


def test_interest_lowers_the_tax():
    investment = financed(tax_rate=0.3)
    assert investment["equity"]["npv"] == approx(investment["npv"] - 0.7 * (2 * PAYMENT - 500))


def test_typical_costs_fill_only_what_a_device_lacks():
    def run(**keys):
        finance = {"typical_costs": "europe"}
        return summary(day(demand={"electricity": 1}, devices={"pv": pv(0.1, kw=10, **keys)}, finance=finance))

    filled, quoted = run(), run(capex=123)
    assert quoted["investment"]["capex"] == 123
    assert 5000 < filled["investment"]["capex"] < 30_000
    assert any("Typical costs" in warning and "devices.pv (capex" in warning for warning in filled["warnings"])
