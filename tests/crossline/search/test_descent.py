import pytest
from pytest import approx

from crossline.inputs.scenario.study import PAPER_CASE
from crossline.model.assignment.outcome import assess
from crossline.search.descent import Descent
from crossline.search.scope import Scope
from crossline.search.solve import solve
from tests.support import problem_of


@pytest.fixture(scope="module")
def problem():
    return problem_of(PAPER_CASE, {"search.solver": "exact", "choice.taste_sd": 0})


@pytest.fixture(scope="module")
def sides(problem):
    return [Scope.of(problem.network, through) for through in (False, True)]


@pytest.fixture(scope="module")
def settled(problem, sides):
    descent = Descent(problem)
    descent.settle(sides, net=False)
    return descent


def test_it_comes_near_the_cheapest_plan_of_each_certified_front(problem, sides, settled):
    for scope in sides:
        (best,) = assess(problem, solve(problem, scope).plans[-1:])
        assert min(cost for _, _, cost, _ in settled.feasible(scope, 1)) == approx(
            best.total_cost, rel=0.02
        )


def test_the_plans_kept_are_feasible_and_have_their_own_figures(problem, sides, settled):
    plans, sdcmi, total, net = zip(*settled.feasible(sides[1], 5), strict=True)
    outcomes = assess(problem, plans)
    assert all(outcome.feasible for outcome in outcomes)
    assert all(sides[1].admits(plan.frequencies) for plan in plans)
    assert (sdcmi, total) == (
        approx([o.sdcmi for o in outcomes]),
        approx([o.total_cost for o in outcomes]),
    )
    assert list(net) == sorted(net)
    assert plans[0] == settled.cheapest(sides[1])


def test_neighbours_are_distinct_and_in_the_scope(sides, settled):
    plan = settled.cheapest(sides[1])
    others = settled.neighbours(plan, sides[1])
    assert len({repr(each) for each in (plan, *others)}) == len(others) + 1 > 5
    assert all(sides[1].admits(each.frequencies) for each in others)


def test_a_plan_is_brought_into_a_scope(problem, sides, settled):
    without, through = map(settled.cheapest, sides)
    fresh = Descent(problem)
    assert fresh.cheapest(sides[0]) is None
    assert set(fresh.tune(through, sides[0]).frequencies) == {"sr", "urt"}
    assert "through" in fresh.try_starting(without, "through", sides[1])[1].frequencies
    assert fresh.try_starting(without, "through", sides[0]) == (float("inf"), without)


def test_a_pinned_service_keeps_its_trains(problem, sides, settled):
    assert settled.cheapest(sides[1]).frequencies["through"] != 5
    descent = Descent(problem, pinned={"through": 5})
    descent.settle(sides[1:], widely=False)
    plans = [plan for plan, *_ in descent.feasible(Scope(), 50)]
    plans += descent.neighbours(plans[0], Scope())
    assert {plan.frequencies["through"] for plan in plans} == {5}
