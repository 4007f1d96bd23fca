from types import SimpleNamespace

import pytest

from crossline.decisions.planning import timetabling
from crossline.decisions.planning.cases import Case, check_cases
from crossline.decisions.planning.fronts import PlanKey
from crossline.decisions.planning.recommendation import recommend
from crossline.inputs.scenario.study import load_study
from crossline.operations.timetable.result import Timetable
from schemas.errors import InputError

POINTS = [(0.1, 200), (0.2, 120), (0.3, 110), (0.4, 103), (0.5, 101), (0.6, 100)]
FRONT = {PlanKey("base", n): point for n, point in enumerate(POINTS, 1)}
TODAY = PlanKey("current", 1)


@pytest.fixture
def recommended(monkeypatch):
    def recommended(rule, today=None, feasible_today=False, without_timetable=()):
        def timetable(network, scenario, key, brief):
            return Timetable("impossible" if key.plan_id in without_timetable else "checked")

        monkeypatch.setattr(timetabling, "make_timetable", timetable)
        fronts = {"base": FRONT, "current": {TODAY: today} if feasible_today else {}}
        problem = SimpleNamespace(network=SimpleNamespace(routes={}), scenario=None, today=None)
        made, wanted = recommend(problem, fronts, lambda key: key, rule, today)
        return made.timetabled(timetabling.seek_timetables(wanted, lambda key: key))

    return recommended


@pytest.mark.parametrize(
    ("rule", "plan_id"),
    [("balanced", 2), ("min_sdcmi", 1), ("min_cost", 6), ("no_worse_than_today", 4)],
)
def test_each_rule_has_its_pick(recommended, rule, plan_id):
    made = recommended(rule, today=(0.5, 110))
    assert (made.plan.plan_id, made.meets_rule) == (plan_id, True)


def test_a_plan_that_only_matches_todays_qualifies(recommended):
    made = recommended("no_worse_than_today", (0.3, 110 - 1e-12), feasible_today=True)
    assert made.plan == PlanKey("base", 3)


def test_if_none_qualifies_the_plan_that_falls_least_short_is_recommended(recommended):
    made = recommended("no_worse_than_today", today=(0.41, 90))
    assert (made.plan.plan_id, made.meets_rule) == (4, False)


def test_a_feasible_plan_of_today_that_nothing_matches_stays(recommended):
    made = recommended("no_worse_than_today", (0.41, 90), feasible_today=True)
    assert (made.plan, made.meets_rule) == (TODAY, True)


def test_a_substitute_must_qualify_too(recommended):
    rule, today = "no_worse_than_today", (0.5, 110)
    assert recommended(rule, today, without_timetable={3, 4}).plan.plan_id == 5
    assert recommended(rule, today, without_timetable={3, 4, 5}).plan.plan_id == 4


def test_no_worse_than_today_needs_todays_plan(small_y):
    study = load_study(small_y, {"recommend": "no_worse_than_today", "current_plan": None})
    with pytest.raises(InputError, match="peak has no today's plan to compare with"):
        check_cases(study, [Case("peak", "base")])
