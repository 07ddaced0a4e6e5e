"""The intervals within which a scheme sets injection against withdrawal."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...schema import Array
from ...series.clock import Clock, Indices, continues
from ..step import Block, Step, Term

Interval = Literal["step", "quarter_hour", "hour", "month"]


def fraction(part: Array, whole: Array) -> Array:
    """Zero where there is no whole."""
    return np.asarray(part / np.maximum(whole, 1e-300) * (whole > 0))


def same(series: list[Array]) -> bool:
    """Whether these prices agree, but for rounding."""
    return all(other is series[0] or not np.any(np.abs(other - series[0]) > 1e-9 * np.abs(other)) for other in series)


@dataclass(frozen=True)
class Netting:
    clock: Clock
    length: Interval
    most_per_kwh: float = 0
    """Where an interval outlasts a window, the most that a kWh which is not yet netted can save."""

    @cached_property
    def interval(self) -> Indices:
        """Which interval each step starts in, counted from 0."""
        clock, steps = self.clock, np.arange(self.clock.steps)
        quarters = (clock.wall[0].minute + steps * clock.step_minutes) // 15
        labels = {"step": steps, "quarter_hour": quarters, "hour": clock.hour, "month": clock.month}[self.length]
        return np.cumsum(~continues(labels)) - 1

    @cached_property
    def starts(self) -> Indices:
        return np.flatnonzero(~continues(self.interval))

    @property
    def by_step(self) -> bool:
        """Whether each interval is one step."""
        return len(self.starts) == self.clock.steps

    def kwh(self, kw: Array) -> Array:
        """By interval."""
        kw = kw if len(kw) == self.clock.steps else np.broadcast_to(kw, self.clock.steps)
        return (kw if self.by_step else np.add.reduceat(kw, self.starts)) * self.clock.step_hours

    @cached_property
    def hours(self) -> Array:
        return self.kwh(np.ones(1))

    def mean(self, values: Array) -> Array:
        return self.kwh(values) / self.hours

    def on_steps(self, by_interval: Array) -> Array:
        return by_interval if self.by_step else by_interval[self.interval]

    def even_kw(self, kwh: Array) -> Array:
        """Each interval's energy, spread evenly over its steps."""
        return self.on_steps(kwh / self.hours)

    def is_level(self, price: Array) -> bool:
        """Whether a price stays the same within each interval."""
        return self.by_step or len(price) == 1 or same([price, self.on_steps(price[self.starts])])

    def levelled(self, price: Array, kw: Array) -> Array:
        """By step, the mean price of its interval, weighted by a flow."""
        if self.is_level(price):
            return price
        weights = kw + 1e-9
        return self.on_steps(self.kwh(price * weights) / self.kwh(weights))

    def require_no_deficit(self, b: Block, step: Step, name: str, balance: Term) -> None:
        """The sum of `balance` since the interval began may not go below zero."""
        if self.by_step:
            step.require(name, balance >= 0)
            return
        worth = (0.0, self.most_per_kwh * step.hours) if self.most_per_kwh else None
        b.add_component(f"{name}_so_far", so_far := step.variable(state="total", worth=worth))
        step.require(name, so_far == step.data(continues(self.interval).astype(float)) * step.before(so_far) + balance)


@dataclass(frozen=True)
class EnergyByInterval(Mapping[str | None, Array]):
    """Each meter's kWh, summed when it is asked for, as a thousand meters' would fill the memory."""

    netting: Netting
    kw: Mapping[str | None, Array]

    def __getitem__(self, member: str | None) -> Array:
        return self.netting.kwh(self.kw[member])

    def __contains__(self, member: object) -> bool:
        return member in self.kw

    def __iter__(self) -> Iterator[str | None]:
        return iter(self.kw)

    def __len__(self) -> int:
        return len(self.kw)
