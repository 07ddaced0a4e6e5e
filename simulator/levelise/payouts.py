"""What a community pays each member. Arrays are by member, and then by year or for one period."""

from dataclasses import dataclass

import numpy as np

from ...models.community import benefit
from ...models.community.scheme import Settlement
from ...models.community.section import Split
from ...schema import Array
from ..case.schema import Case
from .totals import Totals


@dataclass(frozen=True)
class Pot:
    """What there is to hand out."""

    avoided: Array
    """What each member's bill and running cost are lower than alone."""
    transfers: Array
    """What the others pay it for shared energy, less what it pays them."""
    common_cost: Array
    """Of running the common plant and its meter, less their sales."""
    payments: Array
    """From outside: the incentive and the refund."""
    not_for_firms: Array

    def payouts(self, stakes: Array, weights: Array | None, firms: Array) -> Array:
        """The common plant's earnings follow the stakes, and the weights divide the rest. With none, bills stand."""
        to_common_plant = -self.transfers.sum(axis=0)
        payouts = np.outer(stakes, to_common_plant - self.common_cost)
        if weights is None:
            rest = np.outer(stakes, self.payments) + self.transfers
        else:
            rest = np.outer(weights, self.avoided.sum(axis=0) + self.payments - to_common_plant) - self.avoided
        for column in np.flatnonzero(self.not_for_firms) if firms.any() else ():
            rest[:, column] = benefit.reserve_for_others(rest[:, column], firms, self.not_for_firms[column])
        return payouts + rest


def stakes_of(case: Case, settlement: Settlement) -> Array:
    """Each member's part of the common plant: by investment, else by its share of the output, else equal."""
    stakes = np.array([member.investment or 0.0 for member in case.members.values()])
    if not stakes.any() and settlement.shares:
        stakes = np.array([settlement.shares[name] for name in case.members])
    return benefit.proportions(stakes)


def weights_of(case: Case, split: Split, settlement: Settlement, period: Totals) -> tuple[Array | None, Array]:
    """The shares of the benefit, and their standard errors."""
    names: list[str | None] = list(case.members)
    weights, errors = np.ones(len(names)), np.zeros(len(names))
    if split == "as_billed":
        return None, errors
    if split == "shapley":
        weights, errors = benefit.shapley(settlement, names)
        errors = errors / max(weights.sum(), 1e-12)
    elif split == "shared_energy":
        credit = benefit.shared_energy(settlement, [None, *names])
        weights = credit[1:] + credit[0] * stakes_of(case, settlement)
    elif split == "consumption":
        weights = np.hstack([period.meters[name].services["electricity"].demand_kwh for name in names])
    elif split == "investment":
        weights = np.array(
            [
                (member.investment or 0)
                + sum(d.capital or 0 for d in member.devices.values() if not (d.left_out or d.existing))
                for member in case.members.values()
            ]
        )
    return benefit.proportions(weights), errors
