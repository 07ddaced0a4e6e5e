"""One member's statement: a page in plain words, made from that member's figures alone."""

from ....errors import refuse
from ....models.community.presets import PRESETS
from ..data import Json, ResultData
from ..page import Block, Page, PageSection, Table, Tile
from ..words import amount, amounts_like, counted, fixed, rate, share
from .member_gains import has_gains, payback_text, what_would_mend, why_it_loses


def statement_pages(result: ResultData) -> dict[str, Page]:
    run = result.best or result
    if run.case is None or not run.summary.get("members") or run.command != "run":
        raise refuse("", "This result has no members, so it has no statements. Run or size a case with members.")
    if not has_gains(run.summary):
        raise refuse("", "This result was saved before statements were made. Run its case again.")
    summary, finance = run.summary, run.case.finance
    terms = {
        "currency": summary["currency"],
        "title": summary["name"] or "the energy community",
        "years": finance.years,
        "notes": _notes(summary, float(finance.real_rate), bool(finance.tax_rate)),
    }
    return {name: _statement(name, figures, terms) for name, figures in summary["members"].items()}


def _notes(summary: Json, real_rate: float, taxed: bool) -> list[str]:
    """Not the run's warnings, which may name other members."""
    notes = [
        "These figures are estimates from a simulation, not a bill or an offer. They are in today's money. In the gain "
        f"over the project, later years count for less, by {rate(real_rate)} a year"
        + (", and income tax is taken off." if taxed else ".")
    ]
    if summary["hours"] < 8760:
        notes.append(f"Only {counted(summary['hours'], 'hour')} were simulated, and they stand for the whole year.")
    if summary["weather"]["synthetic"]:
        notes.append("The weather is a made-up year with the usual monthly means.")
    if preset := PRESETS.get(summary["community"].get("preset")):
        notes.append(preset.provenance)
    elif summary["community"]["scheme"]:
        notes.append("The scheme's rules and rates should be checked before money is committed.")
    return notes


def _statement(name: str, member: Json, terms: Json) -> Page:
    currency, year, investment = terms["currency"], member["year"], member["investment"]
    tiles = [
        Tile("You put in", amount(investment["outlay"]), currency, "once, after any grant"),
        Tile("Your yearly gain", amount(year["gain"]), currency, "in the first year"),
        Tile(
            f"Over {counted(terms['years'], 'year')}", amount(investment["npv"]), currency, "your gain after all costs"
        ),
    ]
    if investment["outlay"]:
        unit = "years" if investment["payback_years"] else ""
        tiles.append(Tile("Paid back", payback_text(investment), unit, "when your gains cover it, without interest"))
    sections = [PageSection("Your first year", _first_year(member, currency))]
    if investment["npv"] is not None:
        sections.append(PageSection(f"Over {counted(terms['years'], 'year')}", _project(member, currency)))
    return Page(
        name, f"Your statement for {terms['title']}", _answer(member, terms), tiles, (), sections, None, terms["notes"]
    )


def _answer(member: Json, terms: Json) -> list[str]:
    currency, year, npv = terms["currency"], member["year"], member["investment"]["npv"]
    if npv is None:
        return ["Your gain cannot be worked out, as the price of some of what you use today is not known."]
    span, gain = counted(terms["years"], "year"), year["gain"]
    verdict = f"Over {span} you {'lose' if member['loss'] else 'gain'} {amount(abs(npv))} {currency} by taking part."
    if abs(npv) < 0.005:
        verdict = f"Over {span} you neither gain nor lose by taking part."
    change = (
        f"{amount(abs(gain))} {currency} {'better' if gain > 0 else 'worse'} off" if gain else "no better or worse off"
    )
    answer = [verdict, f"In the first year you are {change} than today, apart from what you put in."]
    if member["loss"]:
        answer.append(f"{why_it_loses(member, currency, second_person=True)} {what_would_mend(member, currency)}")
    return answer


def _first_year(member: Json, currency: str) -> list[Block]:
    year = member["year"]
    written, receives = amounts_like(year[key] for key in ("pays_today", "pays_after", "receives")), year["receives"]
    lines = {"What you pay today": year["pays_today"], "Your supplier's bill afterwards, less your sales": year["bill"]}
    if abs(upkeep := year["pays_after"] - year["bill"]) >= 0.005:
        lines["Upkeep and fuel, with your part of the common upkeep"] = upkeep
    lines["What the community pays you" if receives >= 0 else "What you pay to the community"] = abs(receives)
    lines["What you pay afterwards, all told"] = year["pays_after"] - receives
    lines["Your gain"] = year["gain"]
    blocks: list[Block] = [Table("", ["", currency], [[k, written(v)] for k, v in lines.items()], total=True)]
    if year["demand_kwh"]:
        blocks.append(
            f"You use {fixed(year['demand_kwh'])} kWh of electricity a year. "
            f"Of what your meter takes in, {fixed(year['shared_kwh'])} kWh count as shared energy."
        )
    return blocks


def _project(member: Json, currency: str) -> list[Block]:
    parts = member["investment"]["npv_parts"]
    labels = {
        "own_devices": "Your own new equipment: what it saves, less what it costs",
        "sharing": "What the community brings you",
        "common_plant": f"Your part ({share(member['stake'], 1)}) of the common plant and its upkeep",
    }
    lines = {label: parts[key] for key, label in labels.items() if abs(parts[key]) >= 0.005}
    lines["Your gain"] = member["investment"]["npv"]
    written = amounts_like(lines.values())
    return [Table("", ["", currency], [[label, written(value)] for label, value in lines.items()], total=True)]
