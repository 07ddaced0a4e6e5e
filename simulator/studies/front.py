"""The front of cost against CO₂: one site run at several prices of CO₂, and then for the least CO₂."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from ...errors import refuse, refuse_argument
from ..case.load import load_case
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.interface import Controller
from ..evaluate.run import placing_faults
from ..evaluate.summary import Json
from .execution.jobs import Done, Job, Task, figures_only

PRICES_PER_KG = (0, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)
"""For a currency in which a kWh costs about 0.2."""
MAX_PRICES = 100
_OPTIMISERS = ("perfect", "mpc", "day_ahead", "real_time")


def front_jobs(case: Case, strategies: Sequence[str | Controller], prices: Sequence[float]) -> dict[str, Job]:
    """Under the best-informed of the strategies that weigh prices."""
    from ..ems.formulation.system import build_step

    if len(prices) > MAX_PRICES or not all(isinstance(p, Real) and 0 <= float(p) < math.inf for p in prices):
        raise refuse("", f"The CO₂ prices must be up to {MAX_PRICES} numbers, each 0 or more per kg. Correct them.")
    strategy = next((name for name in _OPTIMISERS if name in strategies), None)
    if strategy is None:
        message = f"A rule takes no notice of a CO₂ price, so it has no front. Use one of: {', '.join(_OPTIMISERS)}."
        raise refuse_argument("strategies", message)
    system = resolve_system(case)
    with placing_faults(case):
        # Building the model finds every emission factor that is missing.
        build_step(system, load_case(case, {"ems.objective": "co2"}).ems, "plan")
    if not len(prices):
        paid = [p.tariff.buy_price for p in system.sites if p.tariff] + [f.price_per_kwh for f in system.fuels.values()]
        typical = max((float(np.mean(np.abs(price))) for price in paid), default=0) or 0.2
        prices = [round(price * 10.0 ** round(math.log10(typical / 0.2)), 9) for price in PRICES_PER_KG]

    def job(objective: str, price: float) -> Job:
        return Job(
            case,
            Task({"ems.strategy": strategy, "ems.objective": objective, "ems.co2_price_per_kg": price}, figures_only),
        )

    jobs = {f"CO₂ at {price:.10g} per kg": job("cost", price) for price in sorted(set(map(float, prices)))}
    return jobs | {"least CO₂": job("co2", 0.0)}


def front_of(jobs: Mapping[str, Job], results: Mapping[str, Done], warnings: list[str]) -> Json:
    points: list[Json] = [
        {
            "co2_price_per_kg": None if settings["ems.objective"] == "co2" else settings["ems.co2_price_per_kg"],
            "operating_cost": run.figures.indicators["operating_cost"],
            "co2_kg": run.figures.indicators["co2_kg"],
            "unserved_kwh": run.figures.worst_unserved_kwh,
        }
        for name, job in jobs.items()
        for settings in [job.task.settings]
        if (run := results[name].value)
    ]
    pairs = np.array([[point["operating_cost"], point["co2_kg"]] for point in points], float).reshape(-1, 2)
    noise = 1e-6 * np.abs(pairs).max(axis=0, initial=1e-3)
    for point, pair in zip(points, pairs, strict=True):
        dearer, avoided = pair[0] - pairs[0, 0], pairs[0, 1] - pair[1]
        point["cost_per_kg_avoided"] = dearer / avoided if avoided > noise[1] else None
        point["efficient"] = not ((pairs <= pair + noise).all(axis=1) & (pairs < pair - noise).any(axis=1)).any()
    if any(point["unserved_kwh"] > 1e-6 for point in points):
        warnings.append("Some points of the front leave demand unserved, which makes them look cheaper and cleaner.")
    return {"strategy": next(iter(jobs.values())).task.settings["ems.strategy"], "points": points}
