import json
from dataclasses import replace

import pytest
from pytest import approx

from crossline.decisions.appraisal.switching import Range, find_switches
from crossline.decisions.appraisal.worth import Worth, best_option
from crossline.decisions.planning.cases import check_cases, list_cases
from crossline.inputs.scenario.study import EXAMPLES, load_study
from schemas.errors import InputError
from tests.crossline.decisions.appraisal.support import gain, worth_of
from tests.support import ROOT

TUNNEL = EXAMPLES / "tunnel" / "scenario.yaml"


@pytest.mark.parametrize("case", ["tunnel", "crosstown"])
def test_the_arithmetic_is_that_of_another_implementation(case):
    """The tunnel case has one rate, no uplift and no years of building."""
    expected = json.loads((ROOT / f"tests/data/{case}_expected.json").read_text())["appraisals"]
    for entry in expected:
        scenario = load_study(EXAMPLES / case / "scenario.yaml", entry.get("set")).scenario
        result = {"passenger_benefit": entry["result"].get("benefit")} | entry["result"]
        yearly = gain(0)._make(result.get(name, 0) for name in gain(0)._fields)
        found = replace(Worth.of(scenario, entry["works"], {"midday": yearly}), yearly=yearly)
        figures = {name: result[name] for name in ("npv", "bcr", "worth_up_to")}
        assert {name: getattr(found, name) for name in figures} == approx(figures, 1e-6, 1e-6)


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
    def at_demand(demand):
        return [worth(("a",), 50, 10 * demand), worth(("a", "b"), 110, 14 * demand)]

    def switches(at, lowest, highest):
        found = find_switches("key", Range(1, lowest, highest, 1e-3), at_demand(1), at)
        return [each and (each.value, each.best) for each in (found.below, found.above)]

    assert switches(lambda cost: [each.costing(cost) for each in at_demand(1)], 0, 4) == [
        (approx(2 / 3, 1e-2), ("a", "b")),
        (approx(2, 1e-2), None),
    ]
    assert switches(at_demand, 0.25, 2) == [
        (approx(0.5, 1e-2), None),
        (approx(1.5, 1e-2), ("a", "b")),
    ]
    assert switches(at_demand, 0.6, 1.4) == [None, None]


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
