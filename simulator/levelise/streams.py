"""Yearly payments and energies, and ratios of their present values."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from ...schema import Amount, Array
from .timeline import Timeline, ratio, total

CostKey = Literal[
    "capex", "opex_per_year", "replacement_capex", "decommissioning_cost", "subsidy_per_kwh", "revenue_per_year"
]


class CostInput(NamedTuple):
    """A cost that the case gives. The ledger is linear in each, so the workbook can leave it open to change."""

    section: str
    key: CostKey
    value: Amount
    variant: str = ""
    """Tells apart two values of one key, such as a low and a high price."""


class Line(NamedTuple):
    """In today's money, each year has `factor` × `when`, times the value of `cost` if there is one."""

    owner: str
    item: str
    factor: Amount
    when: Array
    cost: CostInput | None = None

    @property
    def amount(self) -> Amount:
        if self.cost is None:
            return self.factor
        return self.cost.value if isinstance(self.factor, float) and self.factor == 1 else self.cost.value * self.factor

    @property
    def is_zero(self) -> bool:
        return not (np.any(self.factor) and (self.cost is None or np.any(self.cost.value)))


@dataclass(frozen=True, eq=False)
class Stream:
    """Some lines of a ledger."""

    timeline: Timeline
    lines: Sequence[Line]
    heading: str
    """What the workbook lists it under."""
    label: str = ""
    """With a label, it is one row of the workbook. Without, each owner's item is one."""
    unit: Literal["money", "kWh", "years"] = "money"
    parts: Sequence["Stream"] = ()
    """Streams that hold its lines between them, and whose present values it can reuse."""

    @cached_property
    def present_value(self) -> Array:
        if self.parts:
            return present_value(self.parts)
        discounted = self.timeline.money if self.unit == "money" else self.timeline.energy
        amounts = ((line.amount, line.when) for line in self.lines)
        return total(discounted(amount, when) for amount, when in amounts if np.size(amount) > 1 or amount != 0)

    @property
    def undiscounted(self) -> Array:
        level = self.timeline.price_level if self.unit == "money" else 1.0
        return total(np.sum(line.amount * line.when * level, axis=-1, keepdims=True) for line in self.lines)


def present_value(streams: Iterable[Stream]) -> Array:
    return total(stream.present_value for stream in streams)


class Ratio(NamedTuple):
    """One definition of a figure, from which both its value and its spreadsheet formula come."""

    numerator: Sequence[Stream]
    denominator: Stream | None = None
    discounted: bool = True
    """If not, plain sums over the years stand in for the present values."""

    @property
    def value(self) -> Array:
        """NaN where nothing is divided, or there is nothing to divide it by."""
        above = total(map(self._summed, self.numerator))
        if self.denominator is None:
            return above
        return ratio(above if self.numerator else np.nan, self._summed(self.denominator))

    def _summed(self, stream: Stream) -> Array:
        return stream.present_value if self.discounted else stream.undiscounted
