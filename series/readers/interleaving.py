"""Several series in the rows of one table: telling them apart, choosing one, and adding tariff registers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..time_series import distinct
from ..units import ELECTRIC_POWER, Power, Quantity, parse_unit, words
from .intervals import Readings
from .labels import IMPORTED, are_tariff_registers, is_outgoing, label_list, match_label
from .selection import NOT_A_VALUE
from .sheet import Sheet

_SERIES_NAME = re.compile(r"(entity|sensor|meter|device|statistic)( id| name)?|channel|topic|metric|variable|block")


@dataclass(frozen=True, eq=False)
class RowLabels:
    labels: list[str]
    codes: Indices
    """Each row's position among the labels."""
    separate: bool = False
    """Whether each label names a series of its own, even where their times differ."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> "RowLabels":
        position = {label: i for i, label in enumerate(dict.fromkeys(cells))}
        return cls(list(position), np.fromiter(map(position.__getitem__, cells), np.int64, len(cells)))

    def crossed(self, other: "RowLabels") -> "RowLabels":
        size = len(other.labels)
        pairs, codes = np.unique(self.codes * size + other.codes, return_inverse=True)
        return RowLabels([f"{self.labels[pair // size]} {other.labels[pair % size]}" for pair in pairs], codes)


def interleaved(sheet: Sheet, times: Indices, skip: frozenset[int]) -> RowLabels | None:
    """The labels that tell apart rows with the same time, or that name series which run side by side."""
    repeats = len(times) - len(distinct(times))
    best = named = None
    # Text first, as a name says more than a code.
    for column in sorted(set(range(len(sheet.kinds))) - skip, key=lambda i: (sheet.kinds[i] != "text", i)):
        if sheet.kinds[column] != "text" and not NOT_A_VALUE.fullmatch(sheet.keys[column]):
            continue
        names_series = _SERIES_NAME.fullmatch(sheet.keys[column])
        if not (repeats or names_series) or not 1 < len(set(sheet.columns[column])) <= 5000:
            continue
        found = RowLabels.of(sheet.columns[column])
        if names_series and named is None and _side_by_side(times, found.codes):
            named = replace(found, separate=True)
        found = best.crossed(found) if best else found
        left = len(times) - len(distinct((times - times.min()) * len(found.labels) + found.codes))
        # A clock change repeats a few timestamps too, and a label such as summer or winter tells those apart.
        if repeats - left > 0.05 * len(times):
            best, repeats = found, left
    return named if named and (best is None or best.labels == named.labels) else best


def _side_by_side(times: Indices, codes: Indices) -> bool:
    """Whether the labels' spans overlap; those of a meter and of its replacement do not."""
    spans = pd.Series(times).groupby(codes).agg(["min", "max", "size"]).query("size > 1").sort_values("min")
    return bool((spans["min"].to_numpy()[1:] < spans["max"].to_numpy()[:-1]).any())


def choose_rows(
    name: str,
    labelled: RowLabels,
    times: Indices,
    wanted: str | None,
    usual: str | None,
    quantity: Quantity,
    warnings: Warnings,
) -> tuple[Indices, str | None]:
    """The rows of one series, and its label. A series may have several labels, such as day and night."""
    labels = labelled.labels
    metered = isinstance(quantity, Power) or quantity == "plain"
    if label := wanted or usual:
        found = match_label(label, labels)
    else:
        found = [i for i, label in enumerate(labels) if not is_outgoing(label) and not _is_reactive(label)]
        imports = quantity in (ELECTRIC_POWER, "plain") and all(IMPORTED.search(words(labels[i])) for i in found)
        found = found if imports or (metered and are_tariff_registers([labels[i] for i in found])) else []
    chosen = [labels[i] for i in found]
    rows = np.flatnonzero(np.isin(labelled.codes, found))
    registers = metered and are_tariff_registers(chosen)
    apart = len(found) > 1 and (labelled.separate or len(distinct(times[rows])) < 0.99 * len(rows))
    if not found or (apart and not registers):
        adding = " To add several, write {sum: [...]} with a series for each." if metered else ""
        raise ReadError(
            f"{name} has {len(labels)} series in its rows. Set rows to one of: {label_list(labels)}.{adding}", "rows"
        )
    others = [label for label in labels if label not in chosen]
    if wanted is None:
        unread = f", and not {label_list(others)}" if others else ""
        warnings.warn(
            f"{name}: the rows of {label_list(chosen)} are {'added' if registers else 'read'}{unread}. "
            "Set rows to choose."
        )
    elif metered and (siblings := [label for label in others if are_tariff_registers([*chosen, label])]):
        warnings.warn(
            f"{name}: the rows of {label_list(siblings)} are left out, though they look like another period of "
            "the tariff. To add them, remove rows or shorten it to what the labels share."
        )
    return rows, wanted or shared_label(chosen, labels)


def shared_label(chosen: list[str], labels: list[str]) -> str | None:
    """A value of `rows` that picks just these labels."""
    size = next((i for i, letters in enumerate(zip(*chosen, strict=False)) if len(set(letters)) > 1), None)
    shared = chosen[0][:size].strip()
    for text in (shared, *chosen[0].split()):
        if text and [labels[i] for i in match_label(text, labels)] == chosen:
            return text
    return None


def _is_reactive(label: str) -> bool:
    unit = parse_unit(label)
    return unit is not None and unit.kind == "reactive"


def registers_added(readings: Readings, labelled: RowLabels, cumulative: bool) -> Readings:
    """Add the readings that different labels have at the same time."""
    codes = labelled.codes[readings.rows]
    if (registers := len(distinct(codes))) == 1:
        return readings
    frame = pd.DataFrame({"time": readings.wall, "offset": np.nan_to_num(readings.offset), "code": codes})
    # An hour that the clocks repeat stays two hours.
    frame["repeat"] = frame.groupby(["time", "offset", "code"]).cumcount()
    group = frame.groupby(["time", "offset", "repeat"], sort=False).ngroup().to_numpy()
    known = np.bincount(group, ~np.isnan(readings.values))
    if cumulative and (known == registers).mean() < 0.5:
        raise ReadError(
            f"{readings.name} has several running totals, read at different times. To add them, write "
            "{sum: [...]} with a series for each, naming its rows."
        )
    # Where nearly every time has all the registers, a time that lacks one is a gap, and not a smaller sum.
    needed = registers if cumulative or (known == registers).mean() > 0.9 else 1
    sums = np.where(known >= needed, np.bincount(group, np.nan_to_num(readings.values)), np.nan)
    return replace(readings.take(np.unique(group, return_index=True)[1]), values=sums)
