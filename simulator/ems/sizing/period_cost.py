"""The least running cost of a period at given sizes, and a plane that lies below it at all other sizes.

With the sizes fixed they are only bounds, so the LP stays sparse and restarts from its last basis. Its duals stay
feasible whatever the bounds are, which is why the plane is a proof.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import highspy
import numpy as np

from ....errors import SolveError
from ....schema import Array
from ...case.studies import Require
from ..formulation.builder import TYPICAL_PRICE
from ..formulation.step_model import Name
from ..guide.relaxation import OPTIONS, WATCHED_COLUMNS, initial_state, relaxation
from ..solver.highs import checked, failure, run, run_watched
from ..solver.period import Lp, load_lp
from .cutting_planes import Plane
from .days import representative_steps, sampled_table
from .sized_model import SizedModel
from .totals import PeriodTotals

MISSED_SHARE = 2e-8
"""Of the demand. Less than this is the solver's rounding."""


@dataclass(frozen=True)
class YearTerms:
    """How one year counts in the net present cost."""

    weight: float
    """The present value of one unit of its running cost."""
    subsidies: Mapping[str, float]
    """By owner, the present value of the subsidy on a kWh of its output."""
    require: Require


class PeriodCost:
    """With `sampled`, an estimate: representative days, the last of which comes before the first."""

    def __init__(self, sized: SizedModel, terms: YearTerms, sampled: bool) -> None:
        model, clock, compiled = sized.model, sized.system.clock, sized.compiled
        steps, weights, table = np.arange(clock.steps), np.ones(clock.steps), sized.table
        if sampled:
            steps, weights = representative_steps(sized.system, table)
            table = sampled_table(compiled, clock.month, steps)
        self.sized, self.count = sized, len(steps)
        self.worth = terms.weight * compiled.money / clock.years
        """The present value of one unit of the objective."""
        totals = PeriodTotals(sized.system, compiled, table, steps, weights)
        lp = relaxation(model, table, None if sampled else initial_state(model), clock.month[steps], shortfalls=True)
        cost = np.array([v.cost.on(table) * (1 if v.paid_once else weights) for v in model.variables])
        self._constant, self._slope = 0.0, np.zeros(len(sized.high))
        """What the objective leaves out, in the largest system, and its change with each size."""
        if not sampled:
            self._credit_stored_energy(totals, cost, terms.require)
        outputs = ((d.owner, d.device.output_column, terms.subsidies.get(d.owner)) for d in sized.system.devices())
        cost -= totals.total((o, c, paid) for o, c, paid in outputs if paid)[0] / terms.weight / compiled.money

        self._limits = np.array([np.r_[lp.lower, lp.row_lower], np.r_[lp.upper, lp.row_upper]])
        for side, item in sized.dropped:
            self._limits[side, item * self.count : (item + 1) * self.count] = np.inf if side else -np.inf
        self._moving, self._slopes = self._limit_slopes(steps, sampled)
        self._negligible = MISSED_SHARE * max(totals.demand_kwh, 1e-9)
        self._load(cost.ravel(), lp, totals, terms.require)

    def _credit_stored_energy(self, totals: PeriodTotals, cost: Array, require: Require) -> None:
        """The ledger prices a store's change in level at a mean that depends on the schedule. Take the kindest."""
        sized, system, variables = self.sized, self.sized.system, self.sized.model.variables
        refunded = 0.0
        for site in system.sites:
            stores = [(d, d.device.storage) for d in site.devices if d.device.storage]
            ranges = totals.running_cost_ranges(site) if stores else {}
            for d, storage in stores:
                j, per_kwh = sized.model.states[Name(d.owner, "level")], 1 / storage.one_way_efficiency
                floor, initial, ceiling = (float(d.series[f"{key}_kwh"][0]) for key in ("floor", "initial", "ceiling"))
                least, most = ranges[d.device.carrier] * per_kwh / sized.compiled.money
                # The chord, from empty to full, of the least that the change can cost.
                credit = most * (ceiling - initial) / max(ceiling - floor, 1e-12)
                floor_slope = np.zeros(len(sized.high))
                for size, slope in sized.slopes.get((0, j), {}).items():
                    floor_slope[size] = slope[-1]
                cost[j, -1] -= credit
                self._constant += credit * floor + least * (initial - floor)
                self._slope += credit * floor_slope + least * (sized.initial_slopes[:, j] - floor_slope)
                # Idling and starts are in that mean too, so the part of them that ends up stored comes back.
                made = np.mean(site.demand.get(d.device.carrier, 0)) * system.clock.hours
                made -= require.max_unserved_share * totals.demand_kwh
                made -= sum(other.series["initial_kwh"][0] for other, _ in stores)
                rise = (ceiling - initial) * per_kwh
                refunded += rise / max(max(made, 0) + rise, 1e-12)
        counts = [j for j, variable in enumerate(variables) if variable.state == "commitment"]
        cost[counts] -= min(refunded, 1) * np.maximum(cost[counts], 0)

    def _limit_slopes(self, steps: np.ndarray, sampled: bool) -> tuple[np.ndarray, Array]:
        """The columns and rows whose limits move; and by side, place and size, how."""
        sized, model = self.sized, self.sized.model
        slopes: dict[int, Array] = {}

        def of(item: int) -> Array:
            return slopes.setdefault(item, np.zeros((2, self.count, len(sized.high))))

        for (side, item), by_size in sized.slopes.items():
            for size, slope in by_size.items():
                of(item)[side, :, size] = slope[steps]
        for i, row in enumerate(() if sampled else model.rows, len(model.variables)):
            for entry in (e for e in row.entries if e.lag and sized.initial_slopes[:, e.variable].any()):
                factors = entry.factor.on(sized.table[: entry.lag])
                of(i)[:, : entry.lag] -= np.outer(factors, sized.initial_slopes[:, entry.variable])
        places = np.add.outer(np.array(sorted(slopes), int) * self.count, np.arange(self.count)).ravel()
        stacked = np.concatenate([np.zeros((2, 0, len(sized.high))), *(slopes[item] for item in sorted(slopes))], 1)
        moves = stacked.any(axis=(0, 2))
        return places[moves], stacked[:, moves]

    def _load(self, cost: Array, lp: Lp, totals: PeriodTotals, require: Require) -> None:
        """A requirement is a row with a priced slack. One that allows nothing only needs a price on its columns."""
        self._columns, caps = len(cost), list(totals.caps(require))
        rows = [cap for cap in caps if cap.limit or cap.factors.min() < 0]
        priced = sum((cap.factors for cap in caps if not any(cap is row for row in rows)), np.zeros(len(cost)))
        self._missed, self._cost = np.r_[priced, np.ones(len(rows))], np.r_[cost, np.zeros(len(rows))]
        self._penalty = 0.0
        (lower, row_lower), (upper, row_upper) = (np.split(side, [self._columns]) for side in self._limits)
        entries, unlimited = [lp.triplets], np.full(len(rows), np.inf)
        for number, cap in enumerate(rows):
            columns = np.r_[np.flatnonzero(cap.factors), self._columns + number]
            entries.append(
                (np.full_like(columns, len(row_lower) + number), columns, np.r_[cap.factors[columns[:-1]], -1])
            )
        at_row, at_column, values = map(np.concatenate, zip(*entries, strict=True))
        bounds = np.r_[lower, np.zeros(len(rows))], np.r_[upper, unlimited]
        limits = np.r_[row_lower, -unlimited], np.r_[row_upper, [cap.limit for cap in rows]]
        self.highs = load_lp(Lp(self._cost, *bounds, (at_row, at_column, values), *limits), OPTIONS)

    def start_from(self, other: "PeriodCost") -> None:
        """Another year of the same system has nearly the same basis."""
        if not self._penalty and (self._limits.shape, len(self._cost)) == (other._limits.shape, len(other._cost)):
            self.highs.setBasis(other.highs.getBasis())

    def plane(self, sizes: Array, penalty: float, tick: Callable[[float], None]) -> Plane:
        """`penalty` is the price of missing a requirement by a kWh or a kg, in typical prices."""
        highs, change = self.highs, sizes - self.sized.high
        if penalty != self._penalty:
            priced = np.flatnonzero(self._missed).astype(np.int32)
            cost = self._cost[priced] + penalty * TYPICAL_PRICE * self._missed[priced]
            checked(highs.changeColsCost(len(priced), priced, cost))
            self._penalty = penalty
        lower, upper = self._limits[:, self._moving] + np.einsum("bps,s->bp", self._slopes, change)
        # At a size of 0, rounding may leave the two crossed.
        upper = np.where(np.isclose(lower, upper, rtol=0, atol=1e-7), lower, upper)
        split, places = np.searchsorted(self._moving, self._columns), self._moving.astype(np.int32)
        columns, rows = places[:split], places[split:] - self._columns
        checked(highs.changeColsBounds(len(columns), columns, lower[:split], upper[:split]))
        checked(highs.changeRowsBounds(len(rows), rows, lower[split:], upper[split:]))
        status = run_watched(highs, tick) if self._columns > WATCHED_COLUMNS else run(highs)
        if status != highspy.HighsModelStatus.kOptimal:
            raise SolveError(f"The LP of the whole period was not solved: {failure(highs, status)}.")

        solution = highs.getSolution()
        duals = np.fromiter(solution.col_dual, float)[columns]
        if len(rows):
            duals = np.r_[duals, np.fromiter(solution.row_dual, float)[rows]]
        slope = np.maximum(duals, 0) @ self._slopes[0] + np.minimum(duals, 0) @ self._slopes[1] + self._slope
        value = highs.getObjectiveValue() + self._constant + self._slope @ change
        misses = (self._missed * np.fromiter(solution.col_value, float)).sum() > self._negligible
        return Plane(sizes, self.worth * value, self.worth * slope, bool(misses))

    def binding(self) -> list[Name]:
        """The variables and rows whose limits make the last solution miss a requirement, the weightiest first."""
        solution, variables, rows = self.highs.getSolution(), self.sized.model.variables, self.sized.model.rows
        pairs = (solution.col_dual, solution.row_dual), (solution.col_value, solution.row_value)
        duals, values = (
            np.r_[of_columns[: self._columns], of_rows[: len(rows) * self.count]].reshape(-1, self.count)
            for of_columns, of_rows in pairs
        )
        dear = -duals > 0.01 * self._penalty * TYPICAL_PRICE * self.sized.system.clock.step_hours
        for site, tariff in ((site, site.tariff) for site in self.sized.system.sites if site.tariff is not None):
            # Below the grid's own limit, a meter's bound only repeats what the site can take.
            for j in (j for j, variable in enumerate(variables) if variable.name == (site.owner("grid"), "bought")):
                dear[j] &= values[j] >= np.min(tariff.import_limit_kw) - 1e-6
        worth = (-duals * values * dear).sum(axis=1)
        worth[len(variables) :] *= [row.lower != row.upper for row in rows]
        names = [None if variable.rank else variable.name for variable in variables] + [row.name for row in rows]
        weighty = (names[n] for n in np.argsort(-worth, kind="stable") if worth[n] > 0.01 * worth.max() > 0)
        return [name for name in weighty if name is not None]
