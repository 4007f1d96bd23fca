import polars as pl

from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.constraints import CONSTRAINTS
from crossline.outputs.report.charts.time_distance import time_distance_charts
from crossline.outputs.report.drawing.style import drawing
from crossline.outputs.report.first_page import first_page
from crossline.outputs.report.limits import name_limit
from crossline.outputs.report.period import PeriodView
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.trains import trains_sentence
from tests.crossline.outputs.report.runs import stored


def test_every_limit_is_named_with_the_keys_that_set_it(small_y):
    scenario = load_study(small_y, {"lines.suburb.line_capacity": 8}).scenario
    names = {code: name_limit(code, scenario) for code in CONSTRAINTS}
    assert names["line_capacity"] == (
        "The line capacity (limits.line_capacity: 20, lines.suburb.line_capacity: 8)"
    )
    assert names["fleet"] == "The trains available"


def test_the_headline_tells_the_periods_apart(small_y):
    (small_y.parent / "od.csv").write_text(
        "origin,destination,period,trips\nS,D,peak,900\nA,B,late,300\nS,B,late,50\nA,D,crush,90000\n"
    )
    hours = {"peak": 8, "late": 21, "crush": 17}
    settings = {
        "periods": {name: {"start": f"{h}:00", "end": f"{h + 1}:00"} for name, h in hours.items()},
        "choice.transfer_walk_min": 8,
    }
    run = stored(small_y, settings)
    assert headline(run) == (
        "Through running pays in peak, and does not pay in late. "
        "No feasible plan was found for crush."
    )
    assert [table.period for table in first_page(run, "peak").tables] == ["peak", "late"]
    assert trains_sentence(run, "late") == "late: metro 12 to 5; suburb 6 to 3."
    assert trains_sentence(run, "crush").startswith("crush: No plan is feasible")


def test_a_pick_without_a_timetable_is_drawn_by_its_substitute(small_y):
    run = stored(small_y, {"choice.transfer_walk_min": 0, "costs.per_stop": 200})
    pick, other = (run.pick("peak", name, "base") for name in ("balanced", "min_sdcmi"))
    failed = pl.DataFrame(
        {
            **{key: pick[key] for key in ("case_id", "plan_id")},
            **{f"substitute_{key}": other[key] for key in ("case_id", "plan_id")},
            "status": "impossible",
        }
    )
    status = pl.concat([run.tables["timetable_status"], failed], how="diagonal_relaxed")
    with drawing():
        period = PeriodView(StoredRun(run.tables | {"timetable_status": status}), "peak")
        _, through = time_distance_charts(period)
    assert through.caption.startswith("In the substitute for the best plan with through")
    assert through.sheets
