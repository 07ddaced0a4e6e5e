"""The hours that the critical load is carried, from each step at which the grid could fail."""

import numpy as np

from ....models.resilience import Resilience
from ....models.system import Operation
from ....schema import Array
from . import optimal, rule
from .backup import Backup, backup_of


def hours_survived(operation: Operation, resilience: Resilience) -> Array:
    """Whole steps before the first shortfall, up to `resilience.hours`."""
    backup = backup_of(operation, resilience.critical_share)
    return steps_survived(backup, round(resilience.hours / backup.step_hours)) * backup.step_hours


def needs_rules(backup: Backup) -> bool:
    """Whether it has more than the one battery and one tank whose best use can be worked out."""
    return len(backup.batteries) > 1 or len(backup.tanks) > 1 or any(tank.is_refilled for tank in backup.tanks)


def steps_survived(backup: Backup, steps: int) -> Array:
    """With several batteries or tanks, or a tank that refills, it is the best of four ways to run them."""
    battery = max(backup.batteries, key=lambda one: one.capacity_kwh, default=optimal.NO_BATTERY)
    tank = max(backup.tanks, key=lambda one: one.capacity_kwh, default=optimal.NO_TANK)
    survived = optimal.steps_survived(backup, battery, tank, steps)
    if needs_rules(backup):
        orders: list[rule.Order] = ["batteries_first", "longest_first"]
        if backup.batteries and backup.tanks:
            orders.insert(1, "engines_first")
        for order in orders:
            if len(failed := np.flatnonzero(survived < steps)):
                survived[failed] = np.maximum(survived[failed], rule.steps_survived(backup, steps, order, failed))
    return survived
