"""What each step adds to `operating_cost`, and the demand that it leaves unserved."""

from collections.abc import Iterator

import numpy as np

from ...models.step import Schedule
from ...models.system import EnergySystem, Operation
from ...models.tariff.tariff import Tariff
from ...schema import Array
from ..case.schema import Case
from ..ems.dispatch import completed
from ..ems.strategies.simulation import Simulation
from ..levelise.accounts import Accounts

Term = tuple[str, str, Array | float]
"""An owner, one of its columns, and the factor on it."""


class _Linear:
    """A sum of columns, as a function of one step's variables."""

    def __init__(self, run: Simulation, terms: Iterator[Term]) -> None:
        self.weights, constants = np.zeros_like(run.solution), np.zeros(len(run.solution))
        for owner, name, factor in terms:
            offset, entries = run.compiled.reports[owner][name]
            constants += factor * offset.on(run.table)
            for entry in entries:
                self.weights[:, entry.variable] += factor * entry.factor.on(run.table)
        self.constants: list[float] = constants.tolist()

    def at(self, step: int, variables: Array) -> float:
        return float(self.weights[step].dot(variables)) + self.constants[step]


class SiteCosts:
    """A step adds to the bill what it would come to if nothing flowed afterwards, less what it came to before.

    What is owed with no flows at all is spread evenly over the period's steps.
    """

    def __init__(self, run: Simulation) -> None:
        self.run, site, steps = run, run.system.site, run.system.clock.steps
        self._running, self._unserved = _Linear(run, self._charges()), _Linear(run, self._shortfalls())
        self._tariff = site.tariff if site.tariff is not None and not site.tariff.bills_each_kwh_alone else None
        self._flows = np.zeros((2, steps))
        self._standing = 0.0 if site.tariff is None else site.tariff.total(*self._flows)
        meter = run.compiled.reports.get("grid", {})
        self._meter = [meter[name][1][0].variable for name in ("import_kw", "export_kw") if name in meter]
        self.restart(0)

    def _charges(self) -> Iterator[Term]:
        system = self.run.system
        hours, tariff = system.clock.step_hours, system.site.tariff
        for d in system.devices():
            for charge in d.device.charges(d.series):
                yield d.owner, charge.column, charge.price * (hours if charge.column.endswith("_kw") else 1)
        if tariff is not None and tariff.bills_each_kwh_alone:
            yield "grid", "import_kw", tariff.buy_price * hours
            yield "grid", "export_kw", -tariff.sell_price * hours

    def _shortfalls(self) -> Iterator[Term]:
        site, hours = self.run.system.site, self.run.system.clock.step_hours
        yield from (("unserved", f"{carrier}_kw", hours) for carrier in site.demand)
        yield from ((d.owner, "shortfall_kw", hours) for d in site.loads)

    def restart(self, first: int) -> None:
        self._bill = self._standing
        if self._tariff is not None:
            self._flows[:] = 0

    def of(self, step: int) -> tuple[float, float]:
        """The cost, and the kWh unserved."""
        variables = self.run.solution[step]
        cost = self._running.at(step, variables) + self._standing / self._flows.shape[1]
        if self._tariff is not None:
            cost += self._rise_of_the_bill(self._tariff, step, variables)
        return cost, self._unserved.at(step, variables)

    def _rise_of_the_bill(self, tariff: Tariff, step: int, variables: Array) -> float:
        self._flows[:, step] = variables[self._meter]
        before, self._bill = self._bill, tariff.total(*self._flows)
        return self._bill - before


class CommunityCosts:
    """The same for a community, by settling all that has flowed so far."""

    def __init__(self, run: Simulation, case: Case, system: EnergySystem) -> None:
        self.run, self.case, self.system = run, case, system
        self._first = 0
        self._standing, _ = self._so_far(0)
        self.restart(0)

    def restart(self, first: int) -> None:
        self._first, self._totals = first, (self._standing, 0.0)

    def of(self, step: int) -> tuple[float, float]:
        before, self._totals = self._totals, self._so_far(step + 1)
        cost = self._totals[0] - before[0] + self._standing / self.system.clock.steps
        return cost, self._totals[1] - before[1]

    def _so_far(self, end: int) -> tuple[float, float]:
        system, done = self.system, np.zeros(self.system.clock.steps)
        done[self._first : end] = 1
        found = completed(system, self.run.schedule())
        for d in system.devices():
            # Starts are counted from the episode's own first state.
            flows = {name: values * done for name, values in found[d.owner].items()}
            found[d.owner] = flows | d.device.complete(flows, d.series)
        schedule: Schedule = {o: {name: values * done for name, values in flows.items()} for o, flows in found.items()}
        totals = Accounts(self.case, Operation(system, system.scheme.finish(system, schedule))).period
        unserved_kwh = sum(service.unserved_kwh.item() for service in totals.all_meters.services.values())
        return float(np.sum(totals.operating_cost)), unserved_kwh
