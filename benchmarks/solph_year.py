"""A plant dispatched by oemof.solph as its users do it: a new model for each day, with one binary for each unit."""

import logging
import math
import warnings
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from oemof import solph

from levelgrid.models.devices.converter import Converter
from levelgrid.models.devices.engine import Engine
from levelgrid.models.devices.renewable import Renewable
from levelgrid.models.devices.store import Store
from levelgrid.models.system import EnergySystem


def unsupported(case, plant: EnergySystem) -> str | None:
    tariff, ems = plant.site.tariff, case.ems
    if plant.members or (tariff and (tariff.peaks or tariff.tiers or tariff.outages or np.any(tariff.fixed))):
        return "it needs one site, with no grid or one that has only energy prices"
    if tariff and ((tariff.sell > tariff.buy).any() or tariff.buy.min() < 0):
        return "solph's meter and stores would run both ways at once at these prices"
    if ems.strategy != "day_ahead" or ems.window_hours:
        return "it needs the strategy day_ahead, with windows of a day"
    for d in plant.devices():
        simple = isinstance(d.device, Converter) and len(d.device.conversions) == 1
        if not (simple or isinstance(d.device, Renewable | Engine) or d.device.role == "store"):
            return f"{d.name} has no counterpart here"
    return None


class Day:
    """A window, of which the first `kept` steps are carried out and the rest are its look-ahead."""

    def __init__(self, plant: EnergySystem, steps: slice, kept: int, levels: dict, running: dict):
        self.clock, self.steps, self.kept, self.levels, self.running = plant.clock, steps, kept, levels, running
        count, clock = steps.stop - steps.start, plant.clock
        index = pd.date_range("2025-01-01", periods=count + 1, freq=f"{clock.step_minutes}min")
        self.system = solph.EnergySystem(timeindex=index, infer_last_interval=False)
        self.buses = {carrier: solph.Bus(label=carrier) for carrier in ("electricity", "heat", "cooling")}
        self.system.add(*self.buses.values())
        self.stores, self.units = {}, {}
        for carrier, kw in plant.site.demand.items():
            self.sink(f"{carrier} demand", self.buses[carrier], nominal_capacity=1, fix=self.today(kw))
        if tariff := plant.site.tariff:
            bus = self.buses["electricity"]
            limits = [None if math.isinf(kw) else kw for kw in (tariff.import_limit_kw, tariff.export_limit_kw)]
            self.source("buy", bus, nominal_capacity=limits[0], variable_costs=self.today(tariff.buy_price))
            self.sink("sell", bus, nominal_capacity=limits[1], variable_costs=-self.today(tariff.sell_price))
        for d in plant.devices():
            kinds = {Renewable: self.renewable, Engine: self.engine, Converter: self.converter, Store: self.store}
            next(add for kind, add in kinds.items() if isinstance(d.device, kind))(d)

    def today(self, values):
        return np.broadcast_to(values, self.clock.steps)[self.steps].copy()

    def source(self, label, bus, **flow):
        self.system.add(solph.components.Source(label=label, outputs={bus: solph.Flow(**flow)}))

    def sink(self, label, bus, **flow):
        self.system.add(solph.components.Sink(label=label, inputs={bus: solph.Flow(**flow)}))

    def fuel(self, d):
        self.system.add(bus := solph.Bus(label=f"{d.name} fuel"))
        self.source(f"{d.name} supply", bus, variable_costs=self.today(d.series["fuel_price"]))
        return bus

    def renewable(self, d):
        available, cost = self.today(d.series["available"]), d.device.variable_cost_per_kwh
        self.source(d.name, self.buses[d.device.carrier], nominal_capacity=1, maximum=available, variable_costs=cost)

    def converter(self, d):
        (mode,) = d.device.conversions
        source, product = self.fuel(d) if mode.source == "fuel" else self.buses[mode.source], self.buses[mode.product]
        output = solph.Flow(nominal_capacity=mode.kw, variable_costs=d.device.variable_cost_per_kwh)
        factors = {product: self.today(d.series[mode.ratio])}
        self.system.add(
            solph.components.Converter(
                label=d.name, inputs={source: solph.Flow()}, outputs={product: output}, conversion_factors=factors
            )
        )

    def store(self, d):
        store, bus = d.device, self.buses[d.device.carrier]
        usable = (store.max_soc - store.min_soc) * store.kwh
        initial = self.levels.get(d.name, (d.series["initial_kwh"][0] - d.series["floor_kwh"][0]) / usable)
        self.stores[d.name] = solph.components.GenericStorage(
            label=d.name,
            nominal_capacity=usable,
            inputs={bus: solph.Flow(nominal_capacity=store.kw)},
            outputs={bus: solph.Flow(nominal_capacity=store.kw, variable_costs=store.variable_cost_per_kwh)},
            initial_storage_level=initial,
            balanced=False,
            loss_rate=store.loss_per_hour,
            inflow_conversion_factor=store.one_way,
            outflow_conversion_factor=store.one_way,
        )
        self.system.add(self.stores[d.name])

    def engine(self, d):
        engine, power, lines = d.device, self.buses["electricity"], {self.fuel(d): "fuel"}
        if "heat_slope" in d.series:
            self.system.add(made := solph.Bus(label=f"{d.name} heat"))
            flows = {"inputs": {made: solph.Flow()}, "outputs": {self.buses["heat"]: solph.Flow()}}
            self.system.add(solph.components.Converter(label=f"{d.name} recovery", **flows))
            if engine.dump_heat:
                self.sink(f"{d.name} bypass", made)
            lines[made] = "heat"
        most = self.today(d.series["max_kw"])
        for number in range(engine.units):
            history = self.running.setdefault((d.name, number), [int(number < engine.initially_on)] * 700)
            output = solph.Flow(
                nominal_capacity=engine.kw,
                minimum=self.today(d.series["min_kw"]) / engine.kw,
                maximum=most / engine.kw,
                variable_costs=engine.variable_cost_per_kwh,
                nonconvex=solph.NonConvex(startup_costs=engine.start_cost, initial_status=history[-1]),
            )
            unit = solph.components.OffsetConverter(
                label=f"{d.name} {number}",
                inputs={bus: solph.Flow() for bus, line in lines.items() if line == "fuel"},
                outputs={power: output} | {bus: solph.Flow() for bus, line in lines.items() if line == "heat"},
                conversion_factors={bus: self.today(d.series[f"{line}_slope"]) for bus, line in lines.items()},
                normed_offsets={bus: self.today(d.series[f"{line}_idle"]) / most for bus, line in lines.items()},
            )
            self.system.add(unit)
            self.units[d.name, number] = unit, engine

    def solve(self, gap: float) -> float:
        model, steps = solph.Model(self.system), range(self.steps.stop - self.steps.start)
        # solph's own least up and down times freeze a window's first steps, so they are stated here.
        model.least_times, statuses = pyo.ConstraintList(), {}
        for key, (unit, engine) in self.units.items():
            statuses[key] = [model.NonConvexFlowBlock.status[unit, self.buses["electricity"], t] for t in steps]
            on, first = self.running[key] + statuses[key], len(self.running[key])
            up, down = (math.ceil(h / self.clock.step_hours) for h in (engine.min_up_hours, engine.min_down_hours))
            for t in range(first, len(on)):
                for back in range(1, up):
                    model.least_times.add(on[t] >= on[t - back] - on[t - back - 1])
                for back in range(1, down):
                    model.least_times.add(1 - on[t] >= on[t - back - 1] - on[t - back])
        model.solve(solver="highs", cmdline_options={"mip_rel_gap": gap, "threads": 1})
        cost = self.clock.step_hours * sum(
            flow.variable_costs[t] * model.flow[(*ends, t)].value
            for ends, flow in model.flows.items()
            for t in range(self.kept)
        )
        for key, status in statuses.items():
            on = [round(pyo.value(on)) for on in status[: self.kept]]
            cost += self.units[key][1].start_cost * np.diff(on, prepend=self.running[key][-1]).clip(0).sum()
            self.running[key] = (self.running[key] + on)[-700:]
        for name, store in self.stores.items():
            content = pyo.value(model.GenericStorageBlock.storage_content[store, self.kept])
            self.levels[name] = min(max(content / store.nominal_storage_capacity, 0), 1)
        return cost


def daily_costs(plant: EnergySystem, gap: float, lookahead_hours: float) -> Iterator[float]:
    starts = [*np.flatnonzero(np.diff(plant.clock.day, prepend=-1)).tolist(), plant.clock.steps]
    levels, running, ahead = {}, {}, round(lookahead_hours / plant.clock.step_hours)
    logging.getLogger("pyomo.core").setLevel(logging.ERROR)
    for first, end in pairwise(starts):
        with warnings.catch_warnings(action="ignore"):
            cost = Day(plant, slice(first, min(end + ahead, starts[-1])), end - first, levels, running).solve(gap)
        yield cost
