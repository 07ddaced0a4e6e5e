"""A file from OpenEI's Utility Rate Database (URDB): the tariff in it, and what it says of itself."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime
from typing import Any

from ...errors import refuse
from ...series.files import DataFile
from ...series.readers.text import decode

STRUCTURES = ("energyratestructure", "demandratestructure", "flatdemandstructure")
Fields = dict[str, Any]


@contextmanager
def fields_of(file: DataFile, path: str) -> Iterator[Fields]:
    """The file's one tariff. Whatever goes wrong while it is read is reported as a fault of the file."""
    try:
        found = tariffs_in(_parsed(decode(file, path)))
        if len(found) != 1:
            raise ValueError(f"it holds {len(found)} tariffs with a rate structure, not one")
        yield dict(found[0])
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise refuse(
            path,
            f"is {file.name}, which cannot be read as a URDB tariff: {cause}. "
            "Download one tariff from OpenEI as JSON, with full detail.",
        ) from error


def _parsed(text: str) -> Any:
    """A field that is null is as good as absent."""

    def refused(word: str) -> None:
        raise ValueError(f"it has {word} for a number")

    return json.loads(
        text, object_pairs_hook=lambda pairs: {k: v for k, v in pairs if v is not None}, parse_constant=refused
    )


def tariffs_in(node: Any) -> list[Fields]:
    """Tariffs come bare, as an API's list of items, nested in a scenario, or as JSON inside a JSON string."""
    if isinstance(node, str) and node.lstrip().startswith("{") and "structure" in node:
        return tariffs_in(_parsed(node))
    if isinstance(node, dict) and any(key in node for key in STRUCTURES):
        return [node]
    children = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    return [tariff for child in children for tariff in tariffs_in(child)]


def price_of(tier: Fields) -> float:
    return float(tier.get("rate", 0)) + float(tier.get("adj", 0))


def date_of(fields: Fields, key: str) -> date | None:
    """Dates are seconds since 1970, or ISO text. One that is neither changes no bill, and is passed over."""
    value = fields.get(key)
    try:
        if isinstance(value, str) and not value.isdigit():
            return date.fromisoformat(value[:10])
        return datetime.fromtimestamp(float(value), UTC).date() if value else None
    except (ValueError, TypeError, OverflowError, OSError):
        return None


def has_ended(fields: Fields, needed_until: date = date.min) -> str | None:
    """A warning that reads on from the file's name."""
    end = date_of(fields, "enddate")
    if end is None or end >= max(needed_until, date.today()):
        return None
    return f"is a tariff whose term ended on {end}. It is billed as written; look for the one that replaced it."


def facts_of(fields: Fields) -> dict[str, str]:
    """Its name, utility and rates, in words."""
    facts = {key: str(fields[key]) for key in ("name", "utility", "sector", "label") if fields.get(key)}
    ends = {"from": date_of(fields, "startdate"), "to": date_of(fields, "enddate")}
    facts["in force"] = " ".join(f"{word} {day}" for word, day in ends.items() if day)
    for stem, unit in (("peakkwcapacity", "kW"), ("peakkwhusage", "kWh a month")):
        limits = [
            f"{word} {fields[key]}" for word, key in (("from", f"{stem}min"), ("to", f"{stem}max")) if fields.get(key)
        ]
        facts[f"for sites of ({unit})"] = " ".join(limits)
    units = "kWh", fields.get("demandrateunit", "kW"), fields.get("flatdemandunit", "kW")
    for key, name, unit in zip(STRUCTURES, ("energy", "demand", "flat demand"), units, strict=True):
        for period, tiers in enumerate(fields.get(key, ())):
            facts[f"{name}, period {period}"] = "; ".join(_tier(tier, unit, tier is tiers[-1]) for tier in tiers)
    for name, key, unit_key, older in (
        ("fixed charge", "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge"),
        ("minimum charge", "mincharge", "minchargeunits", "minmonthlycharge"),
    ):
        amount, per = (fields[key], fields.get(unit_key)) if fields.get(key) else (fields.get(older), None)
        facts[name] = f"{float(amount):g} {per or '$/month'}" if amount else ""
    if share := fields.get("lookbackpercent"):
        facts["ratchet"] = f"{float(share):.0%} of an earlier month's peak"
    facts["exports"] = str(fields.get("dgrules", ""))
    # A file's text must not steer the terminal.
    return {key: "".join(c if c.isprintable() else " " for c in text) for key, text in facts.items() if text}


def _tier(tier: Fields, unit: str, last: bool) -> str:
    own = tier.get("unit", unit)
    text = f"{price_of(tier):.6g} per {'kWh' if unit == 'kWh' else own}"
    text += f" up to {float(tier['max']):,.10g} {own}" if "max" in tier and not last else ""
    return text + (f", sold at {float(tier['sell']):g}" if tier.get("sell") else "")
