"""Which column of a table is the series, and in which unit."""

import json
import re
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from ..clock import Indices
from ..context import Warnings
from ..read_error import ReadError
from ..units import ELECTRIC_POWER, Power, Quantity, Unit, parse_unit, unit_kinds
from .labels import (
    IMPORTED,
    has_tariff_period,
    is_outgoing,
    label_list,
    matching_columns,
)
from .numbers import is_missing, unit_in_cell
from .sheet import Sheet

NOT_A_VALUE = re.compile(
    r"(.* )?(id|mprn|mpan|pod|cups|serial|serial number|number|flag|status|quality|version|zip|code)"
    r"|geoid|inv ver|periodo tarifario|index level 0|day type|weekday|dst|duration|identifiant.*"
)
_IDENTIFIER = re.compile(r"meter|contador|contatore|compteur|zahler|ean|prm|nmi|account|customer|identifi|matricola")
_COUNTER = re.compile(
    r"|unnamed 0|index|i|n|no|nr|row|t|step|timestep|time step|time|hours?( of (the )?(year|day))?"
    r"|hoy|hr|h|ora|hora|stunde|heure"
)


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
    if NOT_A_VALUE.fullmatch(key):
        return True
    # A long whole number that never changes is a meter's or a customer's.
    if (
        re.fullmatch(r"\d{4,}" if _IDENTIFIER.search(key) else r"\d{7,}", cells[0])
        and len(set(sheet.columns[column])) == 1
    ):
        return True
    counts = all(map(str.isdecimal, cells)) and (np.diff([float(cell) for cell in cells]) == 1).all()
    return bool(_COUNTER.fullmatch(key) and counts)


def named_column(sheet: Sheet, wanted: str | int, values: list[int]) -> int:
    labels = [sheet.label(i) for i in range(len(sheet.headings))]
    found = matching_columns(sheet, wanted)
    found = [i for i in found if i in values] or found
    if len(found) == 1 and sheet.kinds[found[0]] not in ("stamp", "time"):
        return found[0]
    if len(found) > 1:
        raise ReadError(
            f"{sheet.name} has {len(found)} columns that match {wanted}: {label_list([labels[i] for i in found])}. Set "
            "column to one of them, to its position, or to a list of them to add.",
            "column",
        )
    close = get_close_matches(str(wanted), [labels[i] for i in values], n=1)
    raise ReadError(
        f"{sheet.name} has no column of values named {wanted}. "
        f"{f'Did you mean {close[0]}? ' if close else ''}"
        f"Set column to one of: {label_list([labels[i] for i in values])}.",
        "column",
    )


def choose_column(sheet: Sheet, values: list[int], quantity: Quantity, warnings: Warnings) -> int:
    """The only column that fits the quantity, by its unit and heading."""
    if not values:
        raise ReadError(f"{sheet.name} has times but no column of values. Check the download.")
    if len(values) == 1:
        return values[0]
    units = {i: sheet.unit(i) for i in values}
    fitting = [i for i, unit in units.items() if unit and unit.kind in unit_kinds(quantity)]
    if len(fitting) > 1 and isinstance(quantity, Power):
        pattern = quantity.heading or rf"\b{re.escape(quantity.carrier)}\b"
        named = [i for i in fitting if re.search(pattern, sheet.keys[i])]
        taken = [i for i in fitting if not is_outgoing(sheet.keys[i])]
        metered = quantity == ELECTRIC_POWER and len(taken) == 1 and IMPORTED.search(sheet.keys[taken[0]])
        fitting = named if len(named) == 1 else taken if metered else fitting
    if not fitting and isinstance(quantity, Power):
        fitting = [i for i in values if not re.search(r"cost|kosten|\bcout|importo|importe", sheet.keys[i])]
        taken = [i for i in fitting if not is_outgoing(sheet.keys[i])]
        fitting = (
            taken if len(taken) == 1 and IMPORTED.search(sheet.keys[taken[0]]) and not any(units.values()) else fitting
        )
    registers = [i for i in values if has_tariff_period(sheet.keys[i]) and not is_outgoing(sheet.keys[i])]
    registers = [i for i in registers if (unit := units[i]) is None or unit.kind in ("power", "energy")]
    if (
        len(registers) > 1
        and (len(fitting) != 1 or fitting[0] in registers)
        and (isinstance(quantity, Power) or quantity == "plain")
    ):
        raise ReadError(
            f"{sheet.name} has a column for each period of the tariff. To add them, set column to "
            f"{json.dumps([sheet.label(i) for i in registers], ensure_ascii=False)}. Or set it to one of: "
            f"{label_list([sheet.label(i) for i in values])}.",
            "column",
            sheet.label(registers[0]),
        )
    if len(fitting) == 1:
        others = label_list([sheet.label(i) for i in values if i != fitting[0]])
        warnings.warn(
            f"{sheet.name}: the column {sheet.label(fitting[0])} is read, and not {others}. Set column to choose."
        )
        return fitting[0]
    likeliest = min(
        values, key=lambda i: (not units[i], not IMPORTED.search(sheet.keys[i]), is_outgoing(sheet.keys[i]))
    )
    raise ReadError(
        f"{sheet.name} has {len(values)} columns of values. Set column to one of them, or to the start of it: "
        f"{label_list([sheet.label(i) for i in values])}.",
        "column",
        sheet.label(likeliest) if sheet.headings[likeliest] else likeliest + 1,
    )


def _without_amounts(text: str) -> str:
    """Remove amounts such as a contract's 3 kW, whose unit is not that of the readings."""
    return re.sub(r"(?<![\d/.-])\d{1,3}(?:[.,]\d+)? ?[kKM]?W[hp]?\b", "", text)


def stated_unit(
    sheet: Sheet, columns: Sequence[int], rows: Indices, quantity: Quantity, warnings: Warnings
) -> Unit | None:
    """The unit in the heading, in the cells, in a column of its own or, with a warning, in the title."""
    heading = sheet.unit(columns[0])
    if heading and heading.kind != "money":
        return heading
    cells = sheet.columns[columns[0]]
    sources: list[set[str]] = []
    if unit_in_cell(next((cell for cell in cells if not is_missing(cell)), "")):
        sources.append(set(filter(None, map(unit_in_cell, set(cells)))))
    for i, kind in enumerate(sheet.kinds):
        if kind == "text" and len(texts := {sheet.columns[i][row] for row in rows.tolist()}) <= 20:
            # Outside a column of units, a lone W or C is a flag.
            of_units = re.search(r"unit|unid|einheit|uom|^um$|^block$", sheet.keys[i])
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
    # A line such as "Losses (%): 14" gives the unit of its own number.
    titles = [line for line in sheet.title.split("\n") if not re.search(r"[)\]]\s*[:=]?\s*-?[\d.,]+$", line)]
    lines = [*stated, *titles, *(sheet.headings[:1] if len(columns) > 1 else ())]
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
