"""A strategy whose first year's schedule is already there: that of a Pyomo model, or of an episode."""

from abc import ABC, abstractmethod

from ...models.carriers import CARRIERS
from ...models.step import Schedule
from ...models.system import EnergySystem
from ...schema import Array
from ..case.schema import Case
from ..ems.interface import Situation
from ..progress import Progress
from .audited import YearRun


class Recorded(ABC):
    """In the later years, it is a controller that repeats the first year's set-points."""

    name: str
    set_points: dict[str, Array]
    """By column, once the first year is known."""

    @abstractmethod
    def first_year(self, case: Case, system: EnergySystem, progress: Progress) -> YearRun: ...

    def reset(self) -> None:  # noqa: B027 (it has no memory)
        pass

    def __call__(self, now: Situation) -> dict[str, float]:
        return {name: values[now.step] for name, values in self.set_points.items() if name in now.settable}


def device_outputs(system: EnergySystem, schedule: Schedule) -> dict[str, Array]:
    """As set-points that bring the same schedule about."""
    names = [*(carrier.column for carrier in CARRIERS.values()), "units_on"]
    return {f"{d.owner}.{n}": schedule[d.owner][n] for d in system.devices() for n in names if n in schedule[d.owner]}
