"""What is asked of a pool, on a few plans with invented figures."""

import pytest

from crossline.decisions.planning.cases import Case, check_cases
from crossline.decisions.planning.choosing import pick_options
from crossline.decisions.planning.pool import Judged, Pool, order_of
from crossline.decisions.planning.timetabling import Timetabler
from crossline.inputs.scenario.study import EXAMPLES, load_study
from crossline.network.plan import Plan
from crossline.operations.timetable.result import Timetable
from schemas.errors import InputError
from tests.support import problem_of

POINTS = [(0.1, 200), (0.2, 120), (0.3, 110), (0.4, 103), (0.5, 101), (0.6, 100)]
TUNNEL = EXAMPLES / "tunnel/scenario.yaml"
PLAIN, UNDER, ROUND = ({"metro": 9, **more} for more in ({}, {"cross_city": 4}, {"lake_metro": 4}))
BOTH = UNDER | ROUND


@pytest.fixture(scope="module")
def problem():
    return problem_of(TUNNEL)


def pool_with(problem, plans, today=None, impossible=()):
    known = {plan: Timetable("impossible") for plan in impossible}
    timetabler = Timetabler(problem, known, trusting=True)
    return Pool(problem, {each.plan: each for each in plans}, today, timetabler)


def metro(trains):
    return Plan({"metro": trains})


def picked(problem, rule, today=None, impossible=()):
    """The number of the plan, from 1, and whether it meets the rule."""
    plans = [Judged(metro(n), *point, point[1]) for n, point in enumerate(POINTS, 1)]
    pick = pool_with(problem, plans, today, map(metro, impossible)).pick(rule)
    return pick.plan.frequencies["metro"], pick.meets_rule


def costing(problem, *costs):
    return pool_with(problem, [Judged(Plan(trains), 0.5, cost, cost) for trains, cost in costs])


@pytest.mark.parametrize(
    ("rule", "plan"),
    [("balanced", 2), ("min_sdcmi", 1), ("min_cost", 6), ("no_worse_than_today", 4)],
)
def test_each_rule_has_its_pick(problem, rule, plan):
    assert picked(problem, rule, today=(0.5, 110)) == (plan, True)


def test_a_plan_that_only_matches_todays_qualifies(problem):
    assert picked(problem, "no_worse_than_today", (0.3, 110 - 1e-12)) == (3, True)


def test_if_none_qualifies_the_plan_that_falls_least_short_is_picked(problem):
    assert picked(problem, "no_worse_than_today", today=(0.41, 90)) == (4, False)


def test_a_plan_that_cannot_be_run_gives_way_first_to_one_that_meets_the_rule(problem):
    rule, today = "no_worse_than_today", (0.5, 110)
    assert picked(problem, rule, today, impossible={3, 4}) == (5, True)
    assert picked(problem, rule, today, impossible={3, 4, 5}) == (2, False)
    assert picked(problem, "min_cost", impossible={6}) == (5, True)


def test_best_value_takes_the_most_gain_within_the_load_limits(problem):
    figures = {1: (None, 0), 2: (50, 0), 3: (70, 0), 4: (90, 0.1), 5: (99, 0.2)}
    pool = pool_with(problem, [Judged(metro(n), 0.5, n, n, *own) for n, own in figures.items()])
    assert pool.ranked("best_value") == list(map(metro, (3, 2, 4, 5, 1)))


def test_a_tie_goes_to_the_plan_that_needs_less(problem):
    pool = costing(problem, (BOTH, 100), (UNDER, 100 + 1e-12), (PLAIN, 100 + 2e-12))
    assert pool.ranked("cheapest") == [Plan(PLAIN), Plan(UNDER), Plan(BOTH)]


def test_an_option_uses_each_work_in_the_period_where_that_loses_least(problem):
    # An hour of the tunnel loses 5 in the peak's 3 hours, and 3 in midday's 6.
    pools = {
        "am_peak": costing(problem, (PLAIN, 100), (UNDER, 105), (ROUND, 90), (BOTH, 99)),
        "midday": costing(problem, (PLAIN, 50), (UNDER, 53), (ROUND, 51), (BOTH, 60)),
    }
    _, pairings = pick_options(pools, [("tunnel",), ("chord",), ("tunnel", "chord")])
    plans = [[pair.plan.frequencies for pair in own.values()] for own in pairings.values()]
    assert plans == [[UNDER, PLAIN], [ROUND, PLAIN], [ROUND, UNDER]]
    assert {pair.reference for own in pairings.values() for pair in own.values()} == {Plan(PLAIN)}


@pytest.mark.parametrize(
    ("overrides", "order"),
    [
        ({}, "balanced"),
        ({"recommend": "min_cost"}, "min_cost"),
        ({"appraisal.years": 60}, "cheapest"),
    ],
)
def test_the_default_rule_follows_what_is_asked(small_y, overrides, order):
    assert order_of(load_study(small_y, overrides).scenario) == order


def test_no_worse_than_today_needs_todays_plan(small_y):
    study = load_study(small_y, {"recommend": "no_worse_than_today", "current_plan": None})
    with pytest.raises(InputError, match="peak has no today's plan to compare with"):
        check_cases(study, [Case("peak", "base")])
