"""The states' path through the whole period, and what they are worth along it, from as few and small LPs as will do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....schema import Array
from ....series.clock import Clock, Indices, continues
from ...progress import Progress
from ..formulation.step_model import StepModel
from .end_values import EndValues
from .relaxation import LpSolution, aggregated, initial_state, relaxation, solve_lp

CO2_BEFORE_COST = 1e3
"""The weight of the first costs, where the LP stands for a model that minimises those before the others."""
OVERLAP_HOURS = 48
BLOCK_HOURS = 4


class Trajectory(NamedTuple):
    """Both by step and variable."""

    values: Array
    duals: Array
    """What one more unit of a state saves the later steps."""


def read_next(model: StepModel, table: Array, j: int) -> Array:
    """By row of the model and by step, the factor with which the next step reads a state."""
    factors = np.zeros((len(model.rows), len(table)))
    for i, row in enumerate(model.rows):
        for entry in (entry for entry in row.entries if (entry.variable, entry.lag) == (j, 1)):
            factors[i, :-1] += entry.factor.on(table[1:])
    return factors


@dataclass(frozen=True)
class PeriodPlanner:
    model: StepModel
    table: Array
    clock: Clock
    progress: Progress

    def solve(self, end_values: EndValues, *, by_year: bool, coarse: bool) -> Trajectory:
        """One LP for each month, or else each year. If `coarse`, their steps are blocks of some hours."""
        clock, model = self.clock, end_values.extend(self.model, self.table.shape[1])
        weighted = tuple(replace(v, cost=v.cost + v.first_cost * CO2_BEFORE_COST) for v in model.variables)
        model, depth = replace(model, variables=weighted), model.depth
        values = np.r_[initial_state(model), np.zeros((clock.steps, len(model.variables)))]
        duals = np.zeros((clock.steps, len(model.variables)))
        period = clock.day * 24 + clock.hour_of_day // BLOCK_HOURS if coarse else np.arange(clock.steps)
        for first, end, last in self._stretches(by_year):
            table, block = self.table[first:last], np.cumsum(~continues(period[first:last])) - 1
            if end_values.states:
                table = np.c_[table, end_values.columns(last - first, last)]
            if (found := self._solve(model, table, values[first : first + depth], first, block)) is None:
                continue
            by_block, count = found.values.reshape(-1, block[-1] + 1), end - first
            values[depth + first : depth + end] = by_block.T[block[:count]]
            next_duals = found.duals.reshape(-1, block[-1] + 1)[:, np.roll(block, -1)]
            for j in model.states.values():
                factors = read_next(model, table, j)
                duals[first:end, j] = (factors * next_duals).sum(axis=0)[:count]
                if coarse and model.variables[j].state != "peak":
                    before = np.r_[values[depth + first - 1, j], by_block[j, :-1]]
                    values[depth + first : depth + end, j] = _by_step(before, by_block[j], block, factors)[:count]
        return Trajectory(values[depth:], duals)

    def _stretches(self, by_year: bool) -> Iterator[tuple[int, int, int]]:
        """The first step of each LP, the step before which its solution is kept, and that before which it ends."""
        clock, first = self.clock, 0
        starts = [*clock.month_starts.tolist(), *[clock.steps] * 18]
        while first < clock.steps:
            month = clock.month[first]
            end = starts[month + (12 if by_year else 1)]
            last = starts[month + 18] if by_year else min(end + round(OVERLAP_HOURS / clock.step_hours), clock.steps)
            end = last if last == clock.steps else end
            yield first, end, last
            first = end

    def _solve(self, model: StepModel, table: Array, past: Array, first: int, block: Indices) -> LpSolution | None:
        def tick(_: float) -> None:
            self.progress("Planning the whole period", first / self.clock.steps)

        tick(0)
        for shortfalls in (False, True):
            lp = relaxation(model, table, past, self.clock.month[first : first + len(table)], shortfalls)
            if found := solve_lp(lp if block[-1] + 1 == lp.steps else aggregated(lp, block), tick):
                return found
        return None


def _by_step(before: Array, after: Array, block: Indices, read: Array) -> Array:
    """A state between its values before and after each block. Where nothing reads the one before, it starts at 0."""
    starts, lengths = np.flatnonzero(~continues(block)), np.bincount(block)
    before = before * np.r_[True, read[:, starts[1:] - 1].any(axis=0)]
    share = (np.arange(len(block)) + 1 - starts[block]) / lengths[block]
    return np.asarray(before[block] + share * (after - before)[block])
