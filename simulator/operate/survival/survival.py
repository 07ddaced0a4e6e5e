"""The hours that the critical load is carried, from each step at which the grid could fail."""

import numpy as np

from ....models.resilience import Resilience
from ....models.system import Operation
from ....schema import Array
from . import optimal, rule
from .backup import backup_of


def hours_survived(operation: Operation, resilience: Resilience) -> Array:
    """Whole steps before the first shortfall, up to `resilience.hours`.

    With several batteries or tanks, or a tank that refills, it is the best of three ways to run them.
    """
    backup = backup_of(operation, resilience.critical_share)
    steps = round(resilience.hours / backup.step_hours)
    battery = max(backup.batteries, key=lambda one: one.capacity_kwh, default=optimal.NO_BATTERY)
    tank = max(backup.tanks, key=lambda one: one.capacity_kwh, default=optimal.NO_TANK)
    survived = optimal.steps_survived(backup, battery, tank, steps)
    if len(backup.batteries) > 1 or len(backup.tanks) > 1 or tank.is_refilled:
        for engines_first in (False, True) if backup.batteries and backup.tanks else (False,):
            if survived.min() < steps:
                survived = np.maximum(survived, rule.steps_survived(backup, steps, engines_first))
    return survived * backup.step_hours
