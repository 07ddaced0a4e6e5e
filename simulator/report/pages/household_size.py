"""The page of a household's sizing: the chosen PV and battery, the gain against each, and then its own report."""

from dataclasses import replace

from ....models.colours import ORANGE
from ....models.household.section import REGIMES
from .. import charts
from ..data import Json, ResultData
from ..page import Block, Chart, Page, PageSection, Table
from ..palette import ACCENT, GREY
from ..words import amount, counted, general, listed, unit_of, with_unit
from . import household
from .study import study_page


def page(result: ResultData) -> Page:
    assert result.best is not None
    summary, chosen = result.summary, household.page(result.best)
    own = [
        replace(s, blocks=[replace(b, brief=()) if isinstance(b, Table) else b for b in s.blocks])
        for s in chosen.sections
    ]
    profiles = result.details["profiles"]
    blocks = [*_tables(summary), *(_profile(summary, path, profiles) for path in profiles)]
    sections = [PageSection("The sizes", blocks), *own]
    built = study_page(result, "sizing", _answer(summary), sections, chosen.tiles, inputs=None)
    return replace(built, facts=[f"{counted(summary['work']['runs'], 'design')} tried", *chosen.facts])


def _answer(summary: Json) -> list[str]:
    currency, gain, regime = summary["currency"], summary["net_gain"], REGIMES[summary["regime"]].lower()
    sizes = listed(f"{path} = {general(value)}" for path, value in summary["best"].items())
    answer = [
        f"With a smart meter and {regime}, the best design found has {sizes}.",
        f"It is worth {amount(summary['gain_present_value'])} {currency} to the home and costs "
        f"{amount(summary['cost'])} at the {summary['equipment_price']} price of equipment, "
        + (f"a net gain of {amount(gain)}." if gain >= 0 else "so the home does better to buy nothing."),
    ]
    if given := summary["as_given"]:
        more = gain - (given["net_gain"] or 0)
        answer.append(
            "The case's own sizes do not meet the requirements."
            if not given["feasible"]
            else f"That is {amount(more)} {currency} better than with the case's own sizes."
            if more > 0.005
            else "The case's own sizes do as well."
        )
    pv, full = (summary["summary"]["household"][summary["regime"]][number] for number in ("2", "1"))
    lead = [pv["gain_present_value"] - pv[f"cost_{end}"] for end in ("low", "high")]
    if all(
        own > max(full["gain_present_value"] - full[f"cost_{end}"], 0) + 0.005
        for own, end in zip(lead, ("low", "high"), strict=True)
    ):
        answer.append("The same PV alone, at the flat price and with no meter, gains more still.")
    return answer


def _tables(summary: Json) -> list[Block]:
    currency, given = summary["currency"], (summary["as_given"] or {}).get("set", {})
    rows = [
        [path, general(summary["best"][path]), general(given.get(path))]
        + [
            " to ".join(dict.fromkeys(map(general, ends)))
            for ends in ((one["low"], one["high"]), one["within_1_percent"])
        ]
        for path, one in summary["sizes"].items()
    ]
    note = "The last column spans the designs tried whose net present cost is at most 1% above the best's."
    heads = ["Size", "Best", "As given", "Allowed", "Within 1%"]
    blocks: list[Block] = [Table("The chosen design", heads, rows, note, brief=range(5))]
    if others := summary["runners_up"]:
        rows = [[*map(general, one["set"].values()), amount(one["net_gain"])] for one in others]
        blocks.append(Table("Runners-up", [*summary["best"], f"Net gain ({currency})"], rows, text_columns=0))
    rows = [
        [with_unit(name, unit_of(name, currency)), general(one["limit"]), general(round(one["value"], 9))]
        for name, one in summary["requirements"].items()
        if name != "max_unserved_share"
    ]
    return [*blocks, Table("Requirements", ["Requirement", "Limit", "This design"], rows)] if rows else blocks


def _profile(summary: Json, path: str, profiles: Json) -> Chart:
    currency, profile, several = summary["currency"], profiles[path], len(profiles) > 1
    points = list(zip(profile["values"], profile["net_gain"], profile["feasible"], strict=True))
    traces = []
    for name, meets, colour, symbol, mode in (
        ("Tried", True, ACCENT, "circle", "lines+markers"),
        ("Misses a requirement", False, GREY, "x", "markers"),
    ):
        if own := [point for point in points if point[2] == meets]:
            traces.append(charts.dots(name, [p[0] for p in own], [p[1] for p in own], colour, symbol, 7, mode=mode))
    traces.append(charts.dots("Chosen", [summary["best"][path]], [summary["net_gain"]], ORANGE, "diamond", 13))
    axes = charts.axis(with_unit(path, unit_of(path, currency)), zeroline=False), charts.axis(f"Net gain ({currency})")
    note = "The present value of welfare, less the cost of equipment."
    note += " The other sizes are held at their best." if several else ""
    return Chart(f"profile.{path}", f"Gain against {path}", charts.figure(traces, *axes, 280), note, half=several)
