"""The errors a user can cause."""

import re
import traceback
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path

_LONGEST_LIST = 200
_FEW = 5
_SPELLINGS = """
    w/wp kw/kwp/kwe/kwth mw/mwp gw wh kwh mwh gwh kva mj gj btu kbtu mmbtu therm/therms hp s/sec/second/seconds
    minute/minutes/mins h/hr/hrs/hour/hours day/days/daily week/weeks month/months/monthly
    year/years/yr/yearly/annual g kg t/ton/tons/tonne/tonnes lb l/litre/litres/liter/liters gallon/gallons/gal
    m3/sm3/smc nm3 ccf mcf m/metres/meters cm km ft/feet m2 km2 ha ft2/sqft mph kmh knots c f k deg/degrees rad
    percent/pct/percentage cents/ct/pence
"""
_UNITS = {
    spelling: spellings.partition("/")[0] for spellings in _SPELLINGS.split() for spelling in spellings.split("/")
}
"""Each word that stands for a unit in a key, by any of its spellings."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. The message continues a sentence that the path starts, and gives a remedy."""

    path: str
    message: str
    file: str | None = None
    line: int | None = None
    argument: str | None = None
    """The Python argument that is at fault or would mend it. A message that mentions it puts it in backticks."""

    def renamed(self, names: Mapping[str, str]) -> "Fault":
        """The fault with its argument under another name, such as the command's flag."""
        if self.argument is None or self.argument not in names:
            return self
        name = names[self.argument]
        return replace(self, argument=name, message=self.message.replace(f"`{self.argument}`", f"`{name}`"))

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}" if self.file and self.line else self.file or self.argument
        text = f"{self.path} {self.message}" if self.path else self.message
        return f"{place}  {text}" if place else text


class LevelgridError(Exception):
    """The base of all the errors that levelgrid raises on purpose."""


class InputError(LevelgridError):
    """The input is at fault. `faults` lists everything that was found."""

    def __init__(self, *faults: Fault) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(map(str, self.faults))

    def renamed(self, names: Mapping[str, str]) -> "InputError":
        return InputError(*(fault.renamed(names) for fault in self.faults))


class SolveError(LevelgridError):
    """No schedule was found, or the one that was found failed its audit."""


class AuditError(SolveError):
    """`listed` has the first limits that the schedule breaks, one on each line."""

    def __init__(self, listed: str) -> None:
        super().__init__(listed)
        self.listed = listed

    def __str__(self) -> str:
        return f"The schedule failed its audit, so it is not priced. This is a fault in levelgrid.\n{self.listed}"


class Faults(list[Fault]):
    """Gathers faults, so that all of them are reported at once."""

    def add(self, path: str, message: str) -> None:
        self.append(Fault(path, message))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Keep the faults of an `InputError` raised inside, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.extend(error.faults)

    def raise_any(self) -> None:
        if self:
            raise InputError(*dict.fromkeys(self))


def refuse(path: str, message: str) -> InputError:
    """An error with one fault, to be raised."""
    return InputError(Fault(path, message))


def refuse_argument(argument: str, message: str) -> InputError:
    """An error in one of the API's arguments, to be raised. Name it as Python does; a front end renames it."""
    return InputError(Fault("", message, argument=argument))


def own_error(opening: str, error: BaseException) -> InputError:
    """The error of a user's code, with the lines of that code which led to it, to be raised."""
    ours = str(Path(__file__).parent / "simulator"), "<frozen "
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(ours)]
    lines = [*traceback.format_list(frames), *traceback.format_exception_only(error)]
    return refuse("", f"{opening}:\n{''.join(lines).rstrip()}")


def nearest(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the known word closest to a mistyped one, or lists the choices."""
    choices = list(known)
    if close := get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean {close[0]}?"
    if not choices:
        return "There are none."
    shown = choices
    if len(", ".join(choices)) > _LONGEST_LIST:
        shown = get_close_matches(word.lower(), choices, n=_FEW, cutoff=0)
        while len(shown) > 1 and len(", ".join(shown)) > _LONGEST_LIST:
            shown.pop()
    rest = f", or {len(choices) - len(shown):,} more" if len(shown) < len(choices) else ""
    return f"Use one of: {', '.join(shown)}{rest}."


def _stem_and_unit(key: str) -> tuple[str, tuple[str, ...]]:
    """`life_hours` is life, in hours."""
    words = re.split(r"[\W_]+", key.lower())
    stem = [word for word in words if word not in _UNITS and word != "per"]
    return "_".join(stem), tuple(_UNITS[word] for word in words if word in _UNITS)


def closest_key(key: str, known: Iterable[str]) -> str | None:
    """The key that was most likely meant, in whatever unit."""
    choices, (stem, unit) = list(known), _stem_and_unit(key)
    same_stem = [choice for choice in choices if unit and _stem_and_unit(choice)[0] == stem]
    same_unit = [choice for choice in same_stem if _stem_and_unit(choice)[1] == unit]
    close = get_close_matches(key.lower(), same_unit or same_stem or choices, n=1, cutoff=0 if same_stem else 0.6)
    return close[0] if close else None


def nearest_key(key: str, known: Iterable[str]) -> str:
    """As `nearest`, for keys, whose names hold their units: one in another unit cannot take the same number."""
    choices = list(known)
    if (close := closest_key(key, choices)) is None:
        listed = nearest(key, choices)
        return listed + (" The case reference has them all." if listed.endswith(" more.") else "")
    if _stem_and_unit(key)[1] in ((), _stem_and_unit(close)[1]):
        return f"Did you mean {close}?"
    return f"The nearest is {close}, which is in another unit: convert the value as well as the name."
