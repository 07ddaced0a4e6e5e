"""The weeks of a comparison: the runs laid over each other, and then each one's balance."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ....models.carriers import CARRIERS
from .. import charts
from ..data import ResultData
from ..flows import Columns, balance, by_party, carriers_in, columns_of, times_of, weeks_of
from ..kept_runs import KeptRuns
from ..page import Block, Chart, PageSection, Weeks
from ..palette import PALETTE
from ..parties import Parties

MOST_VALUES = 1_500_000
"""In the charts of balances. Past it, the runs that rank last have none, so that the report still opens quickly."""
MOST_OVERLAYS = 6


def week_sections(result: ResultData, order: list[str]) -> tuple[list[PageSection], Weeks | None]:
    times, flows = _flows(result, order)
    if times is None:
        return [], None
    assert result.case is not None
    parties, weeks, first = Parties(result.case), weeks_of(times), next(iter(flows.values()))
    kw = np.sum([first[f"demand.{carrier}_kw"] for carrier in carriers_in(first)], axis=0)
    whole = [
        n
        for n, span in enumerate(weeks.spans)
        if times[span["last"] - 1] - times[span["first"]] > pd.Timedelta(hours=165)
    ]
    busiest = max(whole or [0], key=lambda n: kw[weeks.spans[n]["first"] : weeks.spans[n]["last"]].sum())
    blocks: list[Block] = []
    if overlays := _overlays(flows, parties):
        blocks += ["The two that rank first are laid over each other. Click a name to show or hide it.", *overlays]
    if balances := _balances(flows, parties):
        about = "Each run on one scale. Supply is above the axis; export, charging and what devices draw are below it."
        blocks += [about, *balances]
    if not blocks:
        return [], None
    return [PageSection("The same week", blocks)], replace(weeks, shown=busiest)


def _flows(result: ResultData, order: list[str]) -> tuple[pd.DatetimeIndex | None, dict[str, Columns]]:
    """Of the runs that have the times of the first."""
    if week := result.details.get("week"):
        # Results that were saved by 0.1 have one week.
        stamps = [pd.Timestamp(stamp).tz_localize(None) for stamp in np.atleast_1d(week["time"]).tolist()]
        named = {name: week["flows"][name] for name in order if name in week["flows"]}
        return pd.DatetimeIndex(stamps), {
            n: {c: np.atleast_1d(kw) for c, kw in one.items()} for n, one in named.items()
        }
    times, flows = None, {}
    for name in order if isinstance(runs := result.runs, KeptRuns) else ():
        if (hourly := runs.hourly(name)) is not None and (times is None or times.equals(times_of(hourly))):  # type: ignore[attr-defined]
            times = times_of(hourly)
            flows[name] = {column: kw for column, kw in columns_of(hourly).items() if not column.startswith("members.")}
    return times, flows


def _overlays(flows: dict[str, Columns], parties: Parties) -> list[Chart]:
    """The meter, the stores, and the devices whose flows differ the most between the runs."""
    if len(flows) < 2:
        return []
    found: dict[tuple[str, str], Columns] = {}
    for name, columns in flows.items():
        found.setdefault(("Grid import, less export", "kW"), {})[name] = (
            columns["grid.import_kw"] - columns["grid.export_kw"]
        )
        for label, kwh in by_party(columns, parties, "level_kwh").items():
            found.setdefault((f"{label}: energy in store", "kWh"), {})[name] = kwh
        drawn = {label for label, _ in by_party(columns, parties, "level_kwh").items()}
        for carrier in carriers_in(columns):
            for label, kw in by_party(columns, parties, CARRIERS[carrier].column).items():
                if label not in drawn:
                    found.setdefault((f"{label}: {carrier}", "kW"), {})[name] = kw
                    drawn.add(label)
    nothing = np.zeros(len(next(iter(flows.values()))["grid.import_kw"]))
    series = {key: [by_run.get(name, nothing) for name in flows] for key, by_run in found.items()}
    spread = {key: float(np.ptp(values, axis=0).sum()) for key, values in series.items()}
    grid, *rest = series
    chosen = [
        grid,
        *sorted((key for key in rest if spread[key] > 1e-3), key=lambda key: (key[1] != "kWh", -spread[key])),
    ]
    overlays = []
    for number, (title, unit) in enumerate(chosen[:MOST_OVERLAYS], 1):
        traces = [
            charts.steps(
                name, values, PALETTE[n % len(PALETTE)], "dot" if n == 1 else "solid", visible=n < 2 or "legendonly"
            )
            for n, (name, values) in enumerate(zip(flows, series[title, unit], strict=True))
        ]
        overlays.append(Chart(f"overlay_{number}", title, charts.weekly(traces, unit, 240), weekly=True))
    return overlays


def _balances(flows: dict[str, Columns], parties: Parties) -> list[Chart]:
    first, drawn = next(iter(flows.values())), []
    each = len(first["grid.import_kw"]) * sum(len(balance(first, parties, c)) + 2 for c in carriers_in(first))
    flows = dict(list(flows.items())[: max(MOST_VALUES // each, 2)])
    for carrier in carriers_in(first):
        supplies = {name: balance(columns, parties, carrier) for name, columns in flows.items()}
        for name, columns in flows.items():
            # The members' own columns are left out, so their devices are what the balance lacks.
            rest = columns[f"demand.{carrier}_kw"] - sum(supplies[name].values())
            supplies[name] |= {"Members' devices": rest} if np.abs(rest).max() > 0.01 else {}
        parties.assign_colours(label for supply in supplies.values() for label in supply)
        figures = {
            name: charts.stacked_week(
                supply, {label: parties.colour(label) for label in supply}, flows[name][f"demand.{carrier}_kw"], "kW"
            )
            for name, supply in supplies.items()
            if supply
        }
        ends = [end for figure in figures.values() for end in figure["layout"]["yaxis"]["range"]]
        for number, (name, figure) in enumerate(figures.items(), 1):
            figure["layout"]["height"], figure["layout"]["yaxis"]["range"] = 280, [min(ends), max(ends)]
            title = f"{carrier.title()}: {name}"
            drawn.append(Chart(f"week_{carrier}_{number}", title, figure, weekly=True, half=len(figures) > 1))
    return drawn
