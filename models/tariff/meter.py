"""The meter in the optimisation model, and its audit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...schema import Array
from ...series.clock import Indices, continues
from ..auditor import Auditor
from ..step import Block, Step, Term, Worth
from .tariff import Mask, PeakCharge, Tariff, Tier


def within_step(b: Block, step: Step, tariff: Tariff, max_import: Term, max_export: Term, generated: Term) -> None:
    """`max_import` and `max_export` bound what the site can take and give, which keeps the flows finite."""
    connected = step.connected(tariff)
    b.bought = step.variable(
        connected * step.minimum(step.data(tariff.import_limit_kw, name="import_limit_kw"), max_import)
    )
    b.sold = step.variable(
        connected * step.minimum(step.data(tariff.export_limit_kw, name="export_limit_kw"), max_export)
    )
    step.report(import_kw=b.bought, export_kw=b.sold)
    step.tie_break(2 * b.bought)

    buy, sell = step.meter_prices(tariff)
    if tariff.separate_meters:
        step.require("all_generation_is_sold", connected * (b.sold - generated) == 0)
    else:
        step.exclusive(b.bought, b.sold, likely=bool((sell > buy).any()))
    buy_now, sell_now = (step.data(buy, "prices", name="buy_per_kwh"), step.data(sell, "prices", name="sell_per_kwh"))
    step.pay((buy_now * b.bought - sell_now * b.sold) * step.hours)
    step.emit(tariff.co2, b.bought * step.hours, "prices")


def across_steps(b: Block, step: Step, tariff: Tariff, billed: tuple[Term, Term]) -> None:
    """What is billed by the month. Each part gives what it adds to the bill in this step, in `money_unit`.

    `billed` is the power bought and sold, which leaves out shared energy. Peaks are those of the meter.
    """
    b.billed = billed
    charged = sum(_demand_charge(b, step, tariff, f"peak_{n}", charge) for n, charge in enumerate(tariff.peaks))
    tiers = [_tier(b, step, tariff, f"tier_{n}", tier) for n, tier in enumerate(tariff.tiers) if _steers(tariff, tier)]
    ends = _ends(tariff.clock.month)
    if tiers:
        step.pay(step.money_unit * step.closing(ends) * sum(tiers))
        charged += step.data(ends.astype(float)) * sum(tiers)
    if tariff.metering != "net_billing" and step.looks_ahead:
        charged += _credit(b, step, tariff, sum(tiers))
    if step.looks_ahead and tariff.metering != "net_metering" and _minimum_may_bind(tariff):
        _minimum_charges(b, step, tariff, charged + _worth(step, tariff.buy * tariff.gross, billed[0]))


def _ends(periods: Indices) -> Mask:
    return np.r_[periods[1:] != periods[:-1], True]


def _worth(step: Step, price: Array, flow: Term) -> Term:
    return step.money(price, "prices") * flow * step.hours


def _running_total(b: Block, step: Step, name: str, periods: Indices, change: Term, worth: Worth) -> Term:
    """The sum of `change` since the period began."""
    b.add_component(name, total := step.variable(lower=None, state="total", worth=worth))
    same_period = step.data(continues(periods).astype(float))
    step.require(f"{name}_running_total", total == same_period * step.before(total) + change)
    return total


def _running_peak(b: Block, step: Step, name: str, kept: Mask, worth: Worth) -> tuple[Term, Term]:
    """A level that only rises, and restarts where it is not `kept`; and its rise in this step."""
    b.add_component(f"{name}_rise", rise := step.variable(paid_once=True))
    b.add_component(name, peak := step.variable(state="peak", worth=worth))
    step.require(f"{name}_running_total", peak == step.data(kept.astype(float)) * step.before(peak) + rise)
    return peak, rise


def _demand_charge(b: Block, step: Step, tariff: Tariff, name: str, charge: PeakCharge) -> Term:
    month, charged = tariff.clock.month, 0
    counted = b.bought if charge.when is None else step.data(charge.when.astype(float)) * b.bought
    # Only a rising price is convex. A discount is billed, but does not steer the schedule.
    rates = [(above, np.maximum(tariff.gross * rate, 0)) for above, rate in charge.rates if rate.max() > 0]
    floors = []
    if rates and charge.ratchet is not None and step.looks_ahead:
        floors = _ratchet(b, step, name, month, charge.ratchet, counted, np.sum([rate for _, rate in rates], axis=0))
    # A step that is decided alone bears its share of the month, as the later ones would want the same peak.
    share = 1 if step.looks_ahead else 1 / (np.searchsorted(month, month, "right") - np.arange(len(month)))
    for tier, (above, rate) in enumerate(rates):
        peak, rise = _running_peak(b, step, f"{name}_{tier}", continues(month), (0, rate[month]))
        step.require(f"{name}_{tier}_covers_the_import", above + peak >= counted)
        for number, floor in enumerate(floors):
            step.require(f"{name}_{tier}_covers_ratchet_{number}", above + peak >= floor)
        step.pay(step.data(rate[month] * share) * rise)
        charged += step.money(rate[month]) * rise
    return charged


def _ratchet(b: Block, step: Step, name: str, month: Indices, shares: Array, counted: Term, rate: Array) -> list[Term]:
    """The least peaks that earlier months set for this one. Each is a running peak of a share of the import."""
    floors = []
    for number, (share, kept, billed) in enumerate(ratchet_memories(shares)):
        later = np.cumsum((rate * billed)[::-1])[::-1] - rate * billed
        kept_by_step = continues(month) | kept[month]
        floor, rise = _running_peak(b, step, f"{name}_ratchet_{number}", kept_by_step, (-later[month], 0))
        step.require(f"{name}_ratchet_{number}_covers_the_import", floor >= step.data(share[month]) * counted)
        step.tie_break(rise)
        floors.append(step.data(billed[month].astype(float)) * floor)
    return floors


def ratchet_memories(shares: Array) -> list[tuple[Array, Mask, Mask]]:
    """The running peaks that are needed. By month: the share that each takes, if it is kept, and if it is billed.

    Months that look back to the same first month share one, and it starts again once the last of them is past.
    """
    memories: list[tuple[Array, Mask, Mask]] = []
    for month in np.flatnonzero(shares.any(axis=1)):
        first = np.flatnonzero(shares[month])[0]
        for share, kept, billed in memories:
            last = np.flatnonzero(billed)[-1]
            goes_on = not kept[first] and kept[first + 1 : last + 1].all()
            if last < first or (goes_on and np.array_equal(share[first:last], shares[month, first:last])):
                break
        else:
            share, kept, billed = np.zeros(len(shares)), np.zeros(len(shares), bool), np.zeros(len(shares), bool)
            memories.append((share, kept, billed))
        share[first:month], kept[first + 1 : month + 1], billed[month] = shares[month, first:month], True, True
    return memories


def _least_surcharge(tariff: Tariff, tier: Tier) -> Array:
    """By month. Where a surcharge varies within the month, only its minimum is certain."""
    return np.minimum.reduceat(tier.add_per_kwh * np.ones(tariff.clock.steps), tariff.clock.month_starts)


def _steers(tariff: Tariff, tier: Tier) -> bool:
    return tier.per in ("month", "day") and not tier.earlier and _least_surcharge(tariff, tier).max() > 0


def _tier(b: Block, step: Step, tariff: Tariff, name: str, tier: Tier) -> Term:
    """The surcharge on the month's energy so far, in a step in which the month is closed."""
    clock = tariff.clock
    add = tariff.gross * np.maximum(_least_surcharge(tariff, tier), 0)[clock.month]
    days = clock.months.days_in_month.to_numpy()[clock.month] if tier.per == "day" else 1
    # Net metering counts the month's net energy.
    bought, sold = b.billed
    flow = bought - sold if tariff.metering == "net_metering" else bought
    used = _running_total(b, step, f"{name}_used", clock.month, flow * step.hours, (-add, 0))
    b.add_component(f"{name}_beyond", beyond := step.variable())
    closing = step.closing(_ends(clock.month))
    step.require(f"{name}_allowance", closing * (used - beyond - step.data(tier.above_kwh * days)) <= 0)
    step.tie_break(beyond)
    return step.money(add) * beyond


def _credit(b: Block, step: Step, tariff: Tariff, surcharges: Term) -> Term:
    """Exports count at their full credit as they are made. What the energy charge cannot absorb is then taken back.

    Compensation loses it at the month's end. Net metering banks it, and pays it at the sell price when it is settled.
    """
    month, unit = tariff.clock.month, step.money_unit
    bought, sold = b.billed
    ends, earned = _ends(month), _worth(step, tariff.sell_price, sold)
    change = earned - _worth(step, np.maximum(tariff.creditable * tariff.gross, 0), bought)
    if tariff.metering == "compensation":
        lost, closing = 1.0, step.closing(ends)
        b.unused = step.variable()
        step.pay(unit * closing * b.unused)
    else:
        paid = np.mean(tariff.sell) * tariff.level / max(np.mean(tariff.sell_price), 1e-9 * unit)
        lost, closing = 1 - np.clip(paid, 0, 1), step.data(ends.astype(float))
        settled = ends & tariff.settles[month]
        b.unused = step.variable(state="total", worth=(-lost * unit, 0))
        change += step.data(np.r_[0.0, (ends & ~settled)[:-1]]) * step.before(b.unused)
        step.pay(step.data(lost * unit * settled) * b.unused)
    balance = _running_total(b, step, "credit_balance", month, change, (-lost * unit, 0))
    step.require("unused_credit", closing * (balance - surcharges - b.unused) <= 0)
    step.tie_break(0.01 * b.unused)
    return step.data(ends.astype(float)) * b.unused - earned


def _standing(tariff: Tariff) -> Array:
    """By month, what is charged whatever the flows, before taxes."""
    return np.zeros(len(tariff.clock.month_starts)) + tariff.fixed + tariff.contracted


def _minimum_may_bind(tariff: Tariff) -> bool:
    after_sales = np.maximum(tariff.net_minimum, tariff.minimum_per_year * tariff.clock.month_years)
    if tariff.nets_sales and after_sales.any() and tariff.sell.any():
        return True
    least = np.maximum(tariff.minimum, after_sales)
    return bool(((least > 0) & ((least > _standing(tariff)) | (tariff.buy.min() < 0))).any())


def _minimum_charges(b: Block, step: Step, tariff: Tariff, charged: Term) -> None:
    """A month's or a year's charges are topped up to its minimum when it ends."""
    month, standing = tariff.clock.month, _standing(tariff)
    year = np.arange(len(standing)) // 12
    yearly = np.bincount(year, tariff.minimum_per_year * tariff.clock.month_years - standing)
    sales = _worth(step, tariff.sell * tariff.gross, b.billed[1]) if tariff.nets_sales else 0
    for name, minimum, periods, due, credited in (
        ("monthly_minimum", tariff.minimum, month, tariff.minimum - standing, 0),
        ("monthly_net_minimum", tariff.net_minimum, month, tariff.net_minimum - standing, sales),
        ("yearly_minimum", tariff.minimum_per_year, year[month], yearly, sales),
    ):
        if np.any(minimum):
            total = _running_total(b, step, f"{name}_charged", periods, charged - credited, (0, step.money_unit))
            b.add_component(f"{name}_top_up", top_up := step.variable())
            ends = step.data(_ends(periods).astype(float))
            step.require(name, ends * (total + top_up - step.money(np.asarray(tariff.gross * due[periods]))) >= 0)
            step.pay(step.money_unit * ends * top_up)
            step.tie_break(top_up)
            charged = charged + ends * top_up


def not_steering(tariff: Tariff, looks_ahead: bool) -> Iterator[str]:
    """The charges that are billed in full, and that the model leaves out or counts only in part."""
    for tier in tariff.tiers:
        if np.min(tier.add_per_kwh) < 0:
            yield "a tier with a falling price"
        elif tier.per not in ("month", "day") and np.any(tier.add_per_kwh):
            yield "a tier that depends on the peak"
        elif tier.earlier and np.any(tier.add_per_kwh):
            yield "tiers in different units"
        elif np.any(_least_surcharge(tariff, tier)[tariff.clock.month] < tier.add_per_kwh):
            yield "a tier whose price differs by the hour"
    if any(rate.min() < 0 for charge in tariff.peaks for _, rate in charge.rates):
        yield "a demand charge with a falling price"
    if _minimum_may_bind(tariff) and (tariff.metering == "net_metering" or not looks_ahead):
        yield "a minimum charge"
    if not looks_ahead and any(charge.ratchet is not None and charge.ratchet.any() for charge in tariff.peaks):
        yield "a ratchet"
    elif any(charge.carried is not None for charge in tariff.peaks):
        yield "a ratchet that carries into the next year"
    if _banks_otherwise_than_money(tariff):
        yield "a bank of kWh, which the EMS takes for one of money"


def _banks_otherwise_than_money(tariff: Tariff) -> bool:
    return tariff.banks_kwh and bool(tariff.tiers or np.ptp(tariff.buy) or np.ptp(tariff.sell))


def relaxed(tariff: Tariff) -> Tariff | None:
    """A tariff whose model, with `standing_charges`, never costs more than this one's bill. None if there is none."""
    surcharges = [tier.add_per_kwh for tier in tariff.tiers] + [rate for peak in tariff.peaks for _, rate in peak.rates]
    if any(np.min(surcharge) < 0 for surcharge in surcharges) or _banks_otherwise_than_money(tariff):
        return None
    if tariff.metering != "net_metering" or not tariff.sell.any():
        return tariff
    if tariff.buy.min() <= 0 or (share := np.max(tariff.sell / tariff.buy)) > tariff.gross / tariff.level:
        return None
    return replace(tariff, sell=share * tariff.buy)


def standing_charges(tariff: Tariff) -> float:
    """The part of the period's bill that the model leaves out because no schedule changes it."""
    return float(tariff.gross * _standing(tariff).sum())


def audit(check: Auditor, tariff: Tariff, generated_kw: Array) -> None:
    bought, sold, connected = check.flows["import_kw"], check.flows["export_kw"], tariff.connected > 0
    check.between("import", bought, 0, np.where(connected, tariff.import_limit_kw, 0))
    check.between("export", sold, 0, np.where(connected, tariff.export_limit_kw, 0))
    if tariff.separate_meters:
        check.equal("the export of all generation", sold, generated_kw * connected)
    else:
        check.never_both("power both imported and exported", bought, sold)
