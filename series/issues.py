"""A forecast that is issued again and again, and the moment as of which it is read."""

from dataclasses import dataclass, field

import numpy as np

from ..schema import Array
from .clock import Indices


@dataclass(frozen=True, eq=False)
class Issues:
    """Every value that a decision could use, in the order of `step` and then of `known`."""

    step: Indices
    known: Indices
    """The first step at whose start the value had been issued."""
    values: Array

    def as_of(self, known: Indices) -> Array:
        """Each step's latest value at the start of the step that `known` gives for it.

        A step that has none by then gets a stand-in, which the caller must not use.
        """
        size = len(known) + 1
        wanted = np.arange(len(known)) * size + known
        return self.values[np.maximum(np.searchsorted(self.step * size + self.known, wanted, "right") - 1, 0)]

    def first_known(self, steps: int) -> Indices:
        """By step, when its first value is known. It is `steps` where there is none."""
        first = np.full(steps, steps)
        np.minimum.at(first, self.step, self.known)
        return first


@dataclass
class AsOf:
    known: Indices
    """For each step, the step at whose start it is foreseen."""
    nudged: str | None = None
    """The path of a series to change a little, in order to see what depends on it."""
    read: list[tuple[str, Issues]] = field(default_factory=list)
    """The forecasts that have been read so far, each with its path."""
    resolved: dict[str, Array] = field(default_factory=dict)
    """By path, the values of every series that has been read so far."""

    @classmethod
    def latest(cls, steps: int) -> "AsOf":
        return cls(np.arange(steps))
