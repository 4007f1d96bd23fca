from itertools import product

import pytest
from pytest import approx

from crossline import InputError
from tests.support import study_of

STRATEGIES = {"choice.model": "optimal_strategies"}
START = {"metro": 12, "suburb": 6, "through": 3}


def trains_of(outcome):
    return {name: service.trains_per_hour for name, service in outcome.services.items()}


def test_with_the_others_pinned_it_finds_the_best_of_all_for_one_service(small_y):
    study = study_of(small_y, STRATEGIES)
    pinned = ["metro", "through", "B-D"]
    found = study.improve(START | {"suburb": 17}, pinned=pinned)
    every = (study.evaluate(START | {"suburb": trains}) for trains in range(3, 21))
    best = min((each for each in every if each.feasible), key=lambda each: each.net_cost)
    assert (trains_of(found), found.net_cost) == (trains_of(best), approx(best.net_cost))


@pytest.mark.parametrize(("rule", "skips"), list(product(["min_cost", "best_value"], [[], ["C"]])))
def test_a_pinned_service_keeps_its_trains_and_stops(small_y, rule, skips):
    study = study_of(small_y, STRATEGIES | {"recommend": rule})
    start = {"metro": 11, "suburb": 15, "through": 3}
    found = study.improve(start, {"through": skips}, pinned="through")
    assert (found.services["through"].trains_per_hour, found.services["through"].skips) == (
        3,
        skips,
    )
    assert found.feasible
    assert found.net_cost < study.evaluate(start, {"through": skips}).net_cost


def test_it_uses_only_the_works_that_are_allowed(tunnel):
    study = study_of(tunnel, {"recommend": "min_cost"})

    def used(works):
        found = study.improve(study.today(), works=works)
        return {work for service in found.services.values() for work in service.works}

    assert (used([]), used("tunnel")) == (set(), {"tunnel"})


def test_a_fixed_service_stays_as_the_planner_set_it(small_y):
    study = study_of(small_y, STRATEGIES | {"services.suburb.fixed": True})
    assert trains_of(study.improve(START))["suburb"] == 6
    assert trains_of(study.improve(START | {"suburb": 4}))["suburb"] == 4


def test_pins_that_break_a_limit_leave_no_plan(small_y):
    study = study_of(small_y, STRATEGIES)
    assert study.improve(START | {"metro": 30}, pinned="metro") is None
    with pytest.raises(InputError, match="There is no service 'metor'"):
        study.improve(START, pinned="metor")
