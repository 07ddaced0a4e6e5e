"""Where a shared kWh earns more than a meter's spread, it pays to import at one meter and export at another.

Each step's direction is then a choice of its own, which is a hard MILP. With the excess taken off the flow against
the meter's usual direction, it is an LP.
"""

from collections.abc import Sequence

import numpy as np

from ...schema import Array
from ..conditions import SiteConditions
from ..sites import MeteredSite, SiteGroup
from ..step import Step

EXACT_REVERSALS = 100
"""The most steps, summed over the meters, in which the model weighs reversing a meter for that excess alone."""


def _excess(earned: Array, buy: Array, sell: Array) -> Array:
    """What a shared kWh earns beyond the cost of selling it and buying it back."""
    excess = earned - np.maximum(buy - sell, 0)
    return np.where(excess > 1e-9 * np.abs(earned), excess, 0)


def are_too_many(group: SiteGroup, earned_per_kwh: Array, conditions: SiteConditions) -> bool:
    """If so, it warns that they are left out."""
    tariffs = [site.tariff for site in group.sites if site.tariff is not None and site.has_choices]
    if sum(np.count_nonzero(_excess(earned_per_kwh, t.buy_price, t.sell_price)) for t in tariffs) <= EXACT_REVERSALS:
        return False
    conditions.warn(
        "pays more for a shared kWh than some meters lose by selling it and buying it back. The EMS does not "
        "reverse a meter for that difference alone, so a slightly cheaper schedule may exist. Bills are exact."
    )
    return True


def deter(step: Step, scheduled: Sequence[MeteredSite], earned_per_kwh: Array) -> None:
    for site in scheduled:
        if site.tariff is not None:
            excess = _excess(earned_per_kwh, *step.meter_prices(site.tariff))
            meter, short = step.reported(site.owner("grid")), site.net_demand_kw > 0
            for column, against in (("export_kw", short), ("import_kw", ~short)):
                step.pay(step.data(excess * against, "prices") * meter[column] * step.hours)
