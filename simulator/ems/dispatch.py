"""From an energy system to its schedule, under any strategy. The caller audits it."""

import time

from ...models.step import Schedule
from ...models.system import EnergySystem
from ..case.ems import Ems
from ..progress import Progress, silent
from .formulation.system import scheduled_sites
from .interface import Controller, Dispatched
from .ordering import canonical_order, in_order
from .strategies.planning import Planner
from .strategies.rules import FOLLOWED, rules
from .strategies.simulation import Simulation
from .strategies.stepwise import run_controller, run_rules


def dispatch(
    system: EnergySystem,
    ems: Ems,
    controller: Controller | None = None,
    foreseen: EnergySystem | None = None,
    progress: Progress = silent,
) -> Dispatched:
    """`controller` takes the place of `ems.strategy`. `foreseen` is the system with the user's own forecast series."""
    began, errors = time.perf_counter(), {}
    strategy = "real_time" if controller else ems.strategy
    order = canonical_order(system)
    run = Simulation(
        in_order(system, order),
        ems,
        "rule" if strategy in FOLLOWED else "real_time" if strategy == "real_time" else "plan",
        progress,
    )
    scheduled = {site.member for site in scheduled_sites(system)}
    schedule: Schedule = {}
    if scheduled and run.compiled.model.variables:
        if controller is not None:
            run_controller(run, controller)
        elif run.mode == "plan":
            planner = Planner(run, foreseen and in_order(foreseen, order))
            getattr(planner, strategy)()
            errors = planner.errors()
        else:
            run_rules(run, rules(run.system, FOLLOWED[strategy]) if strategy in FOLLOWED else [])
        found = run.schedule()
        # The columns keep the case's own order.
        owners = (
            owner
            for s in system.sites
            for owner in (*(d.owner for d in s.devices), s.owner("grid"), s.owner("unserved"))
        )
        schedule = {owner: found[owner] for owner in owners if owner in found} | found

    passive = [member for member in system.members if member.member not in scheduled]
    schedule |= system.scheme.passive_flows(system, passive, schedule)
    for d in system.devices():
        schedule[d.owner] |= d.device.complete(schedule[d.owner], d.series)
    return Dispatched(schedule, run.stats, time.perf_counter() - began, errors)
