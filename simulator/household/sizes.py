"""The fields of a household case that are sizes."""

from ..case.schema import Case


def piece_sized(case: Case, path: str) -> str | None:
    """`battery` or `pv`, if the path is the size of that piece of a household's equipment."""
    if case.household is None:
        return None
    if path == "household.battery.kwh":
        return "battery"
    if case.household.seasons:
        return "pv" if path == "household.pv.kw" else None
    return "pv" if path in {f"devices.{name}.kw" for name, d in case.devices.items() if d.photovoltaic} else None
