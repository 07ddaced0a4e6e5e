"""The ledger taken apart for a spreadsheet: each yearly row is an input times a driver that the ledger gives.

The ledger is linear in a device's costs, so pricing one cost at 1 and the rest at 0 gives that cost's drivers. Its
rules for replacements, salvage, grants and tax are thus used, and not written a second time as formulas.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ....models.carriers import CARRIERS, NON_ELECTRIC
from ....models.devices.device import Device
from ....schema import Array
from ...case.schema import device_path
from ...evaluate.outcome import plain
from ...levelise.accounts import Account
from ...levelise.indicators import LEVELISED, external_cost, net_value, suppliers, useful
from ...levelise.ledger import BASELINE, INTEGRATION, Ledger, Line
from ...levelise.timeline import Timeline, ratio
from ..parties import Parties

MOST_LIVE_MEMBERS = 40
"""Past this many members, or devices of members, their rows are summed and their costs are not inputs."""
PROJECT, WITHOUT, SERVED = "What the project pays", "What the baseline would pay", "Energy and credits"

_COSTS = {
    "capex": "capital cost",
    "opex_per_year": "upkeep",
    "replacement_capex": "replacement cost",
    "decommissioning_cost": "decommissioning cost",
    "subsidy_per_kwh": "subsidy",
}
_SECTIONS = {INTEGRATION: "integration", BASELINE: "reference"}


def ledger_details(ledger: Ledger) -> dict[str, Any]:
    """All that the report and the workbook take from the ledger, as plain data."""
    parties, present = Parties(ledger.case), dict[str, dict[str, float]]()
    for line in ledger.lines:
        items = present.setdefault(parties.label(line.owner), {})
        items[line.item] = items.get(line.item, 0) + ledger.value([line]).item()
    prices = {
        c: ratio(ledger.money(ledger.total(f"served_value.{c}")), ledger.energy(ledger.total(f"served.{c}")))
        for c in CARRIERS
    }
    details = {"annuity": ledger.energy(1.0), "present_values": present, "reference_prices": prices}
    return plain(details | {"workings": _Workings(ledger, parties).data()})


class _ByYear(Timeline):
    """Leaves amounts in their years, so that the ledger's own sums come out as rows."""

    def money(self, amount: Any, when: Array) -> Array:
        return np.asarray(amount * when)

    energy = money


def _given(device: Device) -> dict[str, float]:
    costs = {"capex": device.capital or 0.0, "opex_per_year": device.upkeep}
    costs |= {key: getattr(device, key) for key in ("decommissioning_cost", "subsidy_per_kwh") if getattr(device, key)}
    return costs | ({} if device.replacement_capex is None else {"replacement_capex": device.replacement_capex})


def priced_at_one(ledger: Ledger, key: str | None) -> Ledger:
    def one(section: Any) -> Any:
        update: dict[str, Any] = {cost: float(cost == key) for cost in _COSTS if hasattr(section, cost)}
        if isinstance(section, Device):
            update |= dict.fromkeys([*section.unit_costs("capex"), *section.unit_costs("opex")])
            update |= {"replacement_capex": None} if section.replacement_capex is None else {}
        return section.model_copy(update=update)

    def owning(section: Any) -> Any:
        return section.model_copy(update={"devices": {name: one(d) for name, d in section.devices.items()}})

    case = ledger.case
    update = {name: one(getattr(case, name)) for name in _SECTIONS.values()}
    members = {name: owning(member) for name, member in case.members.items()}
    return replace(ledger, case=owning(case).model_copy(update=update | {"members": members}))


class _Workings:
    """An indicator is the present value of the rows in `add`, over that of the row `per`."""

    def __init__(self, ledger: Ledger, parties: Parties) -> None:
        case = ledger.case
        self.ledger, self.parties = ledger, parties
        self.yearly = replace(ledger, timeline=_ByYear(case.finance, len(ledger.timeline.years) - 1))
        self.pooled = max(len(case.members), len(ledger.devices) - len(case.devices)) > MOST_LIVE_MEMBERS
        self.units = {key: priced_at_one(ledger, key) for key in (None, *_COSTS)}
        self.live = {o: d for o, d in ledger.devices.items() if not d.left_out and not self._is_pooled(o)}
        given = {owner: _given(device) for owner, device in self.live.items()}
        for owner, name in _SECTIONS.items():
            given[owner] = {key: getattr(getattr(case, name), key) for key in ("capex", "opex_per_year")}
        self.inputs = {
            (owner, key): {
                "label": f"{self._name(owner)} {_COSTS[key]}",
                "path": f"{_SECTIONS.get(owner) or device_path(owner)}.{key}",
                "value": value,
            }
            for owner, costs in given.items()
            for key, value in costs.items()
        }
        self.rows: list[dict[str, Any]] = []
        self.owners: dict[int, tuple[str, str]] = {}
        self.indicators: list[dict[str, Any]] = []

    def data(self) -> dict[str, Any]:
        self._system()
        for owner in self.live:
            self._own(device_path(owner).split("."), self._name(owner), [owner], ("device", owner))
        for name, owners in self.ledger.case.groups.items():
            self._own(["groups", name], f"{name} (group)", list(owners), ("group", name))
        return {
            "inputs": list(self.inputs.values()),
            "rows": self.rows,
            "indicators": self.indicators,
            "price_level": self.ledger.timeline.price_level,
            "pooled": self.pooled,
        }

    def _is_pooled(self, owner: str) -> bool:
        return self.pooled and owner.startswith("members.")

    def _name(self, owner: str) -> str:
        if self._is_pooled(owner):
            return f"Members' {self.ledger.devices[owner].type if owner in self.ledger.devices else 'grid'}"
        return self.parties.label(owner) if owner.startswith("site.") else self.parties.name(owner)

    def _row(self, block: str, label: str, values: Any, unit: str = "money", source: int | None = None) -> int:
        values = np.broadcast_to(values, self.ledger.timeline.years.shape)
        self.rows.append({"block": block, "label": label, "unit": unit, "input": source, "values": values})
        return len(self.rows) - 1

    def _extra(self, block: str, label: str, values: Any) -> list[int]:
        """A row of money that is left out where it is nothing."""
        return [self._row(block, label, values)] if np.any(values) else []

    def _costs(self, block: str, lines_of: Callable[[Ledger], Iterable[Line]]) -> list[int]:
        place = {key: number for number, key in enumerate(self.inputs)}
        fixed = [x for x in lines_of(self.units[None]) if np.any(x.amount) and not self._is_pooled(x.owner)]
        given = {(line.owner, line.item) for line in fixed}
        lines: list[tuple[Line, str | None]] = [
            (line, key)
            for key in _COSTS
            for line in lines_of(self.units[key])
            if np.any(line.amount) and (line.owner, key) in place and (line.owner, line.item) not in given
        ]
        lines += [(line, None) for line in (*fixed, *(x for x in lines_of(self.ledger) if self._is_pooled(x.owner)))]
        found: dict[str, dict[tuple[str, str | None], tuple[str, Any]]] = {}
        for line, key in lines:
            name = self._name(line.owner)
            items = found.setdefault(name if self._is_pooled(line.owner) else f".{line.owner}", {})
            items[line.item, key] = line.owner, items.get((line.item, key), ("", 0))[1] + line.amount * line.when
        numbers = []
        for items in found.values():
            for (item, key), (owner, values) in items.items():
                of = " of replacements" if key == "replacement_capex" and item != "replacement" else ""
                label = f"{self._name(owner)}: {item.replace('_', ' ')}{of}"
                numbers.append(self._row(block, label, values, source=None if key is None else place[owner, key]))
                self.owners[numbers[-1]] = owner, item
        return numbers

    def _indicate(self, of: str, path: list[str], add: list[int], per: int | None = None) -> None:
        self.indicators.append({"of": of, "path": path, "add": add, "per": per})

    def _system(self) -> None:
        yearly, total = self.yearly, self.yearly.total
        project = self._costs(PROJECT, lambda ledger: ledger.lines)
        baseline = self._costs(WITHOUT, lambda ledger: ledger.baseline_lines)

        def paid_by(owners: Iterable[str]) -> list[int]:
            wanted = set(owners)
            return [number for number in project if self.owners[number][0] in wanted]

        def indicate(key: str, add: list[int], label: str = "", per: Any = None, unit: str = "kWh") -> None:
            if per is None:
                self._indicate("System", ["system", key], add)
            elif np.any(per):
                same = (n for n, row in enumerate(self.rows) if (row["block"], row["label"]) == (SERVED, label))
                number = next(same, None)
                number = self._row(SERVED, label, per, unit) if number is None else number
                self._indicate("System", ["system", key], add, number)

        indicate("npc", project)
        indicate("annualised_cost", project, "Years of operation", yearly.energy(1.0), "years")
        served, sold = yearly.energy(total("served.electricity")), yearly.energy(total("export"))
        credits = -yearly.money(total("served_value.heat") + total("served_value.cooling"))
        net = project + self._extra(SERVED, "Credit for heat and cooling served", credits)
        indicate("lcoce", net, "Electricity served", served)
        # The cost of land is paid once, but the ledger's sum adds it to every year of the row.
        outside = external_cost(yearly) - yearly.case.externalities.land_cost() * (yearly.timeline.years > 0)
        indicate(
            "lcod", net + self._extra(SERVED, "Externalities less benefits", outside), "Electricity served", served
        )
        indicate("coe", net, "Electricity served and sold", served + sold)
        indicate("lcoex", project, "Exergy served", yearly.energy(sum(total(f"served_exergy.{c}") for c in CARRIERS)))

        plant = [owner for owner, device in yearly.devices.items() if device.in_system_lcoe]
        making = [yearly.account(("device", o)) for o in plant if "electricity" in yearly.devices[o].products]
        credits = -net_value(yearly, yearly.account(("generation", None)), "heat", "cooling")
        net = paid_by([*plant, INTEGRATION]) + self._extra(SERVED, "Credit for generators' heat and cooling", credits)
        indicate("lcoe", net, "Electricity generated", yearly.energy(sum(a["delivered.electricity"] for a in making)))
        worth = yearly.money(sum(account["delivered_value.electricity"] for account in making))
        indicate("grid_parity", net, "That electricity at the grid's price", worth, "money")
        for carrier in NON_ELECTRIC:
            owners, others = list(suppliers(self.ledger, carrier)), [c for c in CARRIERS if c != carrier]
            drawn = -sum(net_value(yearly, yearly.account(("device", owner)), *others) for owner in owners)
            net = paid_by(owners) + self._extra(SERVED, f"Energy drawn for {carrier}, less credits", drawn)
            indicate(LEVELISED[carrier], net, f"Useful {carrier}", useful(yearly, carrier))
        self._indicate("Investment", ["investment", "capex"], [n for n in project if self.owners[n][1] == "capital"])
        self._indicate("Investment", ["investment", "baseline_npc"], baseline)

    def _own(self, path: list[str], name: str, owners: list[str], key: Any) -> None:
        ledger, account = self.ledger, self.ledger.account(key)
        life = min(float(np.min(ledger.lives[o])) for o in [o for o in owners if o in self.live] or owners)
        block, running = f"{name}, over a life of {life:.4g} years", ledger.timeline.running(life)
        cost = self._costs(block, lambda ledger: [x for o in owners for x in ledger.device_lines(o, life, once=True)])

        def yearly(of: Iterable[Account], names: Iterable[str]) -> Any:
            return sum(one[name] for name in names for one in of) * running

        products = [c for c in CARRIERS if any(c in ledger.devices[owner].products for owner in owners)]
        each = [account] if products else [ledger.account(("device", owner)) for owner in owners]
        if products and len(owners) == 1 and "cost.sales" in account:
            net = [number for number in cost if self.owners[number][1] != "sales"]
        else:
            net = cost + self._extra(block, "Energy drawn", yearly(each, (f"drawn_value.{c}" for c in CARRIERS)))
        if not products:
            discharged = self._row(block, "Energy discharged", yearly(each, ["output"]), "kWh")
            self._indicate(name, [*path, "lcos"], cost, discharged)
            self._indicate(name, [*path, "lcos_with_charging"], net, discharged)
            return
        worth = {c: yearly(each, [f"delivered_value.{c}"]) for c in products}
        credits = {c: self._extra(block, f"Credit for {c}", -worth[c]) for c in products if len(products) > 1}
        for carrier in products:
            own = net + [number for other in products if other != carrier for number in credits[other]]
            delivered = self._row(block, f"{carrier.title()} delivered", yearly(each, [f"delivered.{carrier}"]), "kWh")
            self._indicate(name, [*path, LEVELISED[carrier]], own, delivered)
            if carrier == "electricity":
                at_grid = self._row(block, "That electricity at the grid's price", worth[carrier])
                self._indicate(name, [*path, "grid_parity"], own, at_grid)
        exergy = self._row(block, "Exergy delivered", yearly(each, (f"exergy.{c}" for c in products)), "kWh")
        self._indicate(name, [*path, "lcoex"], net, exergy)
