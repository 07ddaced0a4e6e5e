"""The LCOCE table of Durmaz and Pommeret (2018), in US$ per kWh, and how far ours can be held to it."""

from collections.abc import Iterator

from .bench import Bench
from .rows import Basis, Row, inferred, not_comparable

SOURCE = "Durmaz and Pommeret (2018)"

# By built-in case, regime and scenario: at the low and at the high price of equipment.
_TABLE = {
    ("wales-house", "feed_in"): {
        1: ("0.438486", "0.514049"),
        2: ("0.203661", "0.270192"),
        3: ("0.423975", "0.499537"),
        4: ("0.428829", "0.504391"),
        5: ("0.4280843", "0.4371926"),
        6: ("0.22662", "0.293074"),
        7: ("0.216218", "0.216218"),
        8: ("0.203289", "0.203289"),
    },
    ("wales-house", "no_feed_in"): {
        1: ("0.42321", "0.496177"),
        2: ("0.20585", "0.271078"),
        5: ("0.4248363", "0.4339179"),
        6: ("0.219258", "0.277952"),
        7: ("0.216218", "0.216218"),
        8: ("0.203289", "0.203289"),
    },
    ("hong-kong-flat", "feed_in"): {
        1: ("0.446231", "0.569864"),
        2: ("0.224167", "0.338044"),
        3: ("0.43858", "0.562213"),
        4: ("0.440355", "0.563989"),
        5: ("0.3198921", "0.329767"),
        6: ("0.226216", "0.339975"),
        7: ("0.099878", "0.099878"),
        8: ("0.0975", "0.0975"),
    },
    ("hong-kong-flat", "no_feed_in"): {
        1: ("0.442417", "0.564415"),
        2: ("0.224346", "0.338187"),
        5: ("0.318619", "0.3284562"),
        6: ("0.223529", "0.334654"),
        7: ("0.099878", "0.099878"),
        8: ("0.0975", "0.0975"),
    },
}

_BATTERY = not_comparable(
    "The printed battery rows cannot all follow from the printed model: with feed-in, scenario 1 may do all "
    "that scenario 3 does and consumes the same, yet is printed dearer. The battery's size and the use by "
    "period are not published, and its low price is inferred from the table."
)
_BY_PERIOD = not_comparable("Depends on the use in each period, which is not published; the case's is our own.")


def _basis(case: str, scenario: int) -> Basis:
    if scenario == 8:
        return inferred("the flat price", "this row")
    if scenario == 2 and case == "wales-house":
        return inferred("the yearly use and PV output", "scenario 2 with feed-in")
    if scenario == 2:
        return inferred("the flat price", "scenario 8")
    return _BY_PERIOD if scenario in (6, 7) else _BATTERY


def durmaz(bench: Bench) -> Iterator[Row]:
    seen = set[tuple[str, str]]()
    for (case, regime), scenarios in _TABLE.items():
        for scenario, figures in scenarios.items():
            for bound, printed in zip(("low", "high"), figures, strict=True):
                if (case, printed) in seen:
                    continue
                seen.add((case, printed))
                figure = f"LCOCE {scenario}, {'feed-in' if regime == 'feed_in' else 'no feed-in'}, {bound} cost"
                ours = bench.figure(case, f"household.{regime}.{scenario}.lcoce_{bound}")
                yield Row.number(SOURCE, figure, case, "USD/kWh", printed, ours, "simulated", _basis(case, scenario))
