"""What goes into a dispatch and what comes out. It imports neither Pyomo nor HiGHS."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from ...models.step import Columns, Schedule
from ...schema import Array
from ...series.clock import Clock

ForecastErrors = dict[str, dict[str, float | None]]
"""By series, then by measure."""


class Sensors(Protocol):
    """What the situations of one run share."""

    clock: Clock
    series: dict[str, Array]
    states: dict[str, int]
    """The place of each among a situation's own values."""
    settable: dict[str, tuple[str, str]]
    """Each column that takes a set-point, with its owner and its own name."""

    def calendar(self, step: int) -> tuple[float, float, float]: ...

    def forecast(self, name: str, step: int, steps: int) -> Array: ...

    def limits(self, column: str, step: int) -> tuple[float, float]: ...


class Situation(Mapping[str, float]):
    """What a controller can measure at the start of a step, by name. It never changes, so it can be kept.

    `demand.CARRIER_kw`, `grid.buy_per_kwh`, `grid.sell_per_kwh` and `NAME.available_kw` are this step's.
    `NAME.level_kwh`, `NAME.units_on` and `grid.peak_kw`, the month's highest import, are as the last step left them.
    """

    def __init__(self, sensors: Sensors, step: int, states: list[float]) -> None:
        self._sensors, self._step, self._states = sensors, step, states

    @property
    def step(self) -> int:
        """Its number in the period, from 0."""
        return self._step

    @property
    def time(self) -> pd.Timestamp:
        """The step's start, in the site's zone."""
        return self._sensors.clock.index[self._step]

    @property
    def step_hours(self) -> float:
        return self._sensors.clock.step_hours

    @property
    def calendar(self) -> tuple[float, float, float]:
        """The local hour with its fraction, the weekday from 0 for Monday, and the day of the month."""
        return self._sensors.calendar(self._step)

    @property
    def settable(self) -> Collection[str]:
        """The columns that take a set-point."""
        return self._sensors.settable.keys()

    def forecast(self, name: str, steps: int) -> Array:
        """A series from this step on, as `mpc` is given it. It is cut short at the period's end."""
        return self._sensors.forecast(name, self._step, steps)

    def limits(self, column: str) -> tuple[float, float]:
        """The least and the most that a column can be in this step, whatever the stores hold."""
        return self._sensors.limits(column, self._step)

    def __getitem__(self, name: str) -> float:
        if name in self._sensors.states:
            return self._states[self._sensors.states[name]]
        return _at(self._sensors.series[name], self._step)

    def read(self, names: Iterable[str]) -> list[float]:
        """Several values at once. One that the site lacks, as a retired device's, is 0."""
        step, own, states, series = self._step, self._states, self._sensors.states, self._sensors.series
        return [
            own[states[name]] if name in states else _at(series[name], step) if name in series else 0.0
            for name in names
        ]

    def __iter__(self) -> Iterator[str]:
        return iter([*self._sensors.series, *self._sensors.states])

    def __len__(self) -> int:
        return len(self._sensors.series) + len(self._sensors.states)

    def __repr__(self) -> str:
        return f"<levelgrid.Situation of step {self._step}: {dict(self)}>"


def _at(values: Array, step: int) -> float:
    return float(values.item(step if values.size > 1 else 0))


Controller = Callable[[Situation], Mapping[str, float]]
"""A user's strategy: from what can be measured to set-points, such as `{"battery.electricity_kw": -5}`.

It may have a `name`, and a method `reset`, which is called before each period that it runs.
"""


def strategy_name(strategy: str | Controller) -> str:
    if isinstance(strategy, str):
        return strategy
    names = (getattr(strategy, key, None) for key in ("name", "__name__"))
    return next((name for name in names if isinstance(name, str) and name), type(strategy).__name__)


def can_be_reset(controller: Controller) -> bool:
    return callable(getattr(controller, "reset", None))


def may_carry_memory(controller: Controller) -> bool:
    """Whether it has no `reset`, and is more than a plain function."""
    return not can_be_reset(controller) and getattr(controller, "__closure__", True) is not None


def no_reset(controller: Controller, again: str) -> str:
    return (
        f"The strategy {strategy_name(controller)} is run {again}, and has no reset method. If it has a memory, each "
        "run starts with what the one before left. Give it a reset(), which may do nothing."
    )


@dataclass
class SolverStats:
    """How the solving went."""

    windows: int = 0
    worst_gap: float = 0
    handed_over: int = 0
    """How often HiGHS's own MIP was called."""
    timed_out: list[int] = field(default_factory=list)
    """The first steps of the windows that met the time limit."""


@dataclass(frozen=True)
class Dispatched:
    schedule: Schedule
    stats: SolverStats
    seconds: float
    forecast_errors: ForecastErrors = field(default_factory=dict)
    forecasts: Columns = field(default_factory=dict)
    """By series that is not foreseen exactly: the last forecast of each step that was acted on."""
    clipped: tuple[tuple[int, str], ...] | None = None
    """Of a controller: each step in which a set-point could not be followed, with the first such column."""
    read_forecasts: bool = False
    """Whether a controller asked for any."""
