"""A schedule depends on neither the unit of money nor the names and the order of the devices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_plants import in_another_currency, random_plant, with_monthly_charges

from levelgrid.simulator.case.ems import STRATEGIES
from sites import battery, flows, merged, site, summary

seeds = st.integers(0, 10**6)
forecasts = st.sampled_from(["exact", "noise"])


def plant(seed, strategy, forecast):
    ems = {"strategy": strategy, "forecast": forecast, "window_hours": 3, "lookahead_hours": 2}
    return merged(with_monthly_charges(random_plant(seed, hours=9), seed), {"ems": ems})


@pytest.mark.parametrize("strategy", STRATEGIES)
@given(seed=seeds, forecast=forecasts, factor=st.sampled_from([1e-6, 0.001, 0.37, 137, 16_000]))
@settings(max_examples=5)
def test_cost_follows_the_unit_of_money(strategy, seed, forecast, factor):
    case = plant(seed, strategy, forecast)
    scaled = summary(in_another_currency(case, factor))["operating_cost"]
    assert scaled / factor == pytest.approx(summary(case)["operating_cost"], rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("strategy", STRATEGIES)
@given(seed=seeds, forecast=forecasts)
@settings(max_examples=5)
def test_names_and_order_of_devices_do_not_change_the_cost(strategy, seed, forecast):
    case = plant(seed, strategy, forecast)
    devices = [*case["devices"].values(), battery(), battery(kwh=20)]
    shuffled = [devices[n] for n in np.random.default_rng(seed).permutation(len(devices))]
    one, other = (
        summary(case | {"devices": {f"{prefix}{n}": device for n, device in enumerate(listed)}})["operating_cost"]
        for prefix, listed in (("a", devices), ("z", shuffled))
    )
    assert one == pytest.approx(other, rel=1e-9, abs=1e-9)


def test_a_first_price_near_zero_does_not_weaken_a_set_point():
    case = site(2, demand={"electricity": 0}, grid={"buy_per_kwh": [1e-9, 0.3]}, devices={"battery": battery()})
    assert flows(case, lambda now: {"battery.electricity_kw": -4})["battery.electricity_kw"] == [-4, -4]
