"""Public holidays, and the country that a time zone implies."""

from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
from numpy.typing import NDArray

from .clock import Clock
from .context import Context

Mask = NDArray[np.bool_]


@cache
def _zone_table() -> dict[str, tuple[str, bool]]:
    """Each zone's country, and whether it lies south of the equator."""
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8").splitlines()
    rows = (line.split("\t") for line in lines if line and not line.startswith("#"))
    return {row[2]: (row[0], row[1].startswith("-")) for row in rows}


def country_of(context: Context) -> str | None:
    if context.country:
        return context.country.upper()
    return _zone_table().get(context.clock.timezone, (None, False))[0]


def is_southern(timezone: str) -> bool:
    return _zone_table().get(timezone, (None, False))[1]


@lru_cache(maxsize=32)
def public_holidays(clock: Clock, country: str | None) -> Mask | None:
    """Which steps fall on a national holiday; None where the country's are not known."""
    if country is None:
        return None
    import holidays

    try:
        days = holidays.country_holidays(country, years=range(clock.wall[0].year, clock.wall[-1].year + 1))
    except NotImplementedError:
        return None
    return np.isin(clock.wall.to_numpy().astype("datetime64[D]"), np.array(list(days), "datetime64[D]"))


def holiday_mask(context: Context) -> Mask:
    """Which steps fall on a public holiday, with a warning if none is known."""
    country = country_of(context)
    mask = public_holidays(context.clock, country)
    if mask is None:
        place = f"the country {country}" if country else f"the zone {context.clock.timezone}"
        context.warnings.warn(
            f"No public holidays are known for {place}, so none is kept. "
            "Give the site a zone such as Europe/Rome, or a country code such as IT."
        )
        return np.zeros(context.clock.steps, bool)
    return mask
