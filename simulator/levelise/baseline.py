"""The baseline: the same demand met from the grid, the reference boiler and the reference chiller."""

import numpy as np

from ...models.carriers import CARRIERS, NON_ELECTRIC
from ...models.sites import MeteredSite
from ...schema import Amount
from .accounts import Accounts
from .totals import MeterAccount, Totals

BILL_KNOTS = 17


def baseline_totals(accounts: Accounts) -> Totals:
    """A year of it, for the demand that these accounts serve."""
    sites = (site for site in accounts.operation.system.sites if site.member in accounts.year.meters)
    return Totals(meters={s.member: MeterAccount(bill_items={"energy": _cost(accounts, s)}) for s in sites})


def _cost(accounts: Accounts, site: MeteredSite) -> Amount:
    reference, services = accounts.case.reference, accounts.year.meters[site.member].services
    if site.tariff is None:
        return sum(service.value for service in services.values())
    schedule, tariff = accounts.operation.schedule, site.tariff
    demand, unserved = site.demand_kw(schedule), site.unserved_kw(schedule)
    kw = sum((d.series["earliest_kw"] for d in site.loads), np.zeros(tariff.clock.steps))
    if "electricity" in site.demand:
        kw = kw + site.demand["electricity"] - schedule[site.owner("unserved")]["electricity_kw"]
    metered = [
        name
        for name, carrier in NON_ELECTRIC.items()
        if name in demand and carrier.reference.source == "grid" and carrier.given_price(reference) is None
    ]
    bought = sum(services[name].value for name in NON_ELECTRIC if name not in metered)

    def bill(import_kw: Amount) -> Amount:
        return sum(accounts.annualiser.bill(tariff, import_kw, 0 * import_kw).values())

    if not metered:
        return bought + bill(kw)
    (name,) = metered
    served, drawn = demand[name] - unserved[name], 1 / CARRIERS[name].reference.efficiency(reference)
    if np.ndim(drawn) == 0 or tariff.clock.steps == 1:
        return bought + bill(kw + served * drawn)
    # Steps × draws would not fit in memory, and a bill is linear in this but for a few kinks.
    knots = np.linspace(np.min(drawn), np.max(drawn), BILL_KNOTS)
    return bought + np.interp(drawn, knots, [bill(kw + served * knot).item() for knot in knots])
