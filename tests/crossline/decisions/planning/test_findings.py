import pytest

from crossline.decisions.planning.findings import BindingLimit, binding_limits
from crossline.model.assignment.journeys import journeys
from crossline.network.plan import Plan
from crossline.outputs.results.verdict_tables import origin_service
from tests.support import problem_of


def test_the_crowding_limit_binds_where_a_train_fewer_would_overfill(small_y):
    # 1,000 passengers ride B to C, in trains of 100. Ten trains are full, and nine would suit the
    # quieter sections better.
    limits = binding_limits(problem_of(small_y), Plan({"metro": 10, "suburb": 6}))
    assert limits == [BindingLimit("max_load_factor", "train_fewer", "metro")]


def test_no_limit_binds_a_plan_with_room_on_every_side(small_y):
    assert binding_limits(problem_of(small_y), Plan({"metro": 13, "suburb": 6})) == []


def test_a_limit_binds_only_if_the_step_it_forbids_is_an_improvement(small_y):
    # A twentieth train saves passengers about 60 an hour, and runs 12 km.
    plan, full = Plan({"metro": 19, "suburb": 6}), {"limits.line_capacity": 19}
    cheap, costly = (problem_of(small_y, full | {"costs.per_train_km": km}) for km in (1, 50))
    assert BindingLimit("line_capacity", "train_more", "metro") in binding_limits(cheap, plan)
    assert binding_limits(costly, plan) == []


def test_no_step_changes_a_fixed_service(small_y):
    problem = problem_of(small_y, {"services.metro.fixed": True, "current_plan.metro": 10})
    assert "metro" not in {limit.service for limit in binding_limits(problem, problem.today)}


def costs_by_origin(problem, plan):
    return dict(origin_service(journeys(problem, plan).od_service)["origin", "cost"].rows())


def test_gains_and_losses_follow_the_change_in_waiting(small_y):
    before, after, cut_off = (
        costs_by_origin(problem_of(small_y), Plan(trains))
        for trains in ({"metro": 10, "suburb": 6}, {"metro": 15, "suburb": 6}, {"metro": 10})
    )
    # The metro's wait falls from 3 minutes to 2, and weighs double for those who change from S.
    minutes = {origin: (before[origin] - after[origin]) / 0.5 for origin in before}
    assert minutes == pytest.approx({"A": 1, "D": 1, "S": 2})
    assert cut_off == pytest.approx(before | {"S": None})
