"""Delays in a whole run of the small Y: its tables, its verdict and its report."""

import numpy as np
import polars as pl
import pytest
from scipy import stats

from crossline.decisions.planning.punctuality import PlanDelays
from crossline.operations.delays.traffic import ARC
from crossline.outputs.report.page import render_report
from crossline.outputs.results.delay_comparisons import (
    delay_cost,
    plan_lateness,
    through_comparison,
)
from crossline.outputs.results.delay_tables import delay_tables
from crossline.outputs.results.stored import StoredRun, key_of
from crossline.outputs.wording.appraisal import decision_cautions
from crossline.outputs.wording.delays import option_sentences
from crossline.outputs.wording.verdict import verdict
from schemas.tables.delays import TABLES
from tests.crossline.outputs.report.runs import HOSTILE, Page, rename, stored
from tests.support import write_small_y

PAYS = {"choice.transfer_walk_min": 8, "services.through.skip_stops": False}
DELAYS = PAYS | {"lines.suburb.delays_per_1000_km": 10}
CHORD = {"connection": {"station": "B", "lines": ["metro", "suburb"]}}


@pytest.fixture(scope="module")
def y(tmp_path_factory):
    return write_small_y(tmp_path_factory.mktemp("delays"))


@pytest.fixture(scope="module")
def run(y):
    return stored(y, DELAYS)


def told(run):
    return " ".join(verdict(run, "peak"))


def changed(run, table, *columns, **named):
    return StoredRun(run.tables | {table: run.tables[table].with_columns(*columns, **named)})


def test_without_rates_nothing_is_simulated_or_said(small_run):
    run = StoredRun(small_run)
    assert run.tables["delay_status"].is_empty()
    assert "delay" not in told(run).lower()
    assert run.rows("timetable_status", run.today("peak")).is_empty()


def test_todays_the_recommended_and_each_sides_cheapest_plan_are_simulated(run):
    row = run.through_verdict("peak")
    sides = [run.linked(row, f"net_{side}_") for side in ("through", "no_through")]
    plans = {key_of(each) for each in (run.today("peak"), run.pick("peak", "recommended"), *sides)}
    assert set(run.tables["line_delays"]["case_id", "plan_id"].rows()) >= plans
    through, without = (run.rows("line_delays", each).filter(line="metro") for each in sides)
    assert without["mean_delay_min", "delay_cost"].row(0) == (0, 0)
    assert through["imported_delay_min"][0] == through["mean_delay_min"][0] > 0


def test_lost_minutes_are_priced_at_the_weight_and_the_value_of_time(run):
    lines = run.tables["line_delays"].filter(line="suburb")
    assert lines["ride_lost_min"].min() > 0 < lines["wait_lost_min"].min()
    lost = lines["ride_lost_min"] + lines["wait_lost_min"]
    assert lines["delay_cost"].to_list() == pytest.approx((3 * 0.5 * lost).to_list())


def test_the_error_of_a_difference_is_that_of_paired_samples(run):
    compared = through_comparison(run, "peak")
    own, other = (
        rows.group_by("sample").agg(pl.col("delay_cost").sum()).sort("sample")["delay_cost"]
        for rows in compared.rows("delay_samples")
    )
    value, error = compared.cost
    assert (value - error, value + error) == pytest.approx(
        stats.ttest_rel(own, other).confidence_interval()
    )
    assert error < np.hypot(*(row["delay_cost_error"] for row in compared.statuses.values()))


@pytest.mark.parametrize(("errors_left", "words"), [(20, "would not"), (0, "may"), (-20, "would")])
def test_the_verdict_says_whether_delays_would_turn_the_answer(run, errors_left, words):
    cost = through_comparison(run, "peak").cost
    saving = cost.value + errors_left * cost.error
    run = changed(run, "through_verdicts", net_saving=saving, margin=0.0, answer=pl.lit("pays"))
    assert f"delays cost passengers {cost.value:,.0f} EUR an hour more" in told(run)
    assert "against 0.00 in the cheapest without them" in told(run)
    assert f"Counting delays {words} turn the answer" in told(run)
    assert any("delays" in each for each in decision_cautions(run)) == (words != "would not")


def test_a_plans_lateness_is_that_of_its_own_arrivals_that_run(run):
    plan, metro = run.pick("peak", "recommended"), pl.col("line") == "metro"
    own = (pl.col("case_id") == plan["case_id"]) & (pl.col("plan_id") == plan["plan_id"])
    run = changed(
        run,
        "line_delays",
        arrivals=100,
        mean_delay_min=pl.when(own & metro).then(4.0).otherwise(1.0),
        cancelled_share=pl.when(own & metro).then(0.5).otherwise(0.0),
    )
    assert plan_lateness(run, plan)[:2] == (2, 0.25)
    assert plan_lateness(run, run.today("peak"))[:2] == (1, 0)
    assert "arrive 2.00 minutes late on average and 25.0% are cancelled" in told(run)


def test_a_stored_run_whose_delays_grew_without_end_has_no_figure(run):
    run = changed(run, "delay_status", status=pl.lit("grows"), delay_cost=None)
    assert "The delays of today's plan have no figure: they grow without end." in told(run)
    assert "Counting delays" not in told(run)


def test_a_plan_with_no_timetable_is_reported_as_that(run):
    key = through_comparison(run, "peak").plan
    own = (pl.col("case_id") == key.case_id) & (pl.col("plan_id") == key.plan_id)
    none = delay_tables(key, PlanDelays(), run.scenario)["delay_status"]
    tables = {name: run.tables[name].filter(~own) for name in [each.name for each in TABLES]}
    tables["delay_status"] = pl.concat([tables["delay_status"], none], how="diagonal_relaxed")
    run = StoredRun(run.tables | tables)
    assert "there is no timetable in the cheapest plan with through trains" in told(run)
    assert "Counting delays" not in told(run)


def test_delays_stay_outside_an_options_worth_and_may_turn_the_decision(y):
    def appraised(cost, settings=DELAYS):
        return stored(y, settings | {"works": {"chord": CHORD | {"cost": cost}}})

    free = appraised(0)
    option = free.leading_option
    years = sum(1.035**-year for year in range(1, 31))
    yearly, cost, worth = delay_cost(free, option)
    assert cost.value == pytest.approx(years * yearly)
    assert cost.value == pytest.approx(250 * years * through_comparison(free, "peak").cost.value)
    assert worth.npv == pytest.approx(option["npv"] - cost.value)
    assert "would not turn the decision" in option_sentences(free, option)[-1]

    close = appraised(option["worth_up_to"] - cost.value / 2)
    assert close.leading_option["best"]
    assert close.leading_option["worth_up_to"] == pytest.approx(option["worth_up_to"])
    assert "would turn the decision: the chord would have" in decision_cautions(close)[-1]
    assert "Net present value with them" in Page(render_report(close)).text


def test_the_report_draws_delay_along_the_line_and_an_incident(run):
    page = Page(render_report(run))
    assert {"Delay along the line", "One incident, on through"} <= set(page.drawn)
    assert {"In the cheapest without them", "The held train"} <= set(page.labels)
    drives = run.rows("incident_drives", run.pick("peak", "recommended"))
    late = drives.filter(pl.max_horizontal("departure_delay_s", "arrival_delay_s") >= 60)
    assert "a train of through is held 10 minutes at S, on suburb" in page.text
    assert f"That makes {late['train'].n_unique() - 1} other trains a minute or more" in page.text


def test_a_run_of_the_base_case_compares_with_today_and_keeps_names_as_text(tmp_path):
    scenario = rename(write_small_y(tmp_path), HOSTILE)
    page = Page(render_report(stored(scenario, {"delays.per_1000_km": 2}, base_only=True)))
    assert "Delay along the line" in page.drawn
    assert f"In the recommended plan, trains on {HOSTILE['metro']} arrive" in page.text
    assert not {"script", "img"} & {tag for tag, _ in page.tags}


def test_one_way_trains_are_simulated_and_drawn_and_a_held_start_is_cancelled(y):
    extra = {"from": "S", "to": "B", "one_way": True}
    held = {"delays.incident_at": "S", "delays.incident_min": 20}
    run = stored(
        y, DELAYS | held | {"services.extra": extra, "current_plan.extra": 2}, base_only=True
    )
    today = run.today("peak")
    arrivals = run.rows("section_delays", today).filter(line="suburb")
    out, back = (arrivals.filter(**{end: "S"})["arrivals"].item() for end in ARC[1:])
    assert out - back == 2 * run.scenario.periods["peak"].minutes // 60
    assert set(run.tables["incidents"]["cancelled_trips"]) == {1}
    page = Page(render_report(run))
    assert "It causes 1 cancellation." in page.text
    assert "The timetable" in page.drawn
