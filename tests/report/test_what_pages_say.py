import re

import plotly.graph_objects as go
import pytest
from reported import KINDS, NAMES, SUN, TITLE, community, panels, plant, result_of

import levelgrid
from levelgrid.simulator.report.flows import balance, columns_of
from levelgrid.simulator.report.html import report_html
from levelgrid.simulator.report.page import Page, PageSection, Table
from levelgrid.simulator.report.pages.sankey import energy_links
from levelgrid.simulator.report.parties import Parties
from levelgrid.simulator.report.terminal import as_text
from sites import FINANCE, battery, pv, site, stated

SPANISH = site(
    24,
    devices={"pv": pv(SUN, kw=10, capex=0)},
    members={name: {"demand": {"electricity": 2}, "grid": {"buy_per_kwh": 0.2}} for name in "ab"},
    community={"scheme": "spain_compensation", "shares": {"a": 0.5, "b": 0.5}},
)
FLEXIBLE = site(
    24,
    demand={"electricity": 1},
    grid={"buy_per_kwh": 0.2},
    devices={"pump": {"type": "flexible_load", "kw": 2, "kwh_per_day": 5}},
)
ODD = {
    "nothing": site(1),
    "a bill alone": site(1, demand={"electricity": 1}, grid={"buy_per_kwh": 0.2}),
    "an island that goes short": site(2, demand={"electricity": 1}, devices={"pv": pv([0, 1])}),
    "idle and left out": site(2, grid={"buy_per_kwh": 0.2}, devices={"pv": pv(1, kw=0), "battery": battery()}),
    "stated with no grid": stated(devices={"pv": {"type": "pv", "stated": {"electricity_kwh": 10}}}),
    "one year": panels() | {"finance": FINANCE | {"years": 1}},
    "no scheme": community() | {"community": {"defaults": {"grid": {"buy_per_kwh": 0.2}}}},
    "spanish": SPANISH,
    "flexible": FLEXIBLE,
}


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_has_its_views(kind):
    result = result_of(kind)
    assert max(map(len, str(result).splitlines())) <= 80
    assert not re.search(r"\bnan\b|\bNone\b(?! would)|\x1b", str(result))
    assert "<h3>" in result._repr_html_()
    assert all(isinstance(figure, go.Figure) for figure in result.figures().values())


@pytest.mark.parametrize("name", ODD)
def test_an_odd_case_still_has_a_report(name, tmp_path):
    result = levelgrid.run(ODD[name])
    assert str(levelgrid.load_result(result.save(tmp_path))) == str(result)


def test_the_answer_gives_the_figures_worked_out_on_paper():
    # Undiscounted, 1,000 of capital is 50 a year; the other 1,000 kWh cost 200; and 200 a year repays it in 5.
    said = words(levelgrid.run(panels() | {"finance": {"discount_rate": 0, "years": 20}}))
    assert "costs 0.1250 EUR/kWh, or 250 EUR a year" in said
    assert "builds pv (1 kW). It is measured against the grid. Its capital is 1,000 EUR" in said
    assert "it saves 200 EUR in its first year. Over 20 years it gains money, with a net present value of 3,000" in said
    assert "paid back in 5.0 years" in said
    assert "parity is reached: the electricity generated costs 0.0500 EUR/kWh, 75% below" in said
    assert "the grid bill (80%) and pv (20%)" in said


def test_a_site_with_heat_has_the_money_first_and_then_its_whole_cost():
    labels = [tile.label for tile in result_of("dispatched").page.tiles[:6]]
    assert labels == ["Capital", "Yearly saving", "Net present value", "Payback", "Annualised cost", "LCOEx"]
    assert result_of("stated").page.tiles[5].label == "LCOCE"


def test_unserved_demand_is_in_the_answer():
    assert "50.0% of the electricity goes unserved" in words(levelgrid.run(ODD["an island that goes short"]))


@pytest.mark.parametrize("case", [plant(), community(), SPANISH, FLEXIBLE])
def test_what_the_charts_draw_balances(case):
    result = levelgrid.run(case)
    parties, columns = Parties(result.case), columns_of(result.hourly)
    for carrier in ("electricity", "heat"):
        demand = columns[f"demand.{carrier}_kw"]
        assert sum(balance(columns, parties, carrier).values(), 0 * demand) == pytest.approx(demand, abs=1e-6)
    nodes = {label for pair in energy_links(result, parties) for _, label in pair}
    assert not nodes & {"Not used", "Not accounted for"}


def test_a_device_keeps_one_colour_of_its_own():
    figures = result_of("dispatched").figures()
    by_month = {trace.name: trace.marker.color for trace in figures["monthly_electricity"].data}
    by_week = {trace.name: trace.line.color for trace in figures["week_electricity"].data}
    assert by_month == by_week
    assert len(set(by_week.values())) == len(by_week)


def test_any_week_can_be_drawn_in_python():
    assert result_of("dispatched").figures(week=2)["week_heat"].data[0].x[0] == "Mon 13 Jan 2025, 00:00"
    with pytest.raises(levelgrid.InputError, match="weeks 1 to 2"):
        result_of("dispatched").figures(week=3)


def test_names_stay_text():
    result = result_of("dispatched")
    assert all(name in str(result) for name in (*NAMES, TITLE))
    assert NAMES[0] not in result._repr_html_() + report_html(result.page)


def test_a_wide_table_loses_no_digit_in_the_terminal():
    figures = [f"{n},234,567,890" for n in range(1, 10)]
    table = Table("Wide", ["Name", *"abcdefghi"], [["x" * 90, *figures]], brief=range(10))
    text = as_text(Page("\x1b[2JTitle", "", [], sections=[PageSection("", [table])]))
    assert all(figure in text for figure in figures)
    assert max(map(len, text.splitlines())) <= 80
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("sections", "caution"),
    [
        ({}, ""),
        ({"devices": {"pv": pv(1, 10, capex=0)}}, "Below 0, as the site earns more than it pays."),
        (
            {
                "demand": {"electricity": 1, "heat": 10},
                "devices": {"boiler": {"type": "boiler", "kw": 10, "efficiency": 1, "capex": 0}},
                "reference": {"heat_per_kwh": 0.1},
            },
            "Below 0, as the credit for heat exceeds all costs. It does not mean that the site earns money.",
        ),
    ],
)
def test_a_negative_lcoce_is_explained_on_its_tile(sections, caution):
    # An hour costs 0.20 alone; -0.90 with the PV; and 0.70 with the boiler, whose heat is credited with 1.
    base = {"demand": {"electricity": 1}, "grid": {"buy_per_kwh": 0.2, "sell_per_kwh": 0.1}}
    page = levelgrid.run(site(1, **base | sections)).page
    assert {tile.label: tile.caution for tile in page.tiles}["LCOCE"] == caution
    assert caution in report_html(page) and caution in " ".join(as_text(page).split())
