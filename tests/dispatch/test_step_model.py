"""The compiled step model: its rows, variables, sizes and states are found by name."""

import numpy as np
import pytest
from random_plants import random_plant
from scipy import optimize

from levelgrid import load_case
from levelgrid.simulator.case.resolve import resolve_system
from levelgrid.simulator.ems.formulation.compiler import compile_step
from levelgrid.simulator.ems.formulation.system import build_step
from levelgrid.simulator.ems.solver.period import period_lp
from sites import battery, chp, site

# A lossless 4 kWh battery, between a cheap hour and two dear ones.
ARBITRAGE = site(
    3,
    demand={"electricity": 10},
    grid={"buy_per_kwh": [0.1, 0.4, 0.3]},
    devices={"b": battery(kwh=4, kw=10, round_trip_efficiency=1)},
)


def compiled(case, parametric=False):
    case = load_case(case)
    return compile_step(build_step(resolve_system(case), case.ems, "plan", parametric=parametric))


def whole_period(step, steps, changes=None):
    past = np.tile([variable.initial for variable in step.model.variables], (step.model.depth, 1))
    return period_lp(step.model, step.table(step.data(steps, changes)), past)


def solved(lp):
    """With all demand served: the solution, and the dual of each row that is an equation."""
    upper = np.where(np.repeat([variable.rank for variable in lp.model.variables], lp.steps), 0, lp.upper)
    assert (lp.row_lower == lp.row_upper).all()
    found = optimize.linprog(lp.cost, A_eq=lp.matrix, b_eq=lp.row_upper, bounds=np.c_[lp.lower, upper])
    return found.x, found.eqlin.marginals


def test_dual_of_the_electricity_balance_is_the_price():
    step = compiled(ARBITRAGE)
    lp = whole_period(step, 3)
    values, duals = solved(lp)
    assert values[lp.columns("b", "level")] == pytest.approx([4, 0, 0])
    # The tie-break on imports adds 2e-6 a kWh.
    assert duals[lp.rows("demand", "electricity_balance")] * step.money == pytest.approx([0.1, 0.4, 0.3], abs=1e-5)


@pytest.mark.parametrize(
    ("sizes", "bought"), [({}, [14, 6, 10]), ({"b.kwh": 7}, [17, 3, 10]), ({"b.kw": 2}, [12, 8, 10])]
)
def test_size_is_changed_by_name_without_compiling_again(sizes, bought):
    lp = whole_period(compiled(ARBITRAGE, parametric=True), 3, sizes)
    assert solved(lp)[0][lp.columns("grid", "bought")] == pytest.approx(bought)


def test_cyclic_period_carries_the_last_level_into_the_first_step():
    step = compiled(ARBITRAGE | {"grid": {"buy_per_kwh": [0.4, 0.3, 0.1]}})
    lp = period_lp(step.model, step.table(step.data(3)))
    assert solved(lp)[0][lp.columns("grid", "bought")] == pytest.approx([6, 10, 14])


def test_states_are_declared_with_their_kind():
    grid = {"buy_per_kwh": 0.3, "demand_charge_per_kw_month": 5}
    model = compiled(
        site(3, demand={"electricity": 5}, grid=grid, devices={"b": battery(), "chp": chp(min_load=0.5)})
    ).model
    assert {name: model.variables[j].state for name, j in model.states.items()} == {
        ("b", "level"): "level",
        ("chp", "units_on"): "commitment",
        ("chp", "starts"): "commitment",
        ("grid", "peak_0_0"): "peak",
    }


@pytest.mark.parametrize("seed", range(12))
def test_names_are_unique_and_keeping_sizes_as_parameters_changes_no_optimum(seed):
    costs = []
    for parametric in (False, True):
        step = compiled(random_plant(seed, hours=24), parametric)
        for items in (step.model.variables, step.model.rows):
            assert len({item.name for item in items}) == len(items)
        lp = whole_period(step, len(step.parameters[0].values))
        penalty = np.repeat([1e3 * variable.weight for variable in step.model.variables], lp.steps)
        rows = optimize.LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
        costs.append(optimize.milp(lp.cost + penalty, constraints=rows, bounds=optimize.Bounds(lp.lower, lp.upper)).fun)
    assert costs[1] == pytest.approx(costs[0], rel=1e-7)
