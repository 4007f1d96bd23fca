"""The flows and their commands."""

import polars as pl
import pytest
from prefect import get_client

import flows.run
import tasks.ingest
from crossline.decisions.planning import solving
from crossline.outputs.results.run_tables import run_tables
from flows.cli.app import main
from flows.nightly import nightly
from flows.plan import plan
from schemas.errors import CrosslineError, InputError
from tests.support import crossline, query, replace_in

pytestmark = pytest.mark.usefixtures("data")

PLANS = "SELECT * EXCLUDE (run_id) FROM latest_plans"


def stored(data):
    return {path: path.read_bytes() for path in data.rglob("*") if path.is_file()}


def test_plan_stores_every_case_and_prints_the_decision(small_y, data):
    varied = "--set=sensitivity.train.capacity=[80]"
    shown = crossline("plan", small_y, varied, "--verbose", "--data-dir", data)
    for label in ("Today", "No through trains", "Balanced", "Recommended", "Through running"):
        assert label in shown
    assert query(data, "SELECT case_id, value FROM cases WHERE solver <> 'descent'") == [
        ("peak/base", None),
        ("peak/no_through", None),
        ("peak/balanced_headway", None),
        ("peak/train.capacity=80.0", 80),
        ("peak/train.capacity=80.0/no_through", 80),
        ("peak/current", None),
    ]
    checks = "SELECT suite, bool_and(success) FROM validation_results GROUP BY ALL ORDER BY ALL"
    assert query(data, checks) == [("inputs", True), ("results", True)]
    assert query(data, "SELECT status FROM recommended_plans NATURAL JOIN timetable_status") == [
        ("checked",)
    ]
    with get_client(sync_client=True) as client:
        keys = {artifact.key for artifact in client.read_artifacts() if artifact.key}
    assert keys >= {"recommendation", "front", "data-quality", "changes"}


def test_the_number_of_threads_changes_nothing(small_y, tmp_path, monkeypatch):
    for threads in "13":
        monkeypatch.setenv("CROSSLINE_THREADS", threads)
        plan(str(small_y), solver="cpso", data_dir=str(tmp_path / threads))
    assert query(tmp_path / "1", PLANS) == query(tmp_path / "3", PLANS)


def test_the_form_s_fields_reach_the_scenario(small_y, data):
    fields = {"value_of_time": 2, "max_load_factor": 0.8, "headway_policy": "overtaking"}
    plan(str(small_y), **fields, base_only=True, overrides=["search.seed=7"], data_dir=str(data))
    paths = ["costs.value_of_time", "limits.max_load_factor", "limits.headway_policy"]
    settings = ", ".join(f"settings ->> '$.{path}'" for path in paths)
    assert query(data, f"SELECT {settings}, seed FROM runs") == [("2.0", "0.8", "overtaking", 7)]


def test_after_a_crash_only_what_is_missing_is_solved(small_y, data, monkeypatch):
    real = solving.solve

    def crashing(problem, *more):
        balanced = problem.scenario.limits.headway_policy == "balanced"
        return 1 / 0 if balanced else real(problem, *more)

    with monkeypatch.context() as patch:
        patch.setenv("CROSSLINE_THREADS", "1")
        patch.setattr(solving, "solve", crashing)
        with pytest.raises(ZeroDivisionError):
            nightly(str(small_y), data_dir=str(data))
    assert query(data, "SELECT count(*) FROM runs") == [(0,)]
    assert query(data, "SELECT scenario, reason FROM failed_nights") == [
        ("small_y", "ZeroDivisionError: division by zero")
    ]

    nightly(str(small_y), data_dir=str(data))
    reused = dict(query(data, "SELECT variant, reused FROM cases"))
    assert (reused["base"], reused["balanced_headway"]) == (True, False)

    before = query(data, PLANS)
    run_id = nightly(str(small_y), data_dir=str(data))
    assert query(data, f"SELECT bool_and(reused) FROM cases WHERE run_id = '{run_id}'") == [(True,)]
    assert (query(data, PLANS), query(data, "SELECT count(*) FROM ingests")) == (before, [(1,)])


@pytest.mark.parametrize(("error", "calls"), [(OSError("busy"), 2), (InputError("bad"), 1)])
def test_files_are_retried_and_bad_data_is_not(small_y, data, monkeypatch, error, calls):
    errors = [error, InputError("bad")]

    def failing(*_):
        raise errors.pop(0)

    monkeypatch.setattr(tasks.ingest, "read_ridership", failing)
    with pytest.raises(InputError):
        plan(str(small_y), data_dir=str(data))
    assert len(errors) == 2 - calls


def test_results_that_fail_their_suite_are_not_published(small_y, data, monkeypatch):
    def spoilt(*results):
        tables = run_tables(*results)
        return tables | {"plans": tables["plans"].with_columns(pl.col("transfers") + 5)}

    monkeypatch.setattr(flows.run, "run_tables", spoilt)
    with pytest.raises(CrosslineError, match="trips_equal_demand"):
        plan(str(small_y), base_only=True, data_dir=str(data))
    assert query(data, "SELECT count(*) FROM plans") == [(0,)]
    assert ("trips_equal_demand",) in query(
        data, "SELECT expectation FROM validation_results WHERE NOT success"
    )


def test_dirty_taps_stop_the_run_and_the_last_good_plans_stay(small_y, data):
    run_id = plan(str(small_y), base_only=True, data_dir=str(data))
    taps = "card_id,time,station,direction\n1,2025-03-03 08:10:00,A,entry\n"
    (small_y.parent / "taps.csv").write_text(taps)
    with pytest.raises(CrosslineError, match="unpaired_entry"):
        crossline("ingest", small_y, "--set=demand=[taps.csv]", "--data-dir", data)
    assert query(data, "SELECT run_id FROM recommended_plans") == [(run_id,)]
    assert query(data, "SELECT file, reason FROM rejected_rows") == [("taps.csv", "unpaired_entry")]


def test_bad_input_gets_a_message_and_leaves_the_warehouse_as_it_was(
    small_y, data, monkeypatch, capsys
):
    assert "od.csv" in crossline("ingest", small_y, "--data-dir", data)
    before = stored(data)
    for file, old, new, message in [
        ("scenario.yaml", "od.csv", "odd.csv", "odd.csv does not exist"),
        ("scenario.yaml", "per_stop", "per_stops", "unknown key 'costs.per_stops'"),
        ("od.csv", "S,C", "S,Nowhere", "Nowhere"),
        ("od.csv", "300", "-300", "-300"),
        ("stations.csv", "suburb,B,", "suburb,Z,", "is not connected"),
        ("stations.csv", "D,30,,yes", "D,30,,no", "cannot turn at 'D'"),
    ]:
        replace_in(small_y.parent / file, old, new)
        monkeypatch.setattr("sys.argv", ["crossline", "plan", str(small_y), f"--data-dir={data}"])
        with pytest.raises(SystemExit, match="1"):
            main()
        printed = capsys.readouterr()
        assert (printed.out, message in printed.err, stored(data)) == ("", True, before)
        replace_in(small_y.parent / file, new, old)
