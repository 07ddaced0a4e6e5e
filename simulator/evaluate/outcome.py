"""What evaluating a case gives, before anything is written."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...version import __version__
from ..case.schema import Case
from ..levelise.ledger import Ledger

if TYPE_CHECKING:
    import xarray as xr

RESULT_FORMAT = 1


@dataclass(frozen=True)
class Outcome:
    case: Case
    summary: dict[str, Any]
    hourly: "xr.Dataset | None" = None
    cash_flows: pd.DataFrame | None = None
    """One row for each year from 0, one column for each `OWNER.ITEM`. Costs are positive."""
    details: dict[str, Any] = field(default_factory=dict)
    """What the report draws that the summary does not hold, as plain data."""
    ledger: Ledger | None = None


def header(case: Case, warnings: Iterable[str]) -> dict[str, Any]:
    """How every summary starts."""
    return {
        "format": RESULT_FORMAT,
        "version": __version__,
        "kind": case.kind,
        "name": case.name,
        "currency": case.currency,
        "warnings": list(warnings),
        "data_files": case.source.files.checksums(),
    }


def plain(figures: Any) -> Any:
    """Nested figures as JSON holds them: an array of one is a number, and what is undefined is None."""
    if isinstance(figures, dict):
        return {key: plain(value) for key, value in figures.items()}
    if isinstance(figures, list | tuple):
        return [plain(value) for value in figures]
    if isinstance(figures, np.ndarray | np.generic):
        return plain(figures.item() if figures.size == 1 else figures.tolist())
    if isinstance(figures, float):
        return figures + 0.0 if math.isfinite(figures) else None
    return figures
