"""The net present cost as an LP sees it: the design from which `size` starts, and a floor under every design."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from ....errors import LevelgridError
from ....schema import Array
from ...case.load import load_case
from ...case.resolve import Year, resolve_system
from ...case.schema import Case, device_path
from ...ems.formulation.step_model import Name
from ...ems.guide.bound import unmodelled
from ...ems.sizing.cutting_planes import CuttingPlanes, LumpCost, Plane, SizeSpace
from ...ems.sizing.days import DAYS
from ...ems.sizing.period_cost import PeriodCost, YearTerms
from ...ems.sizing.sized_model import Probe, SizedModel
from ...evaluate.warnings import listed
from ...operate.years import MOST_CHANGE_IN_A_STRIDE, later_numbers
from ..inputs import Input, sized_device
from .pattern_search import Design, Search
from .ranges import fixed_costs
from .relaxed_systems import relaxed, weighted_years, worn_by_use

SMALL_SHARE = 1e-2
MOST_COLUMNS = 3_000_000
"""Of the LPs of all years together. Each million takes about a gigabyte."""
INTERPOLATION_ERROR = MOST_CHANGE_IN_A_STRIDE**2 / 12


class Relaxation:
    """Sizes that are absent from the LP, such as a tilt, keep their value in `given`."""

    def __init__(self, case: Case, sizes: Sequence[Input], given: Sequence[float], tick: Callable[[], None]) -> None:
        self.case, self.sizes, self.given, self._tick = case, sizes, given, tick
        self.free: list[int] = []
        """The sizes that the LP chooses, by their place."""
        self.planes: CuttingPlanes | None = None
        self._proposing: list[CuttingPlanes] = []
        self.reason: str | None = None
        """Why nothing is proven."""
        self._proving, self._allowance = False, 0.0
        self._years: list[tuple[SizedModel, YearTerms]] = []
        self._costs: list[PeriodCost] = []

    @property
    def bound(self) -> float | None:
        """It holds after every plane, so also when the search is stopped."""
        if self.reason or not self._proving or self.planes is None or not np.isfinite(self.planes.bound):
            return None
        return self.planes.bound - self._allowance * abs(self.planes.best.value)

    @property
    def scale(self) -> float:
        """The money that rounding errors are relative to."""
        return self.planes.scale if self.planes and self.planes.planes else 0.0

    @property
    def starts(self) -> list[list[float]]:
        """The designs worth a full run, the likeliest first."""
        return [self.whole_design(planes.best.sizes) for planes in self._proposing if planes.planes]

    @property
    def is_complete(self) -> bool:
        """Whether the LP has every size that can move."""
        return self.planes is not None and len(self.free) == sum(one.low < one.high for one in self.sizes)

    @property
    def finds_no_design(self) -> bool:
        """Whether it misses a requirement at any sizes, for all its foresight."""
        return self.bound is not None and self.planes is not None and self.planes.best.misses

    @property
    def finds_a_design(self) -> bool:
        """Whether the LP of the whole period has met its requirements."""
        return self._proving and self.planes is not None and bool(self.planes.planes) and not self.planes.best.misses

    def snapped(self, search: Search, values: Sequence[float]) -> Design:
        """The LP's design lies on the edge of the requirements, so it is rounded up if the capital allows."""
        assert self._proposing
        design = search.snapped(values, towards=1)
        affordable = self._proposing[0].space.affords(np.array(design)[self.free])
        return design if affordable else search.snapped(values, towards=-1)

    def whole_design(self, free: Array) -> list[float]:
        values = dict(enumerate(self.given)) | dict(zip(self.free, free.tolist(), strict=True))
        return list(values.values())

    def _unproven(self, reason: str | None) -> None:
        self.reason = self.reason or reason

    def solve(self, tolerance: float) -> None:
        """First on representative days, and from there on the whole period."""
        if not self.case.is_dispatched:
            self.reason = "A stated case has no LP."
            return
        try:
            if (space := self._prepare()) is not None:
                self._minimise(space, tolerance)
        except LevelgridError as error:
            # A corner of the ranges need not be a valid system. The search finds those that are.
            self._unproven(f"The LP fails at some sizes within the ranges: {error}")
            self.planes = None

    def _minimise(self, space: SizeSpace, tolerance: float) -> None:
        clock = self._years[0][0].system.clock
        columns = sum(len(sized.model.variables) for sized, _ in self._years) * clock.steps
        is_short, most = clock.hours < 1.5 * DAYS * 24, 30 * (len(self.free) + 1)
        if columns > MOST_COLUMNS:
            self._unproven(f"The LP of the whole period would have {columns:,} columns; the limit is {MOST_COLUMNS:,}.")
            if columns * DAYS * 24 / clock.hours > MOST_COLUMNS / 5:
                return
        start = np.where(space.whole, np.ceil((space.low + space.high) / 2), (space.low + space.high) / 2)
        self.planes = days = self._planes(space, sampled=True)
        self._proposing = [days]
        days.minimise(start, 0.25, tolerance, most)
        if columns <= MOST_COLUMNS and not (is_short and self.reason):
            self.planes, self._proving = self._planes(space, sampled=False), True
            self.planes.penalty = days.penalty
            self._proposing = [days, self.planes] if is_short else [self.planes, days]
            self.planes.minimise(days.best.sizes, 0.02, tolerance, most)
            # On a short period the bound's credit for stored energy is large, and may mislead.
            self._proposing = [days, self.planes] if is_short else [self.planes]

    def _planes(self, space: SizeSpace, sampled: bool) -> CuttingPlanes:
        self._costs = costs = [PeriodCost(sized, terms, sampled) for sized, terms in self._years]
        standing = sum(t.weight * unmodelled(s.system)[0] / s.system.clock.years for s, t in self._years)

        def plane_at(sizes: Array, penalty: float) -> Plane:
            planes = []
            for number, cost in enumerate(costs):
                self._tick()
                if number:
                    cost.start_from(costs[number - 1])
                planes.append(cost.plane(sizes, penalty, lambda seconds: self._tick()))
            value, slope = sum(p.value for p in planes), np.sum([p.slope for p in planes], axis=0)
            return Plane(sizes, standing + value, slope, any(p.misses for p in planes))

        return CuttingPlanes(space, plane_at)

    def binding(self) -> list[Name]:
        """If even the LP misses a requirement, the variables and rows whose limits make it."""
        if self.planes is None or not self.planes.planes or not self.planes.best.misses:
            return []
        self.planes.add(self.planes.best.sizes)
        return list(dict.fromkeys(name for cost in self._costs for name in cost.binding()))

    def _prepare(self) -> SizeSpace | None:
        owners = self._candidates()
        while owners:
            self.free, designs = list(owners), self._probes(list(owners))
            cases = [load_case(self.case, self._settings(design)) for design in designs]
            (first_year, first_terms), *later = weighted_years(cases[0], resolve_system(cases[0]))
            first = self._model(designs, cases, list(owners.values()), first_year)
            if not all(first.in_model):
                owners = {n: owner for (n, owner), kept in zip(owners.items(), first.in_model, strict=True) if kept}
                continue
            self._years = [(first, first_terms)]
            self._years += [(self._model(designs, cases, list(owners.values()), year), terms) for year, terms in later]
            break
        if held := [one.path for n, one in enumerate(self.sizes) if n not in owners and one.low < one.high]:
            self.reason = f"The limits of the LP do not follow {listed(held)} in proportion."
        if not owners:
            self._unproven("No size has a range.")
            return None
        if not all(sized.is_relaxation for sized, _ in self._years):
            self._unproven("A size changes a price or a rule, such as a scheme's premium, and not only a limit.")
        if worn_by_use(cases[0]):
            self._allowance = INTERPOLATION_ERROR if len(self._years) > 1 else 0.0
            if not self.case.finance.replace:
                self._unproven("A device that is not replaced retires in a year that depends on its use.")
        return self._space(designs, cases, owners)

    def _candidates(self) -> dict[int, str]:
        """By place, the sizes that the LP may be able to choose, each with its device."""
        named = {device_path(owner): owner for owner in self.case.all_devices()}
        owners = {
            n: named[one.path.rpartition(".")[0]]
            for n, one in enumerate(self.sizes)
            # A load of size 0 takes its demand with it.
            if one.low < one.high and (device := sized_device(self.case, one.path)) and device.role != "load"
        }
        # The number of units and the size of one multiply, so only the second is chosen.
        continuous = {owner for n, owner in owners.items() if not self.sizes[n].whole}
        return {n: owner for n, owner in owners.items() if not (self.sizes[n].whole and owner in continuous)}

    def _probes(self, free: Sequence[int]) -> list[Array]:
        """Every size is above 0, so that its device is in the system."""
        sizes = [self.sizes[n] for n in free]
        high = np.array([max(one.high, 2) if one.whole else one.high for one in sizes], float)
        small = np.array([max(one.low, 1 if one.whole else SMALL_SHARE * one.high) for one in sizes], float)
        # The golden ratio's multiples lie on no round share of a range.
        inner = small + (high - small) * (0.1 + 0.8 * (0.618034 * np.arange(1, len(free) + 1) % 1))
        inner = np.where([one.whole for one in sizes], inner.round(), inner)
        return [high, *(np.where(alone, small, high) for alone in np.eye(len(free), dtype=bool)), small, inner]

    def _settings(self, free: Array) -> dict[str, float]:
        return {one.path: one.typed(value) for one, value in zip(self.sizes, self.whole_design(free), strict=True)}

    def _model(self, designs: Sequence[Array], cases: Sequence[Case], owners: Sequence[str], year: Year) -> SizedModel:
        def probe(design: Array, case: Case) -> Probe:
            self._tick()
            system, reason = relaxed(resolve_system(case, None, year), owners)
            self._unproven(reason)
            return Probe(design, system)

        return SizedModel(map(probe, designs, cases), owners, self.case.ems)

    def _space(self, designs: Sequence[Array], cases: Sequence[Case], owners: Mapping[int, str]) -> SizeSpace:
        sizes, costs = [self.sizes[n] for n in owners], np.array([fixed_costs(case) for case in cases])
        low, high = (np.array([getattr(one, end) for one in sizes], float) for end in ("low", "high"))
        changes, count = np.array(designs) - designs[0], len(sizes)
        rates = (costs[1 : count + 1] - costs[0]) / np.diag(changes[1 : count + 1])[:, None]
        if not np.allclose(costs[0] + changes @ rates, costs, rtol=0, atol=1e-9 * np.abs(costs).max()):
            self._unproven("The capital cost is not in proportion to the sizes.")
        first = resolve_system(cases[0])
        at_low, lumps, years = costs[0] + (low - designs[0]) @ rates, [], later_numbers(cases[0], first, {})
        for owner in dict.fromkeys(owners.values()):
            own = np.array([other == owner for other in owners.values()])
            if not low[own].all():
                absent = load_case(self.case, self._settings(np.where(own, low, designs[0])))
                lump = costs[0] + (own * (low - designs[0])) @ rates - fixed_costs(absent)
                if np.abs(lump).max() > 1e-9 * np.abs(costs).max():
                    lumps.append(LumpCost(tuple(np.flatnonzero(own).tolist()), *lump))
                    at_low = at_low - lump
        # Without some devices a run may take other sample years, and so have another error of interpolation.
        for sizes_left in (low, *(np.where(alone, low, designs[0]) for alone in np.eye(count, dtype=bool))):
            if later_numbers(load_case(self.case, self._settings(sizes_left)), first, {}) not in (years, set()):
                self._allowance = INTERPOLATION_ERROR
        whole = np.array([one.whole for one in sizes])
        return SizeSpace(low, high, whole, at_low, rates, lumps, self.case.require.max_capex)
