"""The environment. It steps by the code that runs every other strategy."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import gymnasium
import numpy as np

from ...errors import Fault, Faults, LevelgridError, nearest, refuse
from ...series.clock import continues
from ...series.context import Warnings
from ..case.forecasts import own_forecasts
from ..case.load import load_case
from ..case.part import part_of
from ..case.resolve import resolve_system
from ..case.schema import Case
from ..ems.dispatch import simulation
from ..ems.formulation.system import scheduled_sites
from ..ems.interface import Controller, Situation, strategy_name
from ..ems.strategies.stepper import Stepper
from ..evaluate.run import evaluate
from ..operate.year import with_settled_scheme
from ..report.result import Result
from .episode import Episode
from .rewards import CommunityCosts, SiteCosts
from .spaces import PolicyController, Spaces, Vector

LARGEST_OBSERVATION = 1e12


class SiteEnv(gymnasium.Env[Vector, Vector]):
    """A dispatched case, step by step. Make one with `levelgrid.environment`."""

    def __init__(
        self,
        case: Case,
        actions: Sequence[str],
        forecast_steps: int,
        episode_hours: float | None,
        unserved_per_kwh: float,
    ) -> None:
        if not case.is_dispatched:
            raise refuse("", f"A {case.kind} case is not dispatched, so it has no steps.")
        system = resolve_system(case)
        if not scheduled_sites(system):
            raise refuse("", "This case has nothing to schedule. Add a store or an engine.")
        if system.scheme.is_open and (settlement := with_settled_scheme(case, system, "real_time").settlement):
            system = resolve_system(case := load_case(case, {"community.shares": settlement.shares}))
        clock = system.clock
        self.case, self._system, self._unserved_per_kwh = case, system, unserved_per_kwh
        run, foreseen = simulation(system, case.ems, "real_time", own_forecasts(case, Warnings()))
        self._stepper = stepper = Stepper(run, foreseen)
        names = (actions,) if isinstance(actions, str) else tuple(actions)
        _check(stepper, names, forecast_steps, episode_hours, unserved_per_kwh)

        series = tuple(name for name, parameter in stepper.parameters.items() if parameter.follows)
        self._spaces = Spaces((*series, *stepper.states), series, int(forecast_steps), names)
        self.observation_names, self.action_names = self._spaces.observation_names, list(names)
        largest = np.full(len(self.observation_names), LARGEST_OBSERVATION, np.float32)
        self.observation_space = gymnasium.spaces.Box(-largest, largest, dtype=np.float32)
        self.action_space = gymnasium.spaces.Box(-1, 1, (len(names),), np.float32)

        self._costs = CommunityCosts(run, case, system) if system.members else SiteCosts(run)
        self._length = clock.steps if episode_hours is None else round(episode_hours / clock.step_hours)
        self._starts = [n for n in np.flatnonzero(~continues(clock.day)).tolist() if n + self._length <= clock.steps]
        self._now: Situation | None = None
        self._first, self._end, self._is_over, self._seconds = 0, 0, False, 0.0

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Vector, dict[str, Any]]:
        super().reset(seed=seed)
        self._first = self._starts[self.np_random.integers(len(self._starts))]
        self._end, self._is_over, self._seconds = self._first + self._length, False, 0.0
        self._stepper.restart(self._first)
        self._costs.restart(self._first)
        self._now = self._stepper.situation(self._first)
        return self._spaces.observation(self._now), {"step": self._first}

    def step(self, action: Vector) -> tuple[Vector, float, bool, bool, dict[str, Any]]:
        if self._now is None or self._is_over:
            raise LevelgridError("No episode is under way. Call reset().")
        began, stepper, step = time.perf_counter(), self._stepper, self._now.step
        set_points = self._spaces.set_points(self._now, action)
        stepper.advance(step, self._spaces.actions, list(set_points.values()))
        cost, unserved_kwh = self._costs.of(step)
        self._is_over, ends_the_period = step + 1 == self._end, step + 1 == stepper.clock.steps
        self._now = stepper.situation(step, after=True) if ends_the_period else stepper.situation(step + 1)
        self._seconds += time.perf_counter() - began
        return (
            self._spaces.observation(self._now),
            -cost - self._unserved_per_kwh * unserved_kwh,
            ends_the_period,
            self._is_over and not ends_the_period,
            {"step": step, "cost": cost, "unserved_kwh": unserved_kwh},
        )

    def result(self) -> Result:
        """The audited and priced run of the episode that has just ended."""
        if not self._is_over:
            raise LevelgridError("There is a result only once an episode has ended. Step until it has.")
        is_whole = self._length == self._system.clock.steps
        case = self.case if is_whole else part_of(self.case, self._first, self._end)
        episode = Episode(self._stepper, self._first, self._end, self._seconds)
        result = Result.of_run(evaluate(case, episode))
        if not episode.is_replayed:
            return result
        note = (
            "The episode ends within a day, before a flexible load is due. Its actions were run again with that load "
            "due at its end, so its cost differs from its rewards."
        )
        return replace(result, summary=result.summary | {"warnings": [*result.summary["warnings"], note]})

    def controller(self, policy: Callable[[Vector], Any], name: str | None = None) -> Controller:
        """A function from an observation to an action, as a strategy for `run`, `compare` and the other studies."""
        return PolicyController(self._spaces, policy, name or strategy_name(policy))  # type: ignore[arg-type]


def _check(stepper: Stepper, actions: tuple[str, ...], forecast_steps: Any, episode_hours: Any, price: Any) -> None:
    faults, clock = Faults(), stepper.clock

    def add(argument: str, message: str) -> None:
        faults.append(Fault("", message, argument=argument))

    if not actions or len(set(actions)) < len(actions):
        add("actions", f"Name each column to set once. {nearest('', stepper.settable)}")
    for name in actions:
        if name not in stepper.settable:
            add("actions", f"{name} is not a column that can be set. {nearest(str(name), stepper.settable)}")
        elif not np.isfinite(stepper.range_of(name)).all():
            add("actions", f"{name} has no upper limit, so an action cannot span it. Choose a device's power.")
    if not isinstance(forecast_steps, Integral) or not 0 <= int(forecast_steps) <= 10_000:
        add("forecast_steps", f"{forecast_steps!r} is not a number of steps. Give a whole number from 0 to 10,000.")
    if episode_hours is not None and not (
        isinstance(episode_hours, Real)
        and 0 < float(episode_hours) <= clock.hours
        and not float(episode_hours) / clock.step_hours % 1
    ):
        add(
            "episode_hours",
            f"{episode_hours!r} is not a length of whole steps, up to the period's {clock.hours:g} hours.",
        )
    if not isinstance(price, Real) or not 0 <= float(price) < math.inf:
        add("unserved_per_kwh", f"{price!r} is not a price. Give a number from 0.")
    faults.raise_any()
