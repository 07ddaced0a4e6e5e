"""An episode as a run: its schedule, and the case of its own hours."""

from dataclasses import replace

import numpy as np

from ...errors import AuditError
from ...models.system import EnergySystem
from ...series.clock import Clock
from ..case.schema import Case
from ..ems.dispatch import completed, dispatch
from ..ems.interface import Dispatched, SolverStats
from ..ems.strategies.stepper import Stepper
from ..operate.audited import YearRun, audited
from ..operate.recorded import Recorded
from ..progress import Progress


class Episode(Recorded):
    name = "episode"

    def __init__(self, stepper: Stepper, first: int, end: int, seconds: float) -> None:
        self.is_replayed, steps = False, slice(first, end)
        names = stepper.given[first][0]
        self.set_points = dict(zip(names, np.array([stepper.given[n][1] for n in range(first, end)]).T, strict=True))
        self._found = {
            o: {name: kw[steps] for name, kw in flows.items()} for o, flows in stepper.run.schedule().items()
        }
        forecaster = stepper.scored_forecaster()
        errors, used = (forecaster.report(every=False), forecaster.used()) if forecaster else ({}, {})
        clipped = tuple((step - first, name) for step, name in stepper.clipped())
        used = {name: values[steps] for name, values in used.items()}
        self._dispatched = Dispatched(
            {}, SolverStats(windows=end - first), seconds, errors, used, clipped, bool(forecaster)
        )

    def first_year(self, case: Case, system: EnergySystem, progress: Progress) -> YearRun:
        try:
            return audited(system, replace(self._dispatched, schedule=completed(system, self._found)))
        except AuditError:
            # A period that ends within a day asks a flexible load for that part of its energy, as the episode did not.
            if not any(site.loads for site in system.sites) or _ends_with_a_day(system.clock):
                raise
        self.is_replayed = True
        return audited(system, dispatch(system, case.ems, self, None, progress))


def _ends_with_a_day(clock: Clock) -> bool:
    return bool(clock.end == clock.end.normalize())
