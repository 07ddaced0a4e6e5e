"""What a study gives, before anything is written."""

from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from ..case.schema import Case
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
