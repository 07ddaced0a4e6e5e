"""Jobs done in a real browser, from an empty folder. The browser may reach the app, and nothing else."""

import json
import shutil
import signal
import subprocess
import sys
import zipfile
from contextlib import contextmanager

import pandas as pd
import psutil
import pytest
from running_app import running_app

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("there is no chromium on PATH")
    expect.set_options(timeout=120_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=["--disable-background-networking", "--disable-gpu"])


class User:
    def __init__(self, page, app):
        self.page, self.app = page, app

    def go(self, screen):
        self.page.get_by_role("link", name=screen, exact=True).click()
        self.page.get_by_role("heading", name=screen, exact=True).wait_for()
        self.page.wait_for_function("window.did_handshake")

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name).last.press("Enter")

    def answer(self, name):
        """On a busy machine a dialog can stay after the first click, and a user would click once more."""
        dialog = self.page.get_by_role("dialog")
        dialog.get_by_role("button", name=name).click()
        try:
            dialog.wait_for(state="detached", timeout=30_000)
        except playwright.TimeoutError:
            dialog.get_by_role("button", name=name).click()
            dialog.wait_for(state="detached")

    def fill(self, path, text):
        field = self.page.locator(f'input[data-path="{path}"]')
        field.fill(text)
        field.press("Enter")

    def choose(self, label, option):
        self.page.get_by_role("combobox", name=label).last.click()
        self.page.get_by_role("option", name=option, exact=True).click()

    def sees(self, text):
        self.page.get_by_text(text).first.wait_for()

    def start(self, template):
        self.page.wait_for_function("window.did_handshake")
        self.page.get_by_role("button", name=template).first.press("Enter")
        self.page.get_by_role("heading", name="Explore").wait_for()

    def shorten_to_two_days(self):
        self.go("Design")
        self.press("YAML", "tab")
        text = self.page.get_by_label("The case file")
        text.fill(text.input_value().replace("  year: 2025", "  start: 2025-06-02\n  hours: 48"))
        self.sees("The period is 48 hours")

    def saves_what_the_command_runs(self, name):
        """Gives the summary that the command finds."""
        self.go("Explore")
        self.sees("Up to date")
        shown = self.page.locator(".tile", has_text="Net present cost").locator(".value").inner_text()
        self.press("Save")
        expect(self.page.locator(".state")).to_have_text("Saved")
        command = [sys.executable, "-m", "levelgrid", "run", name, "--json"]
        summary = json.loads(subprocess.run(command, cwd=self.app.folder, check=True, capture_output=True).stdout)
        assert shown == f"{summary['system']['npc']:,.0f}"
        return summary

    def download(self, title):
        with self.page.expect_download() as started:
            self.press(title, "link")
        return started.value.path()


@contextmanager
def user_of(browser, folder):
    folder.mkdir()
    with running_app(folder) as app, browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        page, faults = context.new_page(), []
        page.set_default_timeout(120_000)
        page.route(lambda url: app.host not in url, lambda route: (faults.append(route.request.url), route.abort()))
        # NiceGUI resizes a chart that a newer result has just taken off the page, to no effect.
        page.on("pageerror", lambda error: "Resize must be" in str(error) or faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.goto(app.address)
        yield User(page, app)
        assert faults == []


@pytest.fixture
def user(browser, tmp_path):
    with user_of(browser, tmp_path / "work") as user:
        yield user


def test_a_building_from_a_meter_file(user, tmp_path):
    times = pd.date_range("2025-01-01", periods=8760, freq="h", tz="Europe/Rome")
    pd.DataFrame({"time": times, "east (kWh)": 3, "west (kWh)": 12}).to_csv(
        meter := tmp_path / "meter.csv", index=False
    )
    (user.app.folder / "meter.csv").write_text("mine")
    user.start("building")
    user.go("Data")
    user.page.locator("input[type=file]").set_input_files(meter)
    user.choose("Column", "west (kWh)")
    user.sees("105,120 kWh")
    user.press("Use in the case")
    user.sees("The case now reads demand.electricity")

    user.go("Design")
    user.press("battery")
    user.fill("devices.battery.round_trip_efficiency", "85")
    expect(user.page.locator(".q-field--error")).to_contain_text("For 85%, write 0.85")
    user.fill("devices.battery.round_trip_efficiency", "0.85")
    expect(user.page.locator(".q-field--error")).to_have_count(0)

    user.go("Explore")
    user.sees("Up to date")
    user.sees("Prices and costs")
    user.press("Pin this design")
    user.page.get_by_role("slider", name="Discount rate").press("ArrowRight")
    user.sees("repriced with no new dispatch")
    user.page.get_by_role("slider", name="pv size").fill("80")
    user.sees("The project builds pv (80 kW)")
    user.press("Pin this design")
    expect(user.page.get_by_role("row", name="pv size")).to_have_text("pv size (kW)6080")
    user.page.reload()
    summary = user.saves_what_the_command_runs("building.yaml")
    assert (summary["demand_kwh"]["electricity"], summary["finance"]["real_discount_rate"]) == (105_120, 0.041)
    assert "    kw: 80                        # DC peak\n" in (user.app.folder / "building.yaml").read_text()
    assert (user.app.folder / "meter.csv").read_text() == "mine"


def test_a_community_of_three_members(user):
    user.start("community")
    user.shorten_to_two_days()
    user.press("Members", "tab")
    for name in ("home 1", "home 2"):
        user.press(name)
        user.press("Remove this member")
        user.answer("Remove")
        expect(user.page.locator(".fold", has_text=name)).to_have_count(0)
    user.page.get_by_label("Name of a new member").fill(MARKUP)
    user.press("Add member")
    user.press("Shape…")
    user.answer("Use this shape")
    expect(user.page.locator(".diagram")).to_contain_text(MARKUP[:20])
    assert list(user.saves_what_the_command_runs("community.yaml")["members"]) == ["school", "shop", MARKUP]

    user.go("Hand over")
    assert len(zipfile.ZipFile(user.download("Statements")).namelist()) == 3
    assert b"My community" in user.download("Report").read_bytes()
    assert zipfile.is_zipfile(user.download("Workbook"))
    assert user.download("Case file").read_text() == (user.app.folder / "community.yaml").read_text()


def test_a_sized_island(user):
    user.start("A home with PV and a battery")
    user.shorten_to_two_days()
    user.press("Tariff", "tab")
    user.press("Remove the grid")
    user.answer("Remove")
    expect(user.page.get_by_role("button", name="Remove the grid")).to_have_count(0)
    user.page.get_by_label("Name of a new fuel").fill("diesel")
    user.press("Add fuel")
    user.fill("fuels.diesel.price_per_kwh", "0.15")
    user.press("Devices", "tab")
    user.choose("Kind", "generator")
    user.press("Add device")
    for key, text in {"kw": "2", "electric_efficiency": "0.3", "capex_per_kw": "500"}.items():
        user.fill(f"devices.generator.{key}", text)
    expect(user.page.locator(".fault")).to_have_count(0)

    user.go("Studies")
    user.press("Start")
    user.press("Adopt this design")
    user.page.get_by_role("heading", name="Explore").wait_for()
    summary = user.saves_what_the_command_runs("home.yaml")
    assert summary["unserved_kwh"]["electricity"] == 0 and summary["investment"]["capex"] != 8350 + 1000


def test_a_figure_that_needs_care_says_so_and_a_household_is_offered_only_its_own_studies(user):
    user.start("must carry a critical load")
    user.shorten_to_two_days()
    user.go("Explore")
    caution = user.page.locator(".tile", has_text="Survival").locator(".caution")
    user.page.get_by_role("slider", name="diesel size").fill("0")
    expect(caution).to_have_text("Below the 95% that the case requires.")
    user.page.get_by_role("slider", name="diesel size").fill("50")
    expect(caution).to_have_count(0)

    user.go("Studies")
    expect(user.page.get_by_role("tab")).to_have_text(["Size", "Strategies", "Devices", "Risk", "Household"])
    user.press("Save")
    expect(user.page.locator(".state")).to_have_text("Saved")
    user.page.get_by_role("tab", name="Household").click()
    user.press("Start a household case")
    expect(user.page.get_by_role("tab")).to_have_text(["Size", "Risk", "Household"])


def test_nothing_is_lost_to_a_crash_a_stop_or_a_change_on_disk(user):
    user.start("campus")
    user.go("Studies")
    user.press("Start")
    user.press("Stop")
    user.sees("Not running")
    expect(user.page.get_by_role("button", name="Adopt this design")).to_have_count(0)
    user.press("Start")
    expect(user.page.get_by_role("button", name="Stop")).to_be_enabled()
    for child in psutil.Process(user.app.process.pid).children():
        if "spawn_main" in " ".join(child.cmdline()):
            child.kill()
    user.sees("The run ended without a result")

    user.shorten_to_two_days()
    user.go("Explore")
    user.sees("Up to date")
    file = user.app.folder / "campus.yaml"
    file.write_text(theirs := file.read_text() + "# theirs\n")
    user.press("Save")
    user.answer("Save mine as a copy")
    user.sees("campus-2.yaml")
    assert file.read_text() == theirs and "hours: 48" in (user.app.folder / "campus-2.yaml").read_text()

    user.page.wait_for_function("window.did_handshake")
    user.page.get_by_role("slider", name="pv size").fill("10")
    user.sees("Unsaved changes")
    user.app.process.send_signal(signal.SIGINT)
    user.app.process.wait(60)
    assert "kw: 10," in (user.app.folder / "campus-2-unsaved.yaml").read_text()
