"""The figures of de Simón-Martín and others, chapter 3, for its three sites. They are in euros per MWh."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from ...evaluate.summary import Json
from .bench import Bench, scaled
from .rows import INDEPENDENT, Basis, Differs, Measure, Row, inferred

SOURCE = "de Simón-Martín and others (2022)"
UNIT = "EUR/MWh"
SAVONA, BUILDING, LEON = "savona-stated", "smart-building-stated", "leon-stated"

_RESULTS = "the book's results for this plant"
_BOILERS = inferred("the boilers' capital cost and the gas's heating value", _RESULTS)
_TRIGENERATION = inferred(
    "the turbines' efficiency, the absorption chillers' capital cost and life, and the gas's heating value", _RESULTS
)
_PEAK_POWER = inferred("that its hours count at peak power, where León's count at AC power (1.2% apart here)", _RESULTS)


class Plant(NamedTuple):
    name: str
    case: str
    path: str
    drawn: dict[str, str]
    """By statistic, with every input drawn."""
    alone: dict[str, tuple[str | None, str | None]] = {}  # noqa: RUF012 (it is never changed)
    """Its propagation table: by input, the mean and the coefficient with that one drawn."""
    basis: Basis = INDEPENDENT


# A table's variation is its coefficient times the input's, so it is not counted again. Upkeep and prices enter
# linearly and all leave the same mean, so one of those is taken from each table. One coefficient of PV1 is illegible.
PLANTS = (
    Plant("Savona PV1, LCOE", SAVONA, "devices.pv1.lcoe", {"mean": "114", "std": "12.73"},
          {"output": ("114.01", None), "upkeep": ("113.64", "0.11"), "discount rate": ("113.90", "0.37")}),
    Plant("Savona battery, LCOS", SAVONA, "devices.battery.lcos", {"mean": "642", "std": "93"},
          {"output": ("642.76", "1.05"), "upkeep": ("631.53", "0.10"), "discount rate": ("631.89", "0.18")}),
    Plant("Savona boilers, LCOEx", SAVONA, "devices.boilers.lcoex", {"mean": "723", "std": "116"},
          {"output": ("721.06", "0.28"), "upkeep": ("721.32", "0.17"), "discount rate": ("718.79", "0.04"),
           "gas price": (None, "0.73")}, _BOILERS),
    Plant("Savona trigeneration, LCOEx", SAVONA, "groups.trigeneration.lcoex", {"mean": "352", "std": "38"},
          {"output": ("351.61", "0.63"), "upkeep": ("350.26", "0.14"), "discount rate": ("350.40", "0.13"),
           "gas price": (None, "0.38")}, _TRIGENERATION),
    Plant("Savona chillers, LCOEx", SAVONA, "devices.chillers.lcoex", {"mean": "3283", "std": "574"},
          {"output": ("3277.30", "0.74"), "upkeep": ("3214.80", "0.12"), "discount rate": ("3218.30", "0.23"),
           "electricity price": (None, "0.34")}),
    Plant("Building PV, LCOE", BUILDING, "devices.pv.lcoe", {},
          {"output": ("128.45", "1.01"), "upkeep": ("128.05", "0.09"), "discount rate": ("128.35", "0.38")},
          _PEAK_POWER),
    Plant("Building collectors, LCOEx", BUILDING, "devices.collectors.lcoex", {},
          {"output": ("1675.80", "1.06"), "upkeep": ("1644.80", "0.41"), "discount rate": ("1648.40", "0.29")}),
    Plant("Building hot-water pump, LCOEx", BUILDING, "devices.hot_water.lcoex", {},
          {"output": ("2932.0", "0.90"), "upkeep": ("2852.4", "0.12"), "discount rate": ("2856.8", "0.29"),
           "electricity price": (None, "0.20")}),
    Plant("Building geothermal pump, LCOEx", BUILDING, "devices.geothermal.lcoex", {},
          {"output": ("3028.00", "0.60"), "upkeep": ("2975.40", "0.08"), "discount rate": ("2978.50", "0.27"),
           "electricity price": (None, "0.28")}),
    Plant("León main PV, LCOE", LEON, "devices.pv_main.lcoe", {"mean": "164", "std": "18.24"},
          {"output": ("163.53", "1.01"), "upkeep": ("163.10", "0.08"), "discount rate": ("163.49", "0.39")}),
    Plant("León test PV, LCOE", LEON, "devices.pv_test.lcoe", {"mean": "261", "std": "24.68", "p5": "220"},
          {"output": ("261.06", "1.01"), "upkeep": ("260.38", "0.04"), "discount rate": ("260.81", "0.32")}),
    Plant("León wind turbine, LCOE", LEON, "devices.wind.lcoe", {"mean": "673", "p5": "450", "p90": "880"},
          {"output": ("665.70", "1.07"), "upkeep": ("656.58", "0.29"), "discount rate": ("651.00", "0.23")}),
    Plant("León battery, LCOS", LEON, "devices.battery.lcos",
          {"mean": "502", "std": "33.40", "p5": "447", "p90": "546"},
          {"output": ("498.14", "1.00"), "upkeep": ("501.66", "0.05"), "discount rate": ("497.74", "0.17")}),
    Plant("León microgrid, LCOE", LEON, "system.lcoce", {"mean": "208", "p5": "150", "p90": "264", "p95": "279"}),
)  # fmt: skip

# By input of a table, the part of a path that marks the case's inputs of that kind.
_INPUTS = {
    "output": ".stated.",
    "upkeep": ".opex_per_year",
    "discount rate": "finance.discount_rate",
    "gas price": "fuels.gas",
    "electricity price": "grid.buy_per_kwh",
}
_STATISTICS: dict[str, tuple[str, Measure]] = {"mean": ("mean", "mean"), "std": ("standard deviation", "spread")}
_STATISTICS |= {f"p{n}": (f"{n}th percentile", "percentile") for n in (5, 90, 95)}

_TOGETHER = (
    "The book's spread is wider than independent draws give. It fits prices and a discount rate that rise and fall "
    "together, which the book does not state."
)
_COOLING = "The book's figure fits a cooling power of 46 kW, where its table says 44.3."
_CUT_OFF = "Upkeep is cut off at zero. The book divides by the variation before that, and we by that of what is drawn."
_ROUNDED = "The book's figure is the ratio of its two variations after rounding, {}."
_DIFFERS: dict[tuple[str, str], Differs] = {
    ("León main PV, LCOE", "163.90"): Differs(
        163.10, "The book's own table 3.13 has 163.10 where only upkeep varies; 163.90 fits the mean of all draws."
    ),
    ("Savona PV1, LCOE", "0.11"): Differs(0.11733),
    ("Savona boilers, LCOEx", "0.17"): Differs(0.18698, _CUT_OFF),
    ("Savona boilers, LCOEx", "0.04"): Differs(0.03335, _ROUNDED.format("0.01 / 0.25")),
    ("Savona trigeneration, LCOEx", "0.63"): Differs(
        0.7103, "Cause unknown. It is 0.05 / 0.08, where we have 0.057 / 0.08."
    ),
    ("Savona trigeneration, LCOEx", "0.14"): Differs(0.14878, _ROUNDED.format("0.01 / 0.07")),
    ("Savona trigeneration, LCOEx", "0.38"): Differs(0.35589),
    ("Building geothermal pump, LCOEx", "3028.00"): Differs(3055.5, _COOLING),
    ("Building geothermal pump, LCOEx", "2975.40"): Differs(3001.4, _COOLING),
    ("Building geothermal pump, LCOEx", "2978.50"): Differs(3004.8, _COOLING),
    ("León wind turbine, LCOE", "0.29"): Differs(0.32163, _CUT_OFF),
    ("León battery, LCOS", "0.05"): Differs(0.06549, _CUT_OFF),
    ("Savona boilers, LCOEx", "116"): Differs(111.76, _TOGETHER),
    ("Savona trigeneration, LCOEx", "38"): Differs(31.58, _TOGETHER),
    ("Savona chillers, LCOEx", "574"): Differs(502.9, _TOGETHER),
    ("León microgrid, LCOE", "150"): Differs(159.43, _TOGETHER),
    ("León microgrid, LCOE", "264"): Differs(256.41, _TOGETHER),
    ("León microgrid, LCOE", "279"): Differs(268.96, _TOGETHER),
}


def _row(plant: Plant, what: str, printed: str, ours: float | None, measure: Measure, unit: str = UNIT) -> Row:
    differs, ours = _DIFFERS.get((plant.name, printed)), scaled(ours, 1000 if unit == UNIT else 1)
    return Row.number(SOURCE, f"{plant.name}, {what}", plant.case, unit, printed, ours, measure, plant.basis, differs)


def deterministic(bench: Bench) -> Iterator[Row]:
    """The one value at the mean inputs that the text states."""
    plant = next(plant for plant in PLANTS if plant.path == "devices.pv_main.lcoe")
    yield _row(plant, "at the mean inputs", "163.90", bench.figure(LEON, plant.path), "formula")


def monte_carlo(bench: Bench) -> Iterator[Row]:
    for plant in PLANTS:
        for key, printed in plant.drawn.items():
            words, measure = _STATISTICS[key]
            row = _row(plant, f"{words} of draws", printed, bench.drawn(plant.case)[plant.path][key], measure)
            if row.differs:
                row = replace(row, remark=f"Drawn so, ours is {1000 * _together(bench, plant)[key]:.1f}.")
            yield row


def _together(bench: Bench, plant: Plant) -> Json:
    markets = [path for path, given in bench.case(plant.case).uncertain.items() if given.triangular]
    correlations = [{"between": two, "rank": 1} for two in combinations(markets, 2)]
    return dict(bench.drawn(plant.case, {"correlations": correlations})[plant.path])


def _one_kind(bench: Bench, plant: Plant, kind: str) -> tuple[Json, list[Json]]:
    """The plant's figures, and those by each input of a kind that moves it. The others keep their printed values.

    Inputs that are cut off at zero have a higher mean than is printed, so upkeep is drawn in a study of its own.
    """
    marks = [_INPUTS[kind]] if kind in ("output", "upkeep") else list(_INPUTS.values())[2:]
    chosen = {path: one for path, one in bench.case(plant.case).uncertain.items() if any(m in path for m in marks)}
    metric = bench.drawn(plant.case, {"uncertain": chosen})[plant.path]
    moving = {path: one for path, one in metric["inputs"].items() if _INPUTS[kind] in path and one["alone"]["std"]}
    return metric, list(moving.values())


def propagation(bench: Bench) -> Iterator[Row]:
    for plant in PLANTS:
        for kind, (mean, coefficient) in plant.alone.items():
            metric, (first, *others) = _one_kind(bench, plant, kind)
            ours = first["alone"]
            if others:
                # The book draws a plant's two outputs or upkeeps at once, and divides by the first one's variation.
                of_first = ours["std"] / ours["mean"] / ours["coefficient"]
                ours = {"mean": metric["mean"], "coefficient": metric["std"] / metric["mean"] / of_first}
            if mean:
                yield _row(plant, f"mean with only the {kind} drawn", mean, ours["mean"], "mean")
            if coefficient:
                yield _row(plant, f"coefficient of the {kind}", coefficient, ours["coefficient"], "spread", "ratio")


def tornadoes(bench: Bench) -> Iterator[Row]:
    """The ends of bars that the text quotes."""
    wind, battery = (
        next(p for p in PLANTS if (p.case, p.path) == (LEON, path))
        for path in ("devices.wind.lcoe", "devices.battery.lcos")
    )
    for plant, kind, end, printed in (
        (wind, "upkeep", "low", "500"),
        (wind, "output", "low", "860"),
        (battery, "discount rate", "low", "464"),
        (battery, "upkeep", "high", "534"),
    ):
        ours = _one_kind(bench, plant, kind)[1][0][end]
        yield _row(plant, f"with {end} {kind}", printed, ours, "percentile")
