"""What the EMS expects of the steps ahead."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ....errors import refuse
from ....models.step import Columns
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Clock, Indices
from ...case.ems import Forecast
from ...case.forecasts import OwnForecasts
from ..formulation.builder import Parameter
from ..interface import ForecastErrors

LONGEST_LEAD_DAYS = 4
"""The error of `noise` grows with the root of the lead time, and stops growing here."""


def autocorrelated(steps: int, correlation: float, seed: Sequence[int]) -> Array:
    """Standard normal values, each correlated with the one before."""
    from scipy.signal import lfilter

    draws = np.random.default_rng(seed).standard_normal(steps)
    draws[1:] *= np.sqrt(1 - correlation**2)
    return np.asarray(lfilter([1], [1, -correlation], draws))


@dataclass(frozen=True)
class OwnData:
    """The columns of the data that the user's own forecast series give."""

    columns: Indices
    versions: Array
    """By version, step and column."""
    known: Indices
    """By version and step, the step from which it can be used."""
    first_known: Indices
    """By step and column, the step from which all the series behind it have been issued."""

    @classmethod
    def of(cls, own: OwnForecasts | None, data: Callable[[EnergySystem], Array], truth: Array) -> "OwnData | None":
        if own is None:
            return None
        versions = [data(system) for system in own.versions]
        if any(version.shape != truth.shape for version in versions):
            raise refuse("ems.forecast.series", "changes more than a series. Name only demands, prices and outputs.")
        given = np.any([(version != truth).any(axis=0) for version in versions], axis=0)
        first_known = np.zeros(truth.shape, int)
        for system, known in own.probes:
            if (changed := data(system)).shape == truth.shape:
                given |= (depends := (changed != versions[0]).any(axis=0))
                first_known = np.maximum(first_known, np.outer(known, depends))
        columns = np.flatnonzero(given)
        return cls(columns, np.array([one[:, columns] for one in versions]), own.known, first_known[:, columns])

    def expect(self, first: int, last: int, otherwise: Array) -> Array:
        """The latest versions at the start of `first`. `otherwise` stands in for what has not been issued."""
        latest = np.maximum((self.known[:, first:last] <= first).sum(axis=0) - 1, 0)
        return np.where(self.first_known[first:last] <= first, self.versions[latest, np.arange(first, last)], otherwise)


class Forecaster:
    """The error of a step depends only on the seed, the step and the lead, so every strategy meets the same."""

    def __init__(
        self, settings: Forecast, clock: Clock, parameters: Sequence[Parameter], truth: Array, own: OwnData | None
    ) -> None:
        self.clock, self.parameters, self.truth, self.own = clock, parameters, truth, own
        overridden = np.isin(np.arange(len(parameters)), [] if own is None else own.columns)
        methods = [
            "own" if overridden[k] else settings.method_for(g.follows) if g.follows else "exact"
            for k, g in enumerate(parameters)
        ]
        self.columns = {m: np.flatnonzero(np.array(methods, str) == m) for m in ("persistence", "last_week", "noise")}
        self.is_exact = set(methods) <= {"exact"}
        self.surprises = sorted({o.first for parameter in parameters for o in parameter.outages if not o.known})
        """The steps in which an outage begins without warning."""
        self.watched = [
            k
            for k, m in enumerate(methods)
            if m != "exact" and parameters[k].name and parameters[k].follows != "temperature"
        ]
        noisy = [parameters[k] for k in self.columns["noise"].tolist()]
        self.sizes = np.array([getattr(settings, f"{parameter.follows}_error") for parameter in noisy])
        # All weather series of a kind share one error, as do all prices. Each demand has its own.
        keys = [parameter.name if parameter.follows == "demand" else str(parameter.follows) for parameter in noisy]
        correlation = settings.correlation**clock.step_hours
        draws = {
            key: autocorrelated(clock.steps, correlation, [settings.seed, zlib.crc32(key.encode())])
            for key in set(keys)
        }
        self.noise = np.column_stack([np.empty((clock.steps, 0)), *(draws[key] for key in keys)])
        self.ceilings = np.array([parameter.ceiling for parameter in noisy])
        self._cut_off = [(column, parameter) for column, parameter in enumerate(parameters) if parameter.outages]
        self.forget()

    def forget(self) -> None:
        """As if no forecast had been acted on."""
        self.errors = np.zeros((4, len(self.parameters)))
        self._used = np.full(self.truth.shape, np.nan)

    def expect(self, first: int, last: int) -> Array:
        """The data of the steps from `first` to before `last`, as foreseen at the start of `first`."""
        data, lead = self.truth[first:last].copy(), np.arange(last - first)
        day = round(24 / self.clock.step_hours)
        yesterday = first + lead % day - day
        # Until there is a day behind it, all that the EMS has to go on is the present.
        yesterday = np.where(yesterday >= 0, yesterday, first)
        last_week = first + lead % (7 * day) - 7 * day
        for method, steps in (
            ("persistence", yesterday),
            ("last_week", np.where(last_week >= 0, last_week, yesterday)),
        ):
            if len(columns := self.columns[method]):
                data[:, columns] = self.truth[np.ix_(steps, columns)]
        if len(columns := self.columns["noise"]):
            spread = np.sqrt(np.log1p(np.outer(np.minimum((lead + 1) / day, LONGEST_LEAD_DAYS), self.sizes**2)))
            guess = data[:, columns] * np.exp(spread * self.noise[first:last] - spread**2 / 2)
            data[:, columns] = np.minimum(guess, np.maximum(self.ceilings, data[:, columns]))
        if self.own is not None:
            data[:, self.own.columns] = self.own.expect(first, last, self.truth[np.ix_(yesterday, self.own.columns)])
        self._hide_surprises(data, first, now=first)
        return data

    def from_the_present(self, step: int, last: int) -> Array:
        """The same with the present step measured."""
        if self.is_exact and not self._cut_off:
            return self.truth[step:last].copy()
        data = self.expect(step, last)
        data[0] = self.truth[step]
        return data

    def _hide_surprises(self, data: Array, first: int, now: int) -> None:
        """Leave only the outages that are known, or that have begun by the step `now`."""
        for column, parameter in self._cut_off:
            data[:, column] = 1
            for outage in (o for o in parameter.outages if o.known or o.first <= now):
                data[max(outage.first - first, 0) : max(outage.last - first, 0), column] = 0

    def known_beforehand(self) -> Array:
        """The whole period's data as an operator knows it before it starts.

        Unless every forecast is exact, a series that follows one is its month's mean working day and weekend day.
        """
        data, clock = self.truth.copy(), self.clock
        if not self.is_exact:
            minute = clock.hour_of_day * 60 + clock.wall.minute.to_numpy()
            _, alike = np.unique((clock.month * 2 + (clock.weekday >= 5)) * 1440 + minute, return_inverse=True)
            for column in (k for k, parameter in enumerate(self.parameters) if parameter.follows):
                # Summed in order of size, so that not even the last bit depends on the order of the days.
                order = np.argsort(data[:, column])
                data[:, column] = (np.bincount(alike[order], data[order, column]) / np.bincount(alike))[alike]
        self._hide_surprises(data, 0, now=-1)
        return data

    def score(self, first: int, data: Array, columns: list[int] | None = None) -> None:
        """Keep a forecast that was acted on, and count its errors."""
        steps, columns = slice(first, first + len(data)), self.watched if columns is None else columns
        true, self._used[steps, columns] = self.truth[steps, columns], data[:, columns]
        error = data[:, columns] - true
        self.errors[:, columns] += [
            np.ones_like(error).sum(axis=0),
            np.abs(true).sum(axis=0),
            np.abs(error).sum(axis=0),
            (error**2).sum(axis=0),
        ]

    def _scored(self) -> list[int]:
        return [column for column in self.watched if self.errors[0, column]]

    def used(self) -> Columns:
        """By series, the last forecast of each step that was acted on. NaN where there was none."""
        return {self.parameters[column].column: self._used[:, column].copy() for column in self._scored()}

    def report(self, every: bool = True) -> ForecastErrors:
        """By series: the mean absolute and the root mean square error, as shares of its mean size."""
        columns = self.watched if every else self._scored()
        return {
            self.parameters[column].name: {
                "mean_absolute_error": absolute / size if size else None,
                "root_mean_square_error": float(np.sqrt(square * count) / size) if size else None,
            }
            for column, (count, size, absolute, square) in zip(columns, self.errors.T[columns].tolist(), strict=True)
        }
