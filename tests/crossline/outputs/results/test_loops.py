r"""A whole run on the small Y with a circle, a line beside the metro, and fixed services.

A ---- B ==== C ---- D      B to C is on both `metro` and `relief`
       |     / \
       S    E - F           `ring`; `works` is fixed and runs through from S by `relief` to C
"""

import polars as pl
import pytest

from crossline.outputs.report.charts.network_map import Highlight
from crossline.outputs.report.charts.time_distance import time_distance_charts
from crossline.outputs.report.drawing.style import drawing
from crossline.outputs.report.page import render_report
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.afterwards import stored_problem
from crossline.outputs.results.headline import headline_plans
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.cautions import cautions
from crossline.outputs.wording.summary import plans_grid
from crossline.outputs.wording.verdict import verdict
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from tests.crossline.outputs.report.runs import Page
from tests.support import OD, STATIONS, plan_without_prefect, query, store_run, write_small_y

MORE_TRACK = """\
relief,B,30,2.5,yes
relief,C,30,,yes
ring,C,30,2,yes
ring,E,30,2,no
ring,F,30,2,no
ring,C,30,,yes
"""
SETTINGS = {
    "interchanges": "walks.csv",
    "lines.relief": {"speed_kmh": 72},
    "lines.ring": {"speed_kmh": 72},
    "trains.long.capacity": 300,
    "services.metro": {"from": "A", "to": "D", "lines": ["metro"]},
    "services.through": {"from": "S", "via": ["B"], "to": "D", "lines": ["suburb", "metro"]},
    "services.ring": {"from": "C", "to": "C", "lines": ["ring"]},
    "services.works": {"from": "S", "via": ["B"], "to": "C", "lines": ["suburb", "relief"]},
    "services.works.fixed": True,
    "services.works.train": "long",
    "current_plan": {"metro": 12, "suburb": 6, "ring": 4, "works": 2},
    "choice.model": "optimal_strategies",
    "search": {"solver": "cpso", "particles": 10, "iterations": 8},
}


def run_with(folder, settings, **options):
    scenario = write_small_y(folder)
    (folder / "stations.csv").write_text(STATIONS + MORE_TRACK)
    (folder / "od.csv").write_text(OD + "E,A,80\nF,E,40\n")
    (folder / "walks.csv").write_text("station,from_line,to_line,walk_min\nC,ring,metro,7\n")
    return StoredRun(plan_without_prefect(scenario, settings, **options))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    growth = {"sensitivity": {"demand_factor": [1.1]}}
    return run_with(tmp_path_factory.mktemp("loops"), SETTINGS | growth)


def test_the_result_suite_holds_though_flows_differ_between_plans(run):
    relief = run.tables["section_loads"].filter(
        line="relief", from_station="B", case_id="peak/base"
    )
    assert relief["passengers_per_hour"].round(3).n_unique() > 1
    assert validate(RESULT_SUITE, run.tables)["success"].all()


def test_section_demand_is_today_s_flow_on_each_of_two_side_by_side_sections(run):
    demand = run.tables["section_demand"].filter(from_station="B", to_station="C")
    loads = run.rows("section_loads", run.today("peak")).filter(from_station="B", to_station="C")
    assert dict(demand["line", "trips_per_hour"].rows()) == pytest.approx(
        dict(loads["line", "passengers_per_hour"].rows())
    )
    assert demand["trips_per_hour"].sum() == pytest.approx(1000)


def test_services_are_stored_with_their_routes_and_trains(run):
    services = run.rows("plan_services", run.today("peak"))
    assert services["service", "route", "fixed", "train"].rows()[2:] == [
        ("ring", ["C", "E", "F", "C"], False, None),
        ("works", ["S", "B", "C"], True, "long"),
    ]


def test_each_pair_s_trip_is_kept_for_today_and_the_recommendation(run):
    plans = [run.today("peak"), run.pick("peak", "recommended")]
    assert run.tables["od_service"].height == 2 * 6
    for plan in plans:
        pairs = run.rows("od_service", plan)
        assert pairs["cost"].dot(pairs["trips_per_hour"]) == pytest.approx(plan["passenger_cost"])
        assert pairs.filter(origin="E")["walk_min"].item() == pytest.approx(7)


def test_the_stored_run_gives_its_problem_back_with_the_walks(run):
    railway = stored_problem(run, "peak").network.railway
    assert railway.interchanges.rows() == [("C", "ring", "metro", 7)]
    assert "walks.csv" in run.tables["runs"]["input_hashes"][0]


def test_a_fixed_service_is_no_through_train_and_stays_out_of_tables(run, warehouse):
    store_run(warehouse, run.tables)
    without = "FROM latest_plans WHERE variant IN ('no_through', 'current')"
    assert query(warehouse.root, f"SELECT max(through_trains_per_hour) {without}") == [(0,)]
    assert run.rows("plan_services", run.today("peak")).filter("through").height == 1
    assert not run.runs_through(run.today("peak"))
    assert plans_grid(run, "peak")[0][1:6] == ["metro", "suburb", "through", "ring", "Stops"]
    assert "works" not in verdict(run, "peak")[0]
    assert verdict(run, "peak")[1] == "Keep 1 fixed service as today."


def test_many_services_get_a_row_each(tmp_path):
    spare = {"from": "A", "to": "B", "optional": True}
    more = {f"services.short_{n}": spare for n in range(3)}
    header, rows = plans_grid(run_with(tmp_path, SETTINGS | more, base_only=True), "peak")
    assert (header[1], header[-1]) == ("Today", "Recommended")
    assert [row[:2] for row in rows[:2]] == [["metro", "12"], ["suburb", "6"]]
    assert len(rows) == 7 + 4


def test_a_long_list_of_services_is_cut_to_those_that_run(tmp_path):
    spare = {"from": "A", "to": "B", "optional": True}
    more = {f"services.short_{n}": spare for n in range(12)}
    run = run_with(tmp_path, SETTINGS | more | {"search.solver": "cpso"}, base_only=True)
    plans = headline_plans(run, "peak").values()
    running = {name for plan in plans for name in run.varied(plan)["service"]}
    header, rows = plans_grid(run, "peak")
    assert {*header, *(row[0] for row in rows)} & set(run.network.varied) == running
    assert len(running) < len(run.network.varied)


def test_track_left_without_trains_is_stored_and_said(tmp_path):
    unused = {"services.works.lines": ["suburb", "metro"]}
    closing = run_with(tmp_path, SETTINGS | unused, base_only=True)
    closed = closing.rows("closed_sections", closing.pick("peak", "recommended"))
    assert closed["line", "from_station", "to_station"].rows() == [("relief", "B", "C")]
    assert "'Recommended' would run no train on relief from B to C." in " ".join(
        cautions(closing, "peak")
    )
    assert "No trains" in Page(render_report(closing)).labels


def test_the_report_draws_the_study_s_track_and_marks_connections(run):
    html = render_report(run, [Highlight("E", "saves 90"), Highlight("A")])
    page = Page(html)
    assert {"1. E: saves 90", "2. A", "Best connections", "Fixed services", "ring"} <= {
        *page.labels
    }
    assert "Best for a new through service: E (saves 90) and A." in html
    assert "relief" not in page.labels, "only a fixed service uses it"


def test_a_timetable_that_needs_more_than_the_fleet_is_explained(run):
    chosen = run.pick("peak", "recommended")
    fleets = run.rows("plan_services", chosen).with_columns(trains="fleet", extra_dwell_s=0)
    needs = fleets.with_columns(pl.col("trains") + (pl.col("service") == "metro"))
    needs = needs.select(run.tables["timetable_trains"].columns).filter(
        pl.col("service") != "works"
    )
    longer, fleet = StoredRun(run.tables | {"timetable_trains": needs}), fleets["fleet"][:-1].sum()
    said = f"{fleet + 1} trains: 1 more than the fleet of {fleet}, which assumes even intervals"
    assert said in " ".join(verdict(longer, "peak"))
    with drawing():
        caption = time_distance_charts(PeriodView(longer, "peak"))[0].caption
    assert said in caption
    assert "It leaves out 1 fixed service on other track" in caption
