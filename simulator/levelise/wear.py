"""The dates at which an engine is worn out, from the hours that it runs in each year."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...models.devices.capabilities import RunningLife
from ...models.devices.engine import LONGEST_LIFE_YEARS
from ...schema import Amount, Array

_YEARS = np.arange(2.0 * LONGEST_LIFE_YEARS + 1)
IDLE_HOURS = 1e-9
"""In a year with no running, so that the hours so far always rise, and can be inverted."""


@dataclass(frozen=True)
class Wear:
    """Times are in years from the start. The units share the hours evenly, and a year's are spread evenly over it."""

    life: RunningLife
    hours: Array
    """What one unit has run by the end of each year, from year 0."""

    @classmethod
    def of(cls, life: RunningLife, unit_hours: Mapping[int, Amount]) -> "Wear":
        """`unit_hours` are those of all units, in the years that were run. The others are interpolated."""
        years = sorted(unit_hours)
        yearly = np.interp(_YEARS[1:], years, [float(np.mean(unit_hours[year])) for year in years]) / life.units
        return cls(life, np.r_[0, np.maximum(yearly, IDLE_HOURS).cumsum()])

    def _ahead(self, existing: bool) -> tuple[Amount, Amount]:
        life = self.life
        return (life.hours_left, life.years_left) if existing else (life.hours, life.years)

    def end(self, bought: Amount, existing: bool = False) -> Amount:
        """When one is worn out that was new at `bought`, or that was `existing` then."""
        hours, years = self._ahead(existing)
        by_hours = np.interp(np.interp(bought, _YEARS, self.hours) + hours, self.hours, _YEARS)
        return np.minimum(by_hours, bought + np.minimum(years, LONGEST_LIFE_YEARS))

    def left(self, bought: Amount, time: Amount, existing: bool = False) -> Amount:
        """The share of a whole life that is left of it at a later time."""
        hours, years = self._ahead(existing)
        run = np.interp(time, _YEARS, self.hours) - np.interp(bought, _YEARS, self.hours)
        share = (hours - run) / self.life.hours
        if np.isfinite(years).all():
            share = np.minimum(share, (years - (time - bought)) / self.life.years)
        return np.where(share > 1e-9, share, 0)
