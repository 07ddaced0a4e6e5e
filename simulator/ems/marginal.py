"""Marginal prices: the duals of the balances in the whole period's LP, with the schedule's whole numbers fixed."""

from dataclasses import replace

import highspy
import numpy as np

from ...errors import SolveError
from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.sites import MeteredSite
from ...models.step import Columns, Rank, Schedule
from ...models.system import EnergySystem
from ...schema import Array
from ..case.ems import Ems
from ..progress import Progress, silent
from .formulation.builder import TYPICAL_PRICE
from .formulation.compiler import CompiledStep, compile_step
from .formulation.step_model import ONE, Name
from .formulation.system import build_step, scheduled_sites
from .guide.relaxation import initial_state
from .solver.highs import failure, run_watched
from .solver.period import PeriodLp, load_lp, period_lp

UNSERVED_PRICE = 1e5 * TYPICAL_PRICE
"""Of a kW that cannot be supplied. A dual that owes anything to it is no price."""
MIP_SECONDS = 60
NOTHING_KW = 1e-7


def marginal_prices(system: EnergySystem, ems: Ems, schedule: Schedule, progress: Progress = silent) -> Columns:
    """`marginal.CARRIER_per_kwh` for each site that is scheduled. NaN where no more can be supplied.

    Where the cost has a kink, such as at a demand of 0, any dual between its two slopes would do. Every demand is
    raised a little, so that it is the slope upwards.
    """
    sites = scheduled_sites(system)
    if not sites:
        return {}
    compiled = _compiled(system, ems, sites)
    rows = [row.name for row in compiled.model.rows]
    balances = {
        site.owner(f"marginal.{carrier}_per_kwh"): rows.index(name)
        for site in sites
        for carrier in CARRIERS
        if (name := Name(site.owner("demand"), f"{carrier}_balance")) in rows
    }
    steps, demands = system.clock.steps, [p.name for p in compiled.parameters if ".demand." in f".{p.name}"]
    little = 1e-5 + 1e-7 * max((float(kw.max()) for site in sites for kw in site.demand.values()), default=0)
    lp = _with_room(compiled, steps, demands, 2 * little)
    raised = np.add.outer(np.array(list(balances.values()), int) * steps, np.arange(steps)).ravel()
    lp.row_lower[raised] += little
    lp.row_upper[raised] += little
    known = _scheduled(compiled, schedule, steps)
    duals = _duals(_with_unserved(_fixed(lp, known), raised), known, progress)[raised].reshape(-1, steps)
    prices = np.where(np.abs(duals) < UNSERVED_PRICE / 100, duals * compiled.money / system.clock.step_hours, np.nan)
    return dict(zip(balances, prices + 0.0, strict=True))


def _compiled(system: EnergySystem, ems: Ems, sites: list[MeteredSite]) -> CompiledStep:
    """With every demand as a parameter, money alone as the cost, and no switch between exclusive flows."""
    scheduled, none = {site.member for site in sites}, {ELECTRICITY.name: np.zeros(system.clock.steps)}
    site, *members = (replace(s, demand=none | s.demand) if s.member in scheduled else s for s in system.sites)
    if ems.objective == "co2":
        ems = ems.model_copy(update={"objective": "cost", "co2_price_per_kg": 0.0})
    builder = build_step(replace(system, site=site, members=tuple(members)), ems, "plan", forecast=True)
    builder.exclusive = [(one, other, False) for one, other, _ in builder.exclusive]
    return compile_step(builder, tie_breaks=False)


def _with_room(compiled: CompiledStep, steps: int, demands: list[str], room: float) -> PeriodLp:
    """Some bounds only repeat the balance, such as importing no more than the demand. They must not take its dual."""
    data, past = compiled.data(steps), initial_state(compiled.model)
    more = data + room * np.isin([parameter.name for parameter in compiled.parameters], demands)
    lp, wider = (period_lp(compiled.model, compiled.window_table(one), past) for one in (data, more))
    return replace(lp, lower=np.minimum(lp.lower, wider.lower), upper=np.maximum(lp.upper, wider.upper))


def _scheduled(compiled: CompiledStep, schedule: Schedule, steps: int) -> dict[int, Array]:
    """The schedule's values of the variables that are columns of it."""
    return {
        entries[0].variable: np.broadcast_to(schedule.get(owner, {}).get(name, 0.0), steps)
        for owner, columns in compiled.reports.items()
        for name, (offset, entries) in columns.items()
        if not offset and len(entries) == 1 and entries[0].factor == ONE
    }


def _fixed(lp: PeriodLp, known: dict[int, Array]) -> PeriodLp:
    """Whole numbers stay as they are in the schedule, and no shortfall may grow."""
    cost, lower, upper = (vector.reshape(-1, lp.steps).copy() for vector in (lp.cost, lp.lower, lp.upper))
    for j, variable in enumerate(lp.model.variables):
        if j in known and (variable.integer or variable.rank):
            # More demand would be met first from what is dumped.
            lower[j], upper[j] = 0 if variable.rank == Rank.DUMP else known[j], known[j]
        elif variable.rank:
            cost[j] += UNSERVED_PRICE
    return replace(lp, cost=cost.ravel(), lower=lower.ravel(), upper=upper.ravel())


def _with_unserved(lp: PeriodLp, rows: np.ndarray) -> PeriodLp:
    count = len(rows)
    at_row, at_column, values = lp.triplets
    return replace(
        lp,
        cost=np.r_[lp.cost, np.full(count, UNSERVED_PRICE)],
        lower=np.r_[lp.lower, np.zeros(count)],
        upper=np.r_[lp.upper, np.full(count, np.inf)],
        triplets=(
            np.r_[at_row, rows],
            np.r_[at_column, len(lp.cost) + np.arange(count)],
            np.r_[values, np.ones(count)],
        ),
    )


def _duals(lp: PeriodLp, known: dict[int, Array], progress: Progress) -> Array:
    """Whole numbers that no column shows are found first. Of two exclusive flows that both run, one is then shut."""
    model, steps = lp.model, lp.steps
    highs = load_lp(lp, {"mip_rel_gap": 1e-6})
    columns = np.arange(len(model.variables) * steps, dtype=np.int32).reshape(-1, steps)

    def solve() -> Array:
        status = run_watched(highs, lambda seconds: progress("Finding the marginal prices", 0))
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"The LP of the marginal prices was not solved: {failure(highs, status)}.")
        return np.array(highs.getSolution().col_value)[columns]

    if len(free := columns[[j for j in model.integers if j not in known]].ravel()):
        highs.changeColsIntegrality(len(free), free, np.ones(len(free), np.uint8))
        highs.setOptionValue("time_limit", float(MIP_SECONDS))
        whole = solve().ravel()[free].round()
        highs.setOptionValue("time_limit", np.inf)
        highs.changeColsIntegrality(len(free), free, np.zeros(len(free), np.uint8))
        highs.changeColsBounds(len(free), free, whole, whole)
    while True:
        values, shut = solve(), [np.empty(0, np.int32)]
        for one, other in model.exclusive:
            lead = known[one] - known[other] if {one, other} <= known.keys() else np.zeros(steps)
            lead = np.where(np.abs(lead) > NOTHING_KW, lead, values[one] - values[other])
            both = np.minimum(values[one], values[other]) > NOTHING_KW
            shut.append(np.where(lead >= 0, columns[other], columns[one])[both])
        if not len(closed := np.unique(np.concatenate(shut))):
            return np.array(highs.getSolution().row_dual)
        highs.changeColsBounds(len(closed), closed, np.zeros(len(closed)), np.zeros(len(closed)))
