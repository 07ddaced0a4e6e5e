"""The meter in the optimisation model, and its audit."""

import numpy as np

from ...schema import Array
from ...series.clock import Indices, continues
from ..auditor import Auditor
from ..step import Block, Step, Term
from .tariff import Tariff


def within_step(b: Block, step: Step, tariff: Tariff, max_import: Term, max_export: Term) -> None:
    """`most_wanted` and `most_spare` bound what the site can take and give, which keeps the flows finite."""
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
    step.exclusive(b.bought, b.sold, likely=bool((sell > buy).any()))
    if tariff.metering != "net_billing" and step.looks_ahead:
        # Exports earn a credit, which `across_steps` counts.
        sell = np.zeros(1)
    buy_now, sell_now = (step.data(buy, "prices", name="buy_per_kwh"), step.data(sell, "prices", name="sell_per_kwh"))
    step.pay((buy_now * b.bought - sell_now * b.sold) * step.hours)


def across_steps(b: Block, step: Step, tariff: Tariff) -> None:
    """What is billed by the month: each charge has a running total that restarts on the first."""
    _demand_charges(b, step, tariff)
    _tiers(b, step, tariff)
    if tariff.metering == "compensation" and step.looks_ahead:
        _credit(b, step, tariff, tariff.clock.month)
    elif tariff.metering == "net_metering" and step.looks_ahead:
        _net_metering(b, step, tariff)


def _running_total(b: Block, step: Step, name: str, periods: Indices, change: Term) -> Term:
    """The sum of `change` since the period began, which may not go below zero."""
    b.add_component(name, total := step.variable(state="total"))
    step.require(
        f"{name}_running_total", total == step.data(continues(periods).astype(float)) * step.before(total) + change
    )
    return total


def _demand_charges(b: Block, step: Step, tariff: Tariff) -> None:
    month = tariff.clock.month
    for number, charge in enumerate(tariff.peaks):
        counted = b.bought if charge.when is None else step.data(charge.when.astype(float)) * b.bought
        for tier, (above, rate) in enumerate(charge.rates):
            # Only a rising price is convex. A discount is billed, but does not steer the schedule.
            if rate.max() > 0:
                name = f"peak_{number}_{tier}"
                b.add_component(f"{name}_rise", rise := step.variable(paid_once=True))
                step.require(f"{name}_covers_the_import", above + _running_total(b, step, name, month, rise) >= counted)
                step.pay(step.data(np.maximum(tariff.gross * rate, 0)[month]) * rise)


def _tiers(b: Block, step: Step, tariff: Tariff) -> None:
    clock = tariff.clock
    for number, tier in enumerate(tariff.tiers):
        # Where a surcharge varies within the month, only its minimum is certain.
        add = np.minimum.reduceat(tier.add_per_kwh * np.ones(clock.steps), clock.month_starts)
        if tier.per not in ("month", "day") or add.max() <= 0:
            continue
        days = clock.months.days_in_month.to_numpy()[clock.month] if tier.per == "day" else 1
        b.add_component(f"beyond_{number}", beyond := step.variable())
        step.require(f"beyond_{number}_was_bought", beyond <= b.bought * step.hours)
        # Net metering counts the month's net energy, so an export gives allowance back.
        flow = b.bought - b.sold if tariff.metering == "net_metering" else b.bought
        b.add_component(f"left_{number}", left := step.variable(state="total"))
        same_month = continues(clock.month)
        granted = step.data(np.where(same_month, 0, tier.above_kwh * days))
        before = step.data(same_month.astype(float)) * step.before(left)
        step.require(f"left_{number}_running_total", left == before + granted - flow * step.hours + beyond)
        # The allowance is used first, so that a window never pays to save it for later.
        step.tie_break(beyond)
        step.pay(step.data(tariff.gross * np.maximum(add, 0)[clock.month]) * beyond)


def _credit(b: Block, step: Step, tariff: Tariff, kept_for: Indices) -> Term:
    """Exports are set against the month's energy charge, and no further. Gives the credit that is left."""
    # Below zero where an export at a negative price takes back what was credited.
    b.credit = step.variable(lower=None)
    step.pay(-step.money_unit * b.credit)

    def worth(price: Array, flow: Term) -> Term:
        return step.money(price, "prices") * flow * step.hours

    spent = worth(np.maximum(tariff.creditable * tariff.gross, 0), b.bought)
    _running_total(b, step, "spent_not_yet_credited", tariff.clock.month, spent - b.credit)
    return _running_total(b, step, "earned_not_yet_credited", kept_for, worth(tariff.sell_price, b.sold) - b.credit)


def _net_metering(b: Block, step: Step, tariff: Tariff) -> None:
    """Credit that is left keeps its worth beyond a window, but is paid at the sell price when it is settled."""
    clock = tariff.clock
    year = np.r_[0, np.cumsum(tariff.settles)][clock.month]
    left = _credit(b, step, tariff, year)
    settled = np.r_[year[1:] != year[:-1], True]
    paid_share = np.clip(
        np.mean(tariff.sell) * tariff.level / max(np.mean(tariff.sell_price), 1e-9 * step.money_unit), 0, 1
    )
    step.pay(-(step.data(paid_share * settled) + step.data(1.0 * ~settled, at_end=True)) * step.money_unit * left)
    step.tie_break(-b.credit)


def audit(check: Auditor, tariff: Tariff) -> None:
    bought, sold, connected = check.flows["import_kw"], check.flows["export_kw"], tariff.connected > 0
    check.between("import", bought, 0, np.where(connected, tariff.import_limit_kw, 0))
    check.between("export", sold, 0, np.where(connected, tariff.export_limit_kw, 0))
    check.never_both("power both imported and exported", bought, sold)
