"""What de Simón-Martín and others conclude in words, where it is more than a reading of one of their tables."""

from collections.abc import Iterator

from ...levelise.ledger import INTEGRATION
from .bench import Bench, over
from .book import BUILDING, LEON, SAVONA, SOURCE
from .rows import INDEPENDENT, Basis, Claim, Differs, Row, inferred

_SAVONA = inferred("Savona's boilers, turbines and absorption chillers", "the book's results for them")
Figure = tuple[str, str]
"""A case, and a path in its summary."""


def _ranked(bench: Bench, words: str, one: Figure, claim: Claim, other: Figure, differs: Differs | None = None) -> Row:
    share = over(bench.figure(*one), bench.figure(*other))
    return Row.conclusion(SOURCE, words, one[0], "ratio", share, claim, 1, differs=differs)


def plants(bench: Bench) -> Iterator[Row]:
    for key in bench.summary(SAVONA)["groups"]["trigeneration"]["uncredited"]:
        words = f"Trigeneration's uncredited {key.upper()} is above its LCOEx (3.3.3)"
        uncredited, lcoex = (f"groups.trigeneration.{path}" for path in (f"uncredited.{key}", "lcoex"))
        yield _ranked(bench, words, (SAVONA, uncredited), "above", (SAVONA, lcoex))
    for key, name, case, device in (
        ("lcoh", "hot-water pump's", BUILDING, "hot_water"),
        ("lcoc", "Savona chillers'", SAVONA, "chillers"),
    ):
        words = f"The geothermal pump's uncredited {key.upper()} is above the {name} (3.4.3)"
        geothermal = BUILDING, f"devices.geothermal.uncredited.{key}"
        yield _ranked(bench, words, geothermal, "above", (case, f"devices.{device}.{key}"))
    words = "León's microgrid is cheaper than its cheapest plant (3.6)"
    contradicted = Differs(1.2734, "The book's own figures say otherwise: 208 for the microgrid, 164 for the main PV.")
    yield _ranked(bench, words, (LEON, "system.lcoce"), "below", (LEON, "devices.pv_main.lcoe"), contradicted)


def parity(bench: Bench) -> Iterator[Row]:
    def chance(case: str, device: str) -> float:
        return float(100 * bench.drawn(case)[f"devices.{device}.lcoe"]["chance_of_parity_at_mean_price"])

    words = "Savona's PV1 is more likely than not to reach grid parity (3.3.3)"
    yield Row.conclusion(SOURCE, words, SAVONA, "%", chance(SAVONA, "pv1"), "above", 50)
    drawn = 100 * bench.drawn(LEON)["devices.pv_main.lcoe"]["chance_of_parity"]
    cause = "Cause unknown. A normal curve with the book's own mean and spread gives 9.4%."
    remark = f"This is against the mean price. Against the drawn price ours is {drawn:.0f}%."
    words, ours = "León's main PV is unlikely to reach grid parity (3.5.3)", chance(LEON, "pv_main")
    yield Row.conclusion(SOURCE, words, LEON, "%", ours, "below", 8.5, differs=Differs(9.381, cause), remark=remark)
    words = "León's test PV cannot reach grid parity (3.5.3)"
    yield Row.conclusion(SOURCE, words, LEON, "%", chance(LEON, "pv_test"), "at most", 0)


_NO_PURCHASES = (
    "Cause unknown. Leaving out the cost of the electricity bought for the building's own load would put its LCOEx "
    "below Savona's and the discount rate above the price, but the book does not say that it does."
)


def sites(bench: Bench) -> Iterator[Row]:
    def leads(words: str, case: str, path: str, basis: Basis = INDEPENDENT, differs: Differs | None = None) -> Row:
        """Its bar of the tornado over the longest of the others."""
        bars = {
            name: abs(one["high"] - one["low"]) for name, one in bench.drawn(case)["system.lcoex"]["inputs"].items()
        }
        share = over(bars.pop(path), max(bars.values()))
        return Row.conclusion(SOURCE, words, case, "ratio", share, "above", 1, basis, differs)

    yield leads("The electricity price moves Savona's LCOEx most (3.3.3)", SAVONA, "grid.buy_per_kwh", _SAVONA)
    yield leads("The electricity price moves León's LCOE most (3.5.3)", LEON, "grid.buy_per_kwh")
    words = "The discount rate moves the building's LCOEx most (3.4.3)"
    yield leads(words, BUILDING, "finance.discount_rate", differs=Differs(0.7053, _NO_PURCHASES))

    building, savona = (bench.drawn(case)["system.lcoex"]["mean"] for case in (BUILDING, SAVONA))
    shares = (bench.summary(case)["system"]["participation"]["lcoex"] for case in (BUILDING, SAVONA))
    controls = [share[INTEGRATION]["contribution"] for share in shares]
    remark = (
        f"Ours are {1000 * building:.0f} and {1000 * savona:.0f} EUR/MWh. From the book's tables, the building's "
        f"controls alone cost {1000 * controls[0]:.0f} of that, and Savona's {1000 * controls[1]:.0f}."
    )
    words, differs = "The building's mean LCOEx is below Savona's (3.4.3)", Differs(1.0952, _NO_PURCHASES)
    yield Row.conclusion(SOURCE, words, BUILDING, "ratio", building / savona, "below", 1, _SAVONA, differs, remark)
