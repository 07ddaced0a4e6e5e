"""The strategies that decide each step alone: `real_time`, the two rules, and a user's own."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....errors import nearest, own_error, refuse
from ....series.clock import continues
from ..interface import Controller, can_be_reset, strategy_name
from .cycle_charging import CycleCharging
from .rules import ChpRule
from .simulation import Simulation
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
    run = stepper.run
    steady = _steady(run) if run.mode == "rule" and charging is None else np.zeros(stepper.clock.steps, bool)
    for step in _steps(stepper):
        if steady[step]:
            before = run.table[step - 1 : step], run.solution[step - 1 : step]
            run.carry_out(step, run.planned, [run.compiled.column(*key, *before).item() for key in run.planned])
            continue
        points = [point for rule in rules for point in rule.at(step, stepper.situation(step))]
        run.carry_out(step, held, points)
        if charging is not None:
            charging.raise_output(step)


def _steady(run: Simulation) -> NDArray[np.bool_]:
    """The steps with the clock hour, demands, prices and limits of the one before. A rule keeps its decision there."""
    model = run.compiled.model
    numbers = [number for v in model.variables if v.within for number in (v.lower, v.upper, v.cost, v.first_cost)]
    for row in (row for row in model.rows if row.within):
        numbers += [row.lower, row.upper, *(entry.factor for entry in row.entries)]
    inputs = run.table[:, sorted({column for number in numbers for column in number})]
    return continues(run.system.clock.hour) & np.r_[False, (inputs[1:] == inputs[:-1]).all(axis=1)]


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
