"""Given plans, from their forecasts to their rows."""

import json
from functools import cache
from types import SimpleNamespace

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.networks import works_problem
from crossline.decisions.appraisal.options import Pairing
from crossline.decisions.appraisal.valuing import Hour, appraise, value_options, with_odds
from crossline.decisions.planning.fronts import PlanKey
from crossline.inputs.scenario.study import EXAMPLES
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from crossline.outputs.results.appraisal_tables import appraisal_tables
from crossline.outputs.results.run_tables import combine
from tests.support import ROOT, problem_of, study_of

EXPECTED = json.loads((ROOT / "tests/data/crosstown_expected.json").read_text())["appraisals"]


@cache
def as_stated():
    study = study_of(EXAMPLES / "crosstown" / "scenario.yaml")
    return {period: study._problem(period) for period in study.periods}


def crosstown(overrides=None, entries=EXPECTED):
    """Its problems, and the plans of its options."""
    problems = {name: each.varied(overrides or {}) for name, each in as_stated().items()}
    return problems, {
        tuple(entry["works"]): {
            name: Pairing(*(make_plan(p.network, entry[k][name]) for k in ("plans", "reference")))
            for name, p in problems.items()
        }
        for entry in entries
    }


@pytest.fixture(scope="module")
def tables():
    problems, pairings = crosstown()
    periods = []
    for name, problem in problems.items():
        plans = dict.fromkeys(plan for each in pairings.values() for plan in each[name])
        keys = {plan: PlanKey(name, number) for number, plan in enumerate(plans)}
        periods.append(SimpleNamespace(name=name, problem=problem, keys=keys))
    return combine(appraisal_tables(with_odds(problems, appraise(problems, pairings)), periods))


def test_crosstown_gives_the_figures_of_another_implementation(tables):
    rows = tables["appraisals"].with_columns(
        benefit=pl.col("passenger_benefit") + pl.col("crowding_benefit")
    )
    for entry, row in zip(EXPECTED, rows.to_dicts(), strict=True):
        assert {name: row[name] for name in entry["result"]} == approx(entry["result"], rel=1e-3)
    assert rows.select("best", "build_years", "uplift", "cost_with_uplift").rows() == [
        (True, 5, 0.33, approx(798e6)),
        (False, 5, 0.33, approx(877.8e6)),
    ]


def test_the_years_and_the_operators_add_up(tables):
    for row in tables["appraisals"].to_dicts():
        flows = tables["cash_flows"].filter(option=row["option"])
        assert flows["year"].to_list() == list(range(66))
        assert flows["building"].sum() == approx(row["cost_with_uplift"])
        for part in ("benefits", "operators", "capital"):
            assert flows[part].dot(flows["discount_factor"]) == approx(row[f"pv_{part}"])
        own = tables["appraisal_operators"].filter(option=row["option"]).sum().row(0, named=True)
        assert own["revenue"] - own["reference_revenue"] == approx(row["revenue_change"])
        assert own["subsidy_change"] == approx(-row["revenue_change"] - row["operating_saving"])


def test_each_plan_s_forecast_is_stored_once_and_is_the_one_that_was_valued(tables):
    trips = tables["forecasts"]
    assert trips.height == trips.n_unique(["case_id", "plan_id"]) == 6
    new = [
        hours * (trips.filter(case_id=name)["trips_per_hour"].head(2).diff().item(1))
        for name, hours in (("am_peak", -750), ("midday", -1500))
    ]
    assert sum(new) == approx(tables["appraisals"]["new_trips"][0])


def test_the_end_of_a_range_gives_what_a_new_appraisal_does(tables):
    ranges = tables["appraisal_ranges"].filter(option="tunnel + extension")
    assert ranges["rank"].to_list() == [1, 2, 3, 4, 5, 6]
    assert ranges["parameter"].gather([0, 5]).to_list() == [
        "works.cost",
        "new_stations.Lighthouse.use",
    ]
    for key, high, npv in ranges[1:].select("parameter", "high", "npv_high").rows():
        assert value_options(*crosstown({key: high}, EXPECTED[1:]))[0].npv == approx(npv)


@pytest.mark.parametrize(
    ("overrides", "warning"),
    [
        (
            {"appraisal.demand_growth": 0.1},
            "Growth takes its trains in am_peak over the load limit",
        ),
        ({"periods.midday.start": "06:00"}, "stands for its other 7 hours"),
    ],
)
def test_warnings_reach_the_option(overrides, warning):
    def warnings(overrides):
        return " ".join(appraise(*crosstown(overrides, EXPECTED[:1])).options[0].warnings)

    calm = {"appraisal.demand_growth": 0, "demand_factor": 0.6}
    assert warning in warnings(calm | overrides)
    assert warnings(calm) == ""


@settings(max_examples=15)
@given(
    st.integers(0, 99),
    st.sampled_from(["mixed_logit", "optimal_strategies"]),
    st.lists(st.integers(1, 9), min_size=6, max_size=6),
    st.lists(st.integers(0, 5), min_size=3, max_size=3),
)
def test_with_trips_and_choices_fixed_the_gain_is_the_fall_in_cost(seed, model, usual, through):
    fixed = {"appraisal.elasticity": 0, "costs.crowding": 0, "choice.model": model}
    problem = works_problem(seed).varied(fixed)
    new, old = (
        make_plan(problem.network, dict(zip(problem.network.routes, trains, strict=False)))
        for trains in (usual[:3] + through, usual[3:])
    )
    made, (after, before) = Hour(problem).gain(new, old), assess(problem, [new, old])
    assert made.new_trips == approx(0, abs=1e-6)
    assert made.total == approx(before.total_cost - after.total_cost, abs=1e-7 * before.total_cost)


def test_new_trips_feel_their_own_crowding_so_more_of_them_do_not_sink_a_scheme():
    problem = problem_of(ROOT / "tests/data/faults/studies/elasticity-crowding/scenario.yaml")
    through = next(route.name for route in problem.network.through_routes if "Show" in route.name)
    plan = make_plan(problem.network, {"metro": 9, through: 12})
    reference = make_plan(problem.network, {"metro": 16, "valley": 12})
    gains = [
        Hour(problem.varied({"appraisal.elasticity": each})).gain(plan, reference)
        for each in (-1.1, -2, -3)
    ]
    assert gains[0].new_trips < gains[1].new_trips < gains[2].new_trips
    assert min(each.total for each in gains) > gains[0].total / 2 > 0
