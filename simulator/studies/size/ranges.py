"""The sizes that a case asks for, checked, and what a design costs before it is run."""

import math
from dataclasses import replace

import numpy as np

from ....errors import Fault, Faults, InputError, refuse
from ...case.load import load_case
from ...case.resolve import resolve_system
from ...case.schema import Case
from ...evaluate.run import check_inputs
from ...levelise.ledger import project_ledger
from ...levelise.totals import Totals
from ..inputs import Input, lump_costs, number_at, sized_device, under

MAX_SIZES = 12


def fixed_costs(case: Case) -> tuple[float, float]:
    """The net present cost and the capital of a plant that is never run."""
    ledger = project_ledger(case, {1: Totals()})
    return ledger.npc.item(), ledger.capex.item()


def saves_a_lump_at_zero(case: Case, one: Input) -> bool:
    """Whether the size can be 0, and its cost then drops by more than its last unit's."""
    if one.low > 0 or one.high <= 0 or sized_device(case, one.path) is None:
        return False
    try:
        ends = (0, 1, 2) if one.whole else (0, one.high / 2, one.high)
        absent, half, whole = (fixed_costs(load_case(case, {one.path: one.typed(end)}))[0] for end in ends)
    except InputError:
        return True
    return not np.isclose(half - absent, whole - half, rtol=1e-9)


def read_sizes(case: Case, warnings: list[str]) -> list[Input]:
    faults, sizes = Faults(), []
    if not case.size:
        faults.add("size", "is missing. Give the range of a size, such as devices.pv.kw: [0, 100].")
    elif len(case.size) > MAX_SIZES:
        faults.add("size", f"has {len(case.size)} entries; the limit is {MAX_SIZES}. Fix some of them.")
    for path, (low, high) in () if faults else case.size.items():
        try:
            sizes.append(_size(case, path, low, high, warnings))
        except InputError as error:
            faults += under("size", path, error)
    if faults:
        raise case.source.error(*faults)
    largest = load_case(case, {one.path: one.typed(one.high) for one in sizes})
    check_inputs(largest)
    if case.require.max_co2_kg is not None:
        system = resolve_system(largest)
        lacking = [p.owner("grid") for p in system.sites if p.tariff and p.tariff.co2 is None]
        lacking += [d.path for d in system.devices() if any(c.co2_kg is None for c in d.device.charges(d.series))]
        if lacking:
            message = f"needs the emissions of {', '.join(lacking)}. Give co2_kg_per_kwh for the grid and each fuel."
            raise case.source.error(Fault("require.max_co2_kg", message))
    return sizes


def _size(case: Case, path: str, low: float, high: float, warnings: list[str]) -> Input:
    if low > high:
        raise refuse(path, f"is [{low:g}, {high:g}], which does not rise. Write it as [low, high].")
    one = number_at(case, path, high)
    one = replace(one, low=math.ceil(low) if one.whole else low, high=math.floor(high) if one.whole else high)
    if one.low > one.high:
        raise refuse(path, f"is [{low:g}, {high:g}], which holds no whole number. Widen it.")
    smallest, largest = (load_case(case, {path: one.typed(end)}) for end in (one.low, one.high))
    if (device := sized_device(largest, path)) is not None:
        section, lumps = path.rpartition(".")[0], lump_costs(device)
        if device.existing:
            raise refuse(
                path, "cannot be sized, as it exists and more of it would be free. Add a new device beside it."
            )
        if "capex" in lumps:
            raise refuse(
                path, f"cannot be sized, as {section}.capex is a lump sum that would not follow: {lumps['capex']}."
            )
        if device.stated and device.stated.equivalent_hours is None:
            raise refuse(path, "cannot be sized, as its stated kWh would not follow. State equivalent_hours.")
        warnings += [f"{section}.{key} is a lump sum that does not follow {path}: {fix}." for key, fix in lumps.items()]
        near = load_case(case, {path: one.typed(max(one.low, 1 if one.whole else one.high / 2))})
        if one.low < one.high > 1 and not device.left_out and fixed_costs(near) == fixed_costs(largest):
            warnings.append(f"No cost follows {path}, so more of it is free. Give it a cost by size.")
    check_inputs(smallest)
    return one
