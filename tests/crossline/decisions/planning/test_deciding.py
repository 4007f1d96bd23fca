"""From a scenario to the decision, on the tunnel case and on small ones that once misled."""

from dataclasses import replace

import polars as pl
import pytest
from pytest import approx

from benchmarks.answers import decision_of, priced
from benchmarks.networks import works_problem
from crossline.decisions.appraisal.worth import best_option
from crossline.decisions.planning.cases import Case
from crossline.decisions.planning.pipeline import plan_problems
from crossline.inputs.scenario.study import EXAMPLES
from crossline.outputs.report.page import render_report
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.answer import headline
from crossline.outputs.wording.appraisal import decision_cautions
from crossline.outputs.wording.through_options import ranking_note
from crossline.outputs.wording.verdict import verdict
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from tests.crossline.decisions.exploring.test_ranking import table
from tests.crossline.decisions.planning.test_pipeline import Backwards
from tests.crossline.outputs.report.runs import stored
from tests.support import ROOT, problem_of, replace_in, study_of

QUICK = {"search.solver": "cpso", "search.iterations": 4, "search.particles": 20}
FAULTS = ROOT / "tests/data/faults/studies"
TUNNEL = EXAMPLES / "tunnel/scenario.yaml"
WESTGATE = FAULTS / "switching-too-safe/scenario.yaml"


def fault(name, overrides=None):
    return stored(FAULTS / name / "scenario.yaml", overrides or {})


def trains(run, plan):
    return run.plan(plan).frequencies


def test_even_a_short_search_builds_the_tunnel_and_runs_the_trains_that_it_valued():
    decision = decision_of(problem_of(TUNNEL, QUICK | {"works.tunnel.cost": 3e8}))
    (valued,) = decision.appraised.best.plans.values()
    assert decision.appraised.to_build == ("tunnel",)
    assert decision.recommended["am_peak"].plan == valued.plan
    assert valued.plan.frequencies == {"lake": 4, "metro": 21, "cross_city": 8}
    assert valued.reference.frequencies == {"north": 7, "lake": 4, "south": 10, "metro": 23}


@pytest.mark.parametrize("seed", [1, 2])
def test_the_swarm_builds_what_a_listing_of_all_plans_does(seed, any_plan_runs):
    problem, options = priced(works_problem(seed, most_trains=6), seed)
    appraised, best = decision_of(problem.varied(QUICK)).appraised, best_option(options)
    found = {each.works: each.npv for each in appraised.worths}
    assert [found[each.works] for each in options] == approx([each.npv for each in options])
    assert appraised.to_build == (best.works if best else ())


def test_a_rule_s_costly_plans_are_valued_and_the_cheapest_are_set_beside_them():
    run = fault("appraised-is-not-recommended")
    (row,), (valued,) = (run.tables[name].to_dicts() for name in ("appraisals", "appraisal_plans"))
    assert run.linked(valued) == run.pick("am", "recommended")
    assert 0 < row["npv"] < row["cheapest_npv"]
    assert (row["best"], row["cheapest_best"]) == (True, True)


def test_a_scheme_that_loses_is_valued_with_its_trains_running():
    run = fault("losing-scheme-is-all-zeros")
    (row,), (valued,) = (run.tables[name].to_dicts() for name in ("appraisals", "appraisal_plans"))
    assert run.network.works_of(trains(run, run.linked(valued))) == {"chord"}
    assert row["worth_up_to"] < 0
    assert row["passenger_benefit"] * row["operating_saving"] != 0
    assert run.linked(valued, "reference_") == run.pick("am", "recommended")


def test_explore_sets_no_worth_against_the_cost_of_a_work():
    options = study_of(FAULTS / "explore-overstates-work/scenario.yaml").explore()
    assert options["works", "capital_cost", "worth_up_to"].rows() == [(["chord"], 1e7, None)]
    assert "million" not in ranking_note(options, "")


@pytest.mark.parametrize("key", ["demand_factor", "costs.value_of_time"])
def test_a_rerun_turns_within_three_points_of_a_switching_value(westgate, key):
    row = westgate.tables["switching_values"].filter(parameter=key).row(0, named=True)
    decided = [
        decision_of(
            *problems({"recommend": "min_cost", key: row["below"] + points * row["assumed"]})
        )
        for points in (-0.03, 0.03)
    ]
    assert [each.appraised.to_build for each in decided] == [(), ("Westgate connection",)]


@pytest.fixture(scope="module")
def westgate():
    return stored(WESTGATE, QUICK | {"recommend": "min_cost"})


def problems(overrides):
    study = study_of(WESTGATE, QUICK | overrides)
    return [study._problem(period) for period in study.periods]


def test_a_period_inside_another_with_the_same_demand_adds_no_worth(westgate):
    peak, midday = problems({"recommend": "min_cost"})
    inner = {"periods.inner": {"start": "07:30", "end": "08:30"}}
    periods = [peak.varied(inner), midday.varied(inner)]
    periods.append(replace(periods[0], period="inner"))
    (worth,) = decision_of(*periods).appraised.worths
    assert worth.worth_up_to == approx(westgate.tables["appraisals"]["worth_up_to"].item())


def test_a_search_at_half_the_demand_is_not_taken_for_that_of_doubled_files():
    workers, folder = Backwards(), FAULTS / "stale-demand-factor"
    half = Case("am_peak", "sensitivity", "demand_factor", 0.5)
    first, second = (problem_of(folder / name) for name in ("scenario.yaml", "second.yaml"))
    plan_problems({"am_peak": first}, [Case("am_peak", "base"), half], workers)
    again = plan_problems({"am_peak": second}, [Case("am_peak", "base")], workers)
    assert list(again.periods[0].recommended.frequencies.values()) == [8, 4, 10]


def test_where_no_plan_without_works_is_feasible_today_stands_in_and_nothing_else_is_run(small_y):
    chord = {"cost": 1e12, "connection": {"station": "B", "lines": ["suburb", "metro"]}}
    run = stored(small_y, {"works.chord": chord, "choice.max_transfers": 0})
    assert set(run.tables["appraisal_plans"]["reference_case_id"]) == {"peak/current"}
    assert any("today's plan stands in" in text for text in decision_cautions(run))
    assert run.pick("peak", "recommended") is None
    assert validate(RESULT_SUITE, run.tables)["success"].all()
    assert "Build the chord" not in headline(run)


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
    run = stored(designed, settings | {"appraisal.elasticity": 0})
    row = run.through_verdict("peak")
    assert row["through_saving"] > row["margin"]
    assert (row["answer"], row["break_even_min"]) == ("too_close", None)
    assert "B-D" in run.plan(run.linked(row, "net_no_through_")).frequencies
    assert "B-D" in trains(run, run.pick("peak", "recommended"))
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
