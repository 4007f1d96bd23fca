"""One `crossline serve`, from an installed wheel, used in every way at once. Tests run in order."""

import datetime as dt
import re
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, closing

import duckdb
import httpx
import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support import ROOT, query, write_small_y

pytestmark = pytest.mark.slow


class Patient(httpx.HTTPTransport):
    """Prefect answers 503 while its database is locked, and expects its clients to ask again."""

    def handle_request(self, request):
        for _ in range(30):
            response = super().handle_request(request)
            if response.status_code != 503:
                break
            response.close()
            time.sleep(1)
        return response


class Service:
    def __init__(self, folder, environment):
        self.folder, self.environment, self.data = folder, environment, folder / "data"
        self.scenario = write_small_y(folder / "study")
        self.process = self.start(
            "crossline",
            "serve",
            self.scenario,
            "--port",
            free_port(),
            "--cron=0 0 1 1 *",
            "--timezone=Asia/Kolkata",
        )
        self.ui = re.search(r"http://127\.0\.0\.1:\d+", self.process.stdout.readline())[0]
        transport = Patient(limits=httpx.Limits(max_keepalive_connections=0))
        self.api = httpx.Client(base_url=f"{self.ui}/api", timeout=120, transport=transport)

    def start(self, *command, cwd=None, **variables):
        return subprocess.Popen(
            list(map(str, command)),
            cwd=cwd or self.folder,
            env=self.environment | variables,
            stdout=subprocess.PIPE,
            text=True,
        )

    def call(self, path, **body):
        return self.api.post(path, json=body).raise_for_status().json()

    def deployment(self, name):
        return self.api.get(f"/deployments/name/{name}/{name}").raise_for_status().json()

    def trigger(self, name, **parameters):
        path = f"/deployments/{self.deployment(name)['id']}/create_flow_run"
        return self.call(path, parameters=parameters)["id"]

    def finished(self, run_id):
        def ended():
            run = self.api.get(f"/flow_runs/{run_id}").json()
            return run if run["state_type"] in ("COMPLETED", "FAILED", "CRASHED") else None

        run = wait_for(ended)
        assert run["state_type"] == "COMPLETED", run["state"]["message"]
        return run

    def task_names(self, run_id):
        runs = self.call("/task_runs/filter", flow_runs={"id": {"any_": [run_id]}})
        return {run["name"] for run in runs}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.5)
    return result


@pytest.fixture(scope="module")
def service(tmp_path_factory, installed):
    service = Service(tmp_path_factory.mktemp("service"), installed)
    with service.process, closing(service.api):
        yield service
        service.process.terminate()


def test_a_run_started_through_the_api_is_found_in_sql(service):
    run_id = service.trigger("plan", value_of_time=0.9)
    service.finished(run_id)
    value = "SELECT settings ->> '$.costs.value_of_time' FROM runs NATURAL JOIN recommended_plans"
    assert query(service.data, value) == [("0.9",)]
    named = {"network peak", "search peak/base", "assign peak/no_through", "timetable peak"}
    assert wait_for(lambda: named <= service.task_names(run_id), 60)


def test_two_runs_at_once_both_land_while_an_analyst_is_connected(service):
    with duckdb.connect(service.data / "warehouse.duckdb", read_only=True) as analyst:
        from_ui = service.trigger("plan", overrides=["search.seed=1"])
        with service.start("crossline", "plan", service.scenario, "--seed", 2) as from_terminal:
            assert "Recommended" in from_terminal.communicate()[0]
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


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_form_starts_a_run_whose_artifacts_can_be_read(service):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page()
        page.route(lambda url: not url.startswith(service.ui), lambda route: route.abort())
        page.goto(f"{service.ui}/v2/deployments/deployment/{service.deployment('plan')['id']}/run")
        page.get_by_label("Value of time").fill("0.75")
        page.get_by_role("button", name="Select Headway policy").click()
        page.get_by_role("option", name="balanced", exact=True).click()
        with page.expect_response("**/create_flow_run") as created:
            page.get_by_role("button", name="Submit").click()
        run_id = service.finished(created.value.json()["id"])["id"]

        artifacts = service.call("/artifacts/filter", flow_runs={"id": {"any_": [run_id]}})
        pages = {a["key"]: f"{service.ui}/v2/artifacts/artifact/{a['id']}" for a in artifacts}
        for key, text in {
            "recommendation": "small_y: what to run",
            "data-quality": "od.csv",
            "changes": "costs.value_of_time",
        }.items():
            page.goto(pages[key])
            expect(page.get_by_text(text).first).to_be_visible(timeout=30_000)
        page.goto(pages["front"])
        page.wait_for_function("document.querySelector('img[src^=\"data:\"]')?.naturalWidth > 100")
    policy = "SELECT max_by(settings, run_id) ->> '$.limits.headway_policy' FROM runs"
    assert query(service.data, policy) == [("balanced",)]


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


def test_even_a_kill_leaves_no_process_behind(service):
    family = psutil.Process(service.process.pid).children(recursive=True)
    assert len(family) >= 4
    service.process.kill()

    def alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    assert wait_for(lambda: not any(map(alive, family)), 60)
