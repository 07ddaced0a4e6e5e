"""What goes into a dispatch and what comes out. It imports neither Pyomo nor HiGHS."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ...models.step import Schedule

if TYPE_CHECKING:
    from .strategies.stepwise import Situation

Controller = Callable[["Situation"], Mapping[str, float]]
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
    forecast_errors: dict[str, Any] = field(default_factory=dict)
