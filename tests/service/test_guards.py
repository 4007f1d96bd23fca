"""What `crossline serve` checks, without starting it."""

import datetime as dt
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
import yaml
from starlette.applications import Starlette
from starlette.responses import Response
from starlette.routing import Route
from starlette.testclient import TestClient

from flows.service.busy import AgainIfBusy
from flows.service.deployments import deployment_file
from flows.service.notifier import Notifier
from flows.service.origins import OwnOriginOnly, own_origins
from flows.service.recovery import needless_nights
from flows.service.reports import reports_route
from schemas.errors import InputError
from tests.service.harness import wait_for


@pytest.mark.parametrize("cron", ["@daily", "0 2 * * 1-5", "0 0 29 2 *"])
def test_a_schedule_that_prefect_reads_is_deployed(cron, tmp_path):
    nightly = yaml.safe_load(deployment_file("", tmp_path, cron, "UTC"))["deployments"][0]
    assert nightly["schedules"][0]["cron"] == cron


@pytest.mark.parametrize(
    ("cron", "fault"),
    [("0 0 4 * * *", "seconds"), ("4:30", "cannot read"), ("0 0 31 2 *", "never comes")],
)
def test_any_other_schedule_is_refused(cron, fault, tmp_path):
    with pytest.raises(InputError, match=fault):
        deployment_file("", tmp_path, cron, "UTC")


@pytest.mark.parametrize("url", ["ops@example.org", "http://", "pigeon://loft"])
def test_an_address_that_cannot_be_notified_is_refused_at_the_start(url):
    with pytest.raises(InputError, match="--notify"):
        Notifier(url)


@pytest.fixture
def site(tmp_path):
    (tmp_path / "runs" / "1-a").mkdir(parents=True)
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports" / "1-a.html").write_text("the report")
    app = Starlette(routes=[reports_route(tmp_path, "a:b", "https://planning.example")])
    origins = own_origins(4200, ["https://planning.example/api", "*"])
    return TestClient(OwnOriginOnly(app, origins), "http://127.0.0.1:4200")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "http://localhost:4200"}, 200),
        ({"Origin": "https://planning.example", "Host": "planning.example"}, 200),
        ({"Origin": "http://127.0.0.1:8000"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "other.example:4200"}, 403),
    ],
)
def test_only_the_server_s_own_origins_are_answered(site, headers, status):
    assert site.get("/reports/1-a.html", headers=headers, auth=("a", "b")).status_code == status


@pytest.mark.parametrize(
    ("name", "auth", "status"),
    [("1-a.html", None, 401), ("1-a.html", ("a", "c"), 401), ("2-b.html", ("a", "b"), 404)],
)
def test_a_report_needs_the_password_and_a_run(site, name, auth, status):
    reply = site.get(f"/reports/{name}", auth=auth)
    assert (reply.status_code, "the report" in reply.text) == (status, False)


def night(due, state="SCHEDULED", began=None, auto=True):
    due, began = (day and dt.datetime(2025, 3, day, tzinfo=dt.UTC) for day in (due, began))
    return SimpleNamespace(
        expected_start_time=due,
        start_time=began,
        state_type=state,
        state=SimpleNamespace(timestamp=began),
        auto_scheduled=auto,
    )


@pytest.mark.parametrize(
    ("due", "needless"),
    [
        ([night(3), night(2), night(1)], [2, 1]),
        ([night(3), night(2), night(1, "RUNNING", began=4)], [3, 2]),
        ([night(2), night(1, "RUNNING", began=1)], []),
        ([night(2), night(1, "CRASHED", began=3)], []),
        ([night(2), night(1, auto=False)], []),
    ],
    ids=["stopped", "asleep", "a long night", "a dead night", "asked for by hand"],
)
def test_missed_nights_make_one_run(due, needless):
    assert [run.expected_start_time.day for run in needless_nights(due)] == needless


@pytest.mark.parametrize(("failures", "status"), [(0, 200), (2, 200), (3, 503)])
def test_a_request_that_meets_a_busy_database_is_tried_again(failures, status, caplog):
    bodies = []

    async def start(request):
        bodies.append(await request.body())
        if len(bodies) <= failures:
            raise OSError("database is locked")
        return Response()

    busy = {Exception: lambda *_: Response(status_code=503)}
    app = Starlette(routes=[Route("/run", start, methods=["POST"])], exception_handlers=busy)
    assert TestClient(AgainIfBusy(app, (0, 0))).post("/run", content=b"x").status_code == status
    assert bodies == [b"x"] * min(failures + 1, 3)
    assert (
        caplog.text.count("POST /run could not be done (OSError: database is locked)") == failures
    )


def test_a_night_goes_on_when_its_lease_is_lost(monkeypatch):
    from prefect import flow_engine

    import flows.nightly  # noqa: F401

    def late(*_):
        raise TimeoutError

    told = SimpleNamespace(warning=Mock(), error=Mock())
    monkeypatch.setattr("prefect.concurrency._leases._lease_renewal_loop", late)
    monkeypatch.setattr("prefect.concurrency._leases.get_run_logger", lambda: told)
    with flow_engine.maintain_concurrency_lease("lease", 300, raise_on_lease_renewal_failure=True):
        wait_for(lambda: told.warning.called or told.error.called, 10)
    assert "Execution will continue" in told.warning.call_args.args[0]
