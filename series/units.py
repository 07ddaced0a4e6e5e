"""Units, as headings and users write them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal


@dataclass(frozen=True)
class Power:
    """The quantity of a demand, in kW, of any carrier."""

    carrier: str
    shape: Literal["standard", "heating", "cooling"] | None = None
    """Which kind of built-in profile it follows. With none, it has only the flat one."""
    heading: str | None = None
    """A pattern for the headings of its columns in any language; by default its name."""

    def __str__(self) -> str:
        return self.carrier


Quantity = Power | Literal["per_kw", "price", "co2", "temperature", "speed", "irradiance", "flow", "plain"]
"""What a series measures. A `plain` one is read as written, with no conversion of units."""
ELECTRIC_POWER = Power("electricity", "standard", r"\belec|\belettr|\bstrom")
UNIT_EXAMPLES = "kW, Wh, MWh, EUR/MWh, ct/kWh, g/kWh, W/kW, K, km/h or l/s"


@dataclass(frozen=True)
class Unit:
    """A value × `factor` + `offset` is in levelgrid's own unit of this kind."""

    name: str
    kind: str
    factor: float = 1
    offset: float = 0


def unit_kinds(quantity: Quantity) -> tuple[str, ...]:
    """The kinds of unit that a quantity can be given in; none for one that is not converted."""
    if isinstance(quantity, Power):
        return "power", "energy"
    if quantity == "per_kw":
        return "per_kw", "energy_per_kw", "power", "energy", "share"
    if quantity == "irradiance":
        return "irradiance", "irradiation"
    return () if quantity == "plain" else (quantity,)


ACCUMULATED = ("energy", "energy_per_kw", "irradiation")
"""Kinds that are a sum over the interval, and so are divided by its hours."""

_PREFIXES = {"": ("", 1e-3), "k": ("k", 1.0), "m": ("M", 1e3), "g": ("G", 1e6)}
_CENTS = r"(?:c|ct|cts|cents?|centesimi|centimos|centimes|ceur|eurc|eurct|eurocents?|c€|€c|€ct|p|pence|¢|rp|ore)"
_PER = r" ?(?:/|per|por|pro|par|al) ?"
_TON_KW = 3.516853
_BTU_KWH = 2.930711e-4

_FIXED: tuple[tuple[str, Unit], ...] = (
    (r"kwh ?/ ?m2", Unit("kWh/m²", "irradiation", 1000)),
    (r"wh ?/ ?m2", Unit("Wh/m²", "irradiation")),
    (r"mj ?/ ?m2", Unit("MJ/m²", "irradiation", 1e6 / 3600)),
    (r"kj ?/ ?m2", Unit("kJ/m²", "irradiation", 1000 / 3600)),
    (r"j ?/ ?cm2", Unit("J/cm²", "irradiation", 1e4 / 3600)),
    (r"j ?/ ?m2|j m-2", Unit("J/m²", "irradiation", 1 / 3600)),
    (r"kw ?/ ?m2", Unit("kW/m²", "irradiance", 1000)),
    (r"w ?/? ?m2|w m-2", Unit("W/m²", "irradiance")),
    (r"m3 ?/? ?s|cumecs?", Unit("m³/s", "flow")),
    (r"m3 ?/ ?h", Unit("m³/h", "flow", 1 / 3600)),
    (r"l ?/ ?s", Unit("l/s", "flow", 1e-3)),
    (r"cfs|ft3/s", Unit("ft³/s", "flow", 0.02831685)),
    (r"[sn]?m3|smc", Unit("m³", "volume")),
    (r"km ?/? ?h|kph", Unit("km/h", "speed", 1 / 3.6)),
    (r"m ?/ ?s(?:ec)?|m s(?:-1)?|mps", Unit("m/s", "speed")),
    (r"mph|mp/h", Unit("mph", "speed", 0.44704)),
    (r"kn|kts?|knots?", Unit("knots", "speed", 0.514444)),
    (r"kvarh?", Unit("kvar", "reactive")),
    (r"ton[ -]?(?:hours?|hrs?|h)", Unit("ton-hours", "energy", _TON_KW)),
    (r"mmbtu ?/ ?hr?", Unit("MMBtu/h", "power", _BTU_KWH * 1e6)),
    (r"kbtu ?/ ?hr?", Unit("kBtu/h", "power", _BTU_KWH * 1e3)),
    (r"btu ?/ ?hr?", Unit("Btu/h", "power", _BTU_KWH)),
    (r"mmbtu", Unit("MMBtu", "energy", _BTU_KWH * 1e6)),
    (r"kbtu", Unit("kBtu", "energy", _BTU_KWH * 1e3)),
    (r"btu", Unit("Btu", "energy", _BTU_KWH)),
    (r"therms", Unit("therms", "energy", _BTU_KWH * 1e5)),
    (r"gj", Unit("GJ", "energy", 1000 / 3.6)),
    (r"mj", Unit("MJ", "energy", 1 / 3.6)),
    (r"kj", Unit("kJ", "energy", 1 / 3600)),
    (r"° ?c|deg ?c|celsius", Unit("°C", "temperature")),
    (r"° ?f|deg ?f|fahrenheit", Unit("°F", "temperature", 5 / 9, -160 / 9)),
    (r"kelvin", Unit("K", "temperature", 1, -273.15)),
    (r"hpa|mbar|mb", Unit("hPa", "pressure", 100)),
    (r"kpa", Unit("kPa", "pressure", 1000)),
    (r"%|percent", Unit("%", "share", 0.01)),
)
# Too short to trust in the middle of a heading: they count alone, in brackets or after an underscore.
_SHORT = {
    "c": Unit("°C", "temperature"),
    "f": Unit("°F", "temperature", 5 / 9, -160 / 9),
    "k": Unit("K", "temperature", 1, -273.15),
    "j": Unit("J", "energy", 1 / 3.6e6),
    "pa": Unit("Pa", "pressure"),
    "tons": Unit("tons", "power", _TON_KW),
}


def normalise(text: str) -> str:
    """Text without case, accents or runs of spaces, for matching."""
    plain = unicodedata.normalize("NFKD", text.replace("º", "°").replace("ø", "o").casefold())
    return " ".join("".join(c for c in plain if not unicodedata.combining(c)).split())


def words(text: str) -> str:
    """Text as plain words in lower case, so that periodEnd and Period_End are both `period end`."""
    return " ".join(re.findall(r"[a-z0-9]+", normalise(re.sub(r"(?<=[a-zA-Z][a-z]{2})(?=[A-Z][a-z]|UTC)", " ", text))))


@lru_cache(maxsize=4096)
def parse_unit(heading: str) -> Unit | None:
    """The unit that a heading or a key states. One in brackets wins over the words around it."""
    text = re.sub(r"\*\*|\^", "", normalise(heading[:300]))
    text = re.sub(r"(?<![a-z0-9])([km])[ _]w(?=h?\b)", r"\1w", text)
    for part in [*re.findall(r"[(\[]([^()\[\]]*)[)\]]", text), text]:
        if unit := _SHORT.get(part.strip()) or _search(part.replace("_", " ")):
            return unit
    short = re.search(r"temp.*[_ ]([cfk])$|press.*[_ ](pa)$", text)
    return _SHORT[short[1] or short[2]] if short else _joined(heading[:300])


def _joined(heading: str) -> Unit | None:
    """A unit run on to a word, as in LoadMW or consumptionKWh."""
    match = re.search(r"[a-z](KWH?|KWh|Kwh?|kWh?|MW[hH]?|Wh)$", heading)
    return _search(match[1].lower()) if match else None


def _search(text: str) -> Unit | None:
    def find(pattern: str) -> re.Match[str] | None:
        return re.search(rf"(?<![a-z])(?:{pattern})(?![a-z])", text)

    if match := find(rf"(k?)w(h?){_PER}(k?)wp?"):
        factor = (1 if match[1] else 1e-3) / (1 if match[3] else 1e-3)
        name = f"{match[1]}W{match[2]}/{match[3]}W"
        return Unit(name, "energy_per_kw" if match[2] else "per_kw", factor)
    if match := find(rf"(g|kg|t|lbs?) ?(?:co2[ -]?(?:eq?)?)?(?:{_PER}| )([km])wh"):
        mass = {"g": 1e-3, "kg": 1, "t": 1e3}.get(match[1], 0.45359237)
        prefix, size = _PREFIXES[match[2]]
        return Unit(f"{match[1]}/{prefix}Wh", "co2", mass / size)
    money = r"(?:eur|euros?|usd|gbp|chf|dkk|sek|nok|pln|aud|[€$£])"
    if match := re.search(
        rf"(?:/ ?|(?<![a-z])(?:per|por|pro|par|al) ?|{money} ?|\b{_CENTS} )([km])wh(?:e|el|th)?(?![a-z])",
        text,
    ):
        prefix, size = _PREFIXES[match[1]]
        cents = find(rf"{_CENTS}\.?(?: ?{money})?(?:{_PER}| )[km]wh")
        return Unit(f"{'cents ' if cents else ''}per {prefix}Wh", "price", (0.01 if cents else 1) / size)
    for pattern, unit in _FIXED:
        if find(pattern):
            return unit
    for hour in ("h", ""):
        if match := find(rf"([kmg]?)w(?:atts?)?{'[ .-]?h(?:ours?)?' if hour else ''}(?:(?<!\bw)(?:e|el|t|th))?(?!\d)"):
            prefix, size = _PREFIXES[match[1]]
            if hour and re.match(r" ?/ ?h\b", text[match.end() :]):
                return Unit(f"{prefix}W", "power", size)
            return Unit(f"{prefix}W{hour}", "energy" if hour else "power", size)
    if match := find(r"(kilo|mega)watt(?:s|([ -]?(?:hours?|stunden?|ora)))?"):
        return _search(f"{match[1][0]}w{'h' if match[2] else ''}")
    if find(_CENTS.replace("c|", "", 1).replace("|p|", "|").replace("|ore", "")):
        return Unit("cents per kWh", "price", 0.01)
    return Unit("money", "money") if find(money) else None
