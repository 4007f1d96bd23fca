import numpy as np
import pytest
from hypothesis import given, settings

from crossline.model.assignment import constraints
from crossline.model.assignment.evaluator import Evaluator
from crossline.model.assignment.operation import Operation
from crossline.search.memory import repaired
from crossline.search.scope import Scope
from crossline.search.space import PlanSpace
from tests.generators import problems
from tests.support import ROOT, problem_of


def outcomes(problem, genes, scope=None, startable=None):
    """Where 50 repairs of a plan end, and whether it passes there."""
    space, draws = PlanSpace(problem, scope), np.random.default_rng(0).random(50)
    ends, sound = repaired(Evaluator(problem), space, np.array([genes] * 50), draws, startable)
    return {(*end, passes) for end, passes in zip(ends.tolist(), sound.tolist(), strict=True)}


@pytest.fixture
def quiet(small_y):
    """Its genes are the trains of metro, suburb, through and B-D, and 1 if C is skipped."""
    return problem_of(small_y, {"demand_factor": 0.1})


@pytest.mark.parametrize("commuter", [False, True])
def test_repair_stays_in_the_space_and_tells_the_truth(commuter):
    @settings(max_examples=20)
    @given(problems(commuter=commuter))
    def check(problem):
        evaluator, space = Evaluator(problem), PlanSpace(problem)
        rng = np.random.default_rng(0)
        wanted = space.decode(rng.random((30, space.dimensions)))
        genes, sound = repaired(evaluator, space, wanted, rng.random(30))
        assert (space.decode(space.encode(genes)) == genes).all()
        plans = Operation(evaluator.rules, space.batch(genes))
        tests = "fleet", "headway", "keep_service", "line_capacity", "min_frequency"
        broken = sum(constraints.CONSTRAINTS[code].measure(plans) for code in tests)
        passing = broken + constraints.over_capacity(plans) + plans.short_of_room == 0
        assert sound.tolist() == passing.tolist()
        again, _ = repaired(evaluator, space, genes[passing], rng.random(passing.sum()))
        assert (again == genes[passing]).all()

    check()


def test_a_capacity_bounds_each_service_and_steers_the_repair():
    """A train each way holds the single section for 29 minutes, so two an hour fit."""
    problem = problem_of(
        ROOT / "tests/data/faults/studies/single-track/scenario.yaml",
        {
            "demand_factor": 0.1,
            "services.short": {"from": "Moor", "to": "City"},
            "current_plan": {"branch": 1, "short": 1},
        },
    )
    assert PlanSpace(problem).highest.tolist() == [2, 2]
    assert outcomes(problem, [2, 2]) == {(1, 1, True)}


def test_a_station_gets_its_departures_from_more_trains_or_from_a_call(quiet):
    """Today 12 trains call at A and at C. Three quarters of that is 9 each way."""
    problem = quiet.varied({"limits.keep_service": 0.75})
    assert outcomes(problem, [3, 3, 0, 0], Scope(frozenset({"through", "B-D"}))) == {
        (9, 4, 0, 0, True),
        (10, 4, 0, 0, True),  # B, which needs 22 departures, got its last from the metro.
    }
    from_b = quiet.varied({"limits.keep_service": 1, "current_plan": {"metro": 3, "through": 3}})
    ends = outcomes(from_b, [3, 0, 3, 0, 1], Scope(), np.zeros(4, bool))
    assert {end[:5] for end in ends} == {
        (3, 0, 3, 0, 0),
        (4, 0, 3, 0, 0),
        (5, 0, 3, 0, 0),
        (6, 0, 3, 0, 1),
    }


def test_one_service_of_each_needed_group_is_started(quiet):
    scope = Scope(needed=frozenset({frozenset({"through", "B-D"})}))
    ends = outcomes(quiet, [3, 3, 0, 0, 0], scope, np.zeros(4, bool))
    assert ends == {(3, 3, 3, 0, 0, True), (3, 3, 0, 3, 0, True)}


def test_only_a_startable_service_is_started(quiet):
    assert outcomes(quiet, [3, 0, 0, 0, 0], Scope(), np.zeros(4, bool)) == {(3, 0, 0, 0, 0, False)}
    assert outcomes(quiet, [3, 0, 0, 0, 0], Scope(), np.arange(4) == 1) == {(3, 3, 0, 0, 0, True)}


def test_a_hopeless_plan_is_given_up(small_y):
    """The demand needs trains that the budget does not pay for."""
    problem = problem_of(small_y, {"limits.operating_budget": 0.7, "demand_factor": 1.1})
    assert {end[-1] for end in outcomes(problem, [8, 3, 3, 0, 0])} == {False}
