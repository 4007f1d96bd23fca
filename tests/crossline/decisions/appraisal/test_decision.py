"""From a scenario to the decision, on the tunnel case and on small ones that once misled."""

import openpyxl
import polars as pl
import pytest
from crossline.decisions.planning.appraising import appraise
from pytest import approx

from benchmarks.answers import priced, up_to_appraisal
from benchmarks.networks import works_problem
from crossline.decisions.appraisal.worth import best_option
from crossline.outputs.report.page import render_report
from crossline.outputs.report.workbook import write_workbook
from crossline.outputs.results.saving_parts import yearly_parts
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import disagreement, headline
from crossline.outputs.wording.appraisal import decision_cautions
from crossline.outputs.wording.differences import differences
from crossline.outputs.wording.verdict import verdict
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from tests.crossline.decisions.appraisal.test_worth import EXPECTED, TUNNEL
from tests.crossline.decisions.exploring.test_ranking import table
from tests.crossline.outputs.report.runs import Page, stored
from tests.support import replace_in, study_of

QUICK = {"search.solver": "cpso", "search.iterations": 4, "search.particles": 20}
GAINS = "passenger_benefit", "crowding_benefit", "revenue_change", "operating_saving"


@pytest.fixture(scope="module")
def run():
    return stored(TUNNEL, QUICK)


def test_even_a_short_search_finds_the_expected_plans_and_builds_the_tunnel(run):
    assert validate(RESULT_SUITE, run.tables)["success"].all()
    for entry, row in zip(EXPECTED, run.tables["appraisals"].to_dicts(), strict=False):
        assert row["works"] == entry["works"]
        assert {name: row[name] for name in entry["result"]} == approx(entry["result"], rel=1e-5)
        for linked in run.tables["appraisal_plans"].filter(option=row["option"]).to_dicts():
            plans = [run.plan(run.linked(linked, p)).frequencies for p in ("", "reference_")]
            assert plans == [entry[name][linked["period"]] for name in ("plans", "reference")]
    assert run.tables["appraisals"]["best"].to_list() == [True, False, False]
    assert headline(run) == "Build the tunnel, and not the chord."


def test_the_plan_to_run_needs_only_what_is_to_be_built(run):
    for period in run.periods:
        services = run.rows("plan_services", run.pick(period, "recommended"))
        assert {work for works in services["works"] for work in works} <= {"tunnel"}


def test_the_parts_and_the_operators_add_up(run):
    for row in run.tables["appraisals"].to_dicts():
        operators = run.tables["appraisal_operators"].filter(option=row["option"])
        taken = operators["revenue"] - operators["reference_revenue"]
        assert taken.sum() == approx(row["revenue_change"])
        assert sum(yearly_parts(run, row).values()) == approx(sum(row[name] for name in GAINS))
    # 21 and 11 trains an hour each way over the metro's 8.3 km, for 3 and 6 hours of 250 days.
    city = run.tables["appraisal_operators"].filter(option="tunnel", operator="city")
    assert city["train_km"].item() == approx(250 * 2 * 8.3 * (3 * 21 + 6 * 11))
    assert set(run.tables["appraisal_fleets"].filter(option="chord")["train"]) == {
        None,
        "suburban",
        "dual",
    }


def test_just_beyond_a_switching_value_a_run_decides_otherwise(run):
    capital = run.tables["switching_values"].filter(parameter="works.cost").row(0, named=True)
    assert (capital["best_below"], capital["best_above"]) == ("tunnel + chord", None)
    costs = {
        f"works.{n}.cost": 1.01 * capital["above"] * w.cost for n, w in run.scenario.works.items()
    }
    costly = stored(TUNNEL, QUICK | costs)
    assert headline(costly) == "Build nothing: no set of works is worth its cost."
    assert not costly.runs_through(costly.pick("midday", "recommended"))
    assert disagreement(costly, "midday").endswith("cost more than they are worth.")
    (decision,) = (
        each for each in differences(run, costly, run.periods) if each.title == "Decision"
    )
    assert decision.sentence == f"Was: {headline(run)} Is: {headline(costly)}"


def test_the_report_and_the_workbook_give_the_decision(run, tmp_path):
    first = Page(render_report(run).partition('<section id="contents">')[0])
    for text in ("Cost 600 million", "Worth 945 million", "Benefit-cost ratio 2.30", "cross_city"):
        assert text in first.text
    assert {"Walk", "To be built", "Crowding", "Changing trains"} <= set(first.labels)
    write_workbook(run, tmp_path / "run.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "run.xlsx")["Appraisal"]
    assert [row[0] for row in sheet.values] == ["option", "tunnel", "chord", "tunnel + chord"]


def test_where_no_plan_without_works_is_feasible_today_stands_in():
    run = stored(TUNNEL, QUICK | {"limits.max_load_factor": 0.2})
    linked = run.tables["appraisal_plans"].filter(period="am_peak")
    assert set(linked["reference_case_id"]) == {"am_peak/current"}
    assert any("today's plan stands in" in text for text in decision_cautions(run))


@pytest.mark.parametrize("seed", [1, 2])
def test_the_swarm_builds_what_a_listing_of_all_plans_does(seed):
    problem, options = priced(works_problem(seed, most_trains=6), seed)
    able, cases = up_to_appraisal(problem.varied(QUICK))
    appraised, best = appraise({"peak": able}, {"peak": cases}), best_option(options)
    assert [each.worth.npv for each in appraised.options] == approx([each.npv for each in options])
    assert appraised.to_build == (best.works if best else ())


@pytest.fixture
def designed(small_y):
    replace_in(small_y, "  through: {from: S, to: D, skip_stops: true}\n", "")
    return small_y


def at_b(*lines):
    return {"design.connections": [{"station": "B", "lines": list(lines)}], "recommend": "min_cost"}


def test_a_lost_fare_is_no_saving_whichever_line_is_named_first(designed):
    orders = ("suburb", "metro"), ("metro", "suburb")
    rows = [stored(designed, at_b(*lines)).through_verdict("peak") for lines in orders]
    explored = [table(designed, at_b(*lines)).row(0, named=True) for lines in orders]
    assert rows[0]["through_saving"] != approx(rows[1]["through_saving"], rel=0.2)
    assert rows[0]["net_saving"] == approx(rows[1]["net_saving"])
    assert explored[0]["net_saving"] == approx(explored[1]["net_saving"])
    assert all(row["net_saving"] < row["through_saving"] for row in rows)


def test_a_short_turn_s_gain_is_not_credited_to_through_trains(designed):
    designed.with_name("od.csv").write_text("origin,destination,trips\nB,D,1400\nS,B,500\nA,B,20\n")
    settings = at_b("suburb", "metro") | {"costs.per_stop": 0, "choice.model": "optimal_strategies"}
    settings |= {"choice.fares_by": "line", "limits.turnback_min": 1}
    run = stored(designed, settings)
    row = run.through_verdict("peak")
    assert row["through_saving"] > row["margin"]
    assert (row["answer"], row["net_saving"], row["break_even_min"]) == ("too_close", 0, None)
    assert "B-D" in run.plan(run.linked(row, "net_no_through_")).frequencies
    assert "needs a service that the scenario does not list" in disagreement(run, "peak")
    assert validate(RESULT_SUITE, run.tables)["success"].all()
    assert "B-D" in render_report(StoredRun(run.tables))
    assert table(designed, settings)["answer"].to_list() == ["too_close"]

    listed = stored(designed, settings | {"design.short_turns": "metro"})
    assert listed.through_verdict("peak")["through_cheaper"] is False
    assert not listed.runs_through(listed.pick("peak", "recommended"))


def test_the_margin_is_a_share_of_the_varied_services_running_cost(small_y):
    run = stored(small_y, {"too_close": 0.3, "choice.transfer_extra_min": 0.1})
    row = run.through_verdict("peak")
    assert row["margin"] == approx(0.3 * run.linked(row, "net_no_through_")["operating_cost"])
    assert (row["answer"] == "too_close") == (abs(row["net_saving"]) <= row["margin"])
    assert f"Up to {row['margin']:,.0f} either way" in " ".join(verdict(run, "peak"))


def test_a_scenario_with_no_works_learns_what_a_connection_is_worth(small_y):
    run = stored(small_y, {"choice.transfer_walk_min": 8, "appraisal.elasticity": 0})
    (row,) = run.tables["appraisals"].filter(pl.col("works").list.len() == 0).to_dicts()
    years = sum(1.035**-year for year in range(1, 31))
    assert row["worth_up_to"] == approx(250 * years * run.through_verdict("peak")["net_saving"])
    assert row["best"]


def test_a_decision_on_some_periods_says_so_and_names_an_unused_work(tunnel):
    replace_in(tunnel, "  lake_metro:", "  # lake_metro:")
    run = study_of(tunnel, QUICK).plan("midday")
    assert run.answer.endswith("That counts midday alone.")
    assert "not planned count nothing: am_peak" in str(run)
    assert "No service uses chord" in str(run)
