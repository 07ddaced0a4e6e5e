"""Which column and rows of a table are the series, and in which unit."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..units import ELECTRIC_POWER, Power, Quantity, Unit, normalise, parse_unit, unit_kinds
from .numbers import is_missing, unit_in_cell
from .sheet import Sheet

_EXPORT = re.compile(
    r"export|immess|inject|einspeis|excedent|vertid|generac|genera[tz]|produ[ckz]|erzeug|\bas kwh"
    r"|feed|autocons|received"
)
_IMPORT = re.compile(r"import|prelev|preliev|consum|bezug|verbrauch|soutir|\bae kwh|usage|delivered|afname")
_NOT_A_VALUE = re.compile(
    r"(.* )?(id|mprn|mpan|pod|cups|serial|serial number|number|flag|status|quality|version|zip|code)"
    r"|geoid|inv ver|periodo tarifario|index level 0|day type|weekday|dst"
)
_COUNTER = re.compile(
    r"|unnamed 0|index|i|n|no|nr|row|t|step|timestep|time step|time|hours?( of (the )?(year|day))?"
    r"|hoy|hr|h|ora|hora|stunde|heure"
)


def listed(labels: Sequence[str]) -> str:
    return "; ".join(label[:60] for label in labels[:25]) + ("; …" if len(labels) > 25 else "")


def match_label(wanted: str, labels: Sequence[str]) -> list[int]:
    """The labels that equal a text; failing that, those that start with it, or else hold it."""
    text, folded = normalise(wanted), [normalise(label) for label in labels]
    bare = [re.sub(r"\s*[(\[].*", "", label) for label in folded]
    for found in (
        [i for i, label in enumerate(labels) if label == wanted],
        [i for i, label in enumerate(folded) if label == text],
        [i for i, label in enumerate(bare) if label == text],
        [i for i, label in enumerate(folded) if label.startswith(text)],
        [i for i, label in enumerate(folded) if re.search(rf"(?<![a-z0-9]){re.escape(text)}", label)],
    ):
        if found:
            return found
    return []


def value_columns(sheet: Sheet, used: frozenset[int]) -> list[int]:
    """The columns of numbers that are neither time, nor a counter, nor an identifier."""
    numeric = [i for i, kind in enumerate(sheet.kinds) if kind == "number" and i not in used]
    # A column of malformed numbers must raise an error, so that another is not read in its place.
    numeric += [
        i
        for i in range(len(sheet.kinds))
        if i not in used and has_malformed_numbers(sheet, i) and parse_unit(sheet.headings[i])
    ]
    values = [i for i in numeric if parse_unit(sheet.headings[i]) or not _is_label(sheet, i)]
    return values or numeric[-1:]


def has_malformed_numbers(sheet: Sheet, column: int) -> bool:
    """Whether a column starts like numbers, but has something else in its cells too."""
    return sheet.kinds[column] in ("text", "time") and bool(re.match(r"-?\d+(?![\d:])", sheet.columns[column][0]))


def _is_label(sheet: Sheet, column: int) -> bool:
    key, cells = sheet.keys[column], sheet.columns[column][:20]
    if _NOT_A_VALUE.fullmatch(key):
        return True
    counts = all(map(str.isdecimal, cells)) and (np.diff([float(cell) for cell in cells]) == 1).all()
    return bool(_COUNTER.fullmatch(key) and counts)


def named_column(sheet: Sheet, wanted: str | int, values: list[int]) -> int:
    labels = [sheet.label(i) for i in range(len(sheet.headings))]
    found = match_label(str(wanted), labels)
    if str(wanted).isdecimal() and str(wanted) not in labels:
        found = [int(wanted) - 1] if 1 <= int(wanted) <= len(labels) else []
    found = [i for i in found if i in values] or found
    if len(found) == 1 and sheet.kinds[found[0]] not in ("stamp", "time"):
        return found[0]
    if len(found) > 1:
        raise ReadError(
            f"{sheet.name} has {len(found)} columns that match {wanted}: {listed([labels[i] for i in found])}. Set "
            "column to more of the heading, or to its position.",
            "column",
        )
    close = get_close_matches(str(wanted), [labels[i] for i in values], n=1)
    raise ReadError(
        f"{sheet.name} has no column of values named {wanted}. "
        f"{f'Did you mean {close[0]}? ' if close else ''}"
        f"Set column to one of: {listed([labels[i] for i in values])}.",
        "column",
    )


def choose_column(sheet: Sheet, values: list[int], quantity: Quantity, warnings: Warnings) -> int:
    """The only column that fits the quantity, by its unit and heading."""
    if not values:
        raise ReadError(f"{sheet.name} has times but no column of values. Check the download.")
    if len(values) == 1:
        return values[0]
    units = {i: parse_unit(sheet.headings[i]) for i in values}
    fitting = [i for i, unit in units.items() if unit and unit.kind in unit_kinds(quantity)]
    if len(fitting) > 1 and isinstance(quantity, Power):
        pattern = quantity.heading or rf"\b{re.escape(quantity.carrier)}\b"
        named = [i for i in fitting if re.search(pattern, sheet.keys[i])]
        taken = [i for i in fitting if not _EXPORT.search(sheet.keys[i])]
        metered = quantity == ELECTRIC_POWER and len(taken) == 1 and _IMPORT.search(sheet.keys[taken[0]])
        fitting = named if len(named) == 1 else taken if metered else fitting
    if not fitting and isinstance(quantity, Power):
        fitting = [i for i in values if not re.search(r"cost|kosten|\bcout|importo|importe", sheet.keys[i])]
    if len(fitting) == 1:
        others = listed([sheet.label(i) for i in values if i != fitting[0]])
        warnings.warn(
            f"{sheet.name}: the column {sheet.label(fitting[0])} is read, and not {others}. Set column to choose."
        )
        return fitting[0]
    raise ReadError(
        f"{sheet.name} has {len(values)} columns of values. Set column to one of them, or to the start of it: "
        f"{listed([sheet.label(i) for i in values])}.",
        "column",
    )


def interleaved(sheet: Sheet, times: Indices, skip: frozenset[int]) -> tuple[list[str], Indices] | None:
    """Where labels tell apart rows with the same time: the labels, and each row's position among them."""
    repeats = len(times) - len(np.unique(times))
    times = np.unique(times, return_inverse=True)[1]
    best = None
    # Text first, as a name says more than a code.
    for column in sorted(set(range(len(sheet.kinds))) - skip, key=lambda i: (sheet.kinds[i] != "text", i)):
        if sheet.kinds[column] != "text" and not _NOT_A_VALUE.fullmatch(sheet.keys[column]):
            continue
        labels = list(dict.fromkeys(sheet.columns[column]))
        if not 1 < len(labels) <= 5000:
            continue
        position = {label: i for i, label in enumerate(labels)}
        codes = np.array([position[cell] for cell in sheet.columns[column]])
        if best:
            labels, codes = _crossed(best, (labels, codes))
        left = len(times) - len(np.unique(times * len(labels) + codes))
        # A clock change repeats a few timestamps too, and a label such as summer or winter tells those apart.
        if repeats - left > 0.05 * len(times):
            best, repeats = (labels, codes), left
    return best


def _crossed(first: tuple[list[str], Indices], second: tuple[list[str], Indices]) -> tuple[list[str], Indices]:
    size = len(second[0])
    pairs, codes = np.unique(first[1] * size + second[1], return_inverse=True)
    return [f"{first[0][pair // size]} {second[0][pair % size]}" for pair in pairs], codes


def choose_rows(
    name: str,
    labelled: tuple[list[str], Indices],
    times: Indices,
    wanted: str | None,
    usual: str | None,
    quantity: Quantity,
    warnings: Warnings,
) -> tuple[Indices, str]:
    """The rows of one series, and its label. A series may alternate between labels, such as day and night."""
    labels, codes = labelled
    if label := wanted or usual:
        found = match_label(label, labels)
    else:
        found = [i for i, label in enumerate(labels) if not _EXPORT.search(normalise(label))]
        if quantity not in (ELECTRIC_POWER, "plain") or not all(_IMPORT.search(normalise(labels[i])) for i in found):
            found = []
    rows = np.flatnonzero(np.isin(codes, found))
    if not found or (len(found) > 1 and len(np.unique(times[rows])) < 0.99 * len(rows)):
        raise ReadError(f"{name} has {len(labels)} series in its rows. Set rows to one of: {listed(labels)}.", "rows")
    chosen = [labels[i] for i in found]
    if wanted is None:
        others = listed([label for label in labels if label not in chosen])
        warnings.warn(f"{name}: the rows of {listed(chosen)} are read, and not {others}. Set rows to choose.")
    return rows, wanted or (chosen[0] if len(chosen) == 1 else chosen[0].partition(" ")[0])


def _without_amounts(text: str) -> str:
    """Remove amounts such as a contract's 3 kW, whose unit is not that of the readings."""
    return re.sub(r"(?<![\d/.-])\d{1,3}(?:[.,]\d+)? ?[kKM]?W[hp]?\b", "", text)


def stated_unit(
    sheet: Sheet, columns: Sequence[int], rows: Indices, quantity: Quantity, warnings: Warnings
) -> Unit | None:
    """The unit in the heading, in the cells, in a column of its own or, with a warning, in the title."""
    heading = parse_unit(sheet.headings[columns[0]])
    if heading and heading.kind != "money":
        return heading
    cells = sheet.columns[columns[0]]
    sources: list[set[str]] = []
    if unit_in_cell(next((cell for cell in cells if not is_missing(cell)), "")):
        sources.append(set(filter(None, map(unit_in_cell, set(cells)))))
    for i, kind in enumerate(sheet.kinds):
        if kind == "text" and len(texts := {sheet.columns[i][row] for row in rows.tolist()}) <= 20:
            # Outside a column of units, a lone W or C is a flag.
            of_units = re.search(r"unit|unid|einheit|uom|^um$", sheet.keys[i])
            sources.append({_without_amounts(text) for text in texts if of_units or len(text) > 2})
    kinds = unit_kinds(quantity)
    for texts in sources:
        units = {u for text in texts if (u := parse_unit(text)) and u.kind != "money"}
        if len(units) > 1:
            names = " and ".join(sorted(unit.name for unit in units))
            raise ReadError(f"{sheet.name} mixes values in {names}. Keep one unit, or set rows.", "rows")
        if units and (quantity != "price" or next(iter(units)).kind == "price"):
            return units.pop()
    stated = [value for path, value in sheet.facts.items() if re.search(r"unit|uom", path.lower())]
    lines = [*stated, *sheet.title.split("\n"), *(sheet.headings[:1] if len(columns) > 1 else ())]
    units = {
        u
        for line in lines
        if (u := parse_unit(_without_amounts(line))) and u.kind != "money" and (not kinds or u.kind in kinds)
    }
    if len(units) == 1 and not (heading and quantity != "price"):
        unit = units.pop()
        if not stated:
            warnings.warn(f"{sheet.name}: the unit, {unit.name}, is taken from the title. Set unit to settle it.")
        return unit
    return heading
