"""Runs that differ only in a seed: their mean, its 95% interval, and differences between pairs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import numpy as np

from ..evaluate.evaluation import KeyFigures
from ..evaluate.summary import Json


def is_seed(path: str) -> bool:
    return path.rpartition(".")[2] == "seed"


def interval(values: Sequence[float]) -> Json:
    """By Student's t. One value has no interval."""
    from scipy.special import stdtrit

    if len(values) < 2:
        return {"mean": values[0] if len(values) else None, "low": None, "high": None}
    if not np.ptp(values):
        return dict.fromkeys(("mean", "low", "high"), values[0])
    mean, half = np.mean(values), stdtrit(len(values) - 1, 0.975) * np.std(values, ddof=1) / np.sqrt(len(values))
    return {"mean": mean, "low": mean - half, "high": mean + half}


def differences(scores: Mapping[str, Sequence[float | None]], ranking: Sequence[str]) -> list[Json]:
    """For each pair, how much more the later one scores, seed by seed. A run that failed leaves its seed out."""
    found = []
    for better, worse in combinations(ranking, 2):
        pairs = [(a, b) for a, b in zip(scores[better], scores[worse], strict=True) if a is not None and b is not None]
        spread, rounding = interval([b - a for a, b in pairs]), 1e-7 * np.abs(pairs).max(initial=0)
        distinct = spread["low"] is not None and bool(spread["low"] > rounding or spread["high"] < -rounding)
        found.append({"better": better, "worse": worse, **spread, "distinct": distinct})
    return found


def averaged(runs: Sequence[KeyFigures]) -> KeyFigures:
    """The mean of each indicator, with the unserved demand of the worst run."""

    def mean(values: Sequence[Any]) -> Any:
        return None if None in values else values[0] if len(set(values)) == 1 else float(np.mean(values))

    worst = max(runs, key=lambda run: run.unserved_share)
    keys = ("self_consumption", "self_sufficiency", "starts", "cycles")
    return replace(
        worst if worst.unserved_share else runs[0],
        indicators={path: mean([run.indicators.get(path) for run in runs]) for path in runs[0].indicators},
        **{key: mean([getattr(run, key) for run in runs]) for key in keys},
    )


def over_seeds(settings: Sequence[Mapping[str, Any]], values: Sequence[float]) -> list[Json]:
    """For each combination of a sweep's other inputs. `values` is NaN where a run has none."""
    groups: dict[str, tuple[Json, list[float]]] = {}
    for one, value in zip(settings, values, strict=True):
        rest = {path: given for path, given in one.items() if not is_seed(path)}
        _, found = groups.setdefault(repr(rest), (rest, []))
        if not np.isnan(value):
            found.append(value)
    return [{"set": rest, **interval(found), "runs": len(found)} for rest, found in groups.values()]
