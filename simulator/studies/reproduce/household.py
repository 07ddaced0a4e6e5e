"""The LCOCE table of Durmaz and Pommeret (2018), in US$ per kWh, and the conclusions that they draw from it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

from ....models.household.section import REGIMES
from .bench import Bench
from .rows import Basis, Claim, Differs, Row, inferred, not_comparable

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
_BY_PERIOD = "Depends on the use and sun in each period, which are not published; the case's are our own."
_WALES_TOTALS = "The yearly use and PV output are inferred from the same table."
_ASSUMED = "Assumed: the use and sun in each period, α, and the battery's size."
_BASES = {
    "wales-house": inferred("the flat price, the yearly use and PV output, and the battery's low price", "the table"),
    "hong-kong-flat": inferred("the flat price and the battery's low price", "the table"),
}
_BOUNDS = ("low", "high")

_BATTERY_SIZE = (
    "It turns on the battery's size, which the source does not give. Ours, the 6.4 kWh of the Powerwall 1, holds more "
    "than the flat uses at the peak price, and sells the rest at a profit that is lost without feed-in. With 2.5 kWh "
    "or less the conclusion holds."
)
_SURPLUS_CONSUMED = (
    "It cannot follow from the printed model, where PV that is not sold is consumed. Each such kWh adds the flat "
    "price to the bill and a kWh to the use, which lowers any LCOCE above that price. The printed one rises as if "
    "surplus were spilled; with household.curtail, ours rises too."
)
_PV_WITH_METER = (
    "Our scenario 6 comes second. The table has PV add more to the LCOCE with a meter (0.010) than without (0.0004), "
    "which cannot follow from daytime prices that are no lower than the flat one."
)
_BATTERY_EARNS = (
    "Our battery lowers the bill. The printed rows have it raise the bill, which one that may stand idle cannot do: "
    "at its high price it adds 0.221 to the LCOCE, of which that price accounts for 0.204."
)


def _basis(case: str, regime: str, scenario: int) -> Basis:
    if scenario == 8:
        return inferred("the flat price", "this row")
    if scenario == 2 and regime == "feed_in":
        if case == "wales-house":
            return inferred("the yearly use and PV output", "scenario 2 with feed-in")
        return inferred("the flat price", "scenario 8")
    if scenario in (2, 6, 7):
        return not_comparable(f"{_BY_PERIOD} {_WALES_TOTALS}" if case == "wales-house" else _BY_PERIOD)
    return _BATTERY


def durmaz(bench: Bench) -> Iterator[Row]:
    yield from _table(bench)
    wales, hong_kong = _Results(bench, "wales-house"), _Results(bench, "hong-kong-flat")
    yield from (*_general(wales), *_wales(wales), *_general(hong_kong), *_hong_kong(hong_kong))


def _table(bench: Bench) -> Iterator[Row]:
    """A number that is printed more than once has one row."""
    seen = set[tuple[str, str]]()
    for (case, regime), scenarios in _TABLE.items():
        for scenario, figures in scenarios.items():
            for bound, printed in zip(("low", "high"), figures, strict=True):
                if (case, printed) in seen:
                    continue
                seen.add((case, printed))
                figure = f"LCOCE {scenario}, {'feed-in' if regime == 'feed_in' else 'no feed-in'}, {bound} cost"
                ours = bench.figure(case, f"household.{regime}.{scenario}.lcoce_{bound}")
                basis = _basis(case, regime, scenario)
                yield Row.number(SOURCE, figure, case, "USD/kWh", printed, ours, "simulated", basis)


@dataclass(frozen=True)
class _Results:
    """Ours, for one of the two homes."""

    bench: Bench
    case: str

    def figure(self, scenario: int, key: str, regime: str = "feed_in") -> float:
        value = self.bench.figure(self.case, f"household.{regime}.{scenario}.{key}")
        assert value is not None
        return value

    def lcoces(self, scenarios: Iterable[int]) -> list[float]:
        """In both regimes and at both prices of equipment."""
        return [self.figure(n, f"lcoce_{bound}", regime) for n in scenarios for bound in _BOUNDS for regime in REGIMES]

    def over_cheapest(self, scenario: int, others: Iterable[int]) -> float:
        """With feed-in, at the low price of equipment."""
        return self.figure(scenario, "lcoce_low") / min(self.figure(n, "lcoce_low") for n in others)

    def without_over_with(self, scenario: int) -> list[float]:
        """The LCOCE without feed-in over that with it, at each price of equipment."""
        keys = (f"lcoce_{bound}" for bound in _BOUNDS)
        return [self.figure(scenario, key, "no_feed_in") / self.figure(scenario, key) for key in keys]

    def row(
        self,
        words: str,
        ours: float,
        claim: Claim,
        bound: float = 1,
        unit: str = "ratio",
        differs: Differs | None = None,
        remark: str = "",
    ) -> Row:
        basis, remark = _BASES[self.case], f"{remark} {_ASSUMED}".strip()
        return Row.conclusion(SOURCE, words, self.case, unit, ours, claim, bound, basis, differs, remark)


def _general(home: _Results) -> Iterator[Row]:
    cheapest = min(home.lcoces(range(1, 8))) / home.figure(8, "lcoce_low")
    yield home.row("Any equipment raises the LCOCE: the least with some, over that with none", cheapest, "above")
    yield home.row("A smart meter alone raises the LCOCE: scenario 7 over 8", home.over_cheapest(7, [8]), "above")
    bills = home.figure(7, "bill_per_year") / home.figure(8, "bill_per_year")
    yield home.row("The smart meter's prices raise the bill: scenario 7 over 8", bills, "above")


def _wales(home: _Results) -> Iterator[Row]:
    yield home.row(
        "PV alone is the cheapest equipment: scenario 2 over the next",
        home.over_cheapest(2, (1, 3, 4, 5, 6, 7)),
        "below",
    )
    yield home.row(
        "The meter alone comes second: scenario 7 over the cheapest of the rest",
        home.over_cheapest(7, (1, 3, 4, 5, 6)),
        "below",
        differs=Differs(1.0699, _PV_WITH_METER),
    )
    yield home.row(
        "A battery nearly doubles the LCOCE: the least of scenarios 3 to 5, over 8",
        1 / home.over_cheapest(8, (3, 4, 5)),
        "above",
        1.5,
        remark="Read as nearer to twice than to once.",
    )
    bills = [home.figure(n, "bill_per_year") for n in (1, 3, 4)]
    yield home.row(
        "Scenarios 1, 3 and 4 differ by their grid purchases: the least gap between their bills",
        min(abs(first - second) for first, second in combinations(bills, 2)),
        "above",
        0,
        "USD/year",
    )
    printed = (1, 2, 5, 6)
    rises = [ratio > 1 for n in printed for ratio in home.without_over_with(n)]
    yield home.row(
        "The LCOCE is in general higher without feed-in: the share of scenarios 1, 2, 5 and 6 at both prices",
        sum(rises) / len(rises),
        "above",
        0.5,
        "share",
        remark="The source's own table has it higher in scenario 2 only.",
    )
    losses = [home.figure(n, "welfare_per_year") - home.figure(n, "welfare_per_year", "no_feed_in") for n in printed]
    # Rounded to the cent, so that no rounding error passes for a loss.
    yield home.row(
        "Welfare is always lower without feed-in: the least loss", round(min(losses), 2), "above", 0, "USD/year"
    )
    yield home.row(
        "Without a battery the LCOCE is below IRENA's LCOE for the UK: the highest",
        max(home.lcoces((2, 6, 7, 8))),
        "below",
        0.365,
        "USD/kWh",
    )
    yield home.row(
        "With a battery the LCOCE is above IRENA's LCOE for the UK: the lowest",
        min(home.lcoces((1, 3, 4, 5))),
        "above",
        0.365,
        "USD/kWh",
        Differs(0.34316, _BATTERY_EARNS),
    )


def _hong_kong(home: _Results) -> Iterator[Row]:
    yield home.row(
        "After scenarios 7 and 8, PV alone is cheapest: scenario 2 over the next",
        home.over_cheapest(2, (1, 3, 4, 5, 6)),
        "below",
    )
    rise = 100 * (home.figure(1, "lcoce_high") / home.figure(1, "lcoce_low") - 1)
    words = "The LCOCE is higher at the high price of PV and battery: scenario 1"
    yield Row.number(SOURCE, words, home.case, "%", "28", rise, "simulated", _BATTERY)
    for scenario, differs in ((1, Differs(1.0186, _BATTERY_SIZE)), (5, Differs(1.0245, _BATTERY_SIZE)), (6, None)):
        words = f"Forbidding feed-in does not raise LCOCE {scenario}: without over with"
        yield home.row(words, max(home.without_over_with(scenario)), "at most", differs=differs)
    yield home.row(
        "Forbidding feed-in raises LCOCE 2: without over with",
        min(home.without_over_with(2)),
        "above",
        differs=Differs(0.98656, _SURPLUS_CONSUMED),
    )
    yield home.row(
        "With PV the LCOCE is above IRENA's LCOE for China: the lowest",
        min(home.lcoces((1, 2, 3, 4, 6))),
        "above",
        0.15,
        "USD/kWh",
    )
