"""The strategies that decide each step alone: `real_time`, the two rules, and a user's own."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ....errors import nearest, own_error, refuse
from ..interface import Controller, can_be_reset, strategy_name
from .cycle_charging import CycleCharging
from .rules import ChpRule
from .stepper import Stepper


def _steps(stepper: Stepper) -> Iterator[int]:
    run, steps = stepper.run, stepper.clock.steps
    run.stats.windows = steps
    for step in range(steps):
        if step % 240 == 0:
            run.progress("Dispatching", step / steps)
        yield step


def run_rules(stepper: Stepper, rules: Sequence[ChpRule], cycle_charging: bool = False) -> None:
    """With no rules, this is `real_time`."""
    held = tuple(key for rule in rules for key in rule.held)
    charging = CycleCharging(stepper.run) if cycle_charging else None
    for step in _steps(stepper):
        points = [point for rule in rules for point in rule.at(step, stepper.situation(step))]
        stepper.run.carry_out(step, held, points)
        if charging is not None:
            charging.raise_output(step)


def run_controller(stepper: Stepper, controller: Controller) -> None:
    if can_be_reset(controller):
        _call(controller, lambda: "in its reset", controller.reset)  # type: ignore[attr-defined]
    step = 0

    def when() -> str:
        return f"at step {step}, {stepper.clock.label(step)}"

    for step in _steps(stepper):
        set_points = _call(controller, when, controller, stepper.situation(step))
        if fault := _fault(set_points, stepper):
            problem, remedy = fault
            raise refuse("", f"{_title(controller)} {problem} {when()}. {remedy}{_source(controller)}")
        names = tuple(name for name in stepper.settable if name in set_points)
        stepper.advance(step, names, [np.asarray(set_points[name], float).item() for name in names])


def _title(controller: Controller) -> str:
    return f"The strategy {strategy_name(controller)}"


def _call(controller: Controller, when: Callable[[], str], function: Callable[..., Any], *arguments: object) -> Any:
    try:
        return function(*arguments)
    except MemoryError:
        raise
    except Exception as error:
        raise own_error(f"{_title(controller)} failed {when()}", error) from error


def _fault(set_points: object, stepper: Stepper) -> tuple[str, str] | None:
    if not (isinstance(set_points, Mapping) or hasattr(set_points, "items")):
        return f"returns {set_points!r:.80}", "Return a dict of set-points by column, which may be empty."
    for name, value in set_points.items():
        if name not in stepper.settable:
            return f"sets {name}, which is not a column that it can set,", nearest(str(name), stepper.settable)
        number = value.item() if isinstance(value, np.ndarray | np.generic) and value.size == 1 else value
        if not isinstance(number, Real) or not math.isfinite(number):
            return f"sets {name} to {value!r:.80}", "Return a finite number."
    return None


def _source(controller: Controller) -> str:
    code = getattr(inspect.unwrap(controller), "__code__", None) or getattr(type(controller).__call__, "__code__", None)
    return f'\n  File "{code.co_filename}", line {code.co_firstlineno}, in {code.co_name}' if code else ""
