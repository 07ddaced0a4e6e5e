"""On a site that can be cut off, engines dump no more than their minimum loads exceed the demand by.

Otherwise the least dump would be found by discharging a battery into it, to burn energy in the battery's losses.
"""

from collections.abc import Sequence

from ..devices.engine import DUMPED
from ..step import Step, Term


def constrain(step: Step, demand: Term, devices: Sequence[tuple[str, Step]]) -> None:
    """`devices` are the site's, by owner. The limit is a chord over the units running, so it is exact for one unit."""
    engines = [(step.reported(owner), own) for owner, own in devices if DUMPED in step.reported(owner)]
    if not engines:
        return
    all_on = step.maximum(sum(own.size("units") * own.parameter("min_kw") for _, own in engines), 1e-9)
    running = sum(own.parameter("min_kw") * flows["units_on"] for flows, own in engines)
    dumped = sum(flows[DUMPED] for flows, _ in engines)
    step.require("dump_is_beyond_the_demand", dumped <= step.maximum(1 - demand / all_on, 0) * running)
