"""The one way from an energy system to an audited operation of it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ...models.system import EnergySystem, Operation
from ..case.ems import Ems
from ..case.forecasts import OwnForecasts
from ..ems.audit import audit
from ..ems.interface import Controller, Dispatched
from ..progress import Progress, silent


@dataclass(frozen=True)
class YearRun:
    """One year's operation, and how its schedule was found. A stated year is not dispatched."""

    operation: Operation
    dispatched: Dispatched | None = None


@dataclass(frozen=True)
class Dispatcher:
    """An EMS, with the user's own forecasts."""

    ems: Ems
    controller: Controller | None = None
    forecast: OwnForecasts | None = None

    def on(self, change: Callable[[EnergySystem], EnergySystem]) -> "Dispatcher":
        """For a system that has been changed in this way."""
        return replace(self, forecast=self.forecast and self.forecast.map(change))

    def dispatch(self, system: EnergySystem, progress: Progress = silent) -> Dispatched:
        # Pyomo and HiGHS take a moment to import, and a stated case needs neither.
        from ..ems.dispatch import dispatch

        return dispatch(system, self.ems, self.controller, self.forecast, progress)


def audited(system: EnergySystem, dispatched: Dispatched) -> YearRun:
    """Nothing changes the schedule after this."""
    schedule = system.scheme.finish(system, dispatched.schedule)
    audit(system, schedule)
    return YearRun(Operation(system, schedule), replace(dispatched, schedule=schedule))
