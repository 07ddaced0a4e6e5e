"""Which years of the project have to be worked out, when things change from one to the next."""

import math
from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from ...models.devices.device import Device
from ...models.system import EnergySystem
from ...schema import Amount, Array
from ..case.resolve import Year
from ..case.schema import Case
from ..levelise.ledger import horizon, lives
from ..levelise.timeline import Timeline

LONGEST_STRIDE_YEARS = 7
MOST_CHANGE_IN_A_STRIDE = 0.15
"""A straight line through a compounding change of this size is too high by a twelfth of its square: 0.2%."""


def changes_over_the_years(case: Case) -> bool:
    degrades = any(device.degrades for device in _present(case).values())
    return degrades or _pace(case) > 0 or not case.finance.replace


def _present(case: Case) -> dict[str, Device]:
    return {owner: device for owner, device in case.all_devices().items() if not device.left_out}


def _pace(case: Case) -> float:
    """The fastest that a yearly cost can compound: a rising price on a growing demand."""
    prices = [rate for name, rate in case.finance.escalation.items() if name != "upkeep"]
    demands = [case.demand.growth_per_year, *(member.demand.growth_per_year for member in case.members.values())]
    return sum(max((float(np.max(np.abs(rate))) for rate in rates), default=0.0) for rates in (prices, demands))


def later_numbers(case: Case, first: EnergySystem, outputs: Mapping[str, Amount]) -> set[int]:
    """The years after the first that the others are interpolated from. `outputs` are the devices' in the first."""
    # A ratchet has no earlier peaks to look back on in the first year, and has them from the second.
    tariffs = (site.tariff for site in first.sites if site.tariff is not None)
    second = {2} if horizon(case) > 1 and any(tariff.looks_back_a_year for tariff in tariffs) else set()
    if not changes_over_the_years(case):
        return second
    every = not case.is_dispatched or case.finance.sample_years == "all"
    return (set(range(1, horizon(case) + 1)) if every else _sample(case, outputs) | second) - {1}


def stacked_years(case: Case) -> Array:
    """The year of operation in each year of the ledger, shaped to broadcast against a column of draws."""
    last = horizon(case)
    return np.clip(Timeline(case.finance, last, 0.0).operating_year, 1, last)[:, None, None]


def year_of(case: Case, outputs: Mapping[str, Amount], number: int, stacked: Array | None = None) -> Year:
    finance, life_of, conditions = case.finance, lives(case, outputs), {}
    elapsed = Year(number, stacked=stacked).elapsed
    for owner, device in _present(case).items():
        life, output = life_of[owner], outputs.get(owner, 0.0)
        left = np.minimum(device.years_left(life, output), 1e6)
        if finance.replace and not device.degrades:
            conditions[owner] = 1.0
        elif finance.replace:
            age = np.where(elapsed < left, elapsed, (elapsed - left) % life)
            conditions[owner] = device.condition(age[()], output)
        else:
            # What outlasts the project stays on, so that a longer-lived device is judged in the same plant to its end.
            conditions[owner] = device.condition(elapsed, output) * ((elapsed < left) | (left >= finance.years))
    return Year(number, conditions, stacked)


def _sample(case: Case, outputs: Mapping[str, Amount]) -> set[int]:
    """A replacement or a retirement is a jump, so the years on both sides of it are among them."""
    finance, last, devices = case.finance, horizon(case), _present(case)
    ends, life_of = {0, last}, lives(case, outputs)
    for owner, device in devices.items():
        life = float(np.min(life_of[owner]))
        left = min(float(np.min(device.years_left(life, outputs.get(owner, 0.0)))), 1e6)
        if finance.replace and device.degrades:
            ends |= set(np.ceil(np.arange(left, last, life)).astype(int).tolist())
        elif not finance.replace and left < finance.years:
            ends.add(math.ceil(left))
    wear = max((float(np.max(d.degradation_rate)) for d in devices.values()), default=0.0)
    stride = min(max(MOST_CHANGE_IN_A_STRIDE / max(_pace(case) + wear, 1e-9), 1), LONGEST_STRIDE_YEARS)
    # The last year of the project is often its worst for unserved demand.
    numbers = {finance.years}
    for before, end in pairwise(sorted(ends)):
        strides = math.ceil((end - before - 1) / stride)
        numbers |= set(np.linspace(before + 1, end, strides + 1).round().astype(int).tolist())
    return numbers
