"""One-way services, platforms, and the limits that make a cheapest plan acceptable.

In the small Y, a drive on the metro takes 2 minutes, and one on the suburban line 3 min 50 s.
"""

import json

import pytest
from pytest import approx

from crossline.decisions.exploring.narrowing import ease_limits
from crossline.model.assignment.outcome import assess
from crossline.model.assignment.pathless import pathless_warnings
from crossline.network.occupation import station_use
from crossline.network.plan import make_plan
from crossline.search.solve import solve
from tests.support import SHARED, problem_of, replace_in, study_of

ROOMY = {"train.capacity": 1000}


def outcome(problem, skips=None, **frequencies):
    return assess(problem, [make_plan(problem.network, frequencies, skips)])[0]


def broken(problem, skips=None, **frequencies):
    return outcome(problem, skips, **frequencies).violations


def with_platforms(scenario, **counts):
    file = scenario.parent / "stations.csv"
    header, *rows = file.read_text().splitlines()
    rows = [f"{row},{counts.get('_'.join(row.split(',')[:2]), '')}" for row in rows]
    file.write_text("\n".join([f"{header},platforms", *rows]))
    return scenario


def test_a_one_way_service_pays_for_one_direction_and_needs_the_trains_of_two(small_y):
    extra = {"from": "A", "to": "D", "one_way": True}
    problem = problem_of(small_y, {"services.extra": extra, "costs.per_stop_for": "all"})
    before, after = (outcome(problem, metro=6, suburb=6, extra=trains) for trains in (0, 6))
    assert after.operating_cost - before.operating_cost == approx(6 * 6 * 5)
    assert after.stop_cost - before.stop_cost == approx(6 * 4 * 2)
    assert after.services["extra"].fleet == after.services["metro"].fleet == 2
    # Toward D, A-B has 600 trips, B-C 1,000 and C-D 900, in 1,200 places. S-B has 400 in 600.
    assert after.sdcmi == approx((600 / 1200 + 200 / 1200 + 300 / 1200 + 200 / 600) / 4)
    assert outcome(problem, extra=12, suburb=6).unserved_trips == 200


def test_each_direction_has_its_own_line_capacity(small_y):
    services = {
        "services.down": {"from": "A", "to": "D", "one_way": True},
        "services.up": {"from": "D", "to": "A", "one_way": True},
    }
    problem = problem_of(small_y, ROOMY | services)
    assert broken(problem, metro=8, down=12, up=12, suburb=6) == []
    assert broken(problem, metro=8, down=13, up=3, suburb=6) == ["line_capacity", "turnback"]


@pytest.mark.parametrize("model", ["mixed_logit", "optimal_strategies"])
def test_a_wait_at_a_change_weighs_the_larger_of_the_two_weights(small_y, model):
    usual, heavier, heaviest = (
        outcome(
            problem_of(small_y, {"choice.model": model, "choice.wait_weight": weight}),
            metro=10,
            suburb=6,
        ).passenger_cost
        for weight in (1, 2, 3)
    )
    first_waits, waits_at_changes = 800 * 3 + 400 * 5, 400 * 3
    assert heavier - usual == approx(0.5 * first_waits)
    assert heaviest - heavier == approx(0.5 * (first_waits + waits_at_changes))


def test_time_to_spare_is_kept_but_for_what_today_s_plan_uses(small_y):
    problem = problem_of(small_y, ROOMY | {"limits.max_occupation": 0.4, "limits.turnback_min": 1})
    assert broken(problem, metro=12, suburb=9) == []
    assert broken(problem, metro=13, suburb=9) == ["headway"]
    assert broken(problem, metro=12, suburb=10) == ["headway"]


def test_a_station_keeps_its_share_of_departures_whichever_trains_call(small_y):
    problem = problem_of(small_y, ROOMY | {"limits.keep_service": 0.7})
    assert broken(problem, metro=8, suburb=5) == []
    assert broken(problem, metro=7, suburb=6) == ["keep_service"]
    assert broken(problem, metro=8, through=4) == []
    eased = problem.varied({"current_plan": {"metro": 6, "through": 6}})
    assert broken(eased, metro=6, through=4) == []
    assert broken(eased, {"through": ["C"]}, metro=6, through=4) == ["keep_service"]


def test_the_budget_is_a_multiple_of_today_s_running_cost(small_y):
    problem = problem_of(small_y, ROOMY | {"limits.operating_budget": 1})
    assert broken(problem, metro=12, suburb=6) == broken(problem, metro=13, suburb=5) == []
    assert broken(problem, metro=13, suburb=6) == ["operating_budget"]
    assert broken(problem.varied({"limits.operating_budget": 1.06}), metro=13, suburb=6) == []


def test_turning_and_through_trains_hold_the_platforms_of_the_line_that_they_come_on(small_y):
    problem = problem_of(with_platforms(small_y, suburb_B=1), ROOMY)

    def at_b(**frequencies):
        uses = station_use(
            problem.network, problem.scenario, make_plan(problem.network, frequencies)
        )
        return {use.operator: (use.minutes, use.binds) for use in uses if use.station == "B"}

    assert at_b(metro=4, suburb=10) == {
        "suburb": (55, True),
        "metro": (24, False),
        None: (30, False),
    }
    assert at_b(metro=4, through=10) == {"suburb": (35, False), "metro": (59, False)}
    assert broken(problem, metro=4, suburb=10) == broken(problem, metro=4, through=11) == []
    assert broken(problem, metro=4, suburb=11) == ["platforms"]


def test_a_train_that_passes_holds_no_platform(small_y):
    problem = problem_of(with_platforms(small_y, metro_C=1), ROOMY)
    assert broken(problem, metro=7, through=4) == ["platforms"]
    assert broken(problem, {"through": ["C"]}, metro=7, through=4) == []


def test_the_search_keeps_a_service_s_own_floor_and_the_platforms(small_y):
    overrides = {"services.suburb.min_frequency": 7, "search.solver": "exact"}
    problem = problem_of(with_platforms(small_y, metro_C=1), ROOMY | overrides)
    assert broken(problem, metro=6, suburb=6) == ["min_frequency"]
    plans = solve(problem).plans
    assert min(plan.frequencies["suburb"] for plan in plans) == 7
    for plan in plans:
        calling = plan.frequencies["through"] * ("through" not in plan.skips)
        assert plan.frequencies["metro"] + calling <= 10


def test_the_new_limits_are_eased_to_today_s_plan(small_y):
    overrides = {"services.suburb.min_frequency": 8, "limits.operating_budget": 0.9}
    overrides |= {"limits.turnback_min": 4, "limits.keep_service": 1, "limits.max_occupation": 0.2}
    problem, eased = ease_limits(problem_of(with_platforms(small_y, metro_D=1), ROOMY | overrides))
    assert {each.key: each.today for each in eased} == approx(
        {
            "services.suburb.min_frequency": 6,
            "limits.operating_budget": 1,
            "limits.turnback_min": 2.5,
        }
    )
    assert assess(problem, [problem.today])[0].feasible


def test_trips_that_today_s_plan_cannot_carry_are_named_with_the_remedy_for_each_cause(small_y):
    assert pathless_warnings(problem_of(small_y)) == []
    (changes,) = pathless_warnings(problem_of(small_y, {"choice.max_transfers": 0}))
    assert "no path for 400.0 trips an hour: S to D (300.0), S to C (100.0)." in changes
    assert changes.endswith("choice.max_transfers (0). Raise it.")
    replace_in(small_y, "{from: A, to: D}", "{from: A, to: D, skips: [C], one_way: true}")
    no_call, no_train = pathless_warnings(problem_of(small_y))
    assert "S to C (100.0)" in no_call
    assert "No train calls at C." in no_call
    assert "D to A (200.0)" in no_train
    assert "no train in their direction" in no_train


@pytest.mark.skipif(not SHARED.exists(), reason="needs the shared cases")
def test_the_crosstown_evaluations_are_matched():
    folder = SHARED / "cases" / "crosstown"
    cases = json.loads((folder / "expected.json").read_text())["evaluations"]
    for case in cases:
        study = study_of(folder / "scenario.yaml", case["set"])
        found = study.evaluate(case["frequencies"], period=case["period"])
        assert {key: getattr(found, key) for key in case["result"]} == approx(case["result"])
