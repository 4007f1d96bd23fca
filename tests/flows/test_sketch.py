"""The sketchpad's server. tests/service/test_sketchpad.py has the page in a browser."""

import os
import socket

import pytest
from pytest import approx
from starlette.applications import Starlette
from starlette.testclient import TestClient

from flows.sketch.pad import Pad
from flows.sketch.questions import Source
from flows.sketch.web import listening, sketch_routes, sketchpad
from schemas.errors import CrosslineError
from tests.support import replace_in, store_run, study_of

TODAY = {"metro": 12, "suburb": 6}


@pytest.fixture
def client(small_y, warehouse):
    pad = Pad(Source(scenario=small_y, data_dir=warehouse.root))
    return TestClient(sketchpad(lambda: pad))


def ask(client, question, **body):
    return client.post(f"/api/{question}", json=body).raise_for_status().json()


def test_figures_are_against_today_or_the_pinned_plan(client, small_y):
    study, plan, pinned = study_of(small_y), TODAY | {"through": 4}, TODAY | {"metro": 15}
    for against, other in ((None, TODAY), ({"trains": pinned}, pinned)):
        gain = study.evaluate(other).net_cost - study.evaluate(plan).net_cost
        assert ask(client, "evaluate", trains=plan, against=against)["gain"] == approx(gain)
        forecast = ask(client, "forecast", trains=plan, against=against)
        assert forecast["gain"]["total"] == approx(
            study.forecast(plan, against=(other, {})).gain.total
        )
    assert ask(client, "forecast", trains=pinned, against={"trains": pinned})["gain"]["total"] == 0


def test_the_timetable_is_checked_or_its_fault_is_placed(client):
    assert ask(client, "timetable", trains=TODAY)["status"] == "checked"
    crowded = ask(client, "timetable", trains=TODAY | {"metro": 25})
    assert (crowded["status"], crowded["section"][0]) == ("impossible", "metro")


def test_it_starts_from_today_or_from_a_stored_run(client, warehouse, small_run):
    assert ask(client, "start")["trains"] == TODAY
    run_id = store_run(warehouse, small_run, publish=())
    assert [run["run_id"] for run in ask(client, "open")["runs"]] == [run_id]
    keys = small_run["recommendations"].select("case_id", "plan_id")
    services = small_run["plan_services"].join(keys, on=keys.columns)
    started = ask(client, "start", run=run_id)
    assert started["trains"] == dict(services["service", "trains_per_hour"].rows())
    assert (started["run"], started["period"]) == (run_id, "peak")


def test_with_no_plan_of_today_it_starts_from_the_fewest_trains_and_claims_no_gain(client, small_y):
    replace_in(small_y, "current_plan: {metro: 12, suburb: 6}\n", "")
    started = ask(client, "start")
    assert started["trains"] == {"metro": 3, "suburb": 3, "through": 3}
    for question in ("evaluate", "forecast"):
        assert ask(client, question, **started)["gain"] is None


def test_opening_the_page_reads_files_that_have_changed(client, small_y):
    before, file = ask(client, "evaluate", trains=TODAY), small_y.with_name("od.csv")
    replace_in(file, "A,D,600", "A,D,700")
    os.utime(file, ns=(1, 1))
    assert ask(client, "evaluate", trains=TODAY) == before
    ask(client, "open")
    assert ask(client, "evaluate", trains=TODAY)["plan"]["passengers"][0] == 700


def test_a_bad_request_is_told_its_cause(client):
    for question, body, fault in [
        ("evaluate", {"trains": {"metor": 3}}, "There is no service 'metor'. Did you mean"),
        ("evaluate", {"trains": {"metro": 2.5}}, "trains.metro cannot be read"),
        ("evaluate", {"trains": {"metro": -1}}, "from 0 to 1000"),
        ("evaluate", {"trains": TODAY, "skips": {"metro": ["S"]}}, "never gets there"),
        ("evaluate", {"period": "night"}, "no period 'night'"),
        ("evaluate", {"services": {"x": {"from": "A", "to": "C"}}}, "cannot turn at 'C'"),
        ("evaluate", {"services": {"x": {"form": "A"}}}, "services.x"),
        ("evaluate", {"scenario": "other.yaml"}, "scenario cannot be read"),
        ("evaluate", {"pinned": ["x" * 1_000_000]}, "No plan is so large"),
        ("evaluate", [], "The request cannot be read"),
        ("start", {"run": "nothing"}, "holds no run"),
        ("save", {"sketch": {"trains": TODAY}, "name": " "}, "name cannot be read"),
        ("save", {"sketch": {}, "name": "Empty"}, "no trains"),
    ]:
        reply = client.post(f"/api/{question}", json=body)
        assert (reply.status_code, fault in reply.json()["error"]) == (400, True), reply.text[:300]
    assert client.post("/api/warm_up", json={}).status_code == 404
    assert client.get("/pad.py").status_code == 404


def test_under_serve_every_answer_needs_the_password(small_y, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.setswitchinterval", lambda seconds: None)
    client = TestClient(Starlette(routes=sketch_routes(small_y, tmp_path, "planner:secret")))
    for auth, status in ((None, 401), (("planner", "guess"), 401), (("planner", "secret"), 200)):
        assert client.get("/sketch/", auth=auth).status_code == status
        assert client.post("/sketch/api/open", json={}, auth=auth).status_code == status
    assert client.get("/sketch").url.path == "/sketch/"


def test_it_listens_on_this_machine_alone_and_names_a_port_in_use():
    with (
        socket.create_server(("127.0.0.1", 0)) as taken,
        pytest.raises(CrosslineError, match="in use"),
    ):
        listening(taken.getsockname()[1])
    with listening(None) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"
