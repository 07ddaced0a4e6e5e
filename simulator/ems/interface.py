"""What goes into a dispatch and what comes out. It imports neither Pyomo nor HiGHS."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import pandas as pd

from ...models.step import Schedule
from ...schema import Array
from ...series.clock import Clock

ForecastErrors = dict[str, dict[str, float | None]]
"""By series, then by measure."""


class Situation(Mapping[str, float]):
    """What a controller can measure at the start of a step, by name.

    `demand.CARRIER_kw`, `grid.buy_per_kwh`, `grid.sell_per_kwh` and `NAME.available_kw` are this step's.
    `NAME.level_kwh` and `NAME.units_on` are as the last step left them.
    """

    def __init__(
        self, clock: Clock, step: int, series: Mapping[str, Array], states: Mapping[str, int], past: Array
    ) -> None:
        """`states` gives columns of `past`, whose last row is the step before."""
        self._clock, self._step, self._series, self._states, self._past = clock, step, series, states, past

    @property
    def time(self) -> pd.Timestamp:
        """The step's start, in the site's zone."""
        return self._clock.index[self._step]

    @property
    def step_hours(self) -> float:
        return self._clock.step_hours

    def __getitem__(self, name: str) -> float:
        if name in self._states:
            return float(self._past[-1, self._states[name]])
        values = self._series[name]
        return float(values[self._step if len(values) > 1 else 0])

    def __iter__(self) -> Iterator[str]:
        return iter([*self._series, *self._states])

    def __len__(self) -> int:
        return len(self._series) + len(self._states)


Controller = Callable[[Situation], Mapping[str, float]]
"""A user's strategy: from what can be measured to set-points, such as `{"battery.electricity_kw": -5}`."""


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
