"""An account of one kind of energy within a store, such as its high-temperature heat or its renewable part."""

from typing import NamedTuple

from ..sites import InstalledDevice
from ..step import Block, Step, Term


class TrackedEnergy(NamedTuple):
    charged: Term
    discharged: Term
    level: Term


def track(
    b: Block, step: Step, store: InstalledDevice, name: str, max_charge: Term = None, initial_kwh: float = 0
) -> TrackedEnergy:
    """It has the store's own losses, and never exceeds the store's flows or its usable level."""
    storage, flows = store.device.storage, step.reported(store.owner)
    assert storage is not None
    part = TrackedEnergy(step.variable(max_charge), step.variable(), step.variable(state="level", initial=initial_kwh))
    for field, variable in part._asdict().items():
        b.add_component(f"{name}_{field}", variable)
    kept, efficiency = (1 - storage.loss_per_hour) ** step.hours, storage.one_way_efficiency
    gain = (efficiency * part.charged - part.discharged / efficiency) * step.hours
    step.require(f"{name}_energy_balance", part.level == kept * step.before(part.level) + gain)
    step.require(f"{name}_level_limit", part.level <= flows["level_kwh"] - step.data(store.series["floor_kwh"]))
    step.require(f"{name}_charge_limit", part.charged <= flows["charged_kw"])
    step.require(f"{name}_discharge_limit", part.discharged <= flows["discharged_kw"])
    return part
