"""Kelley's cutting planes in a trust region. The lowest point above all planes is a bound on the least cost."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import highspy
import numpy as np

from ....schema import Array
from ..solver.highs import checked, new_highs, run

FIRST_PENALTY, LAST_PENALTY = 1e3, 1e6
"""The price of missing a requirement by a kWh or a kg, in typical prices. Any price gives a bound."""
MASTER_OPTIONS = {"mip_rel_gap": 1e-9, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-8, "presolve": "off"}


@dataclass(frozen=True)
class Plane:
    """It touches the running cost, with any penalty, at `sizes`, and is nowhere above it."""

    sizes: Array
    value: float
    slope: Array
    misses: bool = False
    """Whether the LP misses a requirement there."""


@dataclass(frozen=True)
class LumpCost:
    """What is paid unless all of some sizes, those of one device, are at their low end."""

    sizes: tuple[int, ...]
    npc: float
    capex: float


@dataclass(frozen=True)
class SizeSpace:
    """The designs, and what they cost before they are run. Of each pair, the first is `npc` and the second `capex`."""

    low: Array
    high: Array
    whole: Array
    at_low: Array
    rates: Array
    """By size, the pair for one more unit."""
    lumps: Sequence[LumpCost] = ()
    max_capex: float | None = None

    def fixed(self, sizes: Array) -> Array:
        paid = [(lump.npc, lump.capex) for lump in self.lumps if (sizes > self.low)[list(lump.sizes)].any()]
        return np.asarray(self.at_low + (sizes - self.low) @ self.rates + np.sum(paid, axis=0))

    def affords(self, sizes: Array) -> bool:
        return self.max_capex is None or self.fixed(sizes)[1] <= self.max_capex + 5e-8 * max(self.max_capex, 1)

    def around(self, centre: Array, share: float) -> tuple[Array, Array]:
        reach = share * (self.high - self.low)
        reach = np.where(self.whole, np.ceil(reach), reach)
        return np.maximum(centre - reach, self.low), np.minimum(centre + reach, self.high)


@dataclass
class CuttingPlanes:
    space: SizeSpace
    plane_at: Callable[[Array, float], Plane]
    """From the sizes and the penalty."""
    penalty: float = FIRST_PENALTY
    planes: list[Plane] = field(default_factory=list)
    bound: float = -np.inf
    _since: int = 0
    """The first plane at the present penalty. The earlier ones still lie below the cost."""

    def cost(self, plane: Plane) -> float:
        return plane.value + self.space.fixed(plane.sizes)[0] if self.space.affords(plane.sizes) else np.inf

    @property
    def best(self) -> Plane:
        """The cheapest that meets the requirements, or else the cheapest with its penalty."""
        met = [plane for plane in self.planes if not plane.misses and self.space.affords(plane.sizes)]
        return min(met or self.planes[self._since :], key=self.cost)

    def add(self, sizes: Array) -> Plane:
        self.planes.append(self.plane_at(sizes, self.penalty))
        return self.planes[-1]

    def minimise(self, start: Array, reach: float, tolerance: float, most_planes: int) -> None:
        """Until the best design is proven within a share of its cost. `reach` is a share of each range."""
        centre = self.add(start)
        while (lowest := self.lowest(self.space.low, self.space.high)) is not None:
            self.bound = max(self.bound, lowest[1])
            cost = self.cost(centre)
            close = tolerance * max(abs(cost), 1e-3 * self.scale) if np.isfinite(cost) else 0
            proven = self.cost(self.best) - self.bound <= close
            if (proven and not self.best.misses) or len(self.planes) >= most_planes:
                return
            trial = None
            # A region that cannot hold a gain worth having is widened, so each plane is one that the proof needs.
            while cost - self.bound > close and trial is None:
                found = lowest if reach >= 1 else self.lowest(*self.space.around(centre.sizes, reach))
                if (found is not None and cost - found[1] > close) or reach >= 1:
                    trial = (found or lowest)[0]
                else:
                    reach *= 1.5
            if trial is None or any(np.allclose(trial, p.sizes, 1e-9, 1e-12) for p in self.planes[self._since :]):
                if not centre.misses or self.penalty >= LAST_PENALTY:
                    return
                self.penalty, self._since = 10 * self.penalty, len(self.planes)
                centre = self.add(centre.sizes)
            elif self.cost(plane := self.add(trial)) < cost:
                centre = plane
            else:
                reach *= 0.7

    @property
    def scale(self) -> float:
        return max(abs(self.best.value) + abs(self.space.fixed(self.best.sizes)[0]), 1e-9)

    def lowest(
        self, low: Array, high: Array, tilt: Array | None = None, sides: Sequence[tuple[Array, float]] = ()
    ) -> tuple[Array, float] | None:
        """The lowest point above all planes within a box, and its cost. None if no design there is affordable.

        `tilt` is added to the cost of each unit. Each of `sides` keeps a weighted sum of the sizes at or above a value.
        """
        space, count, money = self.space, len(low), self.scale / 1e3
        # The columns are the sizes above their low ends, a binary for each lump, and the running cost.
        unit = np.where(space.whole, 1, space.high - space.low)
        width, lumps = (
            count + len(space.lumps) + 1,
            np.array([(one.npc, one.capex) for one in space.lumps]).reshape(-1, 2),
        )
        rows, floors = [], []

        def at_least(floor: Array | float, of_sizes: Array, of_lumps: Array | float = 0, running: float = 0) -> None:
            rows.append(np.r_[of_sizes * unit, np.broadcast_to(of_lumps, len(lumps)), running])
            floors.append(floor)

        for plane in self.planes:
            at_least((plane.value + plane.slope @ (space.low - plane.sizes)) / money, -plane.slope / money, 0, 1)
        for number, lump in enumerate(space.lumps):
            for size in lump.sizes:
                at_least(0, -np.eye(count)[size] / (space.high - space.low), np.eye(len(lumps))[number])
        if space.max_capex is not None:
            per = max(space.max_capex, 1) / 1e3
            at_least((space.at_low[1] - space.max_capex) / per, -space.rates[:, 1] / per, -lumps[:, 1] / per)
        for weights, floor in sides:
            at_least(floor - weights @ space.low, weights)

        rates = space.rates[:, 0] + (0 if tilt is None else tilt)
        cost = np.r_[rates * unit / money, lumps[:, 0] / money, 1]
        lower = np.r_[(low - space.low) / unit, np.zeros(len(lumps)), -np.inf]
        upper = np.r_[(high - space.low) / unit, np.ones(len(lumps)), np.inf]
        integer = np.r_[space.whole, np.ones(len(lumps)), 0].astype(np.int32)
        highs, matrix = new_highs(MASTER_OPTIONS), np.array(rows)
        layout = width, len(rows), matrix.size, int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0
        entries = np.arange(len(rows) + 1, dtype=np.int32) * width, np.tile(np.arange(width, dtype=np.int32), len(rows))
        limits = np.array(floors), np.full(len(rows), np.inf)
        checked(highs.passModel(*layout, cost, lower, upper, *limits, *entries, matrix.ravel(), integer))
        if run(highs) != highspy.HighsModelStatus.kOptimal:
            return None
        shares = np.array(highs.getSolution().col_value)[:count]
        shares = np.where(space.whole, shares.round(), np.where(shares < 1e-7, 0, shares))
        return np.clip(space.low + shares * unit, low, high), highs.getObjectiveValue() * money + space.at_low[0]
