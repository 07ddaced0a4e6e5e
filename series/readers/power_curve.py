"""A wind turbine's power curve, from a file."""

import re

import numpy as np

from ...schema import Array
from ..context import Warnings
from ..files import DataFile
from ..read_error import ReadError, reported_at
from ..units import parse_unit
from .formats import text_cells
from .layout import find_table, read_sheet
from .sheet import Sheet
from .text import text_of

_SPEED = re.compile(r"speed|wind|vento|viento|\bvent\b|veloci|vitesse|geschw|^(v|u|ws)\b")
_POWER = re.compile(r"power(?! coef)|poten[zc]|leistung(?!sbei)|puissance|output|^p\b")


def read_power_curve(file: DataFile, path: str, warnings: Warnings | None = None) -> tuple[Array, Array]:
    """Wind speeds in m/s, rising, and the power at each in kW."""
    with reported_at(path):
        sheet = read_sheet((file,))
        if sheet.separator == "":
            # A curve has two columns, so 3,5 is a point on it and not a number with a decimal comma.
            sheet = find_table(text_cells(file.name, *text_of(file), separator=","))
        return power_curve(sheet, Warnings() if warnings is None else warnings)


def curve_columns(sheet: Sheet) -> tuple[int, int] | None:
    """The columns of speed and power, if the table is a curve."""
    numeric = [i for i, kind in enumerate(sheet.kinds) if kind == "number"]
    if len(numeric) < 2 or "stamp" in sheet.kinds:
        return None
    if len(numeric) == 2 and not any(sheet.headings):
        return numeric[0], numeric[1]

    def find(kind: str, words: re.Pattern[str], among: list[int]) -> list[int]:
        by_unit = [i for i in among if (unit := parse_unit(sheet.headings[i])) and unit.kind == kind]
        return by_unit or [i for i in among if words.search(sheet.keys[i])]

    speeds = find("speed", _SPEED, numeric)[:1]
    others = [i for i in numeric if i not in speeds]
    powers = find("power", _POWER, others) or others
    return (speeds[0], powers[0]) if speeds and len(powers) == 1 else None


def power_curve(sheet: Sheet, warnings: Warnings) -> tuple[Array, Array]:
    columns = curve_columns(sheet)
    if columns is None:
        raise ReadError(
            f"{sheet.name} is not one power curve. Give it two columns, headed Wind speed (m/s) and Power (kW)."
        )
    speed, power = (sheet.numbers(i, None, warnings) for i in columns)
    speed_unit, power_unit = (parse_unit(sheet.headings[i]) for i in columns)
    if power_unit and power_unit.kind != "power":
        raise ReadError(f"{sheet.name} gives {sheet.label(columns[1])}, which is not a power. Give it in kW.")
    if power_unit is None:
        warnings.warn(f"{sheet.name} states no unit of power; it is read as kW.")
    if (lacking := np.isnan(speed) | np.isnan(power)).any():
        warnings.warn(f"{sheet.place(lacking.argmax())} lacks a speed or a power, so that point is left out.")
    points = np.unique(np.c_[speed, power][~lacking], axis=0)
    speed = points[:, 0] * (speed_unit.factor if speed_unit else 1)
    if len(speed) < 2 or speed[0] < 0 or speed[-1] > 100:
        raise ReadError(f"{sheet.name} needs two or more points, at speeds from 0 to 100 m/s. Check its columns.")
    if (twice := np.diff(speed) == 0).any():
        raise ReadError(f"{sheet.name} has two powers at {speed[twice.argmax()]:g} m/s. Keep one.")
    return speed, points[:, 1] * (power_unit.factor if power_unit else 1)
