"""What the ledger and the requirements count of a schedule, as factors on the columns of its LP."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ....models.carriers import CARRIERS, ELECTRICITY
from ....models.constraints import operating_reserve
from ....models.devices.engine import DUMPED
from ....models.sites import InstalledDevice, MeteredSite
from ....models.system import EnergySystem
from ....schema import Array
from ....series.clock import Indices
from ...case.studies import Require
from ..formulation.compiler import CompiledStep
from ..formulation.step_model import ZERO

Column = tuple[str, str, Array | float]
"""An owner, one of its columns, and a factor on that."""


@dataclass(frozen=True)
class Cap:
    """A requirement: the most that a sum over the period may be."""

    factors: Array
    limit: float


@dataclass(frozen=True)
class PeriodTotals:
    system: EnergySystem
    compiled: CompiledStep
    table: Array
    steps: Indices
    weights: Array
    """The rows of `table`: which of the period's steps each is, and how many it stands for."""

    def total(self, columns: Iterable[Column]) -> tuple[Array, float]:
        """The factors, by variable and step, and a constant."""
        clock, constant = self.system.clock, 0.0
        factors = np.zeros((len(self.compiled.model.variables), len(self.steps)))
        for owner, column, factor in columns:
            offset, entries = self.compiled.reports.get(owner, {}).get(column, (ZERO, ()))
            weight = np.broadcast_to(factor, clock.steps)[self.steps] * self.weights
            weight = weight * (clock.step_hours if column.endswith("_kw") else 1)
            constant += float(offset.on(self.table) @ weight)
            for entry in entries:
                factors[entry.variable] += entry.factor.on(self.table) * weight
        return factors, constant

    def caps(self, require: Require) -> Iterator[Cap]:
        """A requirement that has no row here is left to the full runs. The LP is still a relaxation without it."""
        yield self._cap(self._unserved(), require.max_unserved_share * self.demand_kwh)
        if not require.max_reserve_short_hours and (held := [s for s in self.system.sites if s.plans_reserve]):
            yield self._cap(((site.owner("unserved"), operating_reserve.SHORT, 1) for site in held), 0)
        if require.min_renewable_fraction:
            share = 1 - require.min_renewable_fraction
            wanted = [site.demand.get(ELECTRICITY.name, 0) for site in self.system.sites]
            if not any(site.loads for site in self.system.sites):
                kwh = sum(float(np.mean(kw)) for kw in wanted) * self.system.clock.hours
                yield self._cap(self._not_renewable_beyond(share), share * kwh)
        if require.max_co2_kg is not None:
            yield self._cap(self._emissions(), require.max_co2_kg * self.system.clock.years)
        if require.min_self_sufficiency is not None:
            yield self._cap(self._imports_beyond(1 - require.min_self_sufficiency), 0)

    def _cap(self, columns: Iterable[Column], limit: float) -> Cap:
        factors, constant = self.total(columns)
        return Cap(factors.ravel(), limit - constant)

    @property
    def demand_kwh(self) -> float:
        """With what vehicles and flexible loads need."""
        hours, kw = self.system.clock.step_hours, [kw for site in self.system.sites for kw in site.demand.values()]
        for d in (d for site in self.system.sites for d in site.loads):
            kw.append(d.device.complete(d.device.uncontrolled(d.series, hours), d.series)["demand_kw"])
        return sum(float(np.mean(one)) for one in kw) * self.system.clock.hours

    def _unserved(self) -> Iterator[Column]:
        for site in self.system.sites:
            yield from ((site.owner("unserved"), CARRIERS[name].column, 1) for name in site.demand)
            yield from ((d.owner, "shortfall_kw", 1) for d in site.loads)

    def _emissions(self) -> Iterator[Column]:
        for d in self.system.devices():
            yield from ((d.owner, c.column, c.co2_kg) for c in d.device.charges(d.series) if c.co2_kg is not None)
        for site in self.system.sites:
            if site.tariff is not None and site.tariff.co2 is not None:
                yield site.owner("grid"), "import_kw", site.tariff.co2

    def _not_renewable_beyond(self, share: float) -> Iterator[Column]:
        """What is bought or made from fuel, less a share of what converters draw."""
        yield from ((site.owner("grid"), "import_kw", 1) for site in self.system.sites)
        for d in self.system.devices():
            if d.device.is_engine and d.device.fuel_name(self.system.fuels) is not None:
                yield from ((d.owner, column, 1) for column in (ELECTRICITY.column, DUMPED))
            elif d.device.role == "converter":
                yield d.owner, ELECTRICITY.column, share

    def _imports_beyond(self, share: float) -> Iterator[Column]:
        """What is bought, less a share of the electricity that is used."""
        for site in self.system.sites:
            yield from ((site.owner("grid"), "import_kw", 1 - share), (site.owner("grid"), "export_kw", share))
        for d in self.system.devices():
            if ELECTRICITY.name in d.device.products or d.device.stores_electricity:
                yield d.owner, ELECTRICITY.column, -share

    def running_cost_ranges(self, site: MeteredSite) -> dict[str, Array]:
        """By carrier, the least and the most that the ledger can price a stored kWh at, apart from idling and starts.

        That price is a mean over the site's sources, so it lies between the cheapest and the dearest of them.
        """
        ranges = {name: np.zeros(2) for name in CARRIERS}
        for name in CARRIERS:
            prices = [np.zeros(1)]
            if name == ELECTRICITY.name and (buy := self.system.buy_price(site)) is not None:
                tariff = site.tariff
                tiers = sum(tariff.gross * np.max(tier.add_per_kwh) for tier in tariff.tiers) if tariff else 0
                prices += [buy, buy + tiers]
            for d in (d for d in site.devices if name in d.device.products):
                prices += self._costs_per_kwh(d, name, ranges)
            ranges[name] = np.array([min(map(np.min, prices)), max(map(np.max, prices))])
        return ranges

    def _costs_per_kwh(self, d: InstalledDevice, carrier: str, ranges: dict[str, Array]) -> list[Array]:
        """Of each variable that gives a product, with what the device draws priced at its least and its most."""
        paid, _ = self.total((d.owner, c.column, c.price) for c in d.device.charges(d.series) if c.item != "sales")
        flows = {name: self.total([(d.owner, one.column, 1)])[0] for name, one in CARRIERS.items()}
        made = sum(np.maximum(kwh, 0) for kwh in flows.values()) + np.zeros_like(paid)
        gives = made > 0
        drawn = {name: np.maximum(-kwh[gives], 0) for name, kwh in flows.items() if name != carrier}
        costs = (paid[gives] + sum(kwh * ranges[name][end] for name, kwh in drawn.items()) for end in (0, 1))
        return [cost / made[gives] for cost in costs if gives.any()]
