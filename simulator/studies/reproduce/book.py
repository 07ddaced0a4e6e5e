"""The three sites of de Simón-Martín and others, chapter 3. Its figures are in euros per MWh."""

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

from ...case.load import load_case
from ..risk.study import risk
from .rows import Bench, Row, scaled

SOURCE = "de Simón-Martín and others (2022)"
UNIT = "EUR/MWh"
SAVONA, BUILDING, LEON = "savona-stated", "smart-building-stated", "leon-stated"

# The book's figures are means of its draws, so they are a little off the exact ones.
TOLERANCE = 0.002

_BOILERS = "The boilers' capital cost and the gas's heating value were inferred from the book's results."
_TRIGENERATION = (
    "The turbines' efficiency, the absorption chillers' capital cost and life, and the gas's heating value "
    "were inferred from the book's results."
)
_INFERRED = {"devices.boilers.lcoex": _BOILERS, "groups.trigeneration.lcoex": _TRIGENERATION}
_GEOTHERMAL = "The book's figure fits a cooling power of 46 kW, where its table says 44.3."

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
        tolerance, note = (0.01, _GEOTHERMAL) if "geothermal" in path else (TOLERANCE, _INFERRED.get(path, ""))
        ours = bench.figure(case, path, 1000)
        yield Row(SOURCE, name, case, UNIT, published, ours, tolerance, path in _INFERRED, note)


SAMPLES = 2**15
# The book does not say how many draws it took. With 10,000, three standard errors come to about this much.
_TOLERANCES = {"mean": 0.005, "std": 0.02, "p5": 0.015, "p90": 0.015, "p95": 0.015}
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
_FOLLOW_A_PRICE = ("devices.boilers.lcoex", "groups.trigeneration.lcoex", "devices.chillers.lcoex", "system.lcoce")
_APART = "The book's spread is wider than independent draws give; the next row shows what fits it."
_TOGETHER = (
    "Prices and the discount rate rise and fall together here. The book does not say that its draws do: "
    "that is inferred from these spreads, all of which it fits."
)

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
        markets = [path for path, given in bench.case(case).uncertain.items() if given.triangular]
        apart = _metrics(bench, case, {})
        together = _metrics(
            bench, case, {"correlations": [{"between": two, "rank": 1} for two in combinations(markets, 2)]}
        )
        for path, statistics in figures.items():
            inferred, note = path in _INFERRED, _INFERRED.get(path, "")
            for key, published in statistics.items():
                figure, tolerance = f"{_NAMES[case, path]}, {_STATISTICS[key]} of draws", _TOLERANCES[key]
                ours = scaled(apart[path][key], 1000)
                if key == "mean" or path not in _FOLLOW_A_PRICE:
                    sampling = "" if key == "mean" else "The book's figure has a sampling error, and is rounded."
                    yield Row(SOURCE, figure, case, UNIT, published, ours, tolerance, inferred, note or sampling)
                    continue
                yield Row(SOURCE, figure, case, UNIT, published, ours, None, inferred, f"{_APART} {note}".strip())
                ours = scaled(together[path][key], 1000)
                yield Row(SOURCE, f"{figure}, correlated", case, UNIT, published, ours, tolerance, True, _TOGETHER)


def outputs_alone(bench: Bench) -> Iterator[Row]:
    outputs = {path: given for path, given in bench.case(BUILDING).uncertain.items() if ".stated." in path}
    metrics = _metrics(bench, BUILDING, {"uncertain": outputs})
    for path, published in _OUTPUT_ALONE.items():
        tolerance, note = (0.015, _GEOTHERMAL) if "geothermal" in path else (_TOLERANCES["mean"], "")
        figure, ours = f"{_NAMES[BUILDING, path]}, mean of draws of its output", scaled(metrics[path]["mean"], 1000)
        yield Row(SOURCE, figure, BUILDING, UNIT, published, ours, tolerance, note=note)
