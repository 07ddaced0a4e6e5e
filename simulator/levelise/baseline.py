"""A year of the baseline's costs. What it leaves unserved, and the project serves, is priced by `reference`."""

from collections.abc import Mapping

import numpy as np

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.sites import MeteredSite
from ...schema import Amount, Array
from .accounts import Accounts, Price
from .timeline import total
from .totals import MeterAccount, Totals

BILL_KNOTS = 17


def baseline_totals(accounts: Accounts, load_gaps_kwh: Mapping[str | None, float]) -> Totals:
    """`accounts` are of a baseline whose demand is what the project served, so all its unserved demand is made up.

    `load_gaps_kwh` is, by member, how much less its vehicles and flexible loads got than the project's.
    """
    sites, settlement = accounts.operation.system.sites, accounts.operation.settlement
    meters = {site.member: _meter(accounts, site, load_gaps_kwh.get(site.member, 0)) for site in sites}
    payments = (settlement.incentive, settlement.refund) if settlement else (0.0, 0.0)
    incentive, refund = map(accounts.annualiser.per_year, payments)
    return Totals(accounts.yearly_devices, meters, incentive=incentive, refund=refund)


def _meter(accounts: Accounts, site: MeteredSite, load_gap_kwh: float) -> MeterAccount:
    unserved, reference = accounts.operation.schedule.get(site.owner("unserved"), {}), accounts.case.reference
    gaps = {name: kw for name in site.demand if np.any(kw := unserved[CARRIERS[name].column])}
    if not (gaps or load_gap_kwh):
        return MeterAccount(bill_items=accounts.yearly_bills.get(site.member, {}))
    prices = accounts.prices(site)
    electric = [
        n for n in gaps if CARRIERS[n].reference.source == "grid" and CARRIERS[n].given_price(reference) is None
    ]
    if site.tariff is None:
        # On an island, more electricity would cost what the baseline's own does, if that costs anything.
        rate = accounts.running_costs_per_kwh(site)[ELECTRICITY.name]
        rate = np.where(rate > 0, rate, np.nan)
        prices |= {name: Price(np.ones(1), rate * prices[name].factor) for name in {*electric, ELECTRICITY.name}}
    metered = [name for name in electric if name != ELECTRICITY.name and site.tariff is not None]
    cost = total(accounts.value(kw, prices[name]) for name, kw in gaps.items() if name not in metered)
    if load_gap_kwh:
        cost = cost + load_gap_kwh * prices[ELECTRICITY.name].mean
    cost = accounts.annualiser.per_year(cost)
    if not metered:
        return MeterAccount(bill_items=accounts.yearly_bills.get(site.member, {}), reference_cost=cost)
    # Only cooling has a reference that draws on the meter.
    (name,) = metered
    bill = _bill_with_chiller(accounts, site, gaps[name], prices[name].factor)
    return MeterAccount(bill_items={"energy": bill}, reference_cost=cost)


def _bill_with_chiller(accounts: Accounts, site: MeteredSite, cooling_kw: Array, kw_per_kw: Amount) -> Amount:
    """The yearly bill with the reference chiller behind the meter. Past the grid's limit it pays the buy price."""
    tariff, (bought, sold) = site.tariff, accounts.metered_kw(site)
    assert tariff is not None
    limit = np.where(tariff.connected > 0, tariff.import_limit_kw, 0)

    def bill(factor: Amount) -> Amount:
        sold_apart = sold * tariff.separate_meters
        net = bought - sold + sold_apart + cooling_kw * factor
        items = accounts.annualiser.bill(tariff, np.clip(net, 0, limit), np.maximum(-net, 0) + sold_apart)
        beyond = accounts.value(np.maximum(net - limit, 0), Price(tariff.buy_price))
        return total(items.values()) + accounts.annualiser.per_year(beyond)

    if np.ndim(kw_per_kw) == 0 or tariff.clock.steps == 1:
        return bill(kw_per_kw)
    # Steps × draws would not fit in memory, and a bill is linear in this but for a few kinks.
    knots = np.linspace(np.min(kw_per_kw), np.max(kw_per_kw), BILL_KNOTS)
    return np.interp(kw_per_kw, knots, [bill(knot).item() for knot in knots])
