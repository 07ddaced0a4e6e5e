"""What must hold on any plant. Every run here also passes the audit, or it would raise."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plants import random_plant

from levelgrid import load_case
from levelgrid.simulator.case.ems import STRATEGIES
from levelgrid.simulator.case.paths import merged
from sites import flows, summary

seeds = st.integers(0, 10**6)


def with_ems(case, **ems):
    return merged(case, {"ems": ems})


def serves_all(result):
    return sum(result["unserved_kwh"].values()) < 1e-6 and not any("min_up_hours" in w for w in result["warnings"])


@given(seeds, st.sampled_from(["exact", "persistence", "noise"]))
@settings(max_examples=20)
def test_every_strategy_passes_the_audit_and_none_that_serves_all_beats_perfect(seed, forecast):
    case = random_plant(seed, hours=12)
    best = summary(case)
    for strategy in set(STRATEGIES) - {"perfect"}:
        other = summary(with_ems(case, strategy=strategy, forecast=forecast, window_hours=4, lookahead_hours=2))
        if serves_all(other):
            assert serves_all(best)
            assert other["operating_cost"] >= best["operating_cost"] - 2e-4 * abs(best["operating_cost"]) - 2e-3


@given(seeds)
@settings(max_examples=40)
def test_fast_path_and_plain_highs_agree_within_the_gap(seed):
    case = random_plant(seed, hours=12)
    fast, plain = summary(case), summary(with_ems(case, solver="highs"))
    assert fast["operating_cost"] == pytest.approx(plain["operating_cost"], rel=2e-4, abs=2e-3) or not serves_all(plain)
    assert sum(fast["unserved_kwh"].values()) == pytest.approx(sum(plain["unserved_kwh"].values()), rel=0.02, abs=1e-4)
    assert fast["solver"]["worst_gap"] <= 1e-4


def changed_after(case, step):
    """The case with another demand, sun and price from a step on."""
    paths = ("demand.electricity", "demand.heat", "grid.buy_per_kwh", "devices.pv.output_per_kw")
    changes = {}
    for path in paths:
        values = case
        for key in path.split("."):
            values = values.get(key) if values else None
        if isinstance(values, list):
            changes[path] = values[:step] + [0.5 * value for value in values[: step - 1 : -1]]
    return load_case(case, changes)


@pytest.mark.parametrize("strategy", sorted(set(STRATEGIES) - {"perfect"}))
@pytest.mark.parametrize("seed", [1, 2])
def test_no_strategy_but_perfect_sees_the_future(strategy, seed):
    case = with_ems(
        random_plant(seed, hours=36), strategy=strategy, forecast="persistence", lookahead_hours=4, guide=False
    )
    step = 31 * 60 // case["period"]["step_minutes"]
    before, after = flows(case), flows(changed_after(case, step))
    assert before["demand.electricity_kw"][step:] != after["demand.electricity_kw"][step:]
    for name, column in before.items():
        assert np.allclose(column[:step], after[name][:step], atol=1e-5, equal_nan=True), name


def test_perfect_does_see_the_future():
    case = random_plant(1, hours=48) | {"devices": {"battery": {"type": "battery", "kwh": 200, "kw": 20}}}
    case["grid"] = {
        "buy_per_kwh": [0.2] * (step := 31 * 60 // case["period"]["step_minutes"])
        + [0.3] * (len(case["demand"]["heat"]) - step)
    }
    case = with_ems(case, forecast="persistence")
    assert sum(flows(case)["battery.charged_kw"][:step]) > 0
    assert sum(flows(changed_after(case, step))["battery.charged_kw"][:step]) == 0
