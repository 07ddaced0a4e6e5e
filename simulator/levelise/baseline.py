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
    bill = _bill_with_converters(accounts, site, [(gaps[name], prices[name].factor) for name in metered])
    return MeterAccount(bill_items={"energy": bill}, reference_cost=cost)


def _bill_with_converters(accounts: Accounts, site: MeteredSite, outputs: list[tuple[Array, Amount]]) -> Amount:
    """The yearly bill with reference equipment, such as a chiller, behind the meter.

    Each of `outputs` comes with the electricity that a kW of it takes. Past the grid's limit that pays the buy price.
    """
    tariff, (bought, sold) = site.tariff, accounts.metered_kw(site)
    assert tariff is not None
    limit = np.where(tariff.connected > 0, tariff.import_limit_kw, 0)

    def bill(drawn_kw: Amount) -> Amount:
        sold_apart = sold * tariff.separate_meters
        net = bought - sold + sold_apart + drawn_kw
        items = accounts.annualiser.bill(tariff, np.clip(net, 0, limit), np.maximum(-net, 0) + sold_apart)
        beyond = accounts.value(np.maximum(net - limit, 0), Price(tariff.buy_price))
        return total(items.values()) + accounts.annualiser.per_year(beyond)

    uncertain = [(kw, factor) for kw, factor in outputs if np.ndim(factor)]
    if not uncertain or tariff.clock.steps == 1:
        return bill(total(kw * factor for kw, factor in outputs))
    # Steps × draws would not fit in memory, and a bill is linear in each factor but for a few kinks.
    mean_kw = total(kw * np.mean(factor) for kw, factor in outputs)
    bills = (1 - len(uncertain)) * bill(mean_kw)
    for kw, factor in uncertain:
        knots = np.linspace(np.min(factor), np.max(factor), BILL_KNOTS)
        bills = bills + np.interp(factor, knots, [bill(mean_kw + kw * (k - np.mean(factor))).item() for k in knots])
    return bills
