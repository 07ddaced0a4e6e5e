"""The section that says what went in, and by which conventions it was priced."""

from typing import Any

from ....models.carriers import NON_ELECTRIC, Carrier
from ....series.forms import Profile
from ....series.spec import terms
from ...case import yaml_file
from ...case.schema import Case
from ..data import Json
from ..page import Block, Listing, PageSection, Table
from ..parties import Parties
from ..words import amount, counted, fixed, general, listed, rate, sentence, share

MAX_LISTED = 40_000
"""Characters of the case that the report shows."""
MAX_ROWS = 50


def inputs_section(case: Case, summary: Json) -> PageSection:
    blocks: list[Block] = []
    if case.household is None and (rows := _devices(case)):
        currency = case.currency
        heads = ["Device", "Type", "Size", f"Capital ({currency})", f"Upkeep ({currency} a year)", "Life (years)"]
        blocks.append(Table("Devices", heads, rows, text_columns=2, folded=len(rows) > MAX_ROWS))
    blocks.append(Table("Conventions", ["Topic", "As priced here"], _conventions(case, summary), text_columns=2))
    if files := summary.get("data_files"):
        rows = [[name.replace("\\", "/").rpartition("/")[2], checksum[:16]] for name, checksum in files.items()]
        blocks.append(
            Table("Data files", ["File", "Start of its SHA-256"], rows, text_columns=2, folded=len(rows) > 12)
        )
    text = yaml_file.dump(_shortened(case.source.data))
    blocks.append(
        Listing("The case", text if len(text) <= MAX_LISTED else f"{text[:MAX_LISTED]}\n… case.yaml has the rest.")
    )
    return PageSection("Inputs and conventions", blocks)


def _shortened(node: Any) -> Any:
    if isinstance(node, dict):
        kept = {key: _shortened(item) for key, item in list(node.items())[:MAX_ROWS]}
        return kept | ({"…": f"{len(node) - MAX_ROWS:,} more in case.yaml"} if len(node) > MAX_ROWS else {})
    return f"{len(node):,} values, in case.yaml" if isinstance(node, list) and len(node) > MAX_ROWS else node


def _devices(case: Case) -> list[list[str]]:
    rows = []
    for owner, device in case.all_devices().items():
        size = ", ".join(f"{general(value)} {unit}" for unit, value in device.shown_sizes.items())
        life = general(device.life_years or case.finance.years)
        capital = amount(device.capital)
        if device.existing:
            capital = "exists" if device.age_years is None else f"exists; {capital} to replace"
            life = "the project's" if device.age_years is None else f"{life}, of which {general(device.age_years)} used"
        if (worn := device.running_life) is not None:
            capital = f"exists; {amount(device.capital)} to replace" if device.existing else capital
            life = f"{worn.hours:,.0f} running hours{f', or {general(device.life_years)}' if device.life_years else ''}"
        costs = ["left out", "", "", ""] if device.left_out else [size, capital, amount(device.upkeep), life]
        rows.append([Parties.name(owner), device.type.replace("_", " "), *costs])
    return rows


def _conventions(case: Case, summary: Json) -> list[list[str]]:
    finance = case.finance
    terms = (
        "today's money"
        if finance.terms == "real"
        else f"the money of each year, with inflation of {rate(finance.inflation)}"
    )
    found = {
        "Money": f"{case.currency}, in {terms}. The real discount rate is {rate(finance.real_rate)}, over "
        f"{counted(finance.years, 'year')}. Capital is paid at the start, "
        f"and yearly flows at the {finance.flows_at} of each year.",
        "Replacement": _replacement(case),
    }
    if finance.tax_rate:
        found["Tax"] = (
            f"Income is taxed at {rate(finance.tax_rate)}. A levelised cost is the price that breaks even after tax."
        )
    if finance.escalation:
        found["Prices"] = (
            "Real yearly rises: " + ", ".join(f"{k} {rate(v)}" for k, v in finance.escalation.items()) + "."
        )
    if others := other_demands(summary):
        supplies = ", and ".join(f"{name} {_reference_supply(case, NON_ELECTRIC[name])}" for name in others)
        found["Reference"] = (
            f"Credits, and whatever the baseline has no device for, take {supplies}. "
            "Fuel is on the lower heating value."
        )
        found["Exergy"] = _exergy(case, others)
    if case.weather is not None and (weather := summary.get("weather", {})).get("source"):
        means = {
            "ghi_kwh_per_m2": "{} kWh/m² of sun",
            "mean_temperature_c": "a mean of {} °C",
            "mean_wind_m_s": "a mean wind of {} m/s",
        }
        said = ", ".join(form.format(fixed(weather[key], 1)) for key, form in means.items() if weather[key] is not None)
        found["Weather"] = (
            sentence(f"{weather['source']}: {said}") if weather["synthetic"] else f"{weather['source']}: {said}."
        )
    if profiles := profiles_of(case):
        found["Demand"] = f"Synthetic: it follows built-in profiles ({', '.join(profiles)}), and not a meter."
    if summary.get("strategy"):
        gap = summary["solver"]["worst_gap"]
        found["Dispatch"] = (
            f"Strategy {summary['strategy']}, in steps of {case.period.step_minutes} minutes, with the forecast "
            f"set to {case.ems.forecast.method}. The schedule passed an audit of every balance and limit."
        )
        if gap:
            found["Dispatch"] += f" The solver's largest gap is {share(gap, 3)}."
    return [list(pair) for pair in found.items()]


def _replacement(case: Case) -> str:
    finance = case.finance
    text = "A worn-out device is bought again" if finance.replace else "A worn-out device is not replaced"
    if finance.replace and finance.capex_decline_per_year:
        text += f", at a price that falls {rate(finance.capex_decline_per_year)} a year"
    return f"{text}. The life left at the end is {'credited' if finance.salvage else 'not credited'}."


def _reference_supply(case: Case, carrier: Carrier) -> str:
    if (per_kwh := carrier.given_price(case.reference)) is not None:
        return f"at {general(per_kwh)} {case.currency}/kWh"
    supply = carrier.reference
    if not supply.equipment:
        return f"at the price of {'fuel' if supply.source == 'fuel' else 'electricity from the grid'}"
    efficiency = float(supply.efficiency(case.reference))
    equipment = f"{'an' if supply.equipment[0] in 'aeiou' else 'a'} {supply.equipment}"
    if supply.efficiency_key.endswith("_eer"):
        return f"from {equipment} with an EER of {general(efficiency)}"
    return f"from {equipment} that is {share(efficiency)} efficient"


def _exergy(case: Case, demanded: list[str]) -> str:
    levels = {name: level for name, carrier in NON_ELECTRIC.items() if (level := carrier.temperature)}
    ambient = listed(f"{general(level.ambient_c)} °C for {name}" for name, level in levels.items())
    if case.exergy.ambient == "outdoor":
        ambient = "the outdoor temperature"
    sentences = ["electricity counts in full", f"{listed(levels)} count by their Carnot factor, against {ambient}"]
    sentences += [
        f"{name} counts {general(NON_ELECTRIC[name].exergy)} per kWh" for name in demanded if name not in levels
    ]
    return " ".join(map(sentence, sentences))


def other_demands(summary: Json) -> list[str]:
    """The carriers that the site has a demand for, other than electricity."""
    return [name for name in NON_ELECTRIC if summary.get("demand_kwh", {}).get(name)]


def profiles_of(case: Case) -> list[str]:
    """The built-in shapes that stand in for measured demand."""
    demands = [case.demand, *(member.demand for member in case.members.values())]
    series = [term for demand in demands for one in demand.series.values() for term in terms(one)]
    return sorted({one.profile for one in series if isinstance(one, Profile)})
