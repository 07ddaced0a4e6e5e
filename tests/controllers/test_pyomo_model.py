"""The whole period as a Pyomo model: it costs what `perfect` does, takes a user's rows, and is audited."""

import highspy
import pyomo.environ as pyo
import pytest
from random_communities import SCHEMES, random_community
from random_plants import random_plant, with_monthly_charges

from levelgrid import InputError, SolveError, compare, export, pyomo_model, run, sweep
from levelgrid.simulator.cli import app
from sites import battery, chp, merged, pv, site

SHIFT = site(
    3,
    demand={"electricity": [0, 0, 10]},
    grid={"buy_per_kwh": [0.1, 0.2, 0.5], "fixed_per_year": 876},
    devices={"battery": battery(kw=10, round_trip_efficiency=1)},
)
FIXED = run(SHIFT).summary["operating_cost"] - 1


def solved_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def capped(case=SHIFT):
    model = pyomo_model(case)
    model.cap = pyo.Constraint(model.steps, rule=lambda m, t: m.flow["grid.import_kw", t] <= 4)
    return model


@pytest.mark.parametrize("seed", range(8))
def test_the_model_and_its_file_cost_what_perfect_does(seed, tmp_path):
    case = random_plant(seed, 8)
    if case["grid"] and seed % 2:
        case = merged(case, {"grid": {"tiers": [{"above_kwh": 20, "add_per_kwh": 0.1}], "fixed_per_year": 500}})
    perfect, model = run(case).summary, pyomo_model(case)
    cost = pytest.approx(perfect["operating_cost"], rel=3e-4, abs=2e-3)
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.cost) == cost
    assert solved_file(export(case, tmp_path / f"model.{'lp' if seed < 4 else 'mps'}")) == cost
    result = run(case, model)
    assert result.summary["operating_cost"] == cost
    assert result.summary["unserved_kwh"] == pytest.approx(perfect["unserved_kwh"], rel=1e-2, abs=1e-3)
    for name in set(result.hourly) & set(model.columns):
        if not name.endswith(".starts"):
            held = [model.flow[name, t].value for t in model.steps]
            assert result.hourly[name].values == pytest.approx(held, abs=1e-5), name
    assert {name.rpartition(".")[2] for name in set(result.hourly) - set(model.columns)} <= {"units_on", "starts"}


@pytest.mark.parametrize("seed", [8, 9, 10])
def test_it_is_solved_if_it_holds_no_values(seed):
    case = with_monthly_charges(random_plant(seed, 8), seed)
    cost = run(case, pyomo_model(case)).summary["operating_cost"]
    assert cost == pytest.approx(run(case).summary["operating_cost"], rel=3e-4, abs=2e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_communitys_model(scheme):
    case = random_community([3, 1], scheme, 60, "exact")
    cost = run(case, model := pyomo_model(case)).summary["operating_cost"]
    assert cost == pytest.approx(pyo.value(model.cost), abs=2e-3)
    assert cost == pytest.approx(run(case).summary["operating_cost"], rel=3e-4, abs=2e-3)


def test_a_constraint_of_ones_own_is_kept_priced_and_compared():
    # 4 kWh at 0.10, 4 at 0.20 and 2 at 0.50.
    result = run(SHIFT, model := capped())
    assert result.summary["operating_cost"] == pytest.approx(FIXED + 2.2) == pyo.value(model.cost)
    assert result.hourly["grid.import_kw"].values == pytest.approx([4, 4, 2])
    assert model.part["battery"].level[1].value == pytest.approx(8)
    model.name = "capped"
    assert compare(SHIFT, [model, "perfect", "real_time"]).summary["ranking"] == ["perfect", "capped", "real_time"]


def test_a_cost_of_ones_own_steers_and_is_not_paid_even_after_an_earlier_run():
    model = pyomo_model(SHIFT)
    assert run(SHIFT, model).summary["operating_cost"] == pytest.approx(FIXED + 1)
    model.cost.expr += 0.15 * model.flow["grid.import_kw", 0]
    assert run(SHIFT, model).summary["operating_cost"] == pytest.approx(FIXED + 2)


def test_the_least_co2_comes_first():
    case = site(
        demand={"electricity": 5},
        grid={"buy_per_kwh": 0.3, "co2_kg_per_kwh": 0.1},
        devices={"chp": chp(dump_heat=True)},
    )
    case = merged(case, {"fuels": {"gas": {"co2_kg_per_kwh": 0.2}}, "ems": {"objective": "co2"}})
    assert run(case, pyomo_model(case)).summary["operating_cost"] == pytest.approx(1.5, abs=1e-4)


def test_later_years_repeat_its_schedule():
    fading = merged(SHIFT, {"devices": {"battery": {"fade_per_year": 1e-9}}})
    later, once = run(fading, capped(fading)).summary, run(SHIFT, capped()).summary
    assert later["system"]["npc"] == pytest.approx(once["system"]["npc"])
    assert any("repeat it" in line for line in later["warnings"])


def test_what_cannot_be_priced_is_refused():
    with pytest.raises(InputError, match="built from another case"):
        run(merged(SHIFT, {"demand": {"electricity": [0, 0, 9]}}), pyomo_model(SHIFT))
    with pytest.raises(InputError, match="Start from pyomo_model"):
        run(SHIFT, pyo.ConcreteModel())
    with pytest.raises(InputError, match="Use run or compare"):
        sweep(SHIFT, {"devices.battery.kwh": [1, 2]}, strategy=pyomo_model(SHIFT))

    model = pyomo_model(SHIFT)
    model.part["battery"].energy_balance.deactivate()
    with pytest.raises(SolveError, match=r"(?s)model's schedule fails the audit.*battery: the level"):
        run(SHIFT, model)

    model = pyomo_model(SHIFT)
    pyo.SolverFactory("appsi_highs").solve(model)
    model.late = pyo.Constraint(expr=model.flow["grid.import_kw", 0] <= 1)
    with pytest.raises(SolveError, match="break late"):
        run(SHIFT, model)

    model = pyomo_model(SHIFT)
    model.none = pyo.Constraint(expr=sum(model.flow["grid.import_kw", t] for t in model.steps) <= 1)
    with pytest.raises(SolveError, match="least_unserved"):
        run(SHIFT, model)

    model = pyomo_model(SHIFT)
    model.cost.expr += model.flow["grid.import_kw", 0] ** 2
    with pytest.raises(InputError, match="a solver that can"):
        run(SHIFT, model)


@pytest.mark.parametrize("ending", ["lp", "mps"])
def test_the_command_writes_readable_names_and_keeps_other_files(ending, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    odd = {"屋根": pv(0), "学校": pv(0), "e1 roof": pv(0)}
    run(merged(SHIFT, {"devices": odd})).save("saved")
    for _ in range(2):
        app(["export", "saved/case.yaml", f"model.{ending}"], standalone_mode=False)
    assert "battery.energy_balance(2)" in (tmp_path / f"model.{ending}").read_text()
    assert solved_file(f"model.{ending}") == pytest.approx(FIXED + 1)
    (mine := tmp_path / f"mine.{ending}").write_text("my own")
    with pytest.raises(InputError, match="would be overwritten"):
        export(SHIFT, mine)
    with pytest.raises(InputError, match=r"\.lp or \.mps"):
        export(SHIFT, "model.txt")
