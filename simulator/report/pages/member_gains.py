"""What each member pays today and afterwards, and in words why one loses and what would mend it."""

from ..data import Json
from ..page import Table
from ..words import amount, amounts_like, fixed, listed, price

SPLITS = {
    "as_billed": "as the scheme bills it",
    "equal": "equally",
    "consumption": "by consumption",
    "shared_energy": "by shared energy",
    "investment": "by investment",
    "shapley": "by Shapley value",
}
_CAUSES = {
    "own_devices": "{Whose} own new equipment costs {own} over the project beyond what it saves, and {offset}.",
    "common_plant": "{Whose} part of the common costs comes to {common} over the project, and {back}.",
    "sharing": "Sharing itself costs {who} {sharing} over the project: fees and payments outweigh what it saves.",
    "later_years": "The first year covers {whose} part of the common costs, but later years bring less, as "
    "a premium ends or loses value, or a plant wears. Over the project that part comes to {common}, "
    "and {back}.",
}
_REMEDIES = {
    "own_devices": "So would smaller or cheaper equipment.",
    "common_plant": "So would a smaller stake, or a larger share of the benefit.",
    "sharing": "So would a lower fee or price for shared energy.",
    "later_years": "So would a smaller stake, or a cheaper plant.",
}


def has_gains(summary: Json) -> bool:
    """A result that an earlier release saved has none."""
    members = summary.get("members") or {}
    return bool(members) and all("year" in figures for figures in members.values())


def payback_text(investment: Json) -> str:
    years = investment["payback_years"]
    if years is None:
        return "n/a" if investment["npv"] is None else "never"
    return "at once" if years == 0 else fixed(years, 1)


def gains_table(summary: Json) -> Table:
    members, currency = summary["members"], summary["currency"]
    columns = {
        "pays_today": "Pays today",
        "outlay": "Puts in once",
        "pays_after": "Pays after",
        "receives": "Receives",
        "gain": "Yearly gain",
        "npv": "NPV",
    }
    figures = {name: member["year"] | member["investment"] for name, member in members.items()}
    alike = amounts_like(own[key] for own in figures.values() for key in ("pays_today", "npv"))
    rows = [
        [
            name + (" *" if members[name]["loss"] else ""),
            *(alike(own[key]) for key in columns),
            payback_text(own),
            str(n),
        ]
        for n, (name, own) in enumerate(figures.items(), 1)
    ]
    note = (
        "Payments are for the first year, net of sales, with fuel and upkeep. Today is the baseline. What a member "
        "receives is its payout from the community; below zero, it pays in. The NPV counts all years and purchases. "
        "What it puts in is its own new devices and its stake in the common plant, after grants."
    )
    if any(member["loss"] for member in members.values()):
        note += " * Loses over the project."
    heads = ["Member", *columns.values(), "Payback (years)", "Statement"]
    return Table(f"What each member gains ({currency})", heads, rows, note, brief=range(8), folded=len(rows) > 60)


def why_it_loses(member: Json, currency: str, second_person: bool = False) -> str:
    parts = member["investment"]["npv_parts"]

    def money(value: float) -> str:
        return f"{amount(abs(value))} {currency}"

    rest, whose = parts["sharing"] + parts["common_plant"], "your" if second_person else "its"
    return _CAUSES[member["loss"]["cause"]].format(
        Whose=whose.title(),
        whose=whose,
        who="you" if second_person else "it",
        own=money(parts["own_devices"]),
        common=money(parts["common_plant"]),
        sharing=money(parts["sharing"]),
        back=f"{'brings back only' if parts['sharing'] >= 0 else 'sharing costs a further'} {money(parts['sharing'])}",
        offset=f"the community {'makes up only' if rest >= 0 else 'costs a further'} {money(rest)}",
    )


def what_would_mend(member: Json, currency: str) -> str:
    loss = member["loss"]
    per_kwh = f", or {price(loss['per_shared_kwh'])} on each shared kWh used," if loss["per_shared_kwh"] else ""
    more = f"Another {amount(loss['per_year'])} {currency} a year{per_kwh} would close the gap."
    return f"{more} {_REMEDIES[loss['cause']]}"


def losses_table(summary: Json) -> Table | None:
    currency, npv = summary["currency"], summary["investment"]["npv"]
    losers = {name: member for name, member in summary["members"].items() if member["loss"]}
    if not losers:
        return None
    rows = [[name, why_it_loses(own, currency), what_would_mend(own, currency)] for name, own in losers.items()]
    if npv is not None and npv < 0:
        note = (
            f"The community as a whole loses {amount(-npv)} {currency}, so no split leaves everyone better off. "
            "The plant must cost less, or be of another size: levelgrid size looks for one."
        )
    elif splits := summary["community"]["splits_without_loss"]:
        note = f"No member would lose with community.split set to {listed(splits).replace(' and ', ' or ')}."
    else:
        note = "The community as a whole gains, so other stakes, prices or payments can leave everyone better off."
    heads = ["Member", "Why it loses", "What would mend it"]
    return Table("Who loses, and why", heads, rows, note, text_columns=3, folded=len(rows) > 20)
