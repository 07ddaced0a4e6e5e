"""The values that a sweep gives its inputs."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import islice, product
from typing import Any

from ...errors import Fault, Faults, InputError, refuse
from ..case.load import load_case
from ..case.paths import value_at
from ..case.read import parse_setting
from ..case.schema import Case
from ..evaluate.run import check_inputs
from .execution.runner import MAX_RUNS
from .inputs import check_path

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?"
_RANGE = re.compile(rf"({_NUMBER})(%?):({_NUMBER})(%?)(?::({_NUMBER})(%?))?")
_PERCENT = re.compile(rf"({_NUMBER}) ?%")
_COMPANIONS_TRIED = 64


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _in_vary(error: InputError) -> InputError:
    return InputError(*(replace(f, argument="vary") if f.file is None else f for f in error.faults))


def parse_vary(text: str) -> tuple[str, list[Any]]:
    """`PATH=a,b,c`, `PATH=FIRST:LAST:STEP`, or either with levels such as `-5%`, which stay text until the sweep."""
    path, equals, values = (part.strip() for part in text.partition("="))
    try:
        if not (path and equals and values):
            raise refuse("", f"{text!r} is not PATH=VALUES. Write it like devices.pv.kw=50,100 or =0:100:25.")
        if found := _RANGE.fullmatch(values.replace(" ", "")):
            return path, _range(path, found)
        # Anywhere else a percentage is a mistake, and the parser says so unless it is quoted.
        quoted = re.sub(rf"(^|,)\s*({_NUMBER}) ?%\s*(?=,|$)", r'\1"\2%"', values)
        return path, parse_setting(f"{path}=[{quoted}]")[1]
    except InputError as error:
        raise _in_vary(error) from None


def _range(path: str, found: re.Match[str]) -> list[Any]:
    if found[5] is None or len({found[2], found[4], found[6]}) > 1:
        raise refuse(path, f"has the range {found[0]}. Write FIRST:LAST:STEP, such as 0:100:25 or -10%:+10%:5%.")
    # Decimals, so that 0:0.3:0.1 ends on 0.3.
    first, last, step = (Decimal(found[n]) for n in (1, 3, 5))
    if not step or (last - first) / step < 0:
        raise refuse(path, f"has the range {found[0]}, whose step never reaches its end. Correct the step.")
    if (count := int((last - first) / step) + 1) > MAX_RUNS:
        raise refuse(path, f"has a range of {count:,} values; the limit is {MAX_RUNS:,}. Take a longer step.")
    values = [first + n * step for n in range(count)]
    if found[2]:
        return [f"{value:+f}%" for value in values]
    return [int(value) if value == value.to_integral() else float(value) for value in values]


def _absolute(case: Case, path: str, value: Any) -> Any:
    value = value.tolist() if hasattr(value, "tolist") and not hasattr(value, "index") else value
    if not (isinstance(value, str) and (found := _PERCENT.fullmatch(value))):
        return value
    share = float(found[1]) / 100
    if share and value[0] not in "+-":
        raise refuse(
            path, f"has {value}. Write +{value} for that much above the case's value, or {share:g} for itself."
        )
    base = value_at(case, path)
    base = 1.0 if base is None and path.endswith(".scale") else base
    if not is_number(base) or not base:
        remedy = "Give the values themselves." if base is None or is_number(base) else f"Vary {path}.scale."
        raise refuse(path, f"has no number other than 0 in the case for {value} to be taken from. {remedy}")
    level = float(f"{base * (1 + share):.12g}")
    return int(level) if isinstance(base, int) and level.is_integer() else level


def levels_of(case: Case, vary: Mapping[str, Sequence[Any]]) -> dict[str, list[Any]]:
    """Each input's values, checked, and with the files that they name read into the case."""
    faults, levels = Faults(), {}
    if not vary:
        faults.add("", "There is nothing to vary. Give an input and its values, such as devices.pv.kw=50,100.")
    for path, values in vary.items():
        with faults.gathering():
            check_path(case, path)
            if isinstance(values, str | Mapping) or not hasattr(values, "__len__") or not len(values):
                raise refuse(path, "has no list of values. Give one, such as [50, 100].")
            if len(values) > MAX_RUNS:
                raise refuse(path, f"has {len(values):,} values; the limit is {MAX_RUNS:,}. Give fewer.")
            levels[path] = [_absolute(case, path, value) for value in values]
            numbers = [value for value in levels[path] if is_number(value)]
            if len(set(numbers)) < len(numbers):
                raise refuse(path, "has the same value twice. Give each once.")
    if (count := math.prod(map(len, levels.values()))) > MAX_RUNS:
        faults.append(Fault("", f"The sweep has {count:,} runs; the limit is {MAX_RUNS:,}. Give fewer values."))
    for path in () if faults else levels:
        with faults.gathering():
            _check_levels(case, path, levels)
    if faults:
        raise _in_vary(InputError(*dict.fromkeys(faults)))
    return levels


def _check_levels(case: Case, path: str, levels: Mapping[str, list[Any]]) -> None:
    """A value is refused if it fails beside any values of the others. If only beside some, those runs fail."""
    numbers = [value for value in levels[path] if is_number(value)]
    ends = (min(numbers), max(numbers)) if numbers else ()
    # The greatest come first, as a device of no size reads none of its files.
    others = {key: sorted(each, reverse=True) if all(map(is_number, each)) else each for key, each in levels.items()}
    for value in levels[path]:
        errors = []
        for values in islice(product(*{**others, path: [value]}.values()), _COMPANIONS_TRIED):
            try:
                varied = load_case(case, dict(zip(levels, values, strict=True)))
                if not is_number(value) or value in ends:
                    check_inputs(varied)
                break
            except InputError as error:
                errors.append(error)
        else:
            raise errors[0]
