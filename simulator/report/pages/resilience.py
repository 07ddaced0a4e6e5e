"""How a site fares if the grid fails: a sentence, the survival curve, and the map of starts."""

import calendar
import math

from ...levelise.indicators import INDICATORS
from .. import charts
from ..data import Json
from ..page import Chart, PageSection, Table, Tile
from ..palette import ACCENT, BLUE, RED
from ..words import amount, counted, fixed, general, listed, sentence, share


def survival_share(value: float) -> str:
    """Rounded down, so that only survival from every start reads as 100%."""
    return share(math.floor(value * 1000 + 1e-9) / 1000, 0 if value in (0, 1) else 1)


def resilience_sentence(summary: Json) -> str | None:
    if (found := summary.get("resilience")) is None:
        return None
    load = f"the critical {general(100 * found['critical_share'])}% of the electricity demand"
    text = f"If the grid fails for {counted(found['hours'], 'hour')}, it carries {load} throughout"
    if found["survival_share"] == 1:
        text += ", whenever that starts."
    else:
        text += (
            f" from {survival_share(found['survival_share'])} of starts. "
            f"From the worst, {found['worst_start']}, it lasts {counted(found['least_hours'], 'hour')}."
        )
    worst = found["worst_year"]
    if worst["survival_share"] < found["survival_share"]:
        text += f" By year {worst['year']} the share of starts falls to {survival_share(worst['survival_share'])}."
    return text


def cost_sentences(sizing: Json) -> list[str]:
    if (cost := sizing.get("resilience_cost")) is None:
        return []
    other, currency = cost["without"], sizing["currency"]
    if cost["extra_npc"] < 0.005:
        return ["Resilience costs nothing: no cheaper design was found without that requirement."]
    sizes = listed(f"{path} = {general(value)}" for path, value in other["set"].items())
    return [
        f"Resilience costs {amount(cost['extra_npc'])} {currency}, or {amount(cost['extra_per_year'])} a year. "
        f"With no survival required and no backup kept, the best design{'' if other['converged'] else ' so far'} has "
        f"{sizes}, and survives from {survival_share(other['survival_share'])} of starts."
    ]


def resilience_tiles(summary: Json, required: float | None) -> list[Tile]:
    if (found := summary.get("resilience")) is None:
        return []
    meaning = sentence(INDICATORS["resilience.survival_share"].meaning)
    unit = f"for {counted(found['hours'], 'hour')}"
    return [Tile("Survival", survival_share(found["survival_share"]), unit, meaning, _missed(found, required))]


def _missed(found: Json, required: float | None) -> str:
    """`require` is judged on the worst year, and the tile shows the first."""
    worst = found["worst_year"]
    if required is None or worst["survival_share"] >= required - 1e-7:
        return ""
    later = worst["survival_share"] < found["survival_share"]
    falls = f"Falls to {survival_share(worst['survival_share'])} in year {worst['year']}, below" if later else "Below"
    return f"{falls} the {general(100 * required)}% that the case requires."


def resilience_section(summary: Json) -> PageSection | None:
    if (found := summary.get("resilience")) is None:
        return None
    about = (
        "An outage is started at every step of the first year, without warning, from the stored energy that the "
        "schedule has there and a full fuel tank. No equipment fails."
    )
    years = {1: found, found["worst_year"]["year"]: found["worst_year"]}
    rows = [
        [str(year), survival_share(one["survival_share"]), fixed(one["mean_hours"], 1), general(one["least_hours"])]
        for year, one in years.items()
    ]
    note = f"Hours are counted up to {general(found['hours'])}. A second row is the project's worst year."
    table = Table("Survival", ["Year", "Starts survived", "Mean hours", "Least hours"], rows, note)
    return PageSection("Resilience", [about, table, _curve(found), _map(found)])


def _curve(found: Json) -> Chart:
    hours, shares = [0, *found["by_length"]["hours"]], [1, *found["by_length"]["survival_share"]]
    trace = charts.line("Survived", hours, [100 * one for one in shares], ACCENT)
    trace |= {"hovertemplate": "%{x} hours: %{y}%<extra></extra>"}
    x, y = charts.axis("Length of the outage (hours)"), charts.axis("Starts survived (%)", range=[0, 102])
    return Chart("survival_curve", "Survival by length of outage", charts.figure([trace], x, y, 300), half=True)


def _map(found: Json) -> Chart:
    months = [n for n, one in enumerate(found["by_month"]) if one is not None]
    table = found["by_month_and_hour"]
    z = [[math.nan if table[m][hour] is None else 100 * table[m][hour] for m in months] for hour in range(24)]
    names, scale = [calendar.month_abbr[m + 1] for m in months], [[0, RED], [0.5, "#f4f1ea"], [1, BLUE]]
    trace = charts.heat_map(z, names, range(24), "%", scale)
    trace |= {"zmin": 0, "zmax": 100, "hovertemplate": "%{x}, from %{y}:00<br>%{z}%<extra></extra>"}
    y = charts.axis("Hour at which the grid fails", tickvals=[0, 6, 12, 18], showgrid=False, zeroline=False)
    title = f"Starts that survive {counted(found['hours'], 'hour')}, by month and hour"
    return Chart("survival_map", title, charts.figure([trace], charts.categories(), y, 300), half=True)
