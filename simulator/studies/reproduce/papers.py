"""What Bracco and Sunderland publish. Muriuki and Kibaara give no numbers."""

from collections.abc import Iterator
from typing import NamedTuple

from ...case.load import load_case
from ...case.paths import value_at
from ...evaluate.run import evaluate
from ..sweep import sweep
from .bench import Bench, over
from .rows import Row, inferred, not_comparable

BRACCO = "Bracco and others"
SUNDERLAND = "Sunderland and others (2016)"


_ASSUMED = not_comparable("The gas price decides this, and it is not published; nor are upkeep, lives and efficiency.")
_GAS = "fuels.gas.price_per_sm3"
_BOOKS_DEAREST_GAS = 0.6


def bracco(bench: Bench) -> Iterator[Row]:
    """Its results are only in charts. It claims a lower LCOD for medium prices alone."""

    def at_dear_gas(name: str, key: str) -> float:
        return float(evaluate(load_case(bench.case(name), {_GAS: _BOOKS_DEAREST_GAS})).summary()["system"][key])

    def with_gas(name: str, margin: float, margin_if_dear: float) -> str:
        """Costs are linear in the gas price."""
        own = value_at(bench.case(name), _GAS)
        limit = own + (_BOOKS_DEAREST_GAS - own) * margin / (margin - margin_if_dear)
        return f"Our gas costs {own:.2f} EUR/Sm³, and the claim is true up to {limit:.2f}; the book draws 0.25 to 0.60."

    for level, price in (("low", 0.14), ("medium", 0.16), ("high", 0.18)):
        case = f"bracco-{level}"
        words, ours = f"LCOE is below the grid price, {level} prices", bench.summary(case)["system"]["lcoe"]
        remark = with_gas(case, price - ours, price - at_dear_gas(case, "lcoe"))
        yield Row.conclusion(BRACCO, words, case, "EUR/kWh", ours, "below", price, _ASSUMED, remark=remark)

    case, as_is = "bracco-medium", "bracco-as-is-medium"
    after, before = (bench.summary(name)["system"]["lcod"] for name in (case, as_is))
    remark = with_gas(case, before - after, at_dear_gas(as_is, "lcod") - at_dear_gas(case, "lcod"))
    words = "LCOD with the microgrid over that without, medium prices"
    remark += " The paper's side benefits are not published either, and none are counted."
    yield Row.conclusion(BRACCO, words, case, "ratio", after / before, "below", 1, _ASSUMED, remark=remark)


class _DublinSite(NamedTuple):
    name: str
    case: str
    device: str
    lcoe: str
    yield_kwh: str
    sales_kwh: str
    resource: str
    """The path that scales its primary energy."""
    why_it_differs: str


_WIND = "The paper's wind records are not published; ours is a Weibull year at their mean, on a measured power curve."
_CITY = " A small change in so light a wind moves the yield a long way."
_SUN = (
    "The paper's derating is not published; ours is PVWatts on a synthetic year at its 2.43 kWh/m² a day. That is "
    "taken as horizontal: on the array, where the paper puts it, it could give no more than 2,129 kWh."
)
_HOURS = inferred("the hours of wind and sun", "the paper's yearly means")
_MAPS = not_comparable("The paper's maps are pictures. That the site is short of parity is in its LCOE's row already.")
_HOMES = (
    _DublinSite("Rural wind", "dublin-rural-wind", "wind", "0.36", "4477", "1820", "weather.mean_wind_m_s", _WIND),
    _DublinSite(
        "Urban wind", "dublin-urban-wind", "wind", "1.20", "1339", "215", "weather.mean_wind_m_s", _WIND + _CITY
    ),
    _DublinSite("PV", "dublin-pv", "pv", "0.24", "2250", "823", "weather.ghi_scale", _SUN),
)


def sunderland(bench: Bench) -> Iterator[Row]:
    lcoe = {home.name: bench.figure(f"{home.case}-stated", f"devices.{home.device}.lcoe") for home in _HOMES}
    for home in _HOMES:
        figure, stated = f"{home.name}, LCOE", f"{home.case}-stated"
        remark = "From the paper's own yield. It prints whole cents."
        yield Row.number(SUNDERLAND, figure, stated, "EUR/kWh", home.lcoe, lcoe[home.name], "formula", remark=remark)
        for what, printed, path, more in (
            ("yield", home.yield_kwh, f"devices.{home.device}.electricity_kwh", ""),
            ("grid sales", home.sales_kwh, "grid.export_kwh", " The home's load shape is ours too."),
        ):
            figure, ours = f"{home.name}, simulated {what}", bench.figure(home.case, path)
            basis = not_comparable(home.why_it_differs + more)
            yield Row.number(SUNDERLAND, figure, home.case, "kWh", printed, ours, "simulated", basis)
    words, ours = "PV is cheaper than rural wind", over(lcoe["PV"], lcoe["Rural wind"])
    yield Row.conclusion(SUNDERLAND, words, "dublin-pv-stated", "ratio", ours, "below", 1)


def sunderland_factorial(bench: Bench) -> Iterator[Row]:
    weight_of_capital = {}
    for home in _HOMES:
        capital = f"devices.{home.device}.capex_per_kw"
        factors = {home.resource: "resource", capital: "capital", "finance.discount_rate": "interest rate"}
        vary = {path: ["-5%", "+5%"] for path in factors}
        summary = sweep(bench.case(home.case), vary, f"devices.{home.device}.lcoe", bench.execution).summary
        effects = {
            factors[e["inputs"][0]]: e["effect"] for e in summary["factorial"]["effects"] if len(e["inputs"]) == 1
        }
        weight_of_capital[home.name] = abs(effects["capital"] / effects["resource"])
        in_place = sum(ours == theirs for ours, theirs in zip(effects, factors.values(), strict=True))
        listed = ", ".join(f"{factor} {effect:+.3f}" for factor, effect in effects.items())
        remark = f"The paper ranks resource, capital, interest rate. Our effects at ±5%, per kWh: {listed}."
        figure = f"{home.name}, factors in the paper's order"
        yield Row.number(SUNDERLAND, figure, home.case, "of 3", "3", in_place, "count", _HOURS, remark=remark)
    words = "Beside the resource, capital matters more to PV than to either turbine"
    ours = weight_of_capital["PV"] / max(weight_of_capital[name] for name in ("Rural wind", "Urban wind"))
    yield Row.conclusion(SUNDERLAND, words, "dublin-pv", "ratio", ours, "above", 1, _HOURS)


def sunderland_break_even(bench: Bench) -> Iterator[Row]:
    """Where the parity contour of each map, of resource against capital cost, meets the paper's own capital cost."""
    for home in _HOMES:
        case, capital = bench.case(home.case), f"devices.{home.device}.capex_per_kw"
        given, cost = value_at(case, home.resource), value_at(case, capital)
        unit, most, scale = ("m/s", 11, 1.0) if home.device == "wind" else ("kWh/m² a day", 2, 2.43 / given)
        vary = {home.resource: [given, most], capital: [cost / 2, cost]}
        parity = sweep(case, vary, f"devices.{home.device}.lcoe", bench.execution).summary["parity"]
        needed = {point[capital]: scale * point[home.resource] for point in parity["points"]}
        remark = f"At half the capital cost it takes {needed[cost / 2]:.1f} {unit}." if cost / 2 in needed else ""
        words, ours = f"{home.name}, resource that breaks even is above the site's", needed.get(cost)
        yield Row.conclusion(
            SUNDERLAND, words, home.case, unit, ours, "above", round(scale * given, 2), _MAPS, remark=remark
        )
