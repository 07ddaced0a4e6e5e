"""A run that goes one step at a time: what can be measured and foreseen in each, and the set-points it was given."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from numbers import Integral

import numpy as np

from ....errors import nearest, refuse_argument
from ....models.auditor import TOLERANCE
from ....models.carriers import CARRIERS
from ....models.system import EnergySystem
from ....schema import Array
from ...case.forecasts import OwnForecasts
from ..formulation.builder import Parameter
from ..formulation.ranges import column_range
from ..formulation.system import SetPointKey
from ..interface import Situation
from .forecast import Forecaster, OwnData
from .simulation import Simulation

_STATES = ("level_kwh", "units_on")
_LARGEST_SET_POINT = 1e9
"""A larger one is as far out of reach, and would cost the solver its precision."""


def measured(system: EnergySystem) -> Iterator[Parameter]:
    """The series that a controller sees, under the names that they have in a plan's model."""
    for site in system.sites:
        for name in CARRIERS:
            follows = "demand" if name in site.demand else None
            yield Parameter(site.owner(f"demand.{name}"), site.demand.get(name, np.zeros(1)), follows)  # type: ignore[arg-type]
        if site.tariff is not None:
            yield Parameter(site.owner("grid.buy_per_kwh"), site.tariff.buy_price, "prices")
            yield Parameter(site.owner("grid.sell_per_kwh"), site.tariff.sell_price, "prices")
        for d in (d for d in site.devices if d.device.renewable):
            ceiling = d.device.rated_kw or np.inf
            yield Parameter(
                f"{d.owner}.available", d.series["available"], d.device.follows.get("available"), ceiling=ceiling
            )


class Stepper:
    """It is the `Sensors` of its situations."""

    def __init__(self, run: Simulation, own: OwnForecasts | None = None) -> None:
        self.run, self.clock, self._own = run, run.system.clock, own
        self.parameters = {parameter.column: parameter for parameter in measured(run.system)}
        self.series = {name: parameter.values for name, parameter in self.parameters.items()}
        reports = run.compiled.reports
        variables = {
            f"{o}.{name}": reports[o][name][1][0].variable for o in reports for name in _STATES if name in reports[o]
        }
        meters = [s.owner("grid") for s in run.system.sites if s.tariff is not None and s.owner("grid") in reports]
        self.states = {name: n for n, name in enumerate([*variables, *(f"{meter}.peak_kw" for meter in meters)])}
        self._variables = list(variables.values())
        self._imports = [reports[meter]["import_kw"][1][0].variable for meter in meters]
        self.settable: dict[str, SetPointKey] = {
            f"{d.owner}.{name}": (d.owner, name) for d in run.system.devices() for name in reports.get(d.owner, ())
        } | {f"{meter}.{name}": (meter, name) for meter in meters for name in ("import_kw", "export_kw")}
        self._month_ends = set((self.clock.month_starts - 1).tolist())
        self._ranges: dict[str, Array] = {}
        self._held: dict[tuple[str, ...], tuple[SetPointKey, ...]] = {}
        self._foreseen: tuple[tuple[int, int], Array] | None = None
        self.restart(0)

    def restart(self, first: int) -> None:
        """Begin at this step, with the states that the period begins with."""
        self.run.restart(first)
        self._peaks = [0.0] * len(self._imports)
        self.given: dict[int, tuple[tuple[str, ...], Sequence[float]]] = {}
        """By step, the columns that were set and their set-points."""
        self._asked: dict[tuple[str, int], int] = {}

    def situation(self, step: int, after: bool = False) -> Situation:
        """With `after`, the states are those at the step's end."""
        past = self.run.past(step + after)
        return Situation(self, step, [past.item(-1, j) for j in self._variables] + self._peaks)

    def advance(self, step: int, names: tuple[str, ...], set_points: Sequence[float]) -> None:
        if names not in self._held:
            self._held[names] = tuple(self.settable[name] for name in names)
        self.given[step] = names, set_points
        reachable = [min(max(point, -_LARGEST_SET_POINT), _LARGEST_SET_POINT) for point in set_points]
        self.run.carry_out(step, self._held[names], reachable)
        if step in self._month_ends:
            self._peaks = [0.0] * len(self._imports)
        else:
            done = self.run.solution
            self._peaks = [max(peak, done.item(step, j)) for peak, j in zip(self._peaks, self._imports, strict=True)]

    @cached_property
    def _calendar(self) -> list[tuple[float, float, float]]:
        wall = self.clock.wall
        return list(
            zip((wall.hour + wall.minute / 60).tolist(), wall.day_of_week.tolist(), wall.day.tolist(), strict=True)
        )

    def calendar(self, step: int) -> tuple[float, float, float]:
        return self._calendar[step]

    def range_of(self, column: str) -> Array:
        if column not in self._ranges:
            if column not in self.settable:
                raise refuse_argument("column", f"{column} cannot be set. {nearest(str(column), self.settable)}")
            self._ranges[column] = column_range(self.run.compiled, self.run.table, *self.settable[column])
        return self._ranges[column]

    def limits(self, column: str, step: int) -> tuple[float, float]:
        ends = self.range_of(column)
        return ends.item(0, step), ends.item(1, step)

    def clipped(self) -> tuple[tuple[int, str], ...]:
        run, found = self.run, []
        used = {name for names in self._held for name in names}
        done = {name: run.compiled.column(*self.settable[name], run.table, run.solution).tolist() for name in used}
        for step, (names, points) in self.given.items():
            for name, point in zip(names, points, strict=True):
                if abs(done[name][step] - point) > TOLERANCE * (1 + abs(point)):
                    found.append((step, name))
                    break
        return tuple(found)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.parameters)}

    @cached_property
    def _forecaster(self) -> Forecaster:
        def data(system: EnergySystem) -> Array:
            return np.column_stack([np.broadcast_to(one.values, self.clock.steps) for one in measured(system)])

        truth, parameters = data(self.run.system), list(self.parameters.values())
        return Forecaster(self.run.ems.forecast, self.clock, parameters, truth, OwnData.of(self._own, data, truth))

    def _expect(self, step: int, steps: int) -> Array:
        if self._foreseen is None or self._foreseen[0] != (step, steps):
            self._foreseen = (step, steps), self._forecaster.from_the_present(step, min(step + steps, self.clock.steps))
        return self._foreseen[1]

    def forecast(self, name: str, step: int, steps: int) -> Array:
        if name not in self.series:
            raise refuse_argument("name", f"{name} has no forecast. {nearest(str(name), self.series)}")
        if not isinstance(steps, int | Integral) or steps < 0:
            raise refuse_argument("steps", f"{steps!r} is not a number of steps. Give a whole number from 0.")
        if not steps:
            return np.empty(0)
        self._asked[name, step] = max(steps, self._asked.get((name, step), 0))
        return self._expect(step, steps)[:, self._places[name]].copy()

    def scored_forecaster(self) -> Forecaster | None:
        """With the errors of the forecasts that were asked for. None if there were none."""
        if not self._asked:
            return None
        forecaster = self._forecaster
        forecaster.forget()
        for (name, step), steps in self._asked.items():
            if (place := self._places[name]) in forecaster.watched:
                forecaster.score(step + 1, self._expect(step, steps)[1:], [place])
        return forecaster
