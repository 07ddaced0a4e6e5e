"""The guide: the levels and duals of the whole period's LP, made into what each window's end state is worth."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....models.carriers import CARRIERS, ELECTRICITY
from ....models.sites import InstalledDevice
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Clock, Indices
from ...progress import Progress
from ..formulation.builder import TIE_BREAK
from ..formulation.compiler import CompiledStep
from ..formulation.scale import rounded
from ..formulation.step_model import StepModel, Variable
from .end_values import NO_END_VALUES, EndValues, Term
from .trajectory import CO2_BEFORE_COST, OVERLAP_HOURS, PeriodPlanner, Trajectory, read_next

NEAR, FAR = 0.05, 0.3
"""How much a state's worth differs from its dual within its band, and beyond."""
BAND = 0.15
"""A share of the range that the state covers in the guide."""
PEAK_BAND = 0.02
KEEPING = 100 * TIE_BREAK
"""What a stored kWh is worth at the least, a thousandth of a typical price: enough to store what is free."""
FEW_STEPS = 750
SEASONAL_HOURS = 96


def end_values(
    system: EnergySystem,
    compiled: CompiledStep,
    foreseen: Callable[[], Array],
    lookahead_hours: float,
    progress: Progress,
) -> EndValues:
    """`foreseen` gives the data of the whole period as the guide may see it."""
    model, clock = compiled.model, system.clock
    levels = tuple(j for j, variable in enumerate(model.variables) if variable.state == "level")
    bills = _billed_states(model)
    hours = _storage_hours(system, model)
    slow = tuple(j for j in levels if hours.get(j, 0) > lookahead_hours)
    keeping = np.zeros((clock.steps, len(levels), len(Term)))
    keeping[:-1, :, Term.ABOVE] = KEEPING
    if not slow and (not bills or _meter_is_fixed(system, compiled)):
        return EndValues(levels, keeping, linear=True)

    table = compiled.window_table(foreseen(), guided=True)
    daily = (*bills, *_seasonal_levels(system, model)) if clock.steps > FEW_STEPS else ()
    planner = PeriodPlanner(model, table, clock, progress, daily)

    def valued(path: Trajectory) -> EndValues:
        terms = [_level_terms(path.values[:, j], path.duals[:, j], model.is_lexicographic) for j in levels]
        terms += [_bill_terms(compiled, j, table, path.values[:, j], path.duals[:, j]) for j in bills]
        return EndValues(levels + bills, np.stack(terms, axis=1), closes_bills=True)

    # The work on an LP grows faster than its length. So blocks of hours serve, unless they would hide a peak.
    by_year = max(hours.values(), default=0) > OVERLAP_HOURS or _carries_bills(model, table, clock)
    if clock.steps <= FEW_STEPS:
        return valued(planner.solve(NO_END_VALUES, by_year=True, coarse=False))
    if not any(model.variables[j].state == "peak" for j in bills):
        return valued(planner.solve(NO_END_VALUES, by_year=by_year, coarse=True))
    seasons = valued(planner.solve(NO_END_VALUES, by_year=True, coarse=True)) if by_year else NO_END_VALUES
    return valued(planner.solve(seasons, by_year=False, coarse=False))


def _billed_states(model: StepModel) -> tuple[int, ...]:
    return tuple(j for j, variable in enumerate(model.variables) if variable.worth is not None)


def _meter_is_fixed(system: EnergySystem, compiled: CompiledStep) -> bool:
    """Whether the meter's flows follow from the series, so that no choice can change a monthly charge."""
    site = system.site

    def buses(d: InstalledDevice) -> set[str]:
        return {name for name, carrier in CARRIERS.items() if carrier.column in compiled.reports[d.owner]}

    def follows_demand(d: InstalledDevice) -> bool:
        """As a chiller does, if it is the only device on the cooling bus."""
        shared = {bus for other in site.devices if other is not d for bus in buses(other)} - {ELECTRICITY.name}
        return {mode.source for mode in d.device.conversions} == {ELECTRICITY.name} and not buses(d) & shared

    if system.members:
        return False
    free = tuple(d for d in site.devices if ELECTRICITY.name in buses(d) and not follows_demand(d))
    return not replace(site, devices=free).has_choices


def _storage_hours(system: EnergySystem, model: StepModel) -> dict[int, float]:
    """By level, how long the full store lasts at the mean demand, or at its own power if that is less."""
    hours, placed = {}, {d.owner: (d.device, site) for site in system.sites for d in site.devices}
    for name, j in model.states.items():
        if model.variables[j].state == "level" and name.owner in placed:
            device, site = placed[name.owner]
            served = [site] if site.member else system.sites
            demand_kw = sum(float(np.mean(one.demand.get(device.carrier, 0))) for one in served)
            kw = min(demand_kw, device.storage.kw) if device.role == "store" and device.storage else 0
            hours[j] = (device.capacity_kwh or 0) / kw if kw else np.inf
    return hours


def _seasonal_levels(system: EnergySystem, model: StepModel) -> list[int]:
    """Those of the stores that take days to fill at full power."""
    stores = ((d, d.device.storage) for d in system.devices() if d.device.role == "store")
    slow = {d.owner for d, store in stores if store and (d.device.capacity_kwh or 0) > SEASONAL_HOURS * store.kw}
    return [j for name, j in model.states.items() if model.variables[j].state == "level" and name.owner in slow]


def _carries_bills(model: StepModel, table: Array, clock: Clock) -> bool:
    """Whether one month's bill depends on another's."""
    return any(read_next(model, table, j)[:, clock.month_starts[1:] - 1].any() for j in _billed_states(model))


def _terms(counts: ArrayLike, target: Array, band: Array | float, *worth: Array) -> Array:
    return np.column_stack([np.multiply(counts, term) for term in (1, target, band, *worth)])


def _level_terms(level: Array, dual: Array, lexicographic: bool) -> Array:
    """A kink at the guide's level keeps a window from swinging between empty and full at one price."""
    dual = dual / CO2_BEFORE_COST if lexicographic else dual
    least = KEEPING / CO2_BEFORE_COST if lexicographic else KEEPING
    worth = (dual + share * np.abs(dual) + least for share in (FAR, NEAR, -NEAR, -FAR))
    return _terms(np.arange(len(level))[::-1] > 0, level, BAND * np.ptp(level), *worth)


def _bill_terms(compiled: CompiledStep, j: int, table: Array, target: Array, dual: Array | None = None) -> Array:
    """Those of a state of the bill. A peak is free up to its target, and soon costs its full price above that."""
    state: Variable = compiled.model.variables[j]
    assert state.worth is not None
    counts = read_next(compiled.model, table, j).any(axis=0)
    low, high = (rounded(np.broadcast_to(worth, len(table)) / compiled.money) for worth in state.worth)
    dual = low if dual is None else np.clip(dual, low, high)
    if state.state == "peak":
        return _terms(counts, target, PEAK_BAND * target, high, high, dual + NEAR * (low - dual), low)
    worth = (dual + share * (end - dual) for share, end in ((FAR, high), (NEAR, high), (NEAR, low), (FAR, low)))
    return _terms(counts, target, BAND * np.ptp(target), *worth)


class PlanValues:
    """What the bill's states are worth after each step of a plan that is carried out under a wrong forecast.

    The plan has weighed the rest of the month, so a step keeps to its totals, and its peak is free.
    """

    def __init__(self, compiled: CompiledStep, table: Array, guide: EndValues, month: Indices) -> None:
        variables, self._month = compiled.model.variables, month
        states = tuple(j for j in _billed_states(compiled.model) if guide.closes_bills or variables[j].state == "peak")
        self._peaks = [variables[j].state == "peak" for j in states]
        terms = np.zeros((len(table), len(states), len(Term)))
        for number, j in enumerate(states):
            guided = j in guide.states
            terms[:, number] = (
                guide.terms[:, guide.states.index(j)]
                if guided
                else _bill_terms(compiled, j, table, np.zeros(len(table)))
            )
        self.values = EndValues(states, terms, closes_bills=guide.closes_bills)

    def follow(self, plan: Array, first: int, end: int) -> None:
        """Take the targets of the steps before `end` from a plan that starts at `first`."""
        month = self._month[first : first + len(plan)]
        month_ends = np.searchsorted(month, month[: end - first], "right") - 1
        for number, (j, is_peak) in enumerate(zip(self.values.states, self._peaks, strict=True)):
            terms = self.values.terms[first:end, number]
            target = np.maximum(plan[month_ends, j], terms[:, Term.TARGET]) if is_peak else plan[: end - first, j]
            terms[:, Term.TARGET] = terms[:, Term.COUNTS] * target
