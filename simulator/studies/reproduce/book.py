"""The three sites of de Simón-Martín and others, chapter 3. Its figures are in euros per MWh."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...case.load import load_case
from ..risk.study import risk
from .bench import Bench, scaled
from .rows import INDEPENDENT, Differs, Measure, Row, inferred

SOURCE = "de Simón-Martín and others (2022)"
UNIT = "EUR/MWh"
SAVONA, BUILDING, LEON = "savona-stated", "smart-building-stated", "leon-stated"

_INFERRED = {
    "devices.boilers.lcoex": inferred("the boilers' capital cost and the gas's heating value", "the book's results"),
    "groups.trigeneration.lcoex": inferred("the turbines' efficiency and the chillers' cost", "the book's results"),
}
_GEOTHERMAL = "The book's figure fits a cooling power of 46 kW, where its table says 44.3."
_APART = "The book's spread is wider than independent draws give."
_DIFFERS = {"2974": Differs(2999.7, _GEOTHERMAL), "3028": Differs(3055.5, _GEOTHERMAL)} | {
    printed: Differs(ours, _APART)
    for printed, ours in {"116": 111.76, "38": 31.58, "574": 502.9, "150": 159.43, "264": 256.41, "279": 268.96}.items()
}


def _row(figure: str, case: str, path: str, printed: str, ours: float | None, measure: Measure) -> Row:
    return Row.number(
        SOURCE, figure, case, UNIT, printed, ours, measure, _INFERRED.get(path, INDEPENDENT), _DIFFERS.get(printed)
    )


_NAMES = {
    (SAVONA, "devices.pv1.lcoe"): "Savona PV1, LCOE",
    (SAVONA, "devices.battery.lcos"): "Savona battery, LCOS",
    (SAVONA, "devices.boilers.lcoex"): "Savona boilers, LCOEx",
    (SAVONA, "groups.trigeneration.lcoex"): "Savona trigeneration, LCOEx",
    (SAVONA, "devices.chillers.lcoex"): "Savona chillers, LCOEx",
    (BUILDING, "devices.pv.lcoe"): "Building PV, LCOE",
    (BUILDING, "devices.collectors.lcoex"): "Building collectors, LCOEx",
    (BUILDING, "devices.hot_water.lcoex"): "Building hot-water pump, LCOEx",
    (BUILDING, "devices.geothermal.lcoex"): "Building geothermal pump, LCOEx",
    (LEON, "devices.pv_main.lcoe"): "León main PV, LCOE",
    (LEON, "devices.pv_test.lcoe"): "León test PV, LCOE",
    (LEON, "devices.wind.lcoe"): "León wind turbine, LCOE",
    (LEON, "devices.battery.lcos"): "León battery, LCOS",
    (LEON, "system.lcoce"): "León microgrid, LCOE",
}
_AT_THE_MEANS = (113.64, 631.53, 718.6, 350.25, 3214, 128.05, 1644.8, 2852, 2974, 163.10, 260.38, 651, 497.74, 208)


def at_the_means(bench: Bench) -> Iterator[Row]:
    for ((case, path), name), published in zip(_NAMES.items(), _AT_THE_MEANS, strict=True):
        if path != "system.lcoce":
            yield _row(name, case, path, str(published), bench.figure(case, path, 1000), "formula")


SAMPLES = 2**15
_MEASURES: dict[str, Measure] = {"mean": "mean", "std": "spread"}
_STATISTICS = {"mean": "mean", "std": "standard deviation"} | {f"p{n}": f"{n}th percentile" for n in (5, 90, 95)}

_DRAWN: dict[str, dict[str, dict[str, float]]] = {
    SAVONA: {
        "devices.pv1.lcoe": {"mean": 114, "std": 12.73},
        "devices.battery.lcos": {"mean": 642, "std": 93},
        "devices.boilers.lcoex": {"mean": 723, "std": 116},
        "groups.trigeneration.lcoex": {"mean": 352, "std": 38},
        "devices.chillers.lcoex": {"mean": 3283, "std": 574},
    },
    LEON: {
        "devices.pv_main.lcoe": {"mean": 164, "std": 18.24},
        "devices.pv_test.lcoe": {"mean": 261, "std": 24.68},
        "devices.wind.lcoe": {"mean": 673, "p5": 450, "p90": 880},
        "devices.battery.lcos": {"mean": 502, "std": 33.40},
        "system.lcoce": {"mean": 208, "p5": 150, "p90": 264, "p95": 279},
    },
}

# For its building, the book prints means only with one plant's output drawn and all else fixed.
_OUTPUT_ALONE = {
    "devices.pv.lcoe": 128.45,
    "devices.collectors.lcoex": 1675.8,
    "devices.hot_water.lcoex": 2932,
    "devices.geothermal.lcoex": 3028,
}


def _metrics(bench: Bench, name: str, settings: Mapping[str, Any]) -> Mapping[str, Any]:
    return dict(risk(load_case(bench.case(name), settings), SAMPLES, 0, bench.execution).summary["metrics"])


def monte_carlo(bench: Bench) -> Iterator[Row]:
    for case, figures in _DRAWN.items():
        drawn = _metrics(bench, case, {})
        for path, statistics in figures.items():
            for key, published in statistics.items():
                figure, ours = f"{_NAMES[case, path]}, {_STATISTICS[key]} of draws", scaled(drawn[path][key], 1000)
                yield _row(figure, case, path, str(published), ours, _MEASURES.get(key, "percentile"))


def outputs_alone(bench: Bench) -> Iterator[Row]:
    outputs = {path: given for path, given in bench.case(BUILDING).uncertain.items() if ".stated." in path}
    metrics = _metrics(bench, BUILDING, {"uncertain": outputs})
    for path, published in _OUTPUT_ALONE.items():
        figure, ours = f"{_NAMES[BUILDING, path]}, mean of draws of its output", scaled(metrics[path]["mean"], 1000)
        yield _row(figure, BUILDING, path, str(published), ours, "mean")
