"""Where a sweep breaks even."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..levelise.indicators import split_indicator
from .execution.jobs import Done

_AGAINST_THE_BASELINE = (
    *("system.npc", "system.annualised_cost", "system.lcoce", "system.lcoex", "investment.npv", "investment.irr"),
    *("investment.payback_years", "investment.discounted_payback_years"),
)


@dataclass(frozen=True)
class Parity:
    """It is reached where `figure` equals `level`: a number, or the path of another figure."""

    figure: str
    level: float | str
    meaning: str

    def gap(self, done: Done) -> float | None:
        figures = done.value.figures.indicators if done.value else {}
        value, level = figures.get(self.figure), figures.get(self.level) if isinstance(self.level, str) else self.level
        return None if value is None or level is None else float(value - level)


def parity_of(metric: str) -> Parity | None:
    owner, _, name = metric.rpartition(".")
    if split_indicator(metric)[1].removeprefix("social.") in ("lcoe", "grid_parity"):
        return Parity(f"{owner}.grid_parity", 1.0, "the LCOE equals the grid's price")
    if metric in _AGAINST_THE_BASELINE:
        return Parity("investment.npv", 0.0, "the site costs the same as its baseline")
    if metric.startswith("household.") and name in ("lcoce_low", "lcoce_high") and owner[-1].isdigit():
        return Parity(metric, f"{owner[:-1]}8.{name}", "the LCOCE equals that with no equipment")
    return None


Bracket = tuple[tuple[float, float], tuple[float, float]]
"""Two values of an input, each with its gap from parity."""


def brackets(values: Sequence[float], gaps: Sequence[float | None]) -> Iterator[Bracket]:
    """The neighbours between which the gap changes sign, and each value at which it is nothing."""
    points = sorted(zip(values, gaps, strict=True), key=lambda point: point[0])
    yield from (((value, 0.0), (value, 0.0)) for value, gap in points if gap == 0)
    for (low, below), (high, above) in pairwise(points):
        if below is not None and above is not None and below * above < 0:
            yield (low, below), (high, above)


def interpolated(bracket: Bracket) -> float:
    (low, below), (high, above) = bracket
    return low if low == high else low + (high - low) * below / (below - above)


def root(bracket: Bracket, gap_at: Callable[[float], float | None], tolerance: float) -> float | None:
    """To within a share of the bracket's width. None if a run on the way gives no figure."""
    from scipy.optimize import brentq

    known = dict(bracket)
    if len(known) == 1:
        return bracket[0][0]

    def gap(value: float) -> float:
        if (found := known[value] if value in known else gap_at(value)) is None:
            raise LookupError
        return found

    low, high = known
    try:
        return float(brentq(gap, low, high, xtol=tolerance * (high - low), disp=False))
    except LookupError:
        return None
