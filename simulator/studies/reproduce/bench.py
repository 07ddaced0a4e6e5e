"""The built-in cases that our figures come from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...case.builtin import builtin_cases
from ...case.load import load_case
from ...case.paths import value_at
from ...case.schema import Case
from ...evaluate.run import evaluate
from ...progress import silent
from ..execution.runner import ExecutionOptions, unheard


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
