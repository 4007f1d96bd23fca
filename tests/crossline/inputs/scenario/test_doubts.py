import pytest

from crossline.inputs.scenario.doubts import scenario_doubts
from crossline.inputs.scenario.loading import load_scenario
from crossline.inputs.scenario.study import EXAMPLES, load_study
from schemas.errors import InputError


def in_units(times):
    """The prices of a study with one work, in a currency so many times smaller."""
    return {
        "costs": {"per_train_km": 10 * times, "value_of_time": 0.2 * times},
        "choice.scale": 1 / times,
        "works.chord": {
            "cost": 160e6 * times,
            "connection": {"station": "B", "lines": ["metro", "suburb"]},
        },
        "appraisal": {"growth": 0.02},
    }


def doubts(scenario, overrides):
    return scenario_doubts(load_scenario(scenario, overrides))


@pytest.mark.parametrize("times", [0.01, 1, 16_000])
def test_slips_of_money_are_told_from_sound_values_in_any_currency(small_y, times):
    assert doubts(small_y, in_units(times)) == []
    for key, value, right in (
        ("works.chord.cost", 160, f"in millions, write {160e6 * times:.0f}."),
        ("works.chord.upkeep", 2, f"in millions, write {2e6 * times:.0f}."),
        ("costs.value_of_time", 12, f"for an hour, write {0.2 * times:.3g}."),
    ):
        (doubt,) = doubts(small_y, in_units(times) | {key: value * times})
        assert doubt.startswith(key)
        assert doubt.endswith(right)


@pytest.mark.parametrize(
    ("key", "value", "remedy"),
    [
        ("appraisal.growth", 0.25, "For 0.25 % a year, write 0.0025."),
        ("appraisal.growth", -0.5, "For -0.5 % a year, write -0.005."),
        ("appraisal.demand_growth", 0.1, "write 0.001."),
        ("appraisal.value_growth", 0.2, "write 0.002."),
        ("appraisal.days_a_year", 5, "For 5 days a week, write about 250."),
        ("appraisal.uplift", 1.4, "write 0.4."),
        ("choice.scale", 100, "The usual scale for this value of time is 1."),
        ("costs.per_stop", 3, "Set costs.per_stop_for to all."),
        ("limits.operating_budget", 0.1, "write 1.1."),
    ],
)
def test_a_likely_slip_is_questioned_with_the_value_that_was_meant(small_y, key, value, remedy):
    (doubt,) = doubts(small_y, in_units(1) | {key: value})
    assert doubt.startswith(key)
    assert doubt.endswith(remedy)


def test_the_default_scale_is_questioned_when_the_study_is_loaded_in_cents(small_y):
    (doubt,) = load_study(small_y, {"costs": in_units(100)["costs"]}).warnings
    assert doubt.startswith("choice.scale is 1 per unit of currency by default")
    assert doubt.endswith("is 0.01.")


def test_with_free_trains_the_value_of_time_is_judged_by_the_fares(small_y):
    (doubt,) = doubts(small_y, {"costs": {"per_train_km": 0, "value_of_time": 12}})
    assert "a fare for 10 km" in doubt


def test_a_stop_cost_for_all_trains_is_not_questioned(small_y):
    assert doubts(small_y, in_units(1) | {"costs.per_stop": 3, "costs.per_stop_for": "all"}) == []


def test_with_no_today_s_plan_a_budget_is_refused_and_keeping_service_has_no_effect(small_y):
    (doubt,) = doubts(small_y, {"current_plan": None, "limits.keep_service": 0.75})
    assert doubt.startswith("limits.keep_service has no effect in peak")
    with pytest.raises(InputError, match=r"operating_budget .* peak has no today's plan"):
        load_scenario(small_y, {"current_plan": None, "limits.operating_budget": 1})


def test_no_example_is_questioned():
    files = list(EXAMPLES.glob("*/scenario.yaml"))
    assert files
    assert [doubt for file in files for doubt in doubts(file, {})] == []
