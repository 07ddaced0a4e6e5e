"""A case in outline, for a front end: its buses and devices, and the inputs that matter most."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from ...models.carriers import CARRIERS, ELECTRICITY
from ...models.devices.device import Device
from ..case.paths import value_at
from ..case.schema import Case, device_path
from .words import general, unit_of

FUEL = "fuel"
BUS_COLOURS = {FUEL: "#7a7f85"} | {name: carrier.colour for name, carrier in CARRIERS.items()}


@dataclass(frozen=True)
class Connection:
    """A device, a meter or a demand, and the buses that it gives to and takes from."""

    name: str
    detail: str
    gives: tuple[str, ...]
    takes: tuple[str, ...]
    existing: bool = False


@dataclass(frozen=True)
class MainInput:
    path: str
    label: str
    unit: str
    value: float
    low: float
    high: float
    whole: bool
    is_size: bool


@dataclass(frozen=True)
class Outline:
    kind: str
    sites: dict[str, list[Connection]]
    """By member; the top level has the empty name."""
    bus_colours: dict[str, str]
    inputs: list[MainInput]


def outline_of(case: Case) -> Outline:
    sites = {name: list(_connections(case, name)) for name in ("", *case.members)}
    return Outline(case.kind, {n: rows for n, rows in sites.items() if rows}, BUS_COLOURS, list(_main_inputs(case)))


def _connections(case: Case, member: str) -> Iterator[Connection]:
    site = case.members[member] if member else case
    if site.grid is not None:
        yield Connection("Grid", "", (ELECTRICITY.name,), (ELECTRICITY.name,), existing=True)
    for name, device in site.devices.items():
        size = "left out" if device.left_out else ", ".join(f"{general(v)} {u}" for u, v in device.shown_sizes.items())
        gives = (device.carrier,) if device.role == "store" else device.products
        yield Connection(name, f"{device.type.replace('_', ' ')}, {size}", gives, _taken(device), device.existing)
    if asked := tuple(name for name, series in site.demand.series.items() if series):
        yield Connection("Demand", "", (), asked, existing=True)


def _taken(device: Device) -> tuple[str, ...]:
    if device.role in ("store", "load"):
        return (device.carrier,)
    drawn = {mode.source for mode in device.conversions} & CARRIERS.keys()
    return (*sorted(drawn), *([FUEL] if not drawn and device.fuel_name([FUEL]) else []))


def _main_inputs(case: Case) -> Iterator[MainInput]:
    def number(path: str, label: str, is_size: bool = False, high: float | None = None) -> Iterator[MainInput]:
        if type(value := value_at(case, path)) in (int, float) and value >= 0:
            low, top = case.size.get(path) or (0, high or 3 * value or 100)
            unit, whole = unit_of(path, case.currency), path.endswith(".units")
            yield MainInput(path, label, unit, value, min(low, value), max(top, value), whole, is_size)

    new = {owner: device for owner, device in case.all_devices().items() if not device.existing}
    for owner, device in new.items():
        for key in device.sizes:
            if key != "units" or value_at(device, key) != 1 or f"{device_path(owner)}.{key}" in case.size:
                label = f"{owner.removeprefix('members.')} {'units' if key == 'units' else 'size'}"
                yield from number(f"{device_path(owner)}.{key}", label, is_size=True)
    yield from number("household.battery.kwh", "battery size", is_size=True)
    yield from number("household.flat_price_per_kwh", "Flat price")
    yield from number("household.sell_per_kwh", "Sell price")
    # A named baseline has prices of its own, which would stay behind.
    if case.baseline is None:
        for key, label in (("buy_per_kwh", "Buy price"), ("sell_per_kwh", "Sell price")):
            if isinstance(value_at(case.source.data, f"grid.{key}"), Mapping):
                scale = value_at(case, f"grid.{key}.scale")
                yield MainInput(f"grid.{key}.scale", label, "×", scale, 0, max(3, scale), False, False)
            else:
                yield from number(f"grid.{key}", label, high=None if value_at(case, f"grid.{key}") else 0.3)
        for name, fuel in case.fuels.items():
            for key in sorted(key for key in fuel.model_fields_set if key.startswith("price_per_")):
                yield from number(f"fuels.{name}.{key}", f"Price of {name}")
    for owner, device in new.items():
        for key in sorted(key for key in device.model_fields_set if key.startswith("capex_per_")):
            yield from number(f"{device_path(owner)}.{key}", f"{owner.removeprefix('members.')} capital cost")
    yield from number("finance.discount_rate", "Discount rate", high=0.15)
