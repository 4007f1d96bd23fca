"""One data folder through every kind of death. Tests run in order."""

import datetime as dt
import signal
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress

import psutil
import pytest
from filelock import FileLock

from tests.service.harness import Service, alive, local_site, wait_for
from tests.support import query

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def webhook():
    with local_site() as site:
        yield site


@pytest.fixture(scope="module")
def service(tmp_path_factory, installed, webhook):
    folder = tmp_path_factory.mktemp("unattended")
    (folder / "tasks.py").write_text("raise SystemExit('This is the user s own tasks.py')")
    with Service(folder, installed, "--notify", webhook.url) as service:
        yield service


@contextmanager
def night_under_way(service):
    """A nightly run that is held up in a task, and its process, which the block must end."""

    def its_process():
        for process in service.family():
            with suppress(psutil.Error):
                if any(file.path.endswith("nightly.lock") for file in process.open_files()):
                    return process
        return None

    with FileLock(service.data / "write.lock"):
        run_id = service.trigger("nightly")
        wait_for(lambda: "publish ingests" in service.task_names(run_id))
        process = its_process()
        yield run_id, process
        wait_for(lambda: not alive(process))


def assert_recovered(service, webhook, dead_id):
    name = service.finished(dead_id, "CRASHED")["name"]
    service.finished(service.trigger("nightly"))
    wait_for(lambda: not service.under_way(), 120)
    recorded = f"SELECT scenario, state FROM failed_nights WHERE flow_run_id = '{dead_id}'"
    assert wait_for(lambda: query(service.data, recorded), 120) == [("small_y", "crashed")]
    wait_for(lambda: any(name in message["text"] for message in webhook.messages), 120)
    assert len(webhook.messages) == len(query(service.data, "FROM failed_nights"))


def test_the_run_s_own_process_is_killed(service, webhook):
    with night_under_way(service) as (run_id, process):
        process.kill()
    assert_recovered(service, webhook, run_id)


def test_the_worker_is_killed(service, webhook):
    with night_under_way(service) as (run_id, _):
        tether = next(p for p in service.family() if "worker" in p.cmdline())
        tether.children()[0].kill()
    assert_recovered(service, webhook, run_id)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGKILL], ids=lambda stop: stop.name)
def test_the_service_is_stopped_and_started_again(service, webhook, stop):
    with night_under_way(service) as (run_id, _):
        family = service.family()
        service.process.send_signal(stop)
    service.start_again()
    assert not any(map(alive, family))
    assert_recovered(service, webhook, run_id)


def test_a_power_cut_leaves_the_run_no_last_word(service, webhook):
    with night_under_way(service) as (run_id, _):
        family = [psutil.Process(service.process.pid), *service.family()]
        for stop in (signal.SIGSTOP, signal.SIGKILL):
            for process in filter(alive, family):
                process.send_signal(stop)
    service.start_again()
    assert service.run(run_id)["state"]["message"].startswith("Its process was stopped or killed")
    assert_recovered(service, webhook, run_id)


def test_missed_nights_make_one_run_though_a_vanished_run_holds_the_slot(service):
    deployment = service.deployment("nightly")
    schedule = f"/deployments/{deployment['id']}/schedules/{deployment['schedules'][0]['id']}"
    daily = {"interval": 86400, "anchor_date": f"{dt.datetime.now(dt.UTC) - dt.timedelta(hours=1)}"}
    service.api.patch(schedule, json={"schedule": daily}).raise_for_status()
    nightly = {"deployment_id": {"any_": [deployment["id"]]}}
    scheduled = nightly | {"state": {"type": {"any_": ["SCHEDULED"]}}}
    wait_for(lambda: service.call("/flow_runs/count", flow_runs=scheduled) >= 3)
    nights = [run["id"] for run in service.call("/flow_runs/filter", flow_runs=scheduled)]
    service.process.terminate()
    service.process.wait()
    with closing(sqlite3.connect(service.data / "prefect" / "prefect.db")) as database, database:
        database.execute("UPDATE concurrency_limit_v2 SET active_slots = 1")
        for days, night in enumerate(nights, 1):
            due = f"{dt.datetime.now(dt.UTC) - dt.timedelta(days):%Y-%m-%d %H:%M:%S.%f}"
            database.execute(
                "UPDATE flow_run SET expected_start_time = ?, next_scheduled_start_time = ? "
                "WHERE id = ?",
                [due, due, night],
            )
            database.execute(
                "UPDATE flow_run_state SET state_details = json_set(state_details, "
                "'$.scheduled_time', ?) WHERE flow_run_id = ?",
                [f"{due}+00:00", night],
            )
    service.start_again()
    service.finished(nights[0])
    assert {service.run(night)["state_name"] for night in nights[1:]} == {"Skipped"}


def test_a_what_if_starts_though_the_database_is_busy(service):
    log, file = (service.data / "prefect" / name for name in ("server.log", "prefect.db"))
    with closing(sqlite3.connect(file, timeout=60)) as database, ThreadPoolExecutor() as pool:
        database.execute("BEGIN IMMEDIATE")
        started = pool.submit(service.trigger, "what-if", name="busy")
        wait_for(lambda: "create_flow_run could not be done" in log.read_text(), 60)
        database.commit()
    assert "database is locked" in log.read_text()
    service.finished(started.result())


def test_prune_drops_old_runs_from_prefect_s_history(service):
    def prune(*options):
        command = service.start("crossline", "prune", "--keep", 1, *options)
        return command.communicate()[0]

    def ids(kind, key):
        return {row[key] for row in service.call(f"/{kind}/filter")}

    old, latest = (service.finished(service.trigger("ingest"))["id"] for _ in range(2))
    waiting = {"state": {"type": {"any_": ["SCHEDULED"]}}}
    scheduled = service.call("/flow_runs/count", flow_runs=waiting)
    assert "from Prefect's history" in prune("--dry-run")
    assert old in ids("flow_runs", "id")
    assert "from Prefect's history" in prune()
    kept = ids("flow_runs", "id")
    assert (old in kept, latest in kept) == (False, True)
    for kind in ("logs", "artifacts", "task_runs"):
        assert {latest} <= ids(kind, "flow_run_id") <= kept
    assert service.call("/flow_runs/count", flow_runs=waiting) >= scheduled


def test_a_failed_night_is_printed_recorded_and_sent_with_its_reason(service, webhook):
    sent = len(webhook.messages)
    (service.scenario.parent / "od.csv").write_bytes(b"")
    run_id = service.finished(service.trigger("nightly"), "FAILED")["id"]
    (message,) = wait_for(lambda: webhook.messages[sent:], 120)
    ((reason,),) = query(
        service.data, f"SELECT reason FROM failed_nights WHERE flow_run_id = '{run_id}'"
    )
    assert "od.csv" in reason
    assert message["subject"] == "The nightly run of small_y failed"
    assert message["body"].startswith(reason)
    assert service.errors.read_text().count(reason) == 1
