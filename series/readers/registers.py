"""A meter's running total: recognising one, and differencing it through dropouts, dips and restarts."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from ...schema import Array
from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import DAY, HOUR, count
from ..units import ACCUMULATED, Power, Quantity, parse_unit, words
from .extract import ParsedSeries

_REGISTER = re.compile(r"regist(er|ro)|cumul|zahlerstand|meterstand|lettura|lectura|\bindex\b|meter read|\btotal")


@dataclass
class _Register:
    kept: np.ndarray
    """Which readings are believed."""
    restarts: dict[int, float] = field(default_factory=dict)
    """The use up to each reading that follows a restart; NaN where the total resumes at another level."""

    def use(self, values: Array) -> Array:
        """The energy between the readings that are believed."""
        kept = np.flatnonzero(self.kept)
        rises = np.diff(values[kept])
        for reading, used in self.restarts.items():
            if self.kept[reading] and (position := np.searchsorted(kept, reading)):
                rises[position - 1] = used
        return rises


def _as_register(values: Array, times: Indices) -> _Register | None:
    """Explain each fall of a running total. None if the values fall too often to be one."""
    rises = np.diff(values)
    register = _Register(np.ones(len(values), bool))
    ups = rises[rises > 0]
    usual, large = np.quantile(ups, [0.5, 0.9], method="lower") if len(ups) else (0, 0)
    falls = rises < -usual / 4
    if falls.sum() > max(len(ups) / 3, 1 if len(ups) else 0) or (falls[1:] & falls[:-1]).sum() > 2:
        return None
    at_hour = Counter(times[1:][falls] % DAY // HOUR)
    for i in (np.flatnonzero(rises < 0) + 1).tolist():
        if not register.kept[i]:
            continue
        before, fall = values[i - 1], -rises[i - 1]
        # The first reading that is back at the level before the fall.
        back = i + int((values[i : i + 5000] >= before).argmax())
        sudden = back > i and values[back] - values[back - 1] >= 0.9 * fall
        daily = at_hour[times[i] % DAY // HOUR] > 1 and values[i] < before / 2 and fall < 100 * large
        dip = back > i and fall <= large and values[i] > before / 2
        dropout = sudden and not daily and (back - i <= 2 or fall > 10 * large)
        if dip or dropout:
            register.kept[i:back] = False
        elif i > 1 and values[i] >= values[i - 2] > 3 * usual:
            register.kept[i - 1] = False
        elif values[i] < before / 2 and 0 <= values[i] <= 3 * large:
            # A counter that runs out of digits rolls over.
            to_go = 10 ** np.ceil(np.log10(before)) - before
            register.restarts[i] = values[i] + (to_go if before > 900 and to_go <= 3 * large else 0)
        else:
            register.restarts[i] = np.nan
    first = int((values != 0).argmax())
    if first and len(ups) > 3 and values[first] > 1000 * large:
        register.kept[:first] = False
    return register


def _known(parsed: ParsedSeries) -> tuple[Array, Indices]:
    """The readings that have a value, and their instants."""
    series = parsed.series
    values = series.values if series else parsed.values
    times = HOUR * np.arange(len(values)) if series is None else series.end if parsed.stamp == "end" else series.start
    known = ~np.isnan(values)
    return values[known], times[known]


def check_not_register(parsed: ParsedSeries, quantity: Quantity, warnings: Warnings) -> None:
    """Refuse to take a running total for the use of each interval, unless the user says that it is."""
    if not isinstance(quantity, Power) and quantity != "per_kw":
        return
    values, times = _known(parsed)
    if len(values) < 4 or (register := _as_register(values, times)) is None:
        return
    use = register.use(values)
    ups, level = use[use > 0], float(np.median(values))
    if not len(ups) or np.isnan(use).sum() > 1 + len(ups) // 100:
        return
    # A total is far above its own rises. One that starts from nothing shows only by rising for long.
    high = level > 100 * np.nanmean(use) and level > 30 * np.median(ups) and len(ups) >= 5 * len(register.restarts)
    high = high and (len(ups) >= (3 if register.kept.all() else 8) or level > 1000 * np.median(ups))
    unbroken = register.kept.all() and not register.restarts and len(values) >= 20
    named = bool(_REGISTER.search(words(parsed.label))) and len(ups) >= 6
    if not high and (len(ups) < 6 * len(register.restarts) or len(ups) < (6 if named or unbroken else 12)):
        return
    ramp = _is_ramp(use, times[register.kept])
    if register.restarts and parsed.unit and parsed.unit.kind in ACCUMULATED and ups[0] % 1:
        ramp = False
    apart = " between its restarts" if register.restarts else "" if register.kept.all() else ", but for a few readings"
    message = (
        f"{parsed.name} only rises{apart}, like a meter's running total. If it is one, set cumulative to true; if "
        "each value is the use of its own interval, to false."
    )
    if parsed.unit and parsed.unit.kind not in ACCUMULATED:
        if (high and not register.restarts) or not ramp:
            warnings.warn(f"{message} It is read as it stands, in {parsed.unit.name}.")
    elif (high and not register.restarts) or named or not ramp:
        raise ReadError(message, "cumulative", True)
    else:
        warnings.warn(f"{message} It is read as it stands.")


def _is_ramp(use: Array, times: Indices) -> bool:
    """Whether the values rise by equal amounts at equal intervals, as made-up ones do and no meter's."""
    lengths = np.diff(times)
    ups = use[(use > 0) & (lengths <= np.median(lengths))]
    between = np.diff(times[1:][use > 0])
    return bool(len(ups) > 1 and np.ptp(ups) <= 1e-6 * ups.max() and (between == np.median(between)).mean() > 0.8)


def differenced(parsed: ParsedSeries, warnings: Warnings) -> ParsedSeries:
    """The energy between the readings of a running total."""
    values, times = _known(parsed)
    series = parsed.series

    def when(reading: int | np.integer) -> str:
        return series.label(times[reading]) if series else f"value {reading + 1}"

    if len(values) < 2:
        raise ReadError(f"{parsed.name} has {count(len(values), 'reading')}, and a running total needs two.")
    if (register := _as_register(values, times)) is None:
        falls = np.diff(values) < 0
        raise ReadError(
            f"{parsed.name} falls {count(falls.sum(), 'time')}, first at {when(falls.argmax() + 1)}, too often for a "
            "running total. If each value is the use of its own interval, set cumulative to false. If it is a total "
            "of imports less exports, give their own registers."
        )
    if len(dropped := np.flatnonzero(~register.kept)):
        warnings.warn(
            f"{parsed.name} has {count(len(dropped), 'reading')} out of line with its running total, first "
            f"{values[dropped[0]]:.10g} at {when(dropped[0])}, left out."
        )
    if register.restarts:
        warnings.warn(
            f"{parsed.name} restarts its running total {count(len(register.restarts), 'time')}, first at "
            f"{when(min(register.restarts))}. The use from the reading before up to a restart is not in the file."
        )
    use, times = register.use(values), times[register.kept]
    parsed = _in_energy(parsed, warnings)
    if series is None:
        spans = np.diff(times) // HOUR
        return replace(parsed, values=np.repeat(use / spans, spans))
    if parsed.held:
        times, use = np.r_[times, series.end[-1]], np.r_[use, 0]
    elif series.step < DAY - HOUR:
        if (long := np.diff(times) > series.step * 1.5).sum() > len(dropped):
            warnings.warn(
                f"{parsed.name} skips readings {count(long.sum(), 'time')}; the energy between is spread evenly."
            )
        use = np.where(np.diff(times) > DAY, np.nan, use)
    return replace(parsed, values=use, series=replace(series, start=times[:-1], end=times[1:], values=use))


def _in_energy(parsed: ParsedSeries, warnings: Warnings) -> ParsedSeries:
    if parsed.unit is None:
        warnings.warn(f"{parsed.name} states no unit for {parsed.label}; it is read as kWh. Set unit to settle it.")
        return replace(parsed, unit=parse_unit("kWh"))
    if parsed.unit.kind == "power":
        warnings.warn(f"{parsed.name} is a running total, so its {parsed.unit.name} are read as that for an hour.")
        return replace(parsed, unit=replace(parsed.unit, kind="energy"))
    return parsed
