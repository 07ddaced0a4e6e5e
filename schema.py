"""What every section of a case file is built from."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, Field

Array = NDArray[np.float64]
Amount = Any
"""A number, or an array of them: by step or year along the last axis, and by draw along the first."""

Fraction = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]


class LedgerOnly:
    """Marks a field that prices a schedule but cannot change it, so a study need not dispatch again."""


Money = Annotated[float, Field(ge=0), LedgerOnly]


class Section(BaseModel):
    """A frozen part of a case. Each field is declared once, with its unit in its name, its range and meaning."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class FieldError(ValueError):
    """Raised by a validator that compares fields, to blame one of them. The message reads on from its name."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field
