import shutil

import pytest

from crossline.outputs.report.saving import save_report
from tests.crossline.outputs.report.runs import HOSTILE

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]

# A line's box is taller than its letters, so neighbours may share a few pixels of it.
MISPLACED_TEXT = """() => [...document.querySelectorAll("svg")].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const boxes = [...svg.querySelectorAll("text")].map(t => [t, t.getBoundingClientRect()]);
    const outside = a => a.left < frame.left - 1 || a.right > frame.right + 1
        || a.top < frame.top - 1 || a.bottom > frame.bottom + 1;
    const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 5;
    return boxes
        .filter(([, a]) => outside(a) || boxes.some(([, b]) => a !== b && overlap(a, b)))
        .map(([text]) => text.textContent);
})"""


@pytest.mark.slow
def test_in_a_browser_names_stay_text_and_no_label_is_cut_or_covered(hostile_run, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on PATH")
    address, events = save_report(hostile_run, tmp_path).as_uri(), []
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        page = browser.new_page(offline=True)
        for event in ("request", "dialog", "console", "pageerror"):
            page.on(event, lambda happened: events.append(getattr(happened, "url", happened)))
        page.goto(address)

        assert events == [address]
        assert page.title() == f"{HOSTILE['small_y']}: what to run"
        assert page.locator("script, img").count() == 0
        assert page.locator("svg").count() >= 11
        assert {HOSTILE[s] for s in "ABCD"} <= set(page.locator("svg text").all_text_contents())
        assert page.evaluate(MISPLACED_TEXT) == []

        page.set_viewport_size({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        assert page.pdf(format="A4").startswith(b"%PDF")
