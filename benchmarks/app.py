"""How soon the app answers, in a real browser: python benchmarks/app.py [PICTURE.png]"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from playwright.sync_api import sync_playwright

import levelgrid

MOVES = 5


def seconds_to_follow(page, slider):
    """From a key on the slider to another net present cost on the screen."""
    cost = page.locator(".tile", has_text="Net present cost").locator(".value")
    before, start = cost.inner_text(), time.perf_counter()
    page.get_by_role("slider", name=slider).press("ArrowRight")
    page.wait_for_function("old => [...document.querySelectorAll('.tile .value')].pop().innerText != old", arg=before)
    taken = time.perf_counter() - start
    page.wait_for_timeout(1000)
    return taken


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(120_000)
        start, command = time.perf_counter(), [sys.executable, "-m", "levelgrid", "app", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
            page.goto(app.stdout.readline())
            page.get_by_text("Start from a template").wait_for()
            print(f"From the command to the first page: {time.perf_counter() - start:.2f} s")
            page.wait_for_function("window.did_handshake")
            page.get_by_role("button", name="building").first.click()
            page.locator(".js-plotly-plot .main-svg").first.wait_for()
            page.wait_for_timeout(3000)
            if sys.argv[1:]:
                page.screenshot(path=sys.argv[1])
            for slider in ("Discount rate", "pv size"):
                times = sorted(seconds_to_follow(page, slider) for _ in range(MOVES))
                print(f"{slider}: median {times[MOVES // 2]:.2f} s, worst {times[-1]:.2f} s")
            app.terminate()
        levelgrid.run(case := Path(folder, "building.yaml"))
        start = time.perf_counter()
        levelgrid.run(case)
        print(f"The same case by levelgrid.run: {time.perf_counter() - start:.2f} s")


if __name__ == "__main__":
    main()
