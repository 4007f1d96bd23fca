import os
import subprocess
import sys
from dataclasses import fields

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import MonkeyPatch, approx

from crossline.model.assignment.constraints import CONSTRAINTS, over_capacity, required_stop
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.journeys import journeys
from crossline.model.assignment.outcome import Assessment, Outcome, assess
from tests.generators import dice, random_plan, random_problem
from tests.reference import Reference
from tests.support import ROOT

FIGURES = [field.name for field in fields(Outcome) if field.type is float]
MEANS = ("ride_min", "wait_min", "walk_min", "changes", "fare", "cost")


def any_problem(rng):
    return random_problem(rng, commuter=rng.random() < 0.6)


def assert_as_the_reference(problem, plan):
    reference, assessment = Reference(problem, plan), Assessment(problem, [plan])
    (outcome,), figures = assessment.outcomes(), reference.figures()
    for figure in FIGURES:
        assert getattr(outcome, figure) == approx(figures[figure], abs=1e-7), figure
    assert outcome.violations == reference.violations()
    assert list(outcome.services) == list(reference.f)
    for name, service in outcome.services.items():
        expected = reference.boardings[name], reference.peak(name), reference.fleet(name)
        assert (service.boardings, service.peak_load_factor, service.fleet) == approx(
            expected, abs=1e-7
        )
    for row in assessment.section_loads().iter_rows(named=True):
        arc = row["line"], row["from_station"], row["to_station"]
        assert row["passengers_per_hour"] == approx(reference.loads[row["service"]][arc], abs=1e-6)

    found = journeys(problem, plan)
    assert found.od_service.height == len(reference.demand)
    for row in found.od_service.iter_rows(named=True):
        means = reference.means.get((row["origin"], row["destination"]))
        assert [row[name] for name in MEANS] == approx(
            [means and means[m] for m in MEANS], abs=1e-7
        )
    changes = {tuple(row[:4]): row[4] for row in found.transfer_flows.rows()}
    for change in {*changes, *reference.changes}:
        assert changes.get(change, 0) == approx(reference.changes[change], abs=1e-6)
    for *ends, walkers, _ in found.walk_flows.rows():
        assert walkers == approx(reference.walkers[*ends], abs=1e-6)
    revenue = [reference.revenue[operator] for operator in problem.scenario.operators]
    assert found.way_revenue == approx(revenue, abs=1e-6)
    routes = problem.network.stated
    assert [routes[name].through for name in routes] == list(map(reference.is_through, routes))


@settings(max_examples=300)
@given(dice, st.sampled_from([1, 3000]))
def test_the_kernels_agree_with_the_plain_evaluator_on_random_networks(rng, most_listed):
    """Whether ways are listed once, or searched for."""
    problem = any_problem(rng)
    with MonkeyPatch.context() as patch:
        patch.setattr("crossline.model.assignment.ways._LISTED_STEPS", most_listed)
        assert_as_the_reference(problem, random_plan(rng, problem))


@settings(max_examples=30)
@given(dice)
def test_a_plan_has_the_same_figures_in_any_batch(rng):
    problem = any_problem(rng)
    batch = [random_plan(rng, problem) for _ in range(4)] * 5
    alone = [assess(problem, [plan])[0] for plan in batch[:4]] * 5
    for one, other in zip(assess(problem, batch), alone, strict=True):
        assert (one.violations, one.services) == (other.violations, other.services)
        for figure in FIGURES:
            assert getattr(one, figure) == approx(getattr(other, figure), rel=1e-14), figure


@settings(max_examples=60)
@given(dice)
def test_a_search_s_short_cuts_change_no_figure(rng):
    """Pairs on fixed services are assigned once, in parts, and choice sets are kept."""
    problem = any_problem(rng)
    batch = Evaluator(problem).batch([random_plan(rng, problem) for _ in range(12)])
    plain = Evaluator(problem).evaluate(batch)
    with MonkeyPatch.context() as patch:
        patch.setattr("crossline.model.assignment.ways._STEPS_AT_ONCE", 30)
        patch.setattr("crossline.model.assignment.ways._LISTED_STEPS", rng.choice([1, 3000]))
        patch.setattr("crossline.model.assignment.assigner._STEPS_WORTH_KEEPING", 0)
        saving = Evaluator(problem, hold_fixed=True)
        for quick in (saving.evaluate(batch), saving.evaluate(batch)):
            assert quick.total_cost == approx(plain.total_cost)
            assert quick.sdcmi == approx(plain.sdcmi)
            assert quick.violations == approx(plain.violations, abs=1e-8)


@settings(max_examples=50)
@given(dice)
def test_the_bounds_never_rule_out_a_plan_wrongly(rng):
    problem = any_problem(rng).varied({"choice.model": "mixed_logit"})
    evaluator = Evaluator(problem)
    batch = evaluator.batch([random_plan(rng, problem)])
    judged = evaluator.evaluate(batch)
    assert evaluator.evaluate(batch, judged.total_cost + 1e-6).total_cost == judged.total_cost
    if problem.scenario.choice.fares_by == "line" or not problem.scenario.fares_are_transfer:
        assert np.isinf(evaluator.evaluate(batch, -1e9).total_cost)
    if not required_stop(judged.operation) and over_capacity(judged.operation):
        shared = ("single_track", "turnback", "platforms", "operating_budget")
        assert any(CONSTRAINTS[code].measure(judged.operation) for code in shared)
    assert judged.operation.sdcmi(assigned=False) <= judged.sdcmi + 1e-12


def test_the_kernels_can_be_stepped_through_without_the_compiler():
    script = f"""
import random, types, warnings
from crossline.model.kernels.repair import repair
from crossline.search.solve import solve
from tests.crossline.model.assignment.{__name__.rpartition(".")[2]} import *
assert isinstance(repair, types.FunctionType)
warnings.filterwarnings("error", "overflow")
for seed in range(4):
    for model in ("mixed_logit", "optimal_strategies"):
        rng = random.Random(seed)
        problem = random_problem(rng, most_lines=3, loops=True).varied({{"choice.model": model}})
        assert_as_the_reference(problem, random_plan(rng, problem))
assert solve(random_problem(rng, 2, 1, 7).varied({{"search.solver": "auto"}})).plans
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-3000:]
