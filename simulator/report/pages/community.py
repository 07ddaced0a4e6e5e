"""The section on a community: what is shared, and who gains."""

from ....models.colours import BLUE, RED
from ....models.community.presets import PRESETS
from ....models.community.registry import scheme_of
from .. import charts
from ..data import Json, ResultData
from ..flows import columns_of, monthly_kwh, times_of
from ..page import Block, Chart, PageSection, Table
from ..palette import ACCENT, GREY, LIGHT
from ..words import amount, amounts_like, counted, price
from .energy import month_names
from .member_gains import SPLITS, gains_table, has_gains, losses_table

MAX_BARS = 24


def _period(summary: Json) -> str:
    return "a year" if summary["hours"] in (8760, 8784) else f"in {counted(summary['hours'], 'hour')}"


def community_sentence(summary: Json) -> str | None:
    if not (community := summary.get("community")):
        return None
    members, currency = summary["members"], summary["currency"]
    if community["scheme"] is None:
        return f"There is no sharing scheme, so each of the {counted(len(members), 'member')} pays its own bill."
    losers = sum(figures["better_alone"] for figures in members.values())
    net = community["benefit"] - community["common_cost"]
    common = f", or {amount(net)} {currency} after the cost of the common plant" if community["common_cost"] else ""
    lose = sum(bool(figures.get("loss")) for figures in members.values())
    return (
        f"The {counted(len(members), 'member')} share {amount(community['shared_kwh'])} kWh {_period(summary)}, and "
        f"gain {amount(community['benefit'])} {currency} over acting alone{common}. "
        + (f"{losers:,} of them would do better alone." if losers else "None would do better alone.")
        + (f" Against today, {lose:,} {'loses' if lose == 1 else 'lose'} over the project." if lose else "")
    )


def _key(community: Json) -> str:
    if "key" not in community:
        return ""
    return f", by the key {community['key']}, netted by the {community['netting'].replace('_', ' ')}"


def community_section(result: ResultData) -> PageSection | None:
    summary = result.summary
    if not (community := summary.get("community")):
        return None
    members, money = summary["members"], f"{summary['currency']} {_period(summary)}"
    blocks: list[Block] = []
    if community["scheme"]:
        paid = (
            f" It pays an incentive of {amount(community['incentive'])} and refunds {amount(community['refund'])} "
            f"{money}."
        )
        blocks.append(
            f"The scheme is {community['scheme']}{_key(community)}."
            f"{paid if community['incentive'] or community['refund'] else ''} "
            f"The benefit is split {SPLITS.get(community['split'], community['split'])}."
        )
        if preset := PRESETS.get(community.get("preset")):
            blocks.append(
                f"{preset.provenance} They come from secondary sources: check them before money is committed."
            )
    if gains := has_gains(summary):
        blocks += [table for table in (gains_table(summary), losses_table(summary)) if table]
    if community["scheme"]:
        blocks += [*_shared(result), _savings(members, money)]
    columns = {
        "bill_alone": "Bill alone",
        "bill": "Bill in the community",
        "payout": "Payout",
        "common_cost": "Common plant",
        "saving": "Saving",
    }
    if community["split"] == "shapley":
        columns["benefit_error"] = "± error"
    alike = amounts_like(figures["bill_alone"] for figures in members.values())
    rows = [
        [
            name + (" *" if figures["better_alone"] else ""),
            amount(figures["demand_kwh"]["electricity"]),
            *(alike((figures | figures["grid"])[key]) for key in columns),
            price(figures["lcoce"]),
        ]
        for name, figures in members.items()
    ]
    heads = ["Member", "Demand (kWh)", *columns.values(), f"LCOCE ({summary['currency']}/kWh)"]
    note = (
        "Alone, a member has its own new devices, but no scheme and no common plant. The saving is its gain over that, "
        "after its part of the common plant, levelised over the project. LCOCE is all of its costs per kWh consumed."
    )
    if any(figures["better_alone"] for figures in members.values()):
        note += " * Would do better alone."
    brief = () if gains else (0, 2, 3, 4, 5, 6, len(heads) - 1)
    blocks.append(Table(f"Against acting alone ({money})", heads, rows, note, brief=brief, folded=len(rows) > 60))
    return PageSection("The community", blocks)


def _shared(result: ResultData) -> list[Chart]:
    columns = {} if result.hourly is None else columns_of(result.hourly)
    if result.case is None or result.hourly is None or "grid.shared_kw" not in columns:
        return []
    shared, bought, sold = (columns[f"grid.{name}_kw"] for name in ("shared", "import", "export"))
    # Energy that is shared virtually also passes the meters, as import and as export.
    metered = shared if scheme_of(result.case.community).virtual else 0
    parts = {"Shared": shared, "Other import": bought - metered, "Other export": metered - sold}
    months = monthly_kwh(parts, times_of(result.hourly), result.hourly.attrs["step_minutes"] / 60)
    names = month_names(months.index)
    traces = [
        charts.columns(label, names, months[label], colour)
        for label, colour in zip(parts, (BLUE, GREY, LIGHT), strict=True)
    ]
    figure = charts.figure(
        traces, charts.categories(), charts.axis("kWh in the month"), barmode="relative", hovermode="x unified"
    )
    note = "Shared energy is made within the community and used by a member within the time that the scheme nets."
    return [Chart("shared_energy", "Shared energy by month", figure, note, half=True)]


def _savings(members: Json, money: str) -> Chart:
    saved = dict(sorted(((name, figures["saving"]) for name, figures in members.items()), key=lambda pair: -pair[1]))
    values = list(saved.values())
    colours = [ACCENT if value >= 0 else RED for value in values]
    if len(saved) <= MAX_BARS:
        figure = charts.ranking(list(saved), values, list(map(amounts_like(values), values)), money, colours)
    else:
        trace = charts.columns(
            "Saving", range(1, len(saved) + 1), values, colours, hovertext=list(map(charts.literal, saved))
        )
        figure = charts.figure([trace], charts.axis("Members, from the largest saving"), charts.axis(money), bargap=0)
    return Chart("member_savings", "What each member saves", figure, "Against acting alone.", half=True)
