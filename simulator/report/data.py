"""The data of a result: all that its page, its workbook and its files are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from ..case.schema import Case
from ..evaluate.summary import Json as Json

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class ResultData:
    command: str
    """What made it: run, compare, risk, sweep, size or reproduce."""
    case: Case | None
    summary: Json
    """As in `summary.json`."""
    hourly: "xr.Dataset | None" = None
    """The flows of every step, each with its `units`. None where nothing was dispatched."""
    cash_flows: pd.DataFrame | None = None
    """A row for each year from 0, and a column for each `OWNER.ITEM`. Costs are positive."""
    table: pd.DataFrame | None = None
    """Of a study: a row for each run, design or figure."""
    best: "ResultData | None" = None
    """Of `size`: the run of the chosen design."""
    details: Json = field(default_factory=dict)
    """What the report and the workbook need beyond the summary, as plain data. Not part of the public API."""
    runs: "Mapping[str, ResultData]" = field(default_factory=dict)
    """Of `compare`: each run, by name."""
