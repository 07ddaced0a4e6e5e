"""Devices that turn fuel or one carrier into another, at any load."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..auditor import Auditor
from ..step import Block, Columns, Step
from .capabilities import Conversion, drawn_from
from .device import Device


class Converter(Device):
    role = "converter"

    @property
    @abstractmethod
    def conversions(self) -> tuple[Conversion, ...]:
        """Its modes, which share each step."""

    @property
    def products(self) -> tuple[str, ...]:
        return tuple(mode.product for mode in self.conversions)

    def _drawn(self, amount: Any) -> dict[str, Any]:
        return drawn_from(self.conversions[0].source, amount)

    def stated_flows(self, series: Columns) -> Columns:
        stated = [(mode, self.stated_kw(mode.product)) for mode in self.conversions]
        outputs = [(mode, np.zeros(1) if kw is None else kw) for mode, kw in stated]
        drawn = sum(kw / series[mode.ratio] for mode, kw in outputs)
        return {f"{mode.product}_kw": kw for mode, kw in outputs} | self._drawn(drawn)

    def within_step(self, b: Block, step: Step) -> None:
        outputs = [(mode, step.variable(mode.kw_per_size * step.size(mode.size_key))) for mode in self.conversions]
        for mode, output in outputs:
            b.add_component(mode.product, output)
        drawn = sum(output / step.parameter(mode.ratio) for mode, output in outputs)
        step.report(**{f"{mode.product}_kw": output for mode, output in outputs}, **self._drawn(drawn))
        # Costlier than curtailment, so that a surplus is not wasted here. Spare heat is used before electricity.
        step.tie_break((0.1 if self.needs_high_temperature else 2) * drawn)

        if sum(mode.kw > 0 for mode, _ in outputs) > 1:

            @b.Constraint()
            def modes_share_the_step(b: Block) -> Any:
                return sum(kw / m.kw_per_size / step.size(m.size_key) for m, kw in outputs if m.kw > 0) <= 1

    def audit(self, check: Auditor) -> None:
        needed, busy = np.zeros(check.clock.steps), np.zeros(check.clock.steps)
        for mode in self.conversions:
            output = check.flows[f"{mode.product}_kw"]
            check.between(mode.product, output, 0, mode.kw)
            needed += output / check.series[mode.ratio]
            busy += output / (mode.kw or 1)
        source = self.conversions[0].source
        check.equal(f"{source} drawn", check.flows[f"{source}_kw"] * (1 if source == "fuel" else -1), needed)
        check.between("the share of the step in use", busy, 0, 1)
