import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from benchmarks.networks import works_problem
from crossline.decisions.appraisal.gains import Assumptions, Hour
from crossline.decisions.appraisal.switching import switching_values
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.decisions.planning.cases import check_cases, list_cases
from crossline.inputs.scenario.study import EXAMPLES, load_study
from crossline.model.assignment.outcome import assess
from crossline.network.plan import make_plan
from schemas.errors import InputError
from tests.crossline.decisions.appraisal.support import gain, worth_of
from tests.support import ROOT, problem_of

TUNNEL = EXAMPLES / "tunnel" / "scenario.yaml"
EXPECTED = json.loads((ROOT / "tests/data/tunnel_expected.json").read_text())["appraisals"]


@pytest.mark.parametrize("entry", EXPECTED)
def test_the_tunnel_case_gives_the_expected_appraisals(entry):
    gains = {}
    for period, trains in entry["plans"].items():
        problem = problem_of(TUNNEL, entry["set"], period)
        plans = (make_plan(problem.network, each) for each in (trains, entry["reference"][period]))
        gains[period] = Hour(problem).gain(*plans)
    worth = Worth.of(problem.scenario, tuple(entry["works"]), gains)
    found = {name: getattr(worth.yearly, name, None) for name in entry["result"]}
    found = {name: getattr(worth, name, value) for name, value in found.items()}
    assert found == approx(entry["result"], rel=1e-5, abs=1e-3)


@settings(max_examples=15)
@given(
    st.integers(0, 99),
    st.sampled_from(["mixed_logit", "optimal_strategies"]),
    st.lists(st.integers(1, 9), min_size=6, max_size=6),
    st.lists(st.integers(0, 5), min_size=3, max_size=3),
)
def test_with_no_elasticity_the_gain_is_the_fall_in_total_cost(seed, model, usual, through):
    problem = works_problem(seed).varied({"appraisal.elasticity": 0, "choice.model": model})
    new, old = (
        make_plan(problem.network, dict(zip(problem.network.routes, trains, strict=False)))
        for trains in (usual[:3] + through, usual[3:])
    )
    made, (after, before) = Hour(problem).gain(new, old), assess(problem, [new, old])
    assert made.new_trips == 0
    assert made.for_passengers + made.for_operators == approx(
        before.total_cost - after.total_cost, abs=1e-7 * before.total_cost
    )


def worth(works, capital, benefit):
    built = {name: {"cost": capital / len(works)} for name in works}
    return worth_of(built, gain(benefit), years=10, discount_rate=0)


def test_the_best_option_has_the_highest_npv_above_nothing():
    small, large, free = worth(("a",), 50, 8), worth(("a", "b"), 100, 14), worth((), 0, 90)
    assert best_option([small, large]) is large
    assert best_option([small, worth(("b",), 50, 8)]) is small
    assert best_option([worth(("a",), 80, 8)]) is None
    assert best_option([free, worth(("a",), 81, 8)]) is free
    assert best_option([free, small]) is small  # Its 30 comes on top of the 900.


def test_switching_values_worked_by_hand():
    def value(assumed):
        demand = assumed.demand_factor
        return [worth(("a",), 50, 10 * demand), worth(("a", "b"), 110, 14 * demand)]

    capital, demand, *others = switching_values(Assumptions(0.2, 5, -0.6, 1), value)
    found = [
        (switch.value, switch.best)
        for each in (capital, demand)
        for switch in (each.below, each.above)
    ]
    assert found == [
        (approx(2 / 3, 1e-2), ("a", "b")),
        (approx(2, 1e-2), None),
        (approx(0.5, 1e-2), None),
        (approx(1.5, 1e-2), ("a", "b")),
    ]
    assert [(each.below, each.above) for each in others] == [(None, None)] * 3


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"appraisal.discount_rate": 3.5}, "For 3.5 %, write 0.035"),
        ({"appraisal.discount_rate": {1: 0.035, 31: 3}}, "discount_rate.31 is 3; .* write 0.03"),
        ({"appraisal.discount_rate": {31: 0.03}}, "give a rate from year 1"),
        ({"appraisal.uplift": 56}, "For 56 %, write 0.56"),
        ({"appraisal.ramp_up": [70, 85]}, "For 70 %, write 0.7"),
        ({"appraisal.ranges.demand": [70, 130]}, "For 30 % either way"),
        ({"appraisal.ranges.transfer_extra_min": [2, 8]}, "minutes to take off and to add"),
        ({"appraisal.cost_ratios": {0.1: 1, 0.9: 2}}, "percentiles from 0 to 100"),
        ({"appraisal.cost_ratios": {10: 2, 90: 1}}, "Put the ratios in order"),
        ({"appraisal.cost_ratios": {10: 1, 90: 2}}, "give the stage too"),
        ({"appraisal.elasticity": 0.6}, "Write -0.6"),
        ({"appraisal.max_works": 1}, "2 works, which make 3 sets to search"),
    ],
)
def test_bad_settings_are_refused_before_any_search(overrides, message):
    def check():
        study = load_study(TUNNEL, overrides)
        check_cases(study, list_cases(study, ["midday"]))

    with pytest.raises(InputError, match=message):
        check()
