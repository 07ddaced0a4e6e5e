"""The LCOCE table of Durmaz and Pommeret (2018), in US$ per kWh, and how far ours can be held to it."""

from dataclasses import dataclass

SOURCE = "Durmaz and Pommeret (2018)"

# By built-in case, regime and scenario: at the low and at the high price of equipment.
_TABLE = {
    ("wales-house", "feed_in"): {
        1: (0.438486, 0.514049),
        2: (0.203661, 0.270192),
        3: (0.423975, 0.499537),
        4: (0.428829, 0.504391),
        5: (0.4280843, 0.4371926),
        6: (0.22662, 0.293074),
        7: (0.216218, 0.216218),
        8: (0.203289, 0.203289),
    },
    ("wales-house", "no_feed_in"): {
        1: (0.42321, 0.496177),
        2: (0.20585, 0.271078),
        5: (0.4248363, 0.4339179),
        6: (0.219258, 0.277952),
        7: (0.216218, 0.216218),
        8: (0.203289, 0.203289),
    },
    ("hong-kong-flat", "feed_in"): {
        1: (0.446231, 0.569864),
        2: (0.224167, 0.338044),
        3: (0.43858, 0.562213),
        4: (0.440355, 0.563989),
        5: (0.3198921, 0.329767),
        6: (0.226216, 0.339975),
        7: (0.099878, 0.099878),
        8: (0.0975, 0.0975),
    },
    ("hong-kong-flat", "no_feed_in"): {
        1: (0.442417, 0.564415),
        2: (0.224346, 0.338187),
        5: (0.318619, 0.3284562),
        6: (0.223529, 0.334654),
        7: (0.099878, 0.099878),
        8: (0.0975, 0.0975),
    },
}

_BATTERY = (
    "The printed battery rows cannot all follow from the printed model: with feed-in, scenario 1 may do all "
    "that scenario 3 does and consumes the same, yet is printed dearer. The battery's size and the use by "
    "period are not published, and its low price is inferred from the table."
)
_BY_PERIOD = "Depends on the use in each period, which is not published; the case's is our own."
_FLAT_PRICE = "The flat price was inferred from this row, so agreement proves nothing."
_WALES_TOTALS = "The yearly use and PV output were inferred from scenario 2, so agreement proves nothing."
_STATED = "From stated inputs and the flat price, which is inferred from scenario 8."
_SURPLUS = " Without feed-in it also depends on the use and sun in each period, which are our own."


@dataclass(frozen=True)
class Published:
    """One printed figure."""

    case: str
    regime: str
    scenario: int
    bound: str
    """`low` or `high`: the price of equipment."""
    value: float
    tolerance: float | None
    """Relative. None where a correct solution need not agree."""
    inferred: bool
    """Whether an input of the case was inferred from this figure, which is then no independent check."""
    note: str

    @property
    def path(self) -> str:
        """Where ours is in the case's summary."""
        return f"household.{self.regime}.{self.scenario}.lcoce_{self.bound}"

    @property
    def label(self) -> str:
        regime = "feed-in" if self.regime == "feed_in" else "no feed-in"
        return f"LCOCE {self.scenario}, {regime}, {self.bound} cost"


def _standing(case: str, regime: str, scenario: int) -> tuple[float | None, bool, str]:
    """A row's tolerance, whether it is inferred, and its note."""
    if scenario == 8:
        return 1e-6, True, _FLAT_PRICE
    if scenario in (6, 7):
        return 0.10, False, _BY_PERIOD
    if scenario == 2:
        inferred = case == "wales-house"
        note = _WALES_TOTALS if inferred else _STATED
        return 0.03, inferred, note + _SURPLUS * (regime == "no_feed_in")
    return None, True, _BATTERY


PUBLISHED = tuple(
    Published(case, regime, scenario, bound, value, *_standing(case, regime, scenario))
    for (case, regime), rows in _TABLE.items()
    for scenario, values in rows.items()
    for bound, value in zip(("low", "high"), values, strict=True)
)
