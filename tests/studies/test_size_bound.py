"""The floor that `size` reports, against full runs of a grid of designs."""

from itertools import product

import numpy as np
from random_plants import random_plant, with_monthly_charges

from levelgrid import load_case
from levelgrid.simulator.studies.execution.jobs import Task, figures_only, perform
from levelgrid.simulator.studies.size.ranges import read_sizes
from levelgrid.simulator.studies.size.relaxation import Relaxation
from levelgrid.simulator.studies.size.requirements import score
from sites import battery, merged, pv, site

STRATEGIES = ("perfect", "day_ahead", "real_time", "thermal_priority", "electric_priority")


def random_community(random, pick):
    def series(low, high):
        return random.uniform(low, high, 8).round(3).tolist()

    def meter():
        return {"buy_per_kwh": pick(0.25, series(0.15, 0.3)), "sell_per_kwh": pick(0, 0.05)}

    def plant():
        return {"pv": pv(np.maximum(series(-0.5, 1), 0).tolist(), 8)} | pick({}, {"battery": battery()})

    members = {name: {"demand": {"electricity": series(0, 6)}, "grid": meter()} for name in "ab"}
    members["b"] |= pick({}, {"devices": plant()})
    italy = {"scheme": "italy_cacer", "zone": "north", "zonal_price_per_kwh": 0.1}
    spain = {"scheme": pick("spain_compensation", "spain_sale"), "shares": {"a": 0.6, "b": 0.4}}
    scheme = pick(italy, spain, {"scheme": "sharing"})
    return site(8, grid=None if scheme is spain else meter(), devices=plant(), members=members, community=scheme)


def random_sizing(seed):
    """A random site with two sizes, and a random choice of all that the ledger adds to the cost of running it."""
    random = np.random.default_rng([seed, 2])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    case = random_community(random, pick) if seed % 4 == 3 else with_monthly_charges(random_plant(seed, 8), seed)
    sites = {"": case} | {f"members.{name}.": member for name, member in case.get("members", {}).items()}
    ranges = {}
    for prefix, holder in sites.items():
        for name, device in holder.get("devices", {}).items():
            if device["type"] in ("vehicle", "flexible_load"):
                continue
            device |= {"capex_per_kw": pick(100, 1000, 4000), "life_years": pick(None, 4)}
            device |= {"capex_per_kwh": pick(30, 400)} if "kwh" in device else {}
            device |= pick({}, {}, {"capex_fixed": 5000}, {"grant_share": 0.3}, {"opex_per_kw_year": 30})
            device |= pick({}, {}, {}, {"subsidy_per_kwh": 0.04, "subsidy_years": pick(None, 2)})
            wear = {"pv": [{"degradation_per_year": 0.02}], "battery": [{"fade_per_year": 0.04}, {"cycle_life": 2000}]}
            device |= pick({}, {}, *wear.get(device["type"], []))
            key = pick(*(key for key in ("kw", "kwh", "units") if key in device))
            ranges[f"{prefix}devices.{name}.{key}"] = [pick(0, 0, 1), 2 * device[key]]
    finance = pick({}, {"tax_rate": 0.25}, {"replace": False}, {"escalation": {"electricity": 0.03}})
    changes = {
        "size": {path: ranges[path] for path in random.permutation(list(ranges))[:2].tolist()},
        "finance": finance | {"years": 6},
        "ems": {"strategy": pick(*STRATEGIES)},
        "require": {"max_unserved_share": pick(0, 0.1, 0.5)} | pick({}, {}, {"min_self_sufficiency": 0.2}),
    }
    return load_case(merged(case, changes | pick({}, {}, {}, {"demand": {"growth_per_year": 0.02}})))


def designs_above_the_bound(seed):
    """How many designs were checked. The LP must lie below each, and not only below the best."""
    case = random_sizing(seed)
    sizes = read_sizes(case, [])
    relaxation = Relaxation(case, sizes, [one.high for one in sizes], lambda: None)
    relaxation.solve(1e-4)
    if (bound := relaxation.bound) is None:
        assert relaxation.reason
        return 0
    checked, planes = 0, relaxation.planes
    grid = product(*([one.typed(value) for value in (one.low, 0.3 * one.high + 1, one.high)] for one in sizes))
    for design in dict.fromkeys([*grid, tuple(map(lambda one, v: one.typed(v), sizes, relaxation.starts[-1]))]):
        settings = {one.path: value for one, value in zip(sizes, design, strict=True)}
        missed, npc = score(case, perform(case, Task(settings, figures_only)))
        if not missed:
            free = np.array(design, float)[relaxation.free]
            planes.add(free)
            margin = planes.bound - bound + 1e-6 * planes.scale
            assert bound <= npc + 1e-6 * planes.scale, settings
            assert planes.lowest(free, free)[1] <= npc + margin, settings
            checked += 1
    return checked


def test_no_design_costs_less_than_the_bound():
    assert sum(map(designs_above_the_bound, range(12))) >= 30
