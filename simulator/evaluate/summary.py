"""What every summary starts with, and how figures become JSON."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from functools import reduce
from typing import Any

import numpy as np

from ...version import __version__
from ..case.schema import Case

RESULT_FORMAT = 1
Json = dict[str, Any]


def header(case: Case, warnings: Iterable[str]) -> Json:
    return {
        "format": RESULT_FORMAT,
        "version": __version__,
        "kind": case.kind,
        "name": case.name,
        "currency": case.currency,
        "warnings": list(warnings),
        "data_files": case.source.files.checksums(),
    }


def finance_summary(case: Case) -> Json:
    return {"real_discount_rate": case.finance.real_rate, "years": case.finance.years, "terms": case.finance.terms}


def plain(figures: Any) -> Any:
    """Nested figures as JSON holds them: an array of one is a number, and what is undefined is None."""
    if isinstance(figures, float):
        return float(figures) + 0.0 if math.isfinite(figures) else None
    if isinstance(figures, dict):
        return {key: plain(value) for key, value in figures.items()}
    if isinstance(figures, list | tuple):
        return [plain(value) for value in figures]
    if isinstance(figures, np.ndarray | np.generic):
        return plain(figures.item() if figures.size == 1 else figures.tolist())
    if is_dataclass(figures):
        return {field.name: plain(getattr(figures, field.name)) for field in fields(figures)}
    return figures


def nested(figures: Mapping[str, Any]) -> Json:
    """With each dotted key made into sections."""
    tree: Json = {}
    for path, value in figures.items():
        *sections, key = path.split(".")
        reduce(lambda node, section: node.setdefault(section, {}), sections, tree)[key] = value
    return tree


def leaves(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Every number or null of some nested figures, by its dotted path."""
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from leaves(value, f"{prefix}{key}.")
        elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
            yield f"{prefix}{key}", value
