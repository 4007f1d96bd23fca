"""One `crossline serve`, from an installed wheel, used in every way at once. Tests run in order."""

import datetime as dt
import re
import shutil
import subprocess
import zipfile
from contextlib import ExitStack

import duckdb
import httpx
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.harness import PASSWORD, Service, free_port, local_site, wait_for
from tests.support import ROOT, query

pytestmark = pytest.mark.slow

PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def service(tmp_path_factory, installed):
    with Service(
        tmp_path_factory.mktemp("service"), installed, "--timezone=Asia/Kolkata"
    ) as service:
        yield service


def test_a_run_started_through_the_api_is_found_in_sql(service):
    run_id = service.trigger("plan", value_of_time=0.9)
    service.finished(run_id)
    value = "SELECT settings ->> '$.costs.value_of_time' FROM runs NATURAL JOIN recommended_plans"
    assert query(service.data, value) == [("0.9",)]
    named = {"network peak", "search peak/base", "assign peak/no_through", "appraise"}
    assert wait_for(lambda: named <= service.task_names(run_id), 60)


def test_two_runs_at_once_both_land_while_an_analyst_is_connected(service):
    with duckdb.connect(service.data / "warehouse.duckdb", read_only=True) as analyst:
        from_ui = service.trigger("plan", overrides=["search.seed=1"])
        with service.start("crossline", "plan", service.scenario, "--seed", 2) as from_terminal:
            assert "peak: metro" in from_terminal.communicate()[0]
        service.finished(from_ui)
        assert analyst.sql("SELECT count(*) FROM recommended_plans").fetchall() == [(1,)]
    assert query(service.data, "SELECT seed FROM runs ORDER BY seed") == [(0,), (1,), (2,)]
    completed = {"state": {"type": {"any_": ["COMPLETED"]}}}
    assert (
        service.call("/flow_runs/count", flow_runs=completed) == 3
    )  # The command found the server.


def test_the_schedule_fires_and_nightly_runs_never_overlap(service):
    nightly = service.deployment("nightly")
    (schedule,) = nightly["schedules"]
    assert schedule["schedule"]["timezone"] == "Asia/Kolkata"
    path = f"/deployments/{nightly['id']}/schedules/{schedule['id']}"
    service.api.patch(path, json={"schedule": {"cron": "* * * * *"}}).raise_for_status()

    def started():
        runs = service.call("/flow_runs/filter", deployments={"id": {"any_": [nightly["id"]]}})
        return [
            run["id"] for run in runs if run["auto_scheduled"] and run["state_type"] != "SCHEDULED"
        ]

    scheduled = wait_for(started)[0]
    service.api.patch(path, json={"active": False}).raise_for_status()
    first, second = map(service.finished, (scheduled, service.trigger("nightly")))
    assert dt.datetime.fromisoformat(first["end_time"]) <= dt.datetime.fromisoformat(
        second["start_time"]
    )


@pytest.fixture
def page():
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        context = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_context()
        context.set_default_timeout(PATIENCE_MS)
        expect.set_options(timeout=PATIENCE_MS)
        context.route(
            lambda url: not url.startswith("http://127.0.0.1:"), lambda route: route.abort()
        )
        yield context.new_page()


def test_the_what_if_form_starts_a_run_whose_report_is_one_click_away(service, page):
    official = query(service.data, "FROM official_plans")
    page.goto(f"{service.ui}/v2/")
    page.locator("input[type=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_function("localStorage.getItem('prefect-password')")
    page.goto(f"{service.ui}/v2/deployments/deployment/{service.deployment('what-if')['id']}/run")
    page.get_by_label("What-if name").fill("Growth <b> & more")
    page.get_by_label("Demand growth").fill("1.2")
    page.get_by_role("button", name="Select Headway policy").click()
    page.get_by_role("option", name="balanced", exact=True).click()
    expect(page.get_by_text(re.compile("Dask|Data folder"))).to_have_count(0)
    with page.expect_response(lambda r: "create_flow_run" in r.url and r.ok) as created:
        page.get_by_role("button", name="Submit").click()
    run_id = created.value.json()["id"]
    page.goto(f"{service.ui}/v2/runs/flow-run/{run_id}")
    service.finished(run_id)
    stored = "SELECT label, settings ->> '$.limits.headway_policy' FROM runs WHERE kind = 'what_if'"
    assert query(service.data, stored) == [("Growth <b> & more", "balanced")]
    assert query(service.data, "FROM official_plans") == official

    for ending in ("html", "xlsx"):
        link = page.locator(f"a[href$='.{ending}']")
        with page.context.expect_page() as opened:
            link.click()
        if ending == "html":
            expect(opened.value.get_by_role("heading", name="Assumptions")).to_be_visible()
            assert httpx.get(link.get_attribute("href"), trust_env=False).status_code == 401
        else:
            assert zipfile.is_zipfile(opened.value.wait_for_event("download").path())

    artifacts = service.call("/artifacts/filter", flow_runs={"id": {"any_": [run_id]}})
    pages = {a["key"]: f"{service.ui}/v2/artifacts/artifact/{a['id']}" for a in artifacts}
    for key, text in {
        "data-quality": "od.csv",
        "changes": "demand_factor",
        "recommendation": "Growth <b> & more",
    }.items():
        page.goto(pages[key])
        expect(page.get_by_text(text).first).to_be_visible()
    expect(page.get_by_role("link", name="Report", exact=True)).to_be_visible()
    page.goto(pages["front"])
    page.wait_for_function("document.querySelector('img[src^=\"data:\"]')?.naturalWidth > 100")

    failed = service.trigger("what-if", demand_factor=0.4)
    page.goto(f"{service.ui}/v2/runs/flow-run/{failed}")
    service.finished(failed, "FAILED")
    expect(page.get_by_role("tabpanel").get_by_text("write 1.4").first).to_be_visible()
    logs = service.call("/logs/filter", logs={"flow_run_id": {"any_": [failed]}})
    assert min(logs, key=lambda log: log["timestamp"])["message"].startswith("Demand growth is 0.4")


def test_a_page_on_another_port_can_neither_read_nor_start_a_run(tmp_path, installed, page):
    """With no password, since that would stop the page by itself."""
    attempt = """async ([api, deployment]) => {
        const start = `${api}/deployments/${deployment}/create_flow_run`;
        await fetch(start, {method: "POST", mode: "no-cors", body: new Blob(["{}"])});
        const listens = new Promise(answer => {
            const socket = new WebSocket(`${api.replace("http", "ws")}/events/out`, "prefect");
            socket.onopen = () => answer(true);
            socket.onerror = () => answer(false);
        });
        return [await fetch(`${api}/admin/version`).then(() => true, () => false), await listens];
    }"""
    with Service(tmp_path, installed, password=None) as service, local_site() as other:
        target = [f"{service.ui}/api", service.deployment("ingest")["id"]]
        started = {"deployment_id": {"any_": target[1:]}}
        for origin, gets_in in ((other.url, False), (f"{service.ui}/ui-settings", True)):
            page.goto(origin)
            assert page.evaluate(attempt, target) == [gets_in, gets_in]
            assert service.call("/flow_runs/count", flow_runs=started) == gets_in


@pytest.mark.parametrize(("password", "fault"), [(None, "asks for a"), ("a:b", "refuses this")])
def test_a_missing_or_wrong_password_gets_a_sentence(service, password, fault):
    variables = {"PREFECT_API_AUTH_STRING": password, "stderr": subprocess.PIPE}
    with service.start("crossline", "ingest", service.scenario, **variables) as command:
        (line,) = command.communicate()[1].strip().splitlines()
    assert (command.returncode, f"{fault} password" in line) == (1, True)


def test_dask_gives_the_same_plans_as_threads_even_if_a_worker_is_killed(service, tmp_path):
    address = f"tcp://127.0.0.1:{free_port()}"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    plan = ["crossline", "plan", "--solver", "cpso", "--data-dir"]
    api = {"PREFECT_API_URL": f"{service.ui}/api"}
    with ExitStack() as stack:

        def start(*command, **options):
            process = stack.enter_context(service.start(*command, **options))
            stack.callback(process.kill)
            return process

        start("dask", "scheduler", "--port", address.rsplit(":")[-1], *local)
        worker = ["dask", "worker", address, "--no-nanny", "--nthreads", 1, *local]
        victim, _ = start(*worker, cwd=tmp_path), start(*worker, cwd=tmp_path)
        run = start(*plan, "on_dask", "--dask", address, **api)
        wait_for(lambda: len(list(service.folder.glob("on_dask/solved/*.json"))) >= 3)
        assert run.poll() is None
        victim.kill()
        assert run.wait() == 0
        assert start(*plan, "on_local", "--dask", "local", **api).wait() == 0
        assert start(*plan, "on_threads", **api).wait() == 0

    plans = "SELECT * EXCLUDE (run_id) FROM latest_plans"
    on_threads = query(service.folder / "on_threads", plans)
    assert query(service.folder / "on_dask", plans) == on_threads != []
    assert query(service.folder / "on_local", plans) == on_threads
    assert not list(tmp_path.rglob("*.parquet"))


def test_a_run_links_to_the_sketchpad_which_asks_for_the_same_password(service, page):
    run_id = service.trigger("what-if", frequencies="metro=13,suburb=7")
    page.goto(f"{service.ui}/sketch/")
    expect(page.get_by_text("Sign in to the Prefect UI first")).to_be_visible()
    page.goto(f"{service.ui}/v2/")
    page.locator("input[type=password]").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_function("localStorage.getItem('prefect-password')")
    service.finished(run_id)
    page.goto(f"{service.ui}/v2/runs/flow-run/{run_id}")
    page.goto(page.locator("a[href*='/sketch/#run=']").first.get_attribute("href"))
    expect(page.get_by_label("Trains an hour of metro")).to_have_value("13")

    page.get_by_role("button", name="Save as what-if").click()
    page.get_by_label("Name").fill("From the page")
    page.keyboard.press("Enter")
    expect(page.locator("#message")).to_contain_text(re.compile("Saved as|not saved"))
    assert query(service.data, "SELECT kind FROM runs WHERE label = 'From the page'") == [
        ("what_if",)
    ]


def test_prefect_yaml_deploys_as_it_is(service):
    shutil.copy(ROOT / "prefect.yaml", service.folder)
    variables = {
        "PREFECT_API_URL": f"{service.ui}/api",
        "PREFECT_HOME": str(service.folder / "home"),
    }
    with service.start(
        "prefect", "--no-prompt", "deploy", "--all", DO_NOT_TRACK="1", **variables
    ) as deploy:
        deploy.communicate()
    assert (deploy.returncode, service.deployment("ingest")["parameters"]) == (0, {"scenario": ""})
    service.finished(service.trigger("ingest"))
    assert query(service.data, "SELECT rows_read FROM ingest_files WHERE scenario = 'paper'") == [
        (240,)
    ]
