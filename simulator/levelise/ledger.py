"""The one ledger: what is paid, for what, in which years. Costs are positive."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...models.devices.device import Device
from ...schema import Array
from ..case.schema import Case
from .accounts import Account, Key, Tally
from .timeline import Timeline

INTEGRATION, COMMUNITY, BASELINE = "site.integration", "site.community", "site.baseline"
"""Owners that are not devices. The dot keeps them apart from any name that a user can give."""
RUNNING_ITEMS = ("fuel", "variable", "starts", "purchases", "sales")


class Line(NamedTuple):
    """`amount` × `when` is what is paid in each year, in today's money."""

    owner: str
    item: str
    amount: Any
    when: Array


def horizon(case: Case) -> int:
    """The ledger's last year: a device's own indicators run over its whole life, even past the project's."""
    lives = (np.max(d.life_years) for d in case.all_devices().values() if d.life_years is not None)
    return math.ceil(max([case.finance.years, *lives]))


def lives(case: Case, first_year: Tally) -> dict[str, Any]:
    """By device, the years until it is replaced."""
    return {
        owner: case.finance.years
        if device.left_out
        else device.lifetime(case.finance.years, first_year.get(("device", owner), Account())["output"])
        for owner, device in case.all_devices().items()
    }


def meter_owner(member: str | None) -> str:
    return "grid" if member is None else f"members.{member}.grid"


@dataclass(frozen=True)
class Ledger:
    case: Case
    timeline: Timeline
    accounts: Tally
    lives: dict[str, Any]
    _project: Array = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_project", self.timeline.running(self.case.finance.years))

    @cached_property
    def devices(self) -> dict[str, Device]:
        return self.case.all_devices()

    @cached_property
    def meters(self) -> dict[str | None, Account]:
        return {name: account for (kind, name), account in self.accounts.items() if kind == "meter"}

    def account(self, key: Key) -> Account:
        return self.accounts.get(key, Account())

    def money(self, amount: Any) -> Array:
        """The present value of a yearly amount over the project."""
        return self.timeline.money(amount, self._project)

    def energy(self, amount: Any) -> Array:
        return self.timeline.energy(amount, self._project)

    def total(self, name: str) -> Any:
        """A yearly amount, summed over the meters."""
        return sum(account[name] for account in self.meters.values())

    def value(self, lines: Iterable[Line]) -> Array:
        return sum((self.timeline.money(line.amount, line.when) for line in lines), np.zeros(1))

    def by_year(self, lines: Iterable[Line]) -> Array:
        """What the lines come to in each year of the project, in the case's terms."""
        paid = sum((line.amount * line.when for line in lines), np.zeros_like(self.timeline.years))
        return np.asarray(paid * self.timeline.price_level)[..., : self.case.finance.years + 1]

    @cached_property
    def lines(self) -> list[Line]:
        """Everything that the project pays over its years."""
        case, years = self.case, self.case.finance.years
        lines = [line for owner in self.devices for line in self.device_lines(owner, years)]
        lines += self._asset(INTEGRATION, case.integration.capex, case.integration.opex_per_year)
        for member, account in self.meters.items():
            lines += [Line(meter_owner(member), item, account[item], self._project) for item in ("purchases", "sales")]
        payments = self.account(("community", None))
        premium_runs = self.timeline.running(min(years, case.community.rates.premium_years))
        lines.append(Line(COMMUNITY, "incentive", -payments["incentive"], premium_runs))
        lines.append(Line(COMMUNITY, "refund", -payments["refund"], self._project))
        return [line for line in lines if np.any(line.amount)]

    @cached_property
    def costs(self) -> dict[str, Array]:
        """The present value of those lines, by owner."""
        costs: dict[str, Array] = {}
        for line in self.lines:
            costs[line.owner] = costs.get(line.owner, 0) + self.timeline.money(line.amount, line.when)
        return costs

    @cached_property
    def baseline_lines(self) -> list[Line]:
        """What the same demand would cost from the grid, the reference boiler and the reference chiller."""
        reference = self.case.reference
        energy = Line(BASELINE, "purchases", self.total("baseline"), self._project)
        return [energy, *self._asset(BASELINE, reference.capex, reference.opex_per_year)]

    def _asset(self, owner: str, capex: Any, opex: Any) -> list[Line]:
        bought = Line(owner, "capital", capex, self.timeline.at(0))
        tax = self._tax(owner, capex, capex, 0, self.case.finance.years)
        return [bought, self._upkeep(owner, opex, self._project), *tax]

    def _upkeep(self, owner: str, amount: Any, running: Array) -> Line:
        rise = self.case.finance.escalation.get("upkeep")
        return Line(owner, "upkeep", amount, running if rise is None else running * self.timeline.rising(rise))

    def device_lines(self, owner: str, span: Any, once: bool = False) -> Iterator[Line]:
        """A device's lines over `span` years. With `once` it is bought once, and nothing is left of it at the end."""
        device, finance, timeline = self.devices[owner], self.case.finance, self.timeline
        if device.left_out:
            return
        life = span if once else self.lives[owner]
        capital = 0.0 if device.capital is None else device.capital
        grant = capital * device.grant_share
        # A device that is not replaced is scheduled to the end of the year in which it wears out, and is paid for so.
        running = timeline.running(span if finance.replace else np.minimum(span, np.ceil(life)))
        credit = (capital - grant) * device.tax_credit
        account = self.account(("device", owner))
        subsidised = running
        if device.subsidy_years is not None:
            subsidised = np.minimum(running, timeline.running(device.subsidy_years))
        lines = [
            Line(owner, "capital", capital, timeline.at(0)),
            Line(owner, "grant", -grant, timeline.at(0)),
            Line(owner, "tax_credit", -credit, timeline.at(0)),
            # Half of a tax credit comes off what may be depreciated.
            *self._tax(owner, capital - grant - credit, capital - grant - credit / 2, 0, span),
            self._upkeep(owner, device.upkeep, running),
            *(Line(owner, item, account[f"cost.{item}"], running) for item in RUNNING_ITEMS),
            Line(owner, "subsidy", -device.subsidy_per_kwh * account["output"], subsidised),
        ]
        last_price, last_bought = capital - grant - credit, np.zeros(1)
        price_again = capital if device.replacement_capex is None else device.replacement_capex
        for count in range(1, math.ceil(np.max(span / life) - 1e-9) if finance.replace else 0):
            time = count * life
            due = time < span - 1e-9
            price = due * price_again * (1 - finance.capex_decline_per_year) ** time
            lines.append(Line(owner, "replacement", price, timeline.at(time)))
            lines.append(Line(owner, "decommissioning", due * device.decommissioning_cost, timeline.at(time)))
            lines += self._tax(owner, price, price, time, span)
            last_price, last_bought = np.where(due, price, last_price), np.where(due, time, last_bought)
        worn_out = last_bought + life
        taken_down = timeline.at(np.minimum(worn_out, span))
        lines.append(Line(owner, "decommissioning", device.decommissioning_cost, taken_down))
        if finance.salvage:
            lines.append(Line(owner, "salvage", -last_price * np.maximum(worn_out - span, 0) / life, timeline.at(span)))
        yield from (line for line in lines if np.any(line.amount))

    def _tax(self, owner: str, spent: Any, depreciable: Any, time: Any, span: Any) -> list[Line]:
        """The income tax on the revenue that repays a purchase, less what its depreciation saves.

        Running costs are deductible as they are paid, so they need no line. With these lines a levelised cost is
        the price that breaks even after tax: the US Department of Energy's formula.
        """
        finance, timeline = self.case.finance, self.timeline
        if not np.any(finance.tax_rate):
            return []
        gross_up, written_off = finance.tax_rate / (1 - finance.tax_rate), np.zeros(1)
        for later, share in enumerate(finance.depreciation or [1 / finance.years] * finance.years, 1):
            # Depreciation is fixed in the money of the purchase, and what is left of it is taken at the end.
            year = np.minimum(time + later, span)
            written_off = written_off + share * timeline.at(year) / (1 + finance.inflation) ** (year - time)
        return [
            Line(owner, "tax", gross_up * spent, timeline.at(time)),
            Line(owner, "tax", -gross_up * depreciable, written_off),
        ]
