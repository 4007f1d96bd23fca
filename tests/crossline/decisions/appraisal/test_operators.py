import pytest
from pytest import approx

from crossline.decisions.appraisal.operators import running_cost, train_km
from crossline.model.assignment.evaluator import Evaluator
from crossline.network.plan import make_plan
from tests.support import problem_of

PLAN = {"metro": 10, "through": 4}
"""The metro runs 120 km. The through trains run 48 km on the suburb's track and 32 on the metro's,
and make 32 calls."""


@pytest.mark.parametrize(
    ("overrides", "km", "cost"),
    [
        ({}, [152, 48], [600 + 0.4 * 464, 0.6 * 464]),
        ({"choice.fares_by": "train"}, [152, 48], [600, 464]),
        ({"services.through.one_way": True}, [136, 24], [600 + 0.4 * 232, 0.6 * 232]),
    ],
)
def test_running_cost_falls_where_the_fares_do(small_y, overrides, km, cost):
    problem = problem_of(small_y, {"choice.fares_by": "line"} | overrides)
    plan = make_plan(problem.network, PLAN)
    assert list(train_km(problem, plan).values()) == km
    assert list(running_cost(Evaluator(problem).rules, plan).values()) == approx(cost)
