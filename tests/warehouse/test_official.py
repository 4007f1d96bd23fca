"""What-ifs displace nothing, and each period keeps its own official plan."""

import polars as pl
import pytest

from schemas.errors import InputError
from tests.support import crossline, plan_without_prefect, query, store_run, write_small_y
from warehouse.official import official_runs
from warehouse.reading import find_run

LATE = {"periods.late": {"start": "09:00", "end": "10:00"}}


@pytest.fixture(scope="module")
def two_periods(tmp_path_factory):
    scenario = write_small_y(tmp_path_factory.mktemp("two_periods"))
    (scenario.parent / "late.csv").write_text("origin,destination,trips\nA,D,500\nS,D,100\n")
    demand = [{"path": "od.csv", "period": "peak"}, {"path": "late.csv", "period": "late"}]
    return plan_without_prefect(scenario, LATE | {"demand": demand}, base_only=True)


def as_what_if(tables, label):
    return tables | {
        "runs": tables["runs"].with_columns(kind=pl.lit("what_if"), label=pl.lit(label))
    }


def only(tables, period):
    return tables | {"cases": tables["cases"].filter(period=period)}


def official(warehouse):
    in_sql = dict(query(warehouse.root, "SELECT period, run_id FROM official_plans"))
    assert in_sql == {p: run.id for p, run in official_runs(warehouse.root, "small_y").items()}
    return in_sql


def test_each_period_is_from_the_latest_run_that_planned_it(warehouse, two_periods, either_form):
    whole, part = store_run(warehouse, two_periods), store_run(warehouse, only(two_periods, "late"))
    trial = store_run(warehouse, as_what_if(two_periods, "Trial"))
    assert official(warehouse) == {"peak": whole, "late": part}
    assert query(warehouse.root, "SELECT DISTINCT run_id FROM latest_plans") == [(part,)]
    assert (find_run(warehouse).id, find_run(warehouse, "Trial").id) == (part, trial)


def test_a_period_that_left_the_scenario_has_no_official_plan(warehouse, two_periods, small_run):
    store_run(warehouse, two_periods)
    latest = store_run(warehouse, small_run)
    assert official(warehouse) == {"peak": latest}


def test_pruning_spares_every_official_plan(warehouse, two_periods):
    late, trial = only(two_periods, "late"), as_what_if(two_periods, "Trial")
    stored = two_periods, late, late, trial, trial
    runs = [store_run(warehouse, tables, publish=()) for tables in stored]
    crossline("prune", "--keep", 1, "--data-dir", warehouse.root)
    assert query(warehouse.root, "SELECT list(run_id ORDER BY run_id) FROM runs") == [(runs[::2],)]


def test_a_what_if_s_ingest_is_not_the_latest(warehouse, small_run):
    def ingest(digest, what_if):
        ingest_id = warehouse.ingest_id("y", digest, what_if)
        files = small_run["ingest_files"].with_columns(ingest_id=pl.lit(ingest_id))
        warehouse.commit("ingests", ingest_id, "y", {"ingest_files": files})
        return ingest_id

    nightly = ingest("aa", False)
    assert ingest("aa", True) == nightly != ingest("bb", True) == ingest("bb", True)
    assert query(warehouse.root, "SELECT ingest_id FROM ingest_files") == [(nightly,)]
    next_night = ingest("bb", False)
    assert query(warehouse.root, "SELECT ingest_id FROM ingest_files") == [(next_night,)]


def test_compare_names_what_differs(warehouse, small_run, small_y):
    first = store_run(warehouse, small_run)
    with pytest.raises(InputError, match="Name a second run"):
        crossline("compare", first, "--data-dir", warehouse.root)
    (small_y.parent / "od.csv").write_text("origin,destination,trips\nA,D,900\nS,D,300\n")
    other = plan_without_prefect(small_y, {"train.capacity": 150}, base_only=True)
    store_run(warehouse, as_what_if(other, "Long trains"))

    shown = crossline("compare", "Long trains", "--data-dir", warehouse.root)
    assert shown == crossline("compare", first, "Long trains", "--data-dir", warehouse.root)
    words = " ".join(shown.replace(".0 ", " ").split())
    assert "train.capacity 100 150" in words
    assert "Changed: od.csv." in words
    assert "peak 1,200 1,200 same A to D, +300" in words
    costs = "SELECT total_cost FROM all_plans WHERE 'recommended' IN picks ORDER BY run_id"
    (was,), (now,) = query(warehouse.root, costs)
    assert f"Total cost an hour {was:,.0f} {now:,.0f}" in words
