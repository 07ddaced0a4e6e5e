"""Whether a design that has been run meets `require`. This is the one test of feasibility."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ....errors import Faults, InputError
from ....series.clock import HOURS_PER_YEAR
from ...case.schema import Case, device_path
from ...ems.formulation.step_model import Name
from ...evaluate.evaluation import KeyFigures
from ..execution.jobs import Done
from ..figures import label
from ..inputs import Input
from .pattern_search import Score

_TOLERANCE = 1e-7
NEARLY_SPENT = 0.99
POWER_LIMITS = ("charge", "discharge", "reserve_is_within_its_power")


def requirements(case: Case, run: KeyFigures) -> dict[str, dict[str, float]]:
    values = {
        "max_unserved_share": run.unserved_share,
        "max_reserve_short_hours": run.reserve_short_hours or 0,
        "min_renewable_fraction": 1.0 if run.renewable_fraction is None else run.renewable_fraction,
        "max_co2_kg": run.yearly_co2_kg or 0,
        "max_capex": run.indicators["investment.capex"] or 0,
        "min_self_sufficiency": 1.0 if run.self_sufficiency is None else run.self_sufficiency,
        "min_survival_share": run.survival.survival_share if run.survival else 0,
    }
    limits = {name: limit for name, limit in case.require if limit is not None}
    if case.ems.reserve.is_required:
        limits.setdefault("max_reserve_short_hours", 0)
    return {name: {"limit": limit, "value": values[name]} for name, limit in limits.items()}


def misses(case: Case, run: KeyFigures) -> dict[str, float]:
    """Each as a share: of its limit, unless it is one already."""
    shares = {
        name: (one["value"] - one["limit"]) * (1 if name.startswith("max") else -1) / max(one["limit"], 1)
        for name, one in requirements(case, run).items()
    }
    if "max_reserve_short_hours" in shares:
        # An hour short of reserve must not outweigh any amount of demand unserved.
        shares["max_reserve_short_hours"] /= HOURS_PER_YEAR
    if case.resilience and run.survival and shares.get("min_survival_share", 0) > _TOLERANCE:
        # While no start survives the whole outage, only the hours show a search the way.
        shares["min_survival_share"] += 1 - run.survival.mean_hours / case.resilience.hours
    return {name: share for name, share in shares.items() if share > _TOLERANCE}


def score(case: Case, done: Done) -> Score:
    if done.value is None:
        return math.inf, math.inf
    return round(sum(misses(case, done.value.figures).values()), 9), done.value.figures.indicators["system.npc"] or 0


def foresight_hint(case: Case, run: KeyFigures) -> str:
    """For when the LP meets the requirements and no run has."""
    short = {"max_unserved_share", "max_reserve_short_hours"} & misses(case, run).keys()
    if not short or case.ems.strategy in ("day_ahead", "mpc", "perfect"):
        return ""
    others = "day_ahead" if case.ems.strategy == "cycle_charging" else "cycle_charging or day_ahead"
    return (
        f" With foresight, sizes in these ranges would do, but {case.ems.strategy} does not fill the stores for a "
        f"peak. Try ems.strategy: {others}, or size one more source."
    )


def none_meets(
    case: Case,
    sizes: Sequence[Input],
    nearest: Mapping[str, float],
    run: KeyFigures,
    binding: Sequence[Name],
    hint: str,
) -> InputError:
    """`binding` has the variables whose limits keep even the LP from meeting the requirements."""
    faults, found, missed = Faults(), requirements(case, run), misses(case, run)
    limits = list(dict.fromkeys(_binding_limits(case, sizes, nearest, binding)))
    capex = found.get("max_capex")
    if capex and "max_capex" not in missed and capex["value"] >= NEARLY_SPENT * capex["limit"]:
        limits.insert(0, f"require.max_capex ({capex['limit']:,.8g})")
    remedy = "Widen size, or relax it."
    if limits:
        remedy = f"What binds is {' and '.join(limits[:4])}. Raise that, or relax the requirement."
    for name in missed:
        limit, value, detail = found[name]["limit"], found[name]["value"], ""
        if name == "max_unserved_share":
            carriers = [carrier for carrier, kwh in run.unserved_kwh.items() if kwh > 0] or ["demand"]
            detail = f": {run.worst_unserved_kwh:,.6g} kWh of {' and '.join(carriers)} in year {run.worst_year}"
        miss = f", which misses it by {abs(value - limit):,.6g}" if limit else ""
        faults.add(
            f"require.{name}",
            f"is {limit:,.8g}, and no design was found that meets all requirements. The nearest, {label(nearest)}, "
            f"gives {value:,.6g}{miss}{detail}. {remedy}{hint}",
        )
    return case.source.error(*faults)


def _binding_limits(
    case: Case, sizes: Sequence[Input], nearest: Mapping[str, float], binding: Sequence[Name]
) -> Iterator[str]:
    at_top = [one for one in sizes if one.low < one.high == nearest[one.path]]
    for owner, variable in binding:
        if owner in case.all_devices():
            own = [one for one in sizes if one.path.rpartition(".")[0] == device_path(owner)]
            yield from (_top_of(one) for one in own if one in at_top)
            is_power = variable in POWER_LIMITS and not any(one.path.endswith(".kw") for one in own)
            if is_power or not own:
                yield f"{device_path(owner)}.kw" if is_power else f"the size of {device_path(owner)}"
        elif variable == "bought":
            yield f"the import limit of {owner}"
    if not binding:
        yield from map(_top_of, at_top)


def _top_of(one: Input) -> str:
    return f"the top of size.{one.path} ({one.high:g})"
