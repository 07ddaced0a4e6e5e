"""National rules that `scheme: sharing` can express. All come from secondary sources."""

from dataclasses import dataclass
from typing import Literal

from .keys import Key
from .netting import Interval


@dataclass(frozen=True)
class Preset:
    title: str
    keys: tuple[Key, ...]
    """Those that the rules allow. The first is the default."""
    fee: str | None
    """What `fee_per_kwh` stands for. None where there is no fee."""
    year: str
    sure: str
    """How sure these rules are."""
    note: str = ""
    netting: Interval = "quarter_hour"
    unused: Literal["producer", "member"] = "producer"
    one_meter: bool = False
    equal_shares: bool = False
    """Whether members that agree on no shares have equal ones."""

    @property
    def defaults(self) -> dict[str, object]:
        keys = {"key": self.keys[0], "netting": self.netting, "unused": self.unused, "one_meter": self.one_meter}
        return {"scheme": "sharing", **keys}

    @property
    def provenance(self) -> str:
        return f"The rules of {self.title} are those of {self.year}, and are {self.sure}. {self.note}".strip()


PRESETS = {
    "france": Preset(
        "collective self-consumption in France",
        ("pro_rata", "shares"),
        "the network tariff; there is no excise under 1 MW",
        "2025",
        "fairly sure",
    ),
    "austria": Preset(
        "renewable energy communities in Austria",
        ("pro_rata", "shares"),
        "the network's energy rate less 57% (local) or 28% (regional, low voltage), with no levies",
        "2026",
        "sure",
        "They are to change in 2027.",
    ),
    "germany_building": Preset(
        "shared building supply (Gebäudeversorgung) in Germany",
        ("shares_of_usable", "shares", "pro_rata"),
        None,
        "2024",
        "fairly sure",
        equal_shares=True,
    ),
    "germany_tenants": Preset(
        "tenant electricity (Mieterstrom) in Germany",
        ("pro_rata",),
        None,
        "2023",
        "only roughly known",
        "The price may be up to 90% of the basic tariff. The subsidy is left out.",
        netting="step",
        one_meter=True,
    ),
    "portugal": Preset(
        "collective self-consumption in Portugal",
        ("shares", "pro_rata"),
        "the tariff of the voltage levels used, less policy costs; 0 in one building",
        "2023",
        "only roughly known",
    ),
    "brussels": Preset(
        "energy sharing in Brussels",
        ("shares", "pro_rata", "shares_then_pro_rata"),
        "the network tariff, which depends on how near the meters are",
        "2023",
        "only roughly known",
    ),
    "flanders": Preset(
        "energy sharing in Flanders", ("shares",), "all network charges and levies", "2023", "fairly sure"
    ),
    "us_community_solar": Preset(
        "community solar in the United States",
        ("shares",),
        "the retail price less the credit rate",
        "no one year, as each state has its own",
        "only roughly known",
        "The price is usually near 90% of the retail price.",
        netting="month",
        unused="member",
    ),
}
