"""What Bracco and Sunderland publish. Muriuki and Kibaara give no numbers."""

from collections.abc import Iterator
from typing import NamedTuple

from ...case.paths import value_at
from ..sweep import sweep
from .bench import Bench
from .rows import Row, not_comparable

BRACCO = "Bracco and others"
SUNDERLAND = "Sunderland and others (2016)"


def bracco(bench: Bench) -> Iterator[Row]:
    assumed = "The gas price, upkeep, lives and turbine efficiency are not published, and are assumed."
    for level, price in (("low", 0.14), ("medium", 0.16), ("high", 0.18)):
        case = f"bracco-{level}"
        figure, note = f"LCOE is below the grid price, {level} prices", f"A claim, against the grid price. {assumed}"
        yield Row.conclusion(
            BRACCO, figure, case, "EUR/kWh", bench.figure(case, "system.lcoe"), "below", price, remark=note
        )

        as_is, to_be = (bench.figure(name, "system.lcod") for name in (f"bracco-as-is-{level}", case))
        share = to_be / as_is if to_be is not None and as_is else None
        note = f"A claim, so the ratio is set against 1. No side benefits are counted. {assumed}"
        figure = f"LCOD with the microgrid over that without, {level} prices"
        yield Row.conclusion(BRACCO, figure, case, "ratio", share, "below", 1, remark=note)


class _DublinSite(NamedTuple):
    name: str
    case: str
    device: str
    lcoe: float
    yield_kwh: float
    sales_kwh: float
    resource: str
    """The path that scales its primary energy."""
    why_it_differs: str


_WIND = "The paper's wind records are not published; ours is a Weibull year at their mean, on a measured power curve."
_CITY = " A small change in so light a wind moves the yield a long way."
_SUN = "The paper's sunshine and derating are not published; ours are a synthetic year and PVWatts."
_HOMES = (
    _DublinSite("Rural wind", "dublin-rural-wind", "wind", 0.36, 4477, 1820, "weather.mean_wind_m_s", _WIND),
    _DublinSite("Urban wind", "dublin-urban-wind", "wind", 1.20, 1339, 215, "weather.mean_wind_m_s", _WIND + _CITY),
    _DublinSite("PV", "dublin-pv", "pv", 0.24, 2250, 823, "weather.ghi_scale", _SUN),
)


def sunderland(bench: Bench) -> Iterator[Row]:
    for home in _HOMES:
        stated = f"{home.case}-stated"
        ours = bench.figure(stated, f"devices.{home.device}.lcoe")
        note = "From the paper's yield. It prints whole cents, and the tolerance is half of one."
        yield Row.number(
            SUNDERLAND, f"{home.name}, LCOE", stated, "EUR/kWh", f"{home.lcoe:.2f}", ours, "formula", remark=note
        )
        for what, published, path, more in (
            ("yield", home.yield_kwh, f"devices.{home.device}.electricity_kwh", ""),
            ("grid sales", home.sales_kwh, "grid.export_kwh", " The home's load shape is ours too."),
        ):
            figure, ours = f"{home.name}, simulated {what}", bench.figure(home.case, path)
            yield Row.number(
                SUNDERLAND,
                figure,
                home.case,
                "kWh",
                str(published),
                ours,
                "simulated",
                not_comparable(home.why_it_differs + more),
            )


def sunderland_factorial(bench: Bench) -> Iterator[Row]:
    for home in _HOMES:
        capital = f"devices.{home.device}.capex_per_kw"
        factors = {home.resource: "resource", capital: "capital", "finance.discount_rate": "interest rate"}
        vary = {path: ["-5%", "+5%"] for path in factors}
        summary = sweep(bench.case(home.case), vary, f"devices.{home.device}.lcoe", bench.execution).summary
        effects = [effect for effect in summary["factorial"]["effects"] if len(effect["inputs"]) == 1]
        in_place = sum(effect["inputs"][0] == path for effect, path in zip(effects, factors, strict=True))
        sizes = ", ".join(f"{factors[effect['inputs'][0]]} {effect['effect']:+.3f}" for effect in effects)
        note = f"The paper ranks resource, capital, interest rate. Our effects at ±5%, per kWh: {sizes}."
        yield Row.number(
            SUNDERLAND,
            f"{home.name}, factors in the paper's order",
            home.case,
            "of 3",
            "3",
            in_place,
            "count",
            remark=note,
        )


def sunderland_break_even(bench: Bench) -> Iterator[Row]:
    """Where the parity contour of each map, of resource against capital cost, meets the paper's own capital cost."""
    for home in _HOMES:
        case, capital = bench.case(home.case), f"devices.{home.device}.capex_per_kw"
        given, cost = value_at(case, home.resource), value_at(case, capital)
        unit, most = ("m/s", 11) if home.device == "wind" else ("× its sun", 2)
        vary = {home.resource: [given, most], capital: [cost / 2, cost]}
        parity = sweep(case, vary, f"devices.{home.device}.lcoe", bench.execution).summary["parity"]
        needed = {point[capital]: point[home.resource] for point in parity["points"]}
        note = (
            "A claim, against the site's own resource: the paper's maps are pictures, and put the site short of parity."
        )
        if cost / 2 in needed:
            note += f" At half the capital cost it takes {needed[cost / 2]:.1f} {unit}."
        figure = f"{home.name}, resource that breaks even is above the site's"
        yield Row.conclusion(SUNDERLAND, figure, home.case, unit, needed.get(cost), "above", given, remark=note)
