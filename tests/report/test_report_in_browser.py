import shutil

import pytest
from reported import KINDS, NAMES, TITLE, result_of

from levelgrid.simulator.report.html import report_html

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")

QUIET = ("gpu", "quic", "background-networking", "component-update", "sync")
DRAWN = ".point, .js-line, .js-fill, .sankey-link, .hm image"


@pytest.fixture(scope="module")
def open_report(tmp_path_factory):
    """With no network. Any request but for the file itself, and any error in the console, is kept in `faults`."""
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    file, faults = tmp_path_factory.mktemp("browser") / "report.html", []

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{feature}" for feature in QUIET)]
        # One tab serves every report, as starting another takes longer than drawing.
        page = driver.chromium.launch(executable_path=path, args=flags).new_page(offline=True)
        page.set_default_timeout(120_000)
        page.route(lambda url: url != file.as_uri(), refuse)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))

        def opened(kind, width):
            file.write_text(report_html(result_of(kind).page), encoding="utf-8")
            page.goto("about:blank")
            faults.clear()
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(file.as_uri())
            page.wait_for_function("document.body.dataset.drawn")
            return page, faults

        yield opened


# A sizing holds the whole page of a stated case, and a community that of a dispatched one.
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind not in ("stated", "dispatched")])
def test_every_chart_is_drawn_and_the_page_fits_a_phone(kind, open_report):
    page, faults = open_report(kind, 375)
    drawn = page.eval_on_selector_all(".chart", f"all => all.map(chart => chart.querySelector('{DRAWN}') !== null)")
    assert drawn
    assert all(drawn)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert faults == []


def test_the_week_changes_and_names_appear_as_typed(open_report):
    page, faults = open_report("dispatched", 1100)

    def hours():
        return page.eval_on_selector("[data-chart=week_electricity]", "chart => chart.data[0].x")

    assert (hours()[0], len(hours())) == ("Mon 06 Jan 2025, 00:00", 168)
    page.select_option("#week", index=1)
    assert (hours()[0], len(hours())) == ("Mon 13 Jan 2025, 00:00", 72)
    page.eval_on_selector("[data-chart=week_heat]", "chart => Plotly.restyle(chart, 'visible', 'legendonly', 0)")
    page.get_by_label("The week before").click()
    assert len(hours()) == 168
    assert page.eval_on_selector("[data-chart=week_heat]", "chart => chart.data[0].visible") == "legendonly"

    assert page.title() == page.inner_text("h1") == TITLE
    assert set(NAMES) <= set(page.locator("td").all_text_contents())
    assert set(NAMES) <= set(page.locator("[data-chart=cost_by_device] .ytick").all_text_contents())
    assert NAMES[0] in page.locator("[data-chart=week_electricity] .legendtext").all_text_contents()
    assert any(text.startswith(NAMES[0]) for text in page.locator(".node-label").all_text_contents())
    assert faults == []
