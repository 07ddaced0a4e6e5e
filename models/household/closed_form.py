"""Storage policies that need no induction."""

from .day import EMPTY, TIE_BREAK, Charging, Day, DecisionRule, Policy
from .sun import quantile_kwh


def pv_first(day: Day) -> Policy:
    """All PV output goes into the battery until it is full, and stays there until the evening."""
    fill = DecisionRule.fill_to(day.battery_kwh, Charging.PV_FIRST)
    return fill, fill, fill, EMPTY


def with_feed_in(day: Day) -> Policy:
    """The best policy when the grid buys at the price at which it sells.

    A kWh is then worth the period's price whatever the PV output, so the battery is filled if the next price,
    after losses, beats this one, and emptied if not.
    """
    prices = [period.price for period in day.periods]
    levels = [day.battery_kwh if day.efficiency * prices[j + 1] > prices[j] * TIE_BREAK else 0.0 for j in range(3)]
    if day.charging is Charging.PV_ONLY and levels[2] > 0:
        levels[1] = _morning_level(day)
    return *(DecisionRule.fill_to(level, day.charging) for level in levels), EMPTY


def _morning_level(day: Day) -> float:
    """How much morning PV output to store, when only PV may charge and a full battery pays in the evening.

    A kWh kept is sold in the afternoon if the afternoon's PV fills the battery anyway, and in the evening if
    not. It is worth φ·(p3 + (φ·p4 − p3)·P(φ·s + pv < size)), and s is where that equals p2.
    """
    _, morning, afternoon, evening = day.periods
    phi = day.efficiency
    break_even = (morning.price * TIE_BREAK / phi - afternoon.price) / (phi * evening.price - afternoon.price)
    if break_even < 0:
        return day.battery_kwh
    if break_even >= 1:
        return 0.0
    level = (day.battery_kwh - quantile_kwh(afternoon.pv, break_even)) / phi
    return min(max(level, 0.0), day.battery_kwh)
