"""A heat pump's heat never drives an absorption chiller, either directly or through a store."""

from ..devices.converter import Converter
from ..devices.store import HeatStore
from ..sites import MeteredSite
from ..step import Block, Step


def keep_heat_apart(b: Block, step: Step, site: MeteredSite) -> None:
    """Each store keeps account of the heat in it that is hot enough. What it holds at the start is."""
    converters = [d.device for d in site.devices if isinstance(d.device, Converter)]
    if not (any(device.low_temperature for device in converters) and any(device.draws_heat for device in converters)):
        return
    hot = 0
    for number, d in enumerate(site.devices):
        flows = step.reported(d.owner)
        if isinstance(store := d.device, HeatStore):
            floor = d.series["floor_kwh"][0]
            taken, given, held = (
                step.variable(),
                step.variable(),
                step.variable(initial=d.series["initial_kwh"][0] - floor),
            )
            for name, variable in (("takes", taken), ("gives", given), ("holds", held)):
                b.add_component(f"store_{number}_{name}", variable)
            kept, gain = (1 - store.loss_per_hour) ** step.hours, store.one_way * taken - given / store.one_way
            step.require(f"store_{number}_keeps_account", held == kept * step.before(held) + gain * step.hours)
            step.require(f"store_{number}_holds_part", held <= flows["level_kwh"] - floor)
            step.require(f"store_{number}_takes_part", taken <= flows["charged_kw"])
            step.require(f"store_{number}_gives_part", given <= flows["discharged_kw"])
            # A window that sees no use for hot heat must still hand on what there is.
            step.tie_break(0.05 * (given - taken))
            hot += given - taken
        elif not (isinstance(d.device, Converter) and d.device.low_temperature):
            hot += flows.get("bought_kw", flows.get("heat_kw", 0))
    step.require("only_hot_heat_drives_absorption", hot >= 0)
