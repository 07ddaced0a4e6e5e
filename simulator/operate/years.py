"""Which years of the project have to be worked out, when things change from one to the next."""

import math
from itertools import pairwise

import numpy as np

from ...models.devices.device import Device
from ...schema import Amount
from ..case.resolve import Year
from ..case.schema import Case
from ..levelise.ledger import horizon, lives
from ..levelise.totals import Totals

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


def later_years(case: Case, first_year: Totals) -> list[Year]:
    """The years after the first that the others are interpolated from."""
    finance, life_of, devices = case.finance, lives(case, first_year), _present(case)
    every = not case.is_dispatched or finance.sample_years == "all"
    numbers = set(range(1, horizon(case) + 1)) if every else _sample(case, life_of)

    def condition(owner: str, number: int) -> Amount:
        life, discharged = life_of[owner], first_year.device(owner).output_kwh
        if finance.replace:
            return devices[owner].condition((number - 1) % life, discharged)
        # What outlasts the project stays on, so that a longer-lived device is judged in the same plant to its end.
        return devices[owner].condition(number - 1, discharged) * ((number - 1 < life) | (life >= finance.years))

    return [Year(number, {owner: condition(owner, number) for owner in devices}) for number in sorted(numbers - {1})]


def _sample(case: Case, life_of: dict[str, Amount]) -> set[int]:
    """A replacement or a retirement is a jump, so the years on both sides of it are among them."""
    finance, last, devices = case.finance, horizon(case), _present(case)
    ends = {0, last}
    for owner, device in devices.items():
        life = float(np.min(life_of[owner]))
        if finance.replace and device.degrades:
            ends |= set(np.ceil(np.arange(life, last, life)).astype(int).tolist())
        elif not finance.replace and life < finance.years:
            ends.add(math.ceil(life))
    wear = max((float(np.max(d.degradation_rate)) for d in devices.values()), default=0.0)
    stride = min(max(MOST_CHANGE_IN_A_STRIDE / max(_pace(case) + wear, 1e-9), 1), LONGEST_STRIDE_YEARS)
    numbers = set()
    for before, end in pairwise(sorted(ends)):
        strides = math.ceil((end - before - 1) / stride)
        numbers |= set(np.linspace(before + 1, end, strides + 1).round().astype(int).tolist())
    return numbers
