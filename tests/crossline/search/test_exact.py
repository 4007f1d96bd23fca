import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.networks import synthetic_problem
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from crossline.search.exact import count_plans, list_frequencies
from crossline.search.scope import Scope
from crossline.search.solve import solve
from crossline.search.space import PlanSpace
from schemas.errors import InputError
from tests.generators import problems
from tests.support import ROOT, problem_of, replace_in

EXPECTED = json.loads((ROOT / "tests/data/paper_expected.json").read_text())


def points(outcomes):
    return np.array([(o.sdcmi, o.total_cost) for o in outcomes if o.feasible]).reshape(-1, 2)


@pytest.mark.parametrize("variant", ["base", "no_through", "balanced_headway"])
def test_the_paper_s_exact_fronts(variant):
    policy = "balanced" if variant == "balanced_headway" else "unbalanced"
    overrides = {"choice.taste_sd": 0, "search.solver": "exact", "limits.headway_policy": policy}
    problem = problem_of(PAPER_CASE, overrides)
    solution = solve(problem, Scope.of(problem.network, False if variant == "no_through" else None))
    expected = EXPECTED["exact_fronts_at_taste_sd_0"][variant]
    assert solution.certified
    assert [{k: list(v) for k, v in plan.skips.items()} for plan in solution.plans] == [
        plan["skips"] for plan in expected
    ]
    assert points(assess(problem, solution.plans)) == approx(
        np.array([(plan["sdcmi"], plan["total_cost"]) for plan in expected]), rel=1e-6
    )


def every_plan(problem):
    """Frequencies go past the line capacity, so that the space's own bounds are tested too."""
    limits, network = problem.scenario.limits, problem.network
    routes = [r for r in network.routes.values() if not (r.fixed or r.for_comparison)]
    running = list(range(limits.floor, limits.line_capacity + 2))
    free = [(route.name, station) for route in routes for station in sorted(route.skippable)]
    most = problem.scenario.design.max_new_services
    if not any(route.designed for route in routes):
        assume((len(running) + 1) ** len(routes) * 2 ** len(free) < 6_000)
    for trains in product(*([0] * route.optional + running for route in routes)):
        if sum(f > 0 and route.designed for f, route in zip(trains, routes, strict=True)) > most:
            continue
        for skipped in product([False, True], repeat=len(free)):
            passed = [place for place, skip in zip(free, skipped, strict=True) if skip]
            skips = {r.name: [s for n, s in passed if n == r.name] for r in routes if r.skippable}
            frequencies = {route.name: f for route, f in zip(routes, trains, strict=True)}
            yield make_plan(network, frequencies, skips, problem.today)


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(
    problems(most_lines=2, extra_services=2, line_capacity=8), st.sampled_from(["exact", "auto"])
)
def test_the_exact_search_equals_brute_force(problem, solver):
    # With room for everyone, most random networks have a front to compare.
    problem = replace(problem, demand=problem.demand / 3)
    assert_as_brute_force(problem.varied({"search.solver": solver, "choice.max_transfers": 3}))


@settings(max_examples=30, suppress_health_check=list(HealthCheck))
@given(problems(most_lines=2, extra_services=2, line_capacity=8, commuter=True))
def test_it_does_with_one_way_services_and_every_limit(problem):
    problem = replace(problem, demand=problem.demand / 3)
    assert_as_brute_force(problem.varied({"search.solver": "exact", "choice.max_transfers": 3}))


@pytest.mark.parametrize("most", [0, 1, 2])
def test_the_exact_search_goes_through_the_sets_of_designed_services(small_y, most):
    replace_in(small_y, "  through: {from: S, to: D, skip_stops: true}\n", "")
    design = {"connections": "all", "short_turns": ["metro"], "max_new_services": most}
    overrides = {"design": design, "limits.line_capacity": 9, "train.capacity": 150}
    problem = problem_of(small_y, overrides | {"search.solver": "exact", "limits.min_frequency": 4})
    assert assert_as_brute_force(problem) > 0


@pytest.mark.parametrize("most", [1, 2])
@pytest.mark.parametrize("sizes", [(1, 0), (1, 9), (9, 9)])
def test_the_exact_search_keeps_to_a_scope(small_y, most, sizes):
    replace_in(small_y, "  through: {from: S, to: D, skip_stops: true}\n", "")
    design = {"connections": "all", "short_turns": ["metro"], "max_new_services": most}
    overrides = {"design": design, "limits.line_capacity": 12, "train.capacity": 150}
    problem = problem_of(small_y, overrides | {"search.solver": "exact", "limits.min_frequency": 4})
    routes = [route for route in problem.network.stated.values() if route.designed]
    kinds = [[route.name for route in routes if route.through == kind] for kind in (True, False)]
    groups = {frozenset(names[:size]) for names, size in zip(kinds, sizes, strict=True) if size}
    usual = Scope.of(problem.network)
    scope = Scope(usual.barred, usual.needed | groups)
    assert bool(assert_as_brute_force(problem, scope)) == (len(groups) <= most)


def assert_as_brute_force(problem, scope=None):
    evaluator = Evaluator(problem)
    plans = [plan for plan in every_plan(problem) if not scope or scope.admits(plan.frequencies)]
    if not plans:
        return len(solve(problem, scope).plans)
    judged = evaluator.evaluate(evaluator.batch(plans))
    feasible = ~judged.violations.any(axis=1)
    front = []
    for sdcmi, cost in sorted(
        zip(judged.sdcmi[feasible].round(11), judged.total_cost[feasible], strict=True)
    ):
        if not front or cost < front[-1][1] - 1e-9:
            front.append((sdcmi, cost))

    solution = solve(problem, scope)
    assert solution.certified
    assert points(assess(problem, solution.plans)) == approx(np.array(front).reshape(-1, 2))
    return len(front)


def test_the_paper_case_has_its_known_size():
    problem = problem_of(PAPER_CASE)
    space = PlanSpace(problem)
    assert count_plans(space, *list_frequencies(problem, space)) == 1_695_232


@pytest.mark.parametrize("branches", [[12], [2] * 6])
def test_exact_refuses_a_space_past_its_limit_and_auto_does_without(branches):
    problem = synthetic_problem(1, 24, branches, 30).varied(
        {"search.iterations": 2, "limits.line_capacity": 60}
    )
    with pytest.raises(InputError, match=r"cannot take (up to )?[\d,]{11,} plans"):
        solve(problem.varied({"search.solver": "exact"}))
    solution = solve(problem)
    assert (solution.solver, solution.certified, solution.evaluations) == ("cpso", False, 200)


def test_auto_stores_the_share_that_the_swarm_reached():
    solution = solve(problem_of(PAPER_CASE, {"search.particles": 30, "search.iterations": 8}))
    assert solution.certified
    assert 0 < solution.cpso_hypervolume_ratio < 1
