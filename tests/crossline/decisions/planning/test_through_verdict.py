from dataclasses import replace

import polars as pl
import pytest

from crossline.decisions.planning.cases import Case, list_cases
from crossline.decisions.planning.solving import solve_case
from crossline.decisions.planning.through_verdict import Saving, ThroughVerdict
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.network.plan import Plan
from crossline.outputs.report.page import render_report
from crossline.outputs.results.headline import headline_plans
from crossline.outputs.results.stored import StoredRun
from crossline.outputs.wording.verdict import verdict
from schemas.suites.results import RESULT_SUITE
from schemas.suites.validation import validate
from tests.crossline.outputs.report.runs import stored
from tests.support import plan_without_prefect, problem_of, query, store_run, write_small_y
from warehouse.store import Warehouse

CHANGE = "choice.transfer_extra_min"
DEAR_TRAINS = {"costs.per_train_km": 200, "search.solver": "exact"}
DESIGN = {
    "services": {"metro": {"from": "A", "to": "D"}, "suburb": {"from": "S", "to": "B"}},
    "design": {"connections": "all", "short_turns": ["metro"]},
    "costs.per_train_km": 200,
}


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_small_y(tmp_path_factory.mktemp("verdict"))


@pytest.fixture(scope="module")
def run(scenario):
    return StoredRun(
        plan_without_prefect(scenario, DEAR_TRAINS | {"sensitivity": {CHANGE: [0, 60]}})
    )


def cheapest(problem, case):
    outcomes = assess(problem, solve_case(problem, case).plans)
    return min(outcome.total_cost for outcome in outcomes if outcome.feasible)


def searched_saving(problem):
    return cheapest(problem, Case("peak", "no_through")) - cheapest(problem, Case("peak", "base"))


def test_the_saving_is_that_of_the_two_cheapest_plans(scenario, run):
    (row,) = run.tables["through_verdicts"].to_dicts()
    assert row["through_saving"] == pytest.approx(
        searched_saving(problem_of(scenario, DEAR_TRAINS))
    )
    assert row["through_saving"] < 0
    said = " ".join(verdict(run, "peak"))
    assert f"costs {-row['net_saving']:,.0f} EUR an hour more than the cheapest without" in said
    plans = headline_plans(run, "peak")
    assert plans["Lowest cost, through"]["total_cost"] == row["through_cost"]
    assert plans["Lowest cost, no through"]["total_cost"] == row["no_through_cost"]


def test_full_searches_turn_on_either_side_of_the_break_even(scenario, run):
    minutes = run.tables["through_verdicts"]["break_even_min"].item()
    below, above = (
        searched_saving(problem_of(scenario, DEAR_TRAINS | {CHANGE: minutes * share}))
        for share in (0.9, 1.01)
    )
    assert below < 0 < above


def test_the_other_model_s_saving_comes_from_plans_that_are_feasible_under_it(run):
    (row,) = run.tables["through_verdicts"].to_dicts()
    checks = run.tables["plan_checks"].filter("feasible", model="optimal_strategies")
    costs = [checks.filter(case_id=f"peak/{v}")["total_cost"].min() for v in ("no_through", "base")]
    assert row["other_through_saving"] == pytest.approx(costs[0] - costs[1])


@pytest.mark.parametrize(
    ("other_costs", "holds"), [((95, 99), True), ((99, 95), False), ((95, None), None)]
)
def test_whether_the_verdict_holds(other_costs, holds):
    plans = Plan({"through": 3}), Plan({"metro": 3})
    own, other = Saving(*plans, 90, 100), Saving(*plans, *other_costs)
    assert ThroughVerdict(None, None, other, own, None, "", other).holds is holds


def test_the_views_show_where_the_verdict_turns(run, tmp_path):
    store_run(warehouse := Warehouse(tmp_path), run.tables)
    own = run.tables["through_verdicts"]["through_saving", "break_even_min"].row(0)
    assert query(warehouse.root, "SELECT through_saving, break_even_min FROM through_benefit") == [
        own
    ]
    rows = query(warehouse.root, "SELECT value, through_cheaper, through_saving FROM sensitivity")
    assert [row[:2] for row in rows] == [(0, False), (60, True)]
    assert rows[0][2] == pytest.approx(own[0])
    assert f"It pays at {CHANGE} = 60" in " ".join(verdict(run, "peak"))


def variants(scenario, overrides):
    study = load_study(scenario, overrides | {"sensitivity": {CHANGE: [1]}})
    return {case.variant for case in list_cases(study, ["peak"])}


def test_there_are_no_needless_cases(scenario):
    usual = {"base", "no_through", "balanced_headway", "sensitivity", "current"}
    twinned = usual | {"sensitivity_no_through"}
    assert variants(scenario, {"services": DESIGN["services"]}) == usual
    assert variants(scenario, DESIGN | {"design.max_new_services": 0}) == usual
    assert variants(scenario, {}) == twinned
    assert variants(scenario, DESIGN) == twinned | {"with_through"}


@pytest.mark.parametrize("solver", ["exact", "cpso"])
def test_a_search_held_to_through_trains_finds_what_a_compulsory_service_does(scenario, solver):
    forced = problem_of(scenario, DEAR_TRAINS)
    free = forced.varied({"services.through.optional": True, "search.solver": solver})
    case = Case("peak", "with_through")
    assert all(free.network.runs_through(plan.frequencies) for plan in solve_case(free, case).plans)
    base = replace(case, variant="base")
    assert cheapest(free, base) < cheapest(free, case) == pytest.approx(cheapest(forced, base))


def test_a_designed_through_service_is_priced_and_shown_even_if_it_loses(scenario):
    run = stored(scenario, DESIGN | {"recommend": "min_cost", "sensitivity": {CHANGE: [0, 600]}})
    assert validate(RESULT_SUITE, run.tables)["success"].all()
    assert run.tables["through_verdicts"]["through_saving"].item() < 0
    plan = headline_plans(run, "peak")["Lowest cost, through"]
    name = run.varied(plan).filter("through", "designed")["service"][0]
    assert run.rows("timetable", plan).filter(pl.col("service") == name).height
    page = render_report(run)
    assert name in page
    assert "The answer changes between 0.0 and 600.0" in page
