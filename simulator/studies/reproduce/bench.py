"""The built-in cases that our figures come from."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...case.builtin import builtin_cases
from ...case.load import load_case
from ...case.paths import value_at
from ...case.schema import Case
from ...evaluate.run import evaluate
from ...evaluate.summary import Json
from ...progress import silent
from ..execution.runner import ExecutionOptions, unheard
from ..risk.study import risk

SAMPLES = 2**15


class Bench:
    """Runs each built-in case, and draws each set of its uncertain inputs, once."""

    def __init__(self, execution: ExecutionOptions) -> None:
        # Nothing is taken from the store of earlier runs, and the studies within keep their progress to themselves.
        self.execution = replace(execution, out=None, progress=silent, announce=unheard)
        self._summaries: dict[str, Mapping[str, Any]] = {}
        self._draws: dict[str, Json] = {}

    def case(self, name: str) -> Case:
        """By its path, so that no file of the same name stands in for it."""
        return load_case(builtin_cases()[name])

    def summary(self, name: str) -> Mapping[str, Any]:
        if name not in self._summaries:
            self._summaries[name] = evaluate(self.case(name)).summary()
        return self._summaries[name]

    def figure(self, name: str, path: str, scale: float = 1) -> float | None:
        return scaled(value_at(self.summary(name), path), scale)

    def drawn(self, name: str, settings: Mapping[str, Any] | None = None) -> Json:
        """The metrics of a risk study, by path."""
        key = repr((name, settings))
        if key not in self._draws:
            self._draws[key] = risk(load_case(self.case(name), settings), SAMPLES, 0, self.execution).summary["metrics"]
        return self._draws[key]


def over(one: float | None, other: float | None) -> float | None:
    return one / other if one is not None and other else None


def scaled(value: float | None, scale: float) -> float | None:
    return None if value is None else scale * value
