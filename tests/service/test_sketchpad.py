"""The sketchpad in a browser, from an installed wheel, on the guide's study."""

import json
import re
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path

import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from crossline.inputs.scenario.study import EXAMPLES
from tests.support import crossline, query

pytestmark = pytest.mark.slow

MARKUP = "<b>x</b>"
"""The name that the station Cathedral has here."""
JOINS = "joins: {changes: [{station: Westgate, from: Valley Rail, to: City Metro, share: 0.75}]}\n"
PATIENCE_MS = 300_000


@dataclass
class Server:
    url: str
    scenario: Path
    data: Path


@pytest.fixture(scope="module")
def server(tmp_path_factory, installed):
    folder = tmp_path_factory.mktemp("sketchpad")
    files = shutil.copytree(EXAMPLES / "two-operators", folder / "files")
    for file in (files / "metro-feed" / "stops.txt", files / "metro-trips.csv"):
        file.write_text(file.read_text().replace("Cathedral", MARKUP))
    crossline(
        *("import-gtfs", files / "metro-feed", files / "rail-feed", "--out", folder / "study"),
        *("--demand", files / "metro-trips.csv", "--demand", files / "rail-trips.csv"),
        *("--period=am_peak=07:00-10:00", "--period=midday=10:00-16:00"),
        "--build=Westgate=40000000",
    )
    scenario = folder / "study" / "scenario.yaml"
    scenario.write_text(scenario.read_text() + JOINS)
    command = ["crossline", "sketch", "study/scenario.yaml", "--no-browser"]
    with subprocess.Popen(
        command, cwd=folder, env=installed, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            url = re.search(r"http://127\.0\.0\.1:\d+/", process.stdout.readline())[0]
            yield Server(url, scenario, folder / "data")
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


@pytest.fixture(scope="module")
def browser():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser, server):
    """Today's plan. No test may make the page fail, or fetch anything from elsewhere."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 700}), []
    context.set_default_timeout(PATIENCE_MS)
    expect.set_options(timeout=PATIENCE_MS)
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("request", lambda sent: sent.url.startswith(server.url) or faults.append(sent.url))
    page = context.new_page()
    page.goto(server.url)
    yield judged(page)
    context.close()
    assert faults == []


def judged(page):
    expect(page.locator("body")).to_have_attribute("aria-busy", "false")
    return page


def trains(page, service):
    return page.get_by_label(f"Trains an hour of {service}", exact=True)


def click_station(page, name):
    page.locator(f'[data-station="{name}"]').click()


def figures(page):
    rows = judged(page).locator("#figures tr").all()
    return {row.locator("th").inner_text(): row.locator("td").first.inner_text() for row in rows}


def evaluated(server, plan, *options):
    return json.loads(crossline("evaluate", server.scenario, "--plan", plan, "--json", *options))


def shown_as(outcome):
    return {
        "Changes an hour": f"{outcome['transfers']:,.0f}",
        "Running cost": f"{outcome['operating_cost'] + outcome['stop_cost']:,.0f}",
        "Total cost": f"{outcome['total_cost']:,.0f}",
        "Fleet, trains": str(sum(each["fleet"] for each in outcome["services"].values())),
    }.items()


def signed(amount):
    return f"{amount:+,.0f}".replace("-", "−")


def draw_an_express(page):
    """From the keyboard alone: a second service on the metro, which passes one station."""
    page.keyboard.press("d")
    page.keyboard.type("Old")
    page.keyboard.press("Tab")
    page.keyboard.type("Show")
    page.get_by_role("button", name="Add a new service").press("Enter")
    expect(trains(page, "Old Harbour-Showground")).to_be_focused()
    page.keyboard.press("ArrowUp")
    page.get_by_role("checkbox", name=MARKUP).press("Space")
    expect(page.get_by_text("passes 1")).to_be_visible()
    return figures(page)


def test_a_drawn_through_service_has_the_figures_of_evaluate(page, server):
    today = evaluated(server, "metro=12,valley=6")
    assert shown_as(today) <= figures(page).items()
    click_station(page, "Highmoor")
    click_station(page, "Showground")
    name = page.locator(".service.chosen .title").inner_text()
    expect(trains(page, name)).to_have_value("4")
    expect(page.get_by_role("checkbox", name="Westgate connection")).to_be_checked()

    outcome = evaluated(server, f"metro=12,valley=6,{name}=4", "--forecast")
    assert outcome["services"][name]["through"]
    assert shown_as(outcome) <= figures(page).items()
    gain = outcome["forecast"]["gain"]
    expect(page.locator("#gain")).to_contain_text(
        signed(today["total_cost"] - outcome["total_cost"])
    )
    expect(page.locator("#gain")).to_contain_text("before the cost of works: 40 million")
    expect(page.locator("#forecast")).to_contain_text(
        signed(sum(gain.values()) - gain["new_trips"])
    )
    expect(page.locator("#timetable")).to_contain_text("A timetable exists")
    expect(page.locator('[data-station="Highmoor"]')).to_have_class(re.compile("gains"))

    page.get_by_role("checkbox", name="Westgate connection").click()
    assert shown_as(today) <= figures(page).items()


def test_a_limit_is_broken_where_it_is_and_mended(page):
    trains(page, "metro").fill("31")
    expect(page.locator("#limits")).to_contain_text("between Old Harbour and Showground")
    expect(page.locator("#map .fault")).to_have_count(6)
    trains(page, "metro").fill("14")
    expect(page.locator("#limits")).to_have_text("✓ Every limit is kept.")
    expect(page.locator("#map .fault")).to_have_count(0)

    page.get_by_role("button", name="metro", exact=True).click()
    click_station(page, MARKUP)
    expect(page.locator("#limits")).to_contain_text(f"metro passes {MARKUP}, where it must call")
    expect(page.locator("#gain")).to_contain_text(re.compile("stranded.*No gain is claimed"))
    expect(page.locator("#forecast")).to_contain_text("no gain is claimed")
    page.locator(f'[data-station="{MARKUP}"]').hover()
    for place in ("#map", "#tip", ".stops"):
        expect(page.locator(place)).to_contain_text(MARKUP)
    assert page.locator("b", has_text=re.compile("^x$")).count() == 0
    page.get_by_role("button", name="Let it pass stations").click()
    expect(page.locator("#limits")).not_to_contain_text("must call")


def test_undo_reload_and_a_bad_change(page):
    today, drawn = figures(page), draw_an_express(page)
    for _ in range(3):
        page.keyboard.press("Control+z")
    assert figures(page) == today != drawn
    expect(page.get_by_role("button", name="Undo")).to_be_disabled()
    for _ in range(3):
        page.keyboard.press("Control+Shift+z")
    assert figures(page) == drawn

    address = page.url
    trains(page, "valley").fill("5000")
    expect(page.locator("#message")).to_contain_text("from 0 to 1000. The plan on screen is kept.")
    assert (figures(page), trains(page, "valley").input_value(), page.url) == (drawn, "6", address)
    page.reload()
    assert figures(page) == drawn
    page.goto(address[:-9])
    page.reload()
    expect(page.locator("#message")).to_contain_text("Was the address cut short?")
    assert figures(page) == today


def test_a_slow_forecast_holds_nothing_up_and_is_not_shown_for_another_plan(page):
    held = []
    expect(page.locator("#forecast .large")).to_be_visible()
    page.route("**/api/forecast", lambda route: held.append(route))
    with page.expect_request("**/api/forecast"):
        trains(page, "valley").fill("7")
    earlier = figures(page)
    trains(page, "valley").fill("8")
    assert figures(page) != earlier
    with page.expect_request("**/api/forecast"):
        held[0].continue_()
    assert page.locator("#forecast").inner_text() == "Working it out…"
    judged(page)
    held[1].continue_()
    expect(page.locator("#forecast .large")).to_be_visible()


def test_improve_keeps_a_pinned_service_and_gains_on_the_pinned_plan(page):
    trains(page, "valley").fill("9")
    page.get_by_label("Pin valley").click()
    page.get_by_role("button", name="Pin this plan").click()
    expect(judged(page).locator("#gain .large")).to_have_text("0 an hour")
    page.get_by_role("button", name="Improve").click()
    expect(page.locator("#message")).to_contain_text("The search changed")
    expect(trains(page, "valley")).to_have_value("9")
    expect(judged(page).locator("#gain .large")).to_have_class(re.compile("good"))


def test_another_period_starts_from_its_own_trains(page, server):
    page.get_by_label("Period").select_option("midday")
    expect(page).to_have_url(re.compile("midday"))
    plan = ",".join(f"{name}={trains(page, name).input_value()}" for name in ("metro", "valley"))
    assert shown_as(evaluated(server, plan, "--period=midday")) <= figures(page).items()
    expect(page.locator("#gain .large")).to_have_text("0 an hour")


def test_a_saved_what_if_is_in_sql_with_its_report_and_can_be_opened_again(page, server):
    drawn, name = draw_an_express(page), f"Fast {MARKUP} {{1}}"
    page.get_by_role("button", name="Save as what-if").click()
    page.get_by_label("Name").fill(name)
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text(re.compile("Saved as|not saved"))
    assert f"Saved as the what-if “{name}”" in page.locator("#message").inner_text()
    ((run_id, label, cost, skips, count),) = query(
        server.data,
        "SELECT run_id, label, total_cost, skips, trains_per_hour FROM runs "
        "JOIN plans USING (run_id) JOIN plan_services USING (run_id, case_id, plan_id) "
        "WHERE kind = 'what_if' AND service = 'Old Harbour-Showground'",
    )
    assert (label, f"{cost:,.0f}", skips, count) == (name, drawn["Total cost"], [MARKUP], 5)
    assert query(server.data, "FROM official_plans") == []
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Open its report").click()
    expect(opened.value.locator("body")).to_contain_text(name)

    page.goto("about:blank")
    page.goto(f"{server.url}#run={run_id}")
    assert figures(page) == drawn


def test_other_origins_and_hosts_are_refused(server):
    def status(**headers):
        return httpx.post(
            f"{server.url}api/open", json={}, headers=headers, trust_env=False
        ).status_code

    assert [status(), status(Origin="http://example.org"), status(Host="example.org")] == [
        200,
        403,
        403,
    ]
