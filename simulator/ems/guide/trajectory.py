"""The states' path through the whole period, and what they are worth along it, from as few and small LPs as will do."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from highspy import HighsBasis
from numpy.typing import NDArray

from ....schema import Array
from ....series.clock import Clock, Indices, continues
from ...progress import Progress
from ..formulation.step_model import StepModel
from .end_values import EndValues
from .relaxation import LpSolution, aggregated, block_numbers, initial_state, relaxation, solve_lp

CO2_BEFORE_COST = 1e3
"""The weight of the first costs, where the LP stands for a model that minimises those before the others."""
OVERLAP_HOURS = 48
BLOCK_HOURS = 4
Mask = NDArray[np.bool_]


class Trajectory(NamedTuple):
    """Both by step and variable."""

    values: Array
    duals: Array
    """What one more unit of a state saves the later steps."""


class _Solved(NamedTuple):
    first: int
    solution: LpSolution
    columns: Indices
    """The LP's column for each variable and step."""
    rows: Indices

    def start_for(self, first: int, week: int, new_column: Mask, new_row: Mask) -> HighsBasis:
        """For a later LP, each of whose steps resembles one at the same time of the week in this one."""
        steps = self.columns.shape[1]
        like = np.arange(new_column.shape[1]) + (first - self.first) % week
        like = np.where(like < steps, like, like % week) % steps
        return self.solution.basis_for(self.columns[:, like][new_column], self.rows[:, like][new_row])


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
    daily: tuple[int, ...] = ()
    """The states that change so slowly that one value a day will do."""

    def solve(self, end_values: EndValues, *, by_year: bool, coarse: bool) -> Trajectory:
        """One LP for each month, or else each year. If `coarse`, their steps are blocks of some hours."""
        clock, model = self.clock, end_values.extend(self.model, self.table.shape[1])
        weighted = tuple(replace(v, cost=v.cost + v.first_cost * CO2_BEFORE_COST) for v in model.variables)
        model, depth = replace(model, variables=weighted), model.depth
        values = np.r_[initial_state(model), np.zeros((clock.steps, len(model.variables)))]
        duals = np.zeros((clock.steps, len(model.variables)))
        period = clock.day * 24 + clock.hour_of_day // BLOCK_HOURS if coarse else np.arange(clock.steps)
        solved, week = None, round(168 / clock.step_hours)
        for first, end, last in self._stretches(by_year):
            table, count = self.table[first:last], end - first
            if end_values.states:
                table = np.c_[table, end_values.columns(last - first, last)]
            blocks = self._blocks(model, period[first:last], clock.day[first:last])
            start = solved.start_for(first, week, *blocks) if solved and not by_year else None
            if (found := self._solve(model, table, values[first : first + depth], first, blocks, start)) is None:
                continue
            solved = _Solved(first, found, *(block_numbers(mask).reshape(mask.shape) for mask in blocks))
            by_step, next_duals = found.values[solved.columns], np.roll(found.duals[solved.rows], -1, axis=1)
            for j in model.states.values():
                factors = read_next(model, table, j)
                duals[first:end, j] = (factors * next_duals).sum(axis=0)[:count]
                if model.variables[j].state != "peak":
                    by_step[j] = _interpolated(values[depth + first - 1, j], by_step[j], blocks[0][j], factors)
            values[depth + first : depth + end] = by_step.T[:count]
        return Trajectory(values[depth:], duals)

    def _blocks(self, model: StepModel, period: Indices, day: Indices) -> tuple[Mask, Mask]:
        """Where blocks start, for each variable and row. A daily state, and the row that carries it on, go by day."""
        new_column, new_row = (np.tile(~continues(period), (len(of), 1)) for of in (model.variables, model.rows))
        for j in self.daily:
            carrying = [{e.lag for e in row.entries if e.variable == j} == {0, 1} for row in model.rows]
            new_column[j] = new_row[carrying] = ~continues(day)
        # The end values count only in the last step.
        for added in (new_column[len(self.model.variables) :], new_row[len(self.model.rows) :]):
            added[:, 1:-1], added[:, -1] = False, True
        return new_column, new_row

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

    def _solve(
        self,
        model: StepModel,
        table: Array,
        past: Array,
        first: int,
        blocks: tuple[Mask, Mask],
        start: HighsBasis | None,
    ) -> LpSolution | None:
        def tick(_: float) -> None:
            self.progress("Planning the whole period", first / self.clock.steps)

        tick(0)
        for shortfalls in (False, True):
            lp = relaxation(model, table, past, self.clock.month[first : first + len(table)], shortfalls)
            if found := solve_lp(aggregated(lp, *blocks), tick, start=start):
                return found
        return None


def _interpolated(initial: float, after: Array, new_block: Mask, read: Array) -> Array:
    """A state between its values before and after each block. Where nothing reads the one before, it starts at 0."""
    starts, block = np.flatnonzero(new_block), block_numbers(new_block)
    before = np.r_[initial, after[starts[1:] - 1] * read[:, starts[1:] - 1].any(axis=0)][block]
    share_left = 1 - (np.arange(len(block)) + 1 - starts[block]) / np.bincount(block)[block]
    return np.asarray(after + share_left * (before - after))
