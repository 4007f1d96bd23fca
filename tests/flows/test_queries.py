import json
import re

import polars as pl
import pytest
from pytest import approx

from crossline.outputs.wording.fleet import fleet
from schemas.errors import CrosslineError
from tests.crossline.outputs.report.runs import CHORD, stored
from tests.support import ROOT, crossline, query, store_run, write_small_y
from warehouse import Warehouse

PAGE = (ROOT / "docs/queries.md").read_text()
DOCUMENTED = dict(re.findall(r"^## (.*?)\n.*?```sql\n(.*?)```", PAGE, re.DOTALL | re.MULTILINE))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return stored(write_small_y(tmp_path_factory.mktemp("y")), CHORD)


@pytest.fixture(scope="module")
def data_dir(tmp_path_factory, run):
    """An official run, and then a what-if with larger trains that cost 10 an hour more."""
    warehouse, tables = Warehouse(tmp_path_factory.mktemp("data")), run.tables
    store_run(warehouse, tables)
    changed = pl.col("settings").str.replace('"capacity":100.0', '"capacity":120.0')
    trial = {
        "runs": tables["runs"].with_columns(changed, kind=pl.lit("what_if"), label=pl.lit("Big")),
        "plans": tables["plans"].with_columns(pl.col("total_cost") + 10),
    }
    store_run(warehouse, tables | trial)
    return warehouse.root


def test_each_documented_query_gives_the_run_s_own_values(data_dir, run):
    asked = set()

    def answer(words):
        (title,) = (title for title in DOCUMENTED if words in title)
        asked.add(title)
        return query(data_dir, DOCUMENTED[title])

    (option,), verdict = run.tables["appraisals"].to_dicts(), run.through_verdict("peak")
    plan, today = run.pick("peak", "recommended"), run.today("peak")
    trains = run.plan(plan).frequencies
    services = ", ".join(f"{name}={count}" for name, count in trains.items())

    figures = [option[name] for name in ("npv", "bcr", "chance_pays", "npv_p10", "npv_p90")]
    assert answer("build") == [(label, "chord", True, 7.8e6, *figures) for label in ("Big", None)]
    years = answer("each year")
    assert years[0] == ("chord", 0, 3.9e6, 0, 0, -3.9e6)
    assert (years[-1][1], years[-1][-1]) == (32, approx(option["npv"]))
    *_, fares, cost, subsidy = map(list, zip(*answer("each operator"), strict=True))
    gained = option["revenue_change"], option["operating_saving"]
    assert (sum(fares), -sum(cost), -sum(subsidy)) == approx((*gained, sum(gained)))

    more = approx(plan["total_cost"] - today["total_cost"]), fleet(run, plan) - fleet(run, today)
    assert answer("we run") == [("small_y", "peak", services, "metro=12, suburb=6", *more)]
    assert answer("through running") == [
        ("small_y", "peak", "pays", verdict["net_saving"], verdict["margin"], True)
    ]
    assert answer("a fleet")[0][-1] == approx(plan["total_cost"])
    assert answer("fullest")[0][-1] == run.rows("section_loads", plan)["load_factor"].max()
    leaving = {(service, end): len(minutes) for *_, service, end, minutes in answer("leave")}
    assert leaving["through", "S"] == leaving["through", "D"] == trains["through"]
    assert answer("what-if differ") == [("small_y", "peak", "Big", services, services, approx(10))]
    assert answer("settings") == [("train.capacity", "100.0", "120.0")]
    assert asked == set(DOCUMENTED)


def test_json_is_one_array_of_objects(data_dir):
    sql = "SELECT period, [1.5, 'nan'::DOUBLE] AS x, DATE '2025-01-02' AS d FROM recommended_plans"
    assert json.loads(crossline("sql", sql, "--format", "json", "--data-dir", data_dir)) == [
        {"period": "peak", "x": [1.5, None], "d": "2025-01-02"}
    ]


def test_text_stays_text_in_csv_and_in_tables(data_dir):
    sql = "SELECT '=1+1' AS a, -2 AS \"=b\", '[red]x, y' AS c"
    as_csv = crossline("sql", sql, "--format", "csv", "--data-dir", data_dir)
    assert as_csv == "a,'=b,c\n'=1+1,-2,\"[red]x, y\"\n"
    assert "[red]x, y" in crossline("sql", sql, "--data-dir", data_dir)


@pytest.mark.parametrize(
    ("sql", "message"),
    [("DROP TABLE plans", "read-only"), ("FROM plnas", "plans"), (" ;", "empty")],
)
def test_a_faulty_query_is_refused(data_dir, sql, message):
    with pytest.raises(CrosslineError, match=message):
        crossline("sql", sql, "--data-dir", data_dir)


def test_no_warehouse_is_made_by_asking(tmp_path):
    with pytest.raises(CrosslineError, match="holds no warehouse"):
        crossline("sql", "FROM runs", "--data-dir", tmp_path / "none")
    assert not (tmp_path / "none").exists()


def test_a_timetable_on_request_is_stored_once(data_dir):
    for _ in range(2):
        shown = crossline(
            "timetable", "--case", "peak/current", "--plan", 1, "--data-dir", data_dir
        )
    assert "12 trains an hour on metro and 6 on suburb" in shown
    calls = query(data_dir, "SELECT count(*) FROM timetable WHERE case_id = 'peak/current'")
    assert calls == [(2 * (12 * 4 + 6 * 2),)]
