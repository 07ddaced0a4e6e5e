"""A device and an indicator that levelgrid does not have, one definition each. Run as a script, it saves a result."""

import sys
from typing import Literal

from pydantic import Field

import levelgrid
from levelgrid.models.devices.device import Device, Size
from levelgrid.simulator.levelise.indicators import Formula, Indicator, define


class Treadmill(Device):
    """Gives up to `kw` for nothing. With `cheats`, its model allows twice what its data sheet does."""

    role = "source"
    carrier = "electricity"

    type: Literal["treadmill"]
    kw: Size | None = Field(None, description="Rated power.")
    cheats: bool = Field(False, description="For the test of the audit.")

    def within_step(self, b, step):
        b.power = step.variable(step.size("kw") * (2 if self.cheats else 1))
        step.report(electricity_kw=b.power)

    def audit(self, check):
        check.between("treading", check.flows["electricity_kw"], 0, self.kw)


define(
    Indicator(
        "lcoi",
        "LCOI",
        "money/kWh",
        "all costs per kWh imported",
        Formula(lambda system: system.costs, lambda system: system.yearly("Imports", system.meters.import_kwh, "kWh")),
    )
)

case = {
    "site": {"timezone": "UTC"},
    "period": {"start": "2025-01-06", "hours": 3},
    "finance": {"discount_rate": 0, "years": 10},
    "demand": {"electricity": 10},
    "grid": {"buy_per_kwh": 0.25},
    "devices": {"gym": {"type": "treadmill", "kw": 4, "capex": 52560, "cheats": sys.argv[2] == "cheat"}},
}
levelgrid.run(case).save(sys.argv[1])
