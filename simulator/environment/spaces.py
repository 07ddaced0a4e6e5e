"""From a `Situation` to an observation, and from an action to set-points. A trained policy takes these with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import refuse_argument
from ..ems.interface import Situation

Vector = NDArray[np.float32]


@dataclass(frozen=True)
class Spaces:
    measured: tuple[str, ...]
    foreseen: tuple[str, ...]
    forecast_steps: int
    actions: tuple[str, ...]

    @property
    def observation_names(self) -> list[str]:
        ahead = (f"{name}+{n}" for name in self.foreseen for n in range(1, self.forecast_steps + 1))
        return ["hour", "weekday", "day", *self.measured, *ahead]

    def observation(self, now: Situation) -> Vector:
        """A device that is not there, as in a later year, reads 0. Past the period's end, the last value repeats."""
        values = [*now.calendar, *now.read(self.measured)]
        for name in self.foreseen if self.forecast_steps else ():
            series = now.forecast(name, self.forecast_steps + 1).tolist() if name in now else [0.0]
            values += series[1:] + series[-1:] * (self.forecast_steps + 1 - len(series))
        return np.array(values, np.float32)

    def set_points(self, now: Situation, action: Any) -> dict[str, float]:
        try:
            shares = np.asarray(action, float).reshape(len(self.actions)).tolist()
        except (TypeError, ValueError):
            shares = None
        if shares is None or any(share != share for share in shares):
            message = f"{action!r:.80} at step {now.step} is not an action. Give a number for each of: "
            raise refuse_argument("action", f"{message}{', '.join(self.actions)}.")
        points = {}
        for name, share in zip(self.actions, shares, strict=True):
            if name in now.settable:
                low, high = now.limits(name)
                point = low + (min(max(share, -1), 1) + 1) / 2 * (high - low)
                points[name] = round(point) if name.endswith(".units_on") else point
        return points


@dataclass(frozen=True)
class PolicyController:
    """A function from an observation to an action, as a strategy."""

    spaces: Spaces
    policy: Callable[[Vector], Any]
    name: str

    def reset(self) -> None:
        if callable(reset := getattr(self.policy, "reset", None)):
            reset()

    def __call__(self, now: Situation) -> dict[str, float]:
        return self.spaces.set_points(now, self.policy(self.spaces.observation(now)))
