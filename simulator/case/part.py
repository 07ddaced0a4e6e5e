"""The case of a part of another's period."""

from typing import Any

from ...series.issues import AsOf
from .load import with_data
from .members import expand_members
from .paths import value_at, with_value
from .resolve import clock_of, resolve_system
from .schema import Case


def part_of(case: Case, first: int, end: int) -> Case:
    """The steps from `first` to before `end`. Its series are written out, as a list or an undated file would move."""
    return with_data(case, _data(case, case.source.data, first, end))


def _data(case: Case, written: dict[str, Any], first: int, end: int) -> dict[str, Any]:
    clock, data = clock_of(case), expand_members(written, case.source.files)
    resolve_system(case, as_of=(read := AsOf.latest(clock.steps)))
    for path, values in read.resolved.items():
        if ".sum." not in path and value_at(data, path) is not None:
            data = with_value(data, path, values[first:end].tolist())
    period = {"start": clock.index[first].isoformat(), "hours": (end - first) * clock.step_hours}
    data = data | {"period": period | {"step_minutes": clock.step_minutes}}
    for section in ("ems", "baseline_ems"):
        if value_at(data, f"{section}.forecast.series") and isinstance(data[section]["forecast"], dict):
            data = with_value(data, f"{section}.forecast.series", None)
    if case.named_baseline is not None:
        data["baseline"] = _data(case.named_baseline, case.named_baseline.source.data, first, end)
    return data
