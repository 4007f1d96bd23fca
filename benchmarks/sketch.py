"""The sketchpad: the time from a key that changes a frequency until its figures are on screen.

The forecast and the timetable of the change before are being worked out meanwhile, as in use.
"""

import shutil
import statistics
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import Browser, expect, sync_playwright

from benchmarks.common import LONDON, table
from crossline.inputs.scenario.study import EXAMPLES

COMMAND = sys.executable, "-m", "flows.cli"
KEYS = ["ArrowUp"] * 3 + ["ArrowDown"] * 2
PAUSE_MS = 600
TIMER = """
let pressed = null;
let painted = null;
addEventListener("keydown", (event) => {
  pressed = event.timeStamp;
  window.time = new Promise((resolve) => (painted = resolve));
}, true);
new MutationObserver(() => {
  if (pressed === null || document.body.ariaBusy === "true") return;
  const since = pressed;
  pressed = null;
  requestAnimationFrame(() => setTimeout(() => painted(performance.now() - since)));
}).observe(document.body, { attributeFilter: ["aria-busy"] });
"""


def measure(browser: Browser, scenario: Path, data: Path) -> list[float]:
    """Milliseconds until the frame after each change has been painted."""
    command = [*COMMAND, "sketch", str(scenario), "--no-browser", f"--data-dir={data}"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as server:
        try:
            page = browser.new_page(viewport={"width": 1366, "height": 700})
            page.goto(server.stdout.readline().split()[-1])
            for follower in ("#forecast table", "#timetable :is(.good, .bad)"):
                expect(page.locator(follower)).to_be_visible(timeout=600_000)
            page.evaluate(TIMER)
            times = []
            for field in page.locator("#services input[type=number]").all()[:4]:
                field.focus()
                for key in KEYS:
                    page.keyboard.press(key)
                    times.append(page.evaluate("time"))
                    page.wait_for_timeout(PAUSE_MS)
            page.close()
            return times
        finally:
            server.kill()


def run() -> str:
    if not (chromium := shutil.which("chromium")):
        return "Chromium is not installed."
    with TemporaryDirectory() as temporary, sync_playwright() as playwright:
        folder = shutil.copytree(EXAMPLES, Path(temporary) / "examples")
        taps = "synth-taps", "--scenario", folder / "tunnel" / "scenario.yaml", "--by-operator"
        subprocess.run(
            [*COMMAND, *taps, "--force", folder / "demo" / "taps.csv.gz"],
            check=True,
            capture_output=True,
        )
        browser, rows = playwright.chromium.launch(executable_path=chromium), []
        for name, scenario, target in (
            ("demo", folder / "demo" / "scenario.yaml", 100),
            ("London", LONDON, 300),
        ):
            if scenario.exists():
                times = measure(browser, scenario, folder / "data")
                rows.append(
                    [
                        name,
                        len(times),
                        f"{statistics.median(times):.0f}",
                        f"{max(times):.0f}",
                        target,
                    ]
                )
    return table(
        ["case", "changes", "median, ms", "slowest, ms", "target for the median, ms"], rows
    )
