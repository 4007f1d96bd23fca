"""Figures worked by hand on the Y that tests/support.py draws."""

import math

import pytest
from pytest import approx

from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from tests.support import problem_of

METRO_HOP, SUBURB_HOP = (100 + 10 + 10) / 60, (200 + 15 + 15) / 60


def judge(scenario, frequencies, skips=None, **overrides):
    problem = problem_of(scenario, {key.replace("__", "."): v for key, v in overrides.items()})
    return assess(problem, [make_plan(problem.network, frequencies, skips)])[0]


def test_today(small_y):
    outcome = judge(small_y, {"metro": 12, "suburb": 6})
    end_to_end = 0.5 * (2.5 + 3 * METRO_HOP + 2 * 0.5) + 1 + 0.6
    to_metro = 0.5 * (5 + SUBURB_HOP + 2 * (1 + 2.5)) + 2 + 1.2
    s_to_c = to_metro + 0.5 * METRO_HOP + 1 + 0.2
    s_to_d = to_metro + 0.5 * (2 * METRO_HOP + 0.5) + 1 + 0.4
    assert outcome.passenger_cost == approx(800 * end_to_end + 100 * s_to_c + 300 * s_to_d)
    assert outcome.operating_cost == approx(2 * (12 * 6 + 6 * 6) * 5)
    assert outcome.sdcmi == approx((600 / 1200 + 200 / 1200 + 300 / 1200 + 200 / 600) / 4)
    assert outcome.transfers == 400
    assert outcome.services["metro"].peak_load_factor == approx(1000 / 1200)
    assert outcome.services["metro"].fleet == math.ceil(12 * (2 * 7 + 2 * 3) / 60) == 4


def test_a_through_train_takes_the_longer_dwell_and_pays_for_its_calls(small_y):
    outcome = judge(small_y, {"through": 15}, {"through": ["C"]})
    ride = SUBURB_HOP + 1 + (200 + 10 + 10) / 60
    assert outcome.passenger_cost == approx(300 * (0.5 * (2 + ride) + 2 + 0.2 * 10))
    assert outcome.stop_cost == 2 * 15 * 3 * 2
    assert outcome.unserved_trips == 900


@pytest.mark.parametrize(
    ("frequencies", "skips", "overrides", "code"),
    [
        ({"metro": 9, "suburb": 6}, {}, {}, "max_load_factor"),
        ({"metro": 12, "suburb": 9}, {}, {"limits__min_load_factor": 0.5}, "min_load_factor"),
        ({"metro": 12, "suburb": 4}, {}, {"limits__max_wait_min": 6}, "min_frequency"),
        ({"metro": 12, "suburb": 6}, {}, {"limits__line_capacity": 11}, "line_capacity"),
        ({"metro": 12, "suburb": 6}, {}, {"limits__turnback_min": 5.5}, "turnback"),
        ({"metro": 12, "suburb": 6}, {}, {"limits__min_headway_min": 5.5}, "headway"),
        ({"metro": 12}, {}, {}, "unserved_demand"),
        ({"metro": 12, "through": 6}, {"metro": ["C"]}, {}, "required_stop"),
    ],
)
def test_each_constraint_has_its_code(small_y, frequencies, skips, overrides, code):
    assert judge(small_y, frequencies, skips, **overrides).violations == [code]


@pytest.mark.parametrize(
    ("policy", "fits"), [("balanced", False), ("unbalanced", True), ("overtaking", True)]
)
def test_skipping_needs_wider_gaps(small_y, policy, fits):
    # Passing C gains 50 s: 20 x 2.5 + 6 x 5/6 is 55 minutes, but 20 x (2.5 + 5/6) is 67.
    plan = {"metro": 14, "through": 6}, {"through": ["C"]}
    assert judge(small_y, *plan, limits__headway_policy=policy).feasible is fits


def test_the_least_load_is_waived_at_the_floor(small_y):
    limits = {"limits__min_load_factor": 0.8, "limits__min_frequency": 6}
    assert judge(small_y, {"metro": 12, "suburb": 6}, **limits).feasible
