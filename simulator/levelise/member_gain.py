"""One member's figures, and why it loses if it does."""

from dataclasses import dataclass
from typing import Literal

from .appraisal import Appraisal

NEGLIGIBLE = 0.005
"""A present value that would be shown as 0.00."""


@dataclass(frozen=True)
class FirstYear:
    """In today's money and before tax. Payments are net of sales, and count fuel and upkeep but no purchases."""

    pays_today: float
    pays_after: float
    bill: float
    """The part of `pays_after` that goes to its supplier."""
    receives: float
    demand_kwh: float
    shared_kwh: float

    @property
    def gain(self) -> float:
        return self.pays_today - self.pays_after + self.receives


@dataclass(frozen=True)
class NpvParts:
    own_devices: float
    """What its own new devices would gain it alone."""
    sharing: float
    common_plant: float
    """Its part of the common purchases and upkeep."""


@dataclass(frozen=True)
class Loss:
    cause: Literal["own_devices", "sharing", "later_years", "common_plant"]
    per_year: float
    """The level yearly payment that would bring its NPV to zero."""
    per_shared_kwh: float | None


@dataclass(frozen=True)
class MemberAllocation:
    """Money is for the period, but for `npc`, `year` and the fields after it."""

    npc: float
    lcoce: float
    stake: float
    """Its part of the common plant."""
    shared_kwh: float
    running_cost: float
    """Of its own devices."""
    bill_alone: float
    net_cost: float
    payout: float
    benefit: float
    """What it gains over acting alone, before its part of the common plant's cost."""
    benefit_error: float | None
    """The standard error of a sampled Shapley value."""
    common_cost: float
    saving: float
    """Its benefit less its common cost, levelised over the project in real terms."""
    year: FirstYear
    outlay: float
    """What it puts in at the start, after grants and tax credits."""
    investment: Appraisal
    """Of all that it pays over the project, against its part of the baseline."""
    npv_parts: NpvParts
    annuity: float
    """What one more unit of money a year adds to its NPV."""

    @property
    def better_alone(self) -> bool:
        return bool(self.saving < -1e-6)

    @property
    def loss(self) -> Loss | None:
        if not self.investment.npv < -NEGLIGIBLE:
            return None
        parts, per_year = self.npv_parts, -self.investment.npv / self.annuity
        per_kwh = per_year / self.year.shared_kwh if self.year.shared_kwh > 1e-6 else None
        if parts.own_devices < parts.sharing + parts.common_plant:
            return Loss("own_devices", per_year, None)
        if parts.sharing < min(parts.common_plant, 0):
            return Loss("sharing", per_year, per_kwh)
        pays_at_first = self.benefit >= self.common_cost > 0
        return Loss("later_years" if pays_at_first else "common_plant", per_year, per_kwh)
