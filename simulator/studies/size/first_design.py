"""The optimiser's design, from which `size` starts."""

from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ...case.load import load_case
from ...case.resolve import resolve_system
from ...case.schema import Case
from ...levelise.ledger import project_ledger
from ...levelise.totals import Totals
from ..inputs import Input

SMALL_SHARE = 1e-3


def fixed_costs(case: Case) -> tuple[float, float]:
    """The annualised cost and the capital of a plant that is never run."""
    ledger = project_ledger(case, {1: Totals()})
    return (ledger.npc / ledger.energy(1.0)).item(), ledger.capex.item()


def first_design(case: Case, sizes: Sequence[Input], otherwise: Sequence[float]) -> list[float] | None:
    """Sizes that are absent from the LP, such as a tilt, keep their value in `otherwise`."""
    from ...ems.expansion import Expansion, SizeChoice

    high = {one.path: one.typed(max(one.high, 2) if one.whole else one.high) for one in sizes}
    small = {one.path: one.typed(max(one.low, 1 if one.whole else SMALL_SHARE * one.high)) for one in sizes}
    held = {
        one.path: one.typed(value)
        for one, value in zip(sizes, otherwise, strict=True)
        if one.low == one.high or small[one.path] >= high[one.path] or one.path.endswith("_deg")
    }
    free = [one for one in sizes if one.path not in held]
    if not case.is_dispatched or not free:
        return None
    try:
        largest, smallest = load_case(case, high | held), load_case(case, small | held)
        (cost, capex), choices = fixed_costs(largest), []
        for one in free:
            smaller = load_case(largest, {one.path: small[one.path]})
            (less_cost, less_capex), span = fixed_costs(smaller), high[one.path] - small[one.path]
            rates = (cost - less_cost) / span, (capex - less_capex) / span
            choices.append(
                SizeChoice(one.low, high[one.path], one.whole, small[one.path], resolve_system(smaller), *rates)
            )
        systems = resolve_system(largest), resolve_system(smallest)
    except InputError:
        # A corner of the ranges need not be a valid system. The search finds those that are.
        return None
    expansion = Expansion(*systems, choices, case.ems)
    if not any(expansion.in_model):
        return None
    given = dict(zip((one.path for one in sizes), otherwise, strict=True))
    ends = [
        (one.low, one.high) if in_model else (given[one.path],) * 2
        for one, in_model in zip(free, expansion.in_model, strict=True)
    ]
    found = expansion.solve(case.require, capex, *np.array(ends, float).T)
    if found is None:
        return None
    return list((given | {one.path: float(value) for one, value in zip(free, found, strict=True)}).values())
