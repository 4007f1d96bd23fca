import pytest
from pytest import approx

from benchmarks.networks import synthetic_problem
from crossline.inputs.scenario.study import PAPER_CASE
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from tests.support import problem_of

peers = pytest.importorskip("benchmarks.peers", reason="AequilibraE 2 is not installed")


def assert_same_boardings(problem, frequencies, skips):
    problem = problem.varied({"choice.model": "optimal_strategies"})
    plan = make_plan(problem.network, frequencies, skips)
    ours = {name: s.boardings for name, s in assess(problem, [plan])[0].services.items()}
    assert peers.Aequilibrae(problem, plan).boardings() == approx(ours, abs=0.01)


@pytest.mark.parametrize("skips", ["", "EGHI", "MO"])
def test_optimal_strategies_boards_as_aequilibrae_does_on_the_paper_case(skips):
    plan = {"urt": 16, "sr": 12, "through": 9}, {"through": skips}
    assert_same_boardings(problem_of(PAPER_CASE), *plan)


@pytest.mark.parametrize("seed", range(3))
def test_optimal_strategies_boards_as_aequilibrae_does_on_two_branches(seed):
    problem = synthetic_problem(seed, 12, [3, 4], 6)
    routes = problem.network.stated
    skips = {name: sorted(route.skippable)[::2] for name, route in routes.items()}
    assert_same_boardings(problem, dict(zip(routes, [11, 5, 7, 6, 4], strict=True)), skips)
