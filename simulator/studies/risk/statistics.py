"""What the draws of one figure come to."""

from typing import Any

import numpy as np

from ....schema import Array
from ...evaluate.summary import Json
from .sampling import REPLICATES

PERCENTILES = (5, 10, 25, 50, 75, 90, 95)
MOST_BINS = 60


def _standard_error(replicates: list[Any]) -> float | None:
    return float(np.std(replicates, ddof=1) / np.sqrt(len(replicates))) if len(replicates) > 1 else None


def _percentiles(ordered: Array, count: int, percents: tuple[float, ...]) -> Array:
    """Of `count` values, of which those beyond `ordered` are infinite and give NaN."""
    place = np.array(percents) / 100 * (count - 1)
    below, above = (np.minimum(side(place), len(ordered) - 1).astype(int) for side in (np.floor, np.ceil))
    values = ordered[below] + (ordered[above].astype(float) - ordered[below]) * (place % 1)
    return np.where(np.ceil(place) < len(ordered), values, np.nan)


def spread(values: Array, finished: np.ndarray, undefined_is_never: bool) -> tuple[Json, Array]:
    """The statistics, and the defined values in order. `finished` is false for a draw whose run failed.

    A payback that never comes is the longest of all, so it counts in the percentiles and leaves no mean. Any other
    undefined draw is left out.
    """
    count = int(finished.sum())
    ordered = np.sort(values)
    ordered = ordered[: np.searchsorted(ordered, np.inf)]
    figures: Json = dict.fromkeys(("mean", "std", *(f"p{p}" for p in PERCENTILES), "min", "max"))
    figures |= {"samples": count, "undefined_share": 1 - len(ordered) / max(count, 1), "error": None}
    if not len(ordered):
        return figures, ordered
    infinite = undefined_is_never and len(ordered) < count
    found = _percentiles(ordered, count if infinite else len(ordered), PERCENTILES)
    figures |= {f"p{p}": value for p, value in zip(PERCENTILES, found, strict=True)} | {"min": float(ordered[0])}
    if infinite:
        return figures, ordered
    figures |= {"max": float(ordered[-1]), "mean": float(ordered[0]), "std": 0.0}
    if not varies(ordered):
        return figures | {"error": dict.fromkeys(("mean", "p5", "p50", "p95"), 0.0)}, ordered
    figures |= {"mean": ordered.mean(dtype=float), "std": ordered.std(dtype=float, ddof=1)}
    return figures | {"error": _errors(values, ordered, figures)}, ordered


def _errors(values: Array, ordered: Array, figures: Json) -> dict[str, float | None]:
    """A percentile's error is that of the share of draws below it, read back as a value (Woodruff, 1952)."""
    each = [one[~np.isnan(one)] for one in (values[n::REPLICATES].copy() for n in range(REPLICATES))]
    each = [one for one in each if len(one)]
    errors = {"mean": _standard_error([one.mean(dtype=float) for one in each])}
    for percent in (5, 50, 95):
        level = ordered.dtype.type(figures[f"p{percent}"])
        shares = [np.count_nonzero(one <= level) / len(one) for one in each]
        # Replicates can agree to the last draw, but no percentile is known more finely than the draws lie.
        width = 100 * max(_standard_error(shares) or 0, 0.5 / len(ordered))
        low, high = _percentiles(ordered, len(ordered), (max(percent - width, 0), min(percent + width, 100)))
        errors[f"p{percent}"] = (high - low) / 2
    return errors


def parity_at_mean_price(lcoe: Array, parity: Array, finished: np.ndarray) -> float | None:
    """The share of draws whose LCOE is at or below the mean, over the draws, of the price that it is set against."""
    lcoe, parity = np.broadcast_arrays(lcoe, parity)
    if not (known := np.abs(parity) > 0).any():
        return 1.0 if (parity == 0).any() else None
    price = (lcoe[known] / parity[known]).mean(dtype=float)
    return float(np.count_nonzero(lcoe <= price) / finished[: len(lcoe)].sum())


def varies(ordered: Array) -> bool:
    return bool(len(ordered)) and float(ordered[-1] - ordered[0]) > 1e-11 * abs(float(ordered[0])) + 1e-12


def histogram(ordered: Array) -> Json:
    """A long tail would squeeze the rest into one bin, so the outermost thousandths are left off."""
    cut = len(ordered) // 1000
    bins = int(np.clip(np.sqrt(len(ordered)), 5, MOST_BINS))
    edges = np.linspace(ordered[cut], ordered[-1 - cut], bins + 1, dtype=ordered.dtype)
    below = np.r_[np.searchsorted(ordered, edges[:-1]), np.searchsorted(ordered, edges[-1], "right")]
    return {"edges": edges.tolist(), "shares": (np.diff(below) / len(ordered)).tolist()}
