"""What a study gives, before anything is written."""

from dataclasses import dataclass, field, replace
from typing import Literal

import pandas as pd

from ..case.schema import Case
from ..ems.interface import Controller, may_carry_memory, no_reset, strategy_name
from ..evaluate.evaluation import Evaluation
from ..evaluate.summary import Json


@dataclass(frozen=True)
class Study:
    kind: Literal["compare", "risk", "sweep", "size", "reproduce"]
    case: Case | None
    """The case that was studied; the first of several."""
    summary: Json
    table: pd.DataFrame
    """Tidy: one row for each run, design or figure."""
    details: Json = field(default_factory=dict)
    """What the report draws that the summary does not hold, as plain data."""
    best: Evaluation | None = None
    """The full run of the design that `size` chose."""
    runs: dict[str, str] = field(default_factory=dict)
    """By name, those that were kept whole."""

    def under(self, controller: Controller | None) -> "Study":
        """With a note of the user's strategy, if that ran it."""
        if controller is None:
            return self
        again = may_carry_memory(controller) and self.summary["work"]["runs"] > 1
        warnings = [*self.summary["warnings"], *([no_reset(controller, "many times")] if again else [])]
        return replace(
            self, summary=self.summary | {"warnings": warnings, "controller": {"name": strategy_name(controller)}}
        )
