"""Warnings about a tariff that need the first year's flows."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...models.tariff.tariff import Tariff
from ...schema import Array
from ..levelise.accounts import Accounts

NOTABLE_DIFFERENCE = 0.001
"""Between the bills of the two banks, as a share of the larger."""


def tariff_warnings(accounts: Accounts) -> Iterator[str]:
    """One of each kind, for the first meter that has it."""
    found: dict[str, list[str]] = {}
    for site in accounts.operation.system.sites:
        if (tariff := site.tariff) is not None:
            bought, sold = accounts.metered_kw(site)
            for kind, text in (*_banks(tariff, bought, sold), *_size_limits(accounts, tariff, bought)):
                found.setdefault(kind, []).append(f"{site.owner('grid')}{text}")
    for first, *others in found.values():
        yield f"{first} The same goes for {len(others):,} more of the meters." if others else first


def _banks(tariff: Tariff, bought: Array, sold: Array) -> Iterator[tuple[str, str]]:
    if tariff.metering != "net_metering" or tariff.time_of_use is None or not sold.any():
        return
    money, kwh = (replace(tariff, banks_kwh=in_kwh).total(bought, sold) for in_kwh in (False, True))
    if abs(money - kwh) > max(NOTABLE_DIFFERENCE * max(abs(money), abs(kwh)), 0.005):
        yield (
            "bank",
            f".bank is {'kwh' if tariff.banks_kwh else 'money'}, and that matters: the period's bill is {money:,.2f} "
            f"if net metering banks money, and {kwh:,.2f} if it banks kWh by time-of-use period, as SAM does. "
            "Check which the contract does.",
        )


def _size_limits(accounts: Accounts, tariff: Tariff, bought: Array) -> Iterator[tuple[str, str]]:
    limits, months = tariff.size_limits, accounts.annualiser.months
    if not any(limits):
        return
    # Part of a month says little of a whole one, unless there is no other.
    monthly_kwh = (months.energy(bought) / months.weight)[months.weight >= min(months.weight.max(), 0.9)]
    for what, unit, value, low, high in (
        ("peak", "kW", float(np.max(bought)), limits.min_kw, limits.max_kw),
        ("largest month", "kWh", float(monthly_kwh.max()), limits.min_kwh, limits.max_kwh),
    ):
        if value < low * (1 - 1e-6) or 0 < high * (1 + 1e-6) < value:
            limit = f"at least {low:,.10g}" if value < low else f"at most {high:,.10g}"
            yield (
                limit.split()[1] + unit,
                f".tariff is for sites whose {what} is {limit} {unit}, and this one's is {value:,.1f}. "
                "It is billed as written, but the site may not be eligible for it.",
            )
