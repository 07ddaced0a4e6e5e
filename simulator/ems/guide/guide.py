"""The guide: the levels and duals of the whole period's LP, made into what each window's end state is worth."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Clock, Indices
from ...progress import Progress
from ..formulation.builder import TIE_BREAK
from ..formulation.compiler import CompiledStep
from ..formulation.scale import rounded
from ..formulation.step_model import StepModel, Variable
from .end_values import EndValues, Term
from .relaxation import initial_state, relaxation, solve_lp

NEAR, FAR = 0.05, 0.3
"""How much a state's worth differs from its dual within its band, and beyond."""
BAND = 0.15
"""A share of the range that the state covers in the guide."""
PEAK_BAND = 0.02
KEEPING = 100 * TIE_BREAK
"""What a stored kWh is worth at the least, a thousandth of a typical price: enough to store what is free."""
CO2_BEFORE_COST = 1e3
OVERLAP_HOURS = 72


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
    if not (bills or slow):
        return EndValues(levels, keeping, linear=True)

    table = compiled.window_table(foreseen(), guided=True)
    spans_months = max(hours.values(), default=0) > OVERLAP_HOURS or _carries_bills(model, table, clock)
    values, duals = _solve(model, table, clock, spans_months, progress)
    terms = [_level_terms(values[:, j], duals[:, j], model.is_lexicographic) for j in levels]
    terms += [_bill_terms(compiled, j, table, values[:, j], duals[:, j]) for j in bills]
    return EndValues(levels + bills, np.stack(terms, axis=1), closes_bills=True)


def _billed_states(model: StepModel) -> tuple[int, ...]:
    return tuple(j for j, variable in enumerate(model.variables) if variable.worth is not None)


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


def _read_next(model: StepModel, table: Array, j: int) -> Array:
    """By row of the model and by step, the factor with which the next step reads a state."""
    factors = np.zeros((len(model.rows), len(table)))
    for i, row in enumerate(model.rows):
        for entry in (entry for entry in row.entries if (entry.variable, entry.lag) == (j, 1)):
            factors[i, :-1] += entry.factor.on(table[1:])
    return factors


def _carries_bills(model: StepModel, table: Array, clock: Clock) -> bool:
    """Whether one month's bill depends on another's."""
    return any(_read_next(model, table, j)[:, clock.month_starts[1:] - 1].any() for j in _billed_states(model))


def _stretches(clock: Clock, spans_months: bool) -> Iterator[tuple[int, int, int]]:
    """The first step of each LP, the step before which its solution is kept, and that before which it ends.

    The work on an LP grows faster than its length, so it covers no more than is linked: a month, or else a year.
    """
    starts = np.r_[clock.month_starts, clock.steps].tolist()
    first = 0
    while first < clock.steps:
        month = clock.month[first]
        end = starts[min(month + (12 if spans_months else 1), len(starts) - 1)]
        beyond = starts[min(month + 18, len(starts) - 1)] if spans_months else end + OVERLAP_HOURS / clock.step_hours
        last = min(round(beyond), clock.steps)
        end = clock.steps if last == clock.steps else end
        yield first, end, last
        first = end


def _solve(model: StepModel, table: Array, clock: Clock, spans_months: bool, progress: Progress) -> tuple[Array, Array]:
    """By step and variable: the LP's values, and what one more unit of a state saves the later steps."""
    weighted = tuple(replace(v, cost=v.cost + v.first_cost * CO2_BEFORE_COST) for v in model.variables)
    model, depth = replace(model, variables=weighted), model.depth
    values = np.r_[initial_state(model), np.zeros((clock.steps, len(model.variables)))]
    duals = np.zeros((clock.steps, len(model.variables)))
    for first, end, last in _stretches(clock, spans_months):

        def tick(seconds: float, done: float = first / clock.steps) -> None:
            progress("Planning the whole period", done)

        for shortfalls in (False, True):
            lp = relaxation(
                model, table[first:last], values[first : first + depth], clock.month[first:last], shortfalls
            )
            if found := solve_lp(lp, tick):
                break
        if found is None:
            continue
        values[depth + first : depth + end] = found.values.reshape(-1, last - first).T[: end - first]
        next_duals = np.roll(found.duals.reshape(-1, last - first), -1, axis=1)
        for j in model.states.values():
            duals[first:end, j] = (_read_next(model, table[first:last], j) * next_duals).sum(axis=0)[: end - first]
    return values[depth:], duals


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
    counts = _read_next(compiled.model, table, j).any(axis=0)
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
