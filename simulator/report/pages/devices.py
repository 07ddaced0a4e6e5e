"""The page of `compare --devices`: what each new device adds."""

from .. import charts
from ..data import ResultData
from ..page import Chart, Page, PageSection, Table
from ..parties import ACCENT, LIGHT, Parties
from ..words import amount, amounts_like, listed, written
from .study import study_page

MOST_NAMED = 5


def page(result: ResultData) -> Page:
    summary, currency = result.summary, result.summary["currency"]
    devices = {Parties.name(owner): figures for owner, figures in summary["devices"].items()}
    values = {name: one["npv"] for name, one in devices.items() if one["npv"] is not None}
    values = dict(sorted(values.items(), key=lambda pair: -pair[1]))

    def named(names: list[str]) -> str:
        more = [f"{len(names) - MOST_NAMED:,} more"] if len(names) > MOST_NAMED else []
        return listed([*(f"{name} ({amount(values[name])} {currency})" for name in names[:MOST_NAMED]), *more])

    answer = []
    if gaining := [name for name, npv in values.items() if npv > 0]:
        answer.append(f"The net present value is raised by {named(gaining)}.")
    if losing := [name for name, npv in reversed(values.items()) if npv <= 0]:
        answer.append(f"The value is not raised by {named(losing)}, given the other devices.")
    if (npv := summary["summary"]["investment"]["npv"]) is not None:
        answer.append(
            f"The whole design's NPV is {amount(npv)} {currency}. Devices overlap, so theirs need not add up to it."
        )

    rows = [
        [name, amount(one["capex"]), amount(one["npv"]), *(written(key, one[key]) for key in ("irr", "payback_years"))]
        for name, one in devices.items()
    ]
    heads = ["Device", f"Capital ({currency})", f"NPV ({currency})", "IRR", "Payback (years)"]
    note = "Each row is the whole design against the same site without that device, dispatched again."
    npvs = list(values.values())
    colours = [ACCENT if npv > 0 else LIGHT for npv in npvs]
    figure = charts.ranking(list(values), npvs, list(map(amounts_like(npvs), npvs)), currency, colours)
    chart = [Chart("device_values", "Net present value that each device adds", figure)] if values else []
    table = Table("What each device adds", heads, rows, note, brief=range(len(heads)))
    return study_page(result, "what each device adds", answer, [PageSection("The devices", [*chart, table])])
