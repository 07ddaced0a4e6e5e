"""A published figure beside ours, and the built-in cases that ours come from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...case.builtin import builtin_cases
from ...case.load import load_case
from ...case.paths import value_at
from ...case.schema import Case
from ...evaluate.run import evaluate
from ...progress import silent
from ..execution.runner import ExecutionOptions, unheard


@dataclass(frozen=True)
class Row:
    source: str
    figure: str
    case: str
    unit: str
    published: float
    ours: float | None
    tolerance: float | None = None
    """Relative. With neither this nor a claim, the row is shown and not judged."""
    inferred: bool = False
    """Whether an input was worked back from the source's results, so that agreement is no independent check."""
    note: str = ""
    claim: Literal["below", "above"] | None = None
    """The source gives no number of its own, and only says on which side of `published` it lies."""

    @property
    def difference(self) -> float | None:
        return None if self.ours is None else self.ours / self.published - 1

    @property
    def holds(self) -> bool:
        if self.difference is None:
            return False
        if self.claim is not None:
            return self.difference < 0 if self.claim == "below" else self.difference > 0
        return self.tolerance is None or abs(self.difference) <= self.tolerance

    def as_data(self) -> dict[str, Any]:
        keys = "source figure case unit published ours difference tolerance claim holds inferred note"
        return {key: getattr(self, key) for key in keys.split()}


class Bench:
    """Runs each built-in case once."""

    def __init__(self, execution: ExecutionOptions) -> None:
        # Nothing is taken from the store of earlier runs, and the studies within keep their progress to themselves.
        self.execution = replace(execution, out=None, progress=silent, announce=unheard)
        self._summaries: dict[str, Mapping[str, Any]] = {}

    def case(self, name: str) -> Case:
        """By its path, so that no file of the same name stands in for it."""
        return load_case(builtin_cases()[name])

    def figure(self, name: str, path: str, scale: float = 1) -> float | None:
        if name not in self._summaries:
            self._summaries[name] = evaluate(self.case(name)).summary()
        return scaled(value_at(self._summaries[name], path), scale)


def scaled(value: float | None, scale: float) -> float | None:
    return None if value is None else scale * value
