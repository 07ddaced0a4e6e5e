"""A published figure or conclusion beside ours, and how it is judged."""

import operator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, Self

Kind = Literal["independent", "inferred", "not comparable"]
Status = Literal["holds", "differs", "shown", "stopped holding", "moved"]
Claim = Literal["below", "above", "at most", "at least"]
Measure = Literal["formula", "mean", "spread", "percentile", "simulated", "count"]

# The relative difference that each kind of figure may show, where its printed digits do not allow more.
TOLERANCES: dict[Measure, float] = {
    "formula": 0.002,  # Arithmetic on inputs that are printed to three or four digits.
    "mean": 0.005,  # This and the next two: three standard errors of 10,000 draws.
    "spread": 0.02,
    "percentile": 0.015,
    "simulated": 0.03,  # From a model of series whose totals are published, and whose hours are not.
    "count": 0.0,
}
# A known difference has moved once ours is this far, relatively, from its recorded value.
DRIFT = 0.001

_CLAIMS = {"below": operator.lt, "above": operator.gt, "at most": operator.le, "at least": operator.ge}


@dataclass(frozen=True)
class Basis:
    """What a comparison rests on, and so what agreement proves."""

    kind: Kind
    why: str = ""


INDEPENDENT = Basis("independent")


def inferred(inputs: str, origin: str) -> Basis:
    """`inputs` are not stated by the source, and were worked out from `origin`."""
    return Basis("inferred", f"Inferred: {inputs}, from {origin}.")


def not_comparable(why: str) -> Basis:
    return Basis("not comparable", why)


@dataclass(frozen=True)
class Differs:
    """A known miss. It is a finding, and becomes a failure only when ours moves."""

    ours: float
    """Ours when the miss was recorded, to at least four digits."""
    cause: str = "Cause unknown."


@dataclass(frozen=True)
class Row:
    """Made by `number` or `conclusion`, so that no row has a tolerance of its own. A printed number gets one row."""

    source: str
    figure: str
    case: str
    unit: str
    published: float
    ours: float | None
    tolerance: float | None
    """Relative. None for a conclusion, and for a row that is not comparable."""
    claim: Claim | None
    """The source gives no number of its own, and only says on which side of `published` it lies."""
    basis: Basis
    differs: Differs | None
    remark: str

    @classmethod
    def number(
        cls,
        source: str,
        figure: str,
        case: str,
        unit: str,
        printed: str,
        ours: float | None,
        measure: Measure,
        basis: Basis = INDEPENDENT,
        differs: Differs | None = None,
        remark: str = "",
    ) -> Self:
        """`printed` has the source's own digits: "1.20" is held closer than "1.2"."""
        published = float(printed)
        rounding = 0.0 if measure == "count" else 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
        tolerance = None if basis.kind == "not comparable" else max(TOLERANCES[measure], rounding / abs(published))
        return cls(source, figure, case, unit, published, ours, tolerance, None, basis, differs, remark)

    @classmethod
    def conclusion(
        cls,
        source: str,
        words: str,
        case: str,
        unit: str,
        ours: float | None,
        claim: Claim,
        bound: float,
        basis: Basis = INDEPENDENT,
        differs: Differs | None = None,
        remark: str = "",
    ) -> Self:
        """What the source says in words, as a side of `bound`. To rank two figures, set their ratio against 1."""
        return cls(source, words, case, unit, bound, ours, None, claim, basis, differs, remark)

    @property
    def difference(self) -> float | None:
        return None if self.ours is None or not self.published else self.ours / self.published - 1

    @property
    def holds(self) -> bool:
        """Whether ours agrees. A row that is not comparable only needs a figure of ours."""
        if self.ours is None:
            return False
        if self.basis.kind == "not comparable":
            return True
        if self.claim is not None:
            return bool(_CLAIMS[self.claim](self.ours, self.published))
        return abs(self.ours - self.published) <= (self.tolerance or 0) * abs(self.published)

    @property
    def status(self) -> Status:
        if self.differs is None:
            if not self.holds:
                return "stopped holding"
            return "shown" if self.basis.kind == "not comparable" else "holds"
        recorded = self.differs.ours
        if self.holds or self.ours is None or abs(self.ours - recorded) > DRIFT * abs(recorded):
            return "moved"
        return "differs"

    @property
    def fault(self) -> str | None:
        """What has changed since the row was recorded, if anything."""
        where, ours = f"{self.source}, {self.figure} ({self.case})", "none" if self.ours is None else f"{self.ours:.6g}"
        if self.differs is not None and self.status == "moved":
            return f"{where} is known to differ, but ours has moved from {self.differs.ours:g} to {ours}."
        return f"{where} does not hold: ours is {ours}." if self.status == "stopped holding" else None

    def as_data(self) -> dict[str, Any]:
        keys = "source figure case unit published ours difference tolerance claim holds"
        cause = None if self.differs is None else self.differs.cause
        return {key: getattr(self, key) for key in keys.split()} | {
            "inferred": self.basis.kind == "inferred",
            "note": " ".join(part for part in (self.basis.why, cause, self.remark) if part),
            "kind": self.basis.kind,
            "status": self.status,
            "cause": cause,
            "recorded": None if self.differs is None else self.differs.ours,
        }
