"""The strategies that decide each step alone: `real_time`, the two rules, and a user's own."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

import numpy as np
import pandas as pd

from ....errors import nearest, refuse
from ....schema import Array
from ..interface import Controller
from .rules import Rule
from .simulation import Run


class Situation(Mapping[str, float]):
    """What a controller can measure at the start of a step, by name.

    `demand.CARRIER_kw`, `grid.buy_per_kwh`, `grid.sell_per_kwh` and `NAME.available_kw` are this step's.
    `NAME.level_kwh` and `NAME.units_on` are as the last step left them.
    """

    def __init__(self, run: Run) -> None:
        self._run, self._step = run, 0
        self._present: dict[str, Array] = {}
        for p in run.system.sites:
            for carrier in ("electricity", "heat", "cooling"):
                self._present[p.owner(f"demand.{carrier}_kw")] = p.demand.get(carrier, np.zeros(1))
            if p.tariff is not None:
                self._present[p.owner("grid.buy_per_kwh")] = p.tariff.buy_price
                self._present[p.owner("grid.sell_per_kwh")] = p.tariff.sell_price
            self._present |= {f"{d.owner}.available_kw": d.series["available"] for d in p.devices if d.device.renewable}
        self._states = {
            f"{owner}.{name}": entries[0].variable
            for owner, columns in run.programme.reports.items()
            for name, (_, entries) in columns.items()
            if name in ("level_kwh", "units_on")
        }

    @property
    def time(self) -> pd.Timestamp:
        """The step's start, in the site's zone."""
        return self._run.system.clock.index[self._step]

    @property
    def step_hours(self) -> float:
        return self._run.system.clock.step_hours

    def __getitem__(self, name: str) -> float:
        if name in self._states:
            return float(self._run.past(self._step)[-1, self._states[name]])
        values = self._present[name]
        return float(values[self._step if len(values) > 1 else 0])

    def __iter__(self) -> Iterator[str]:
        return iter([*self._present, *self._states])

    def __len__(self) -> int:
        return len(self._present) + len(self._states)


def _steps(run: Run) -> Iterator[int]:
    steps = run.stats.windows = run.system.clock.steps
    for step in range(steps):
        if step % 240 == 0:
            run.progress("Dispatching", step / steps)
        yield step


def follow(run: Run, rules: Sequence[Rule]) -> None:
    """With no rules, this is `real_time`."""
    held, now = tuple(key for rule in rules for key in rule.held), Situation(run)
    for step in _steps(run):
        now._step = step
        run.carry_out(step, held, [point for rule in rules for point in rule.at(step, now)])


def obey(run: Run, controller: Controller) -> None:
    now = Situation(run)
    known = {
        f"{d.owner}.{name}": (d.owner, name)
        for d in run.system.devices()
        for name in run.programme.reports.get(d.owner, ())
    }
    for step in _steps(run):
        now._step = step
        wishes = dict(sorted(controller(now).items()))
        for name, value in wishes.items():
            if name not in known:
                raise refuse(
                    "", f"The strategy sets {name}, which is not a column that it can set. {nearest(name, known)}"
                )
            if not isinstance(value, Real) or not math.isfinite(value):
                raise refuse("", f"The strategy sets {name} to {value!r} at {now.time}. Return a finite number.")
        run.carry_out(step, tuple(known[name] for name in wishes), list(wishes.values()))
