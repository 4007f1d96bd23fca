import numpy as np
import pytest
from hypothesis import assume, given, settings
from pytest import approx

from crossline.decisions.appraisal.odds import approximate, draw, odds_of, ranges_of
from crossline.decisions.appraisal.worth import Worth
from crossline.inputs.scenario.overrides import apply_overrides
from schemas.scenario import Scenario
from schemas.scenario.works import Ranges
from tests.crossline.decisions.appraisal.support import business_cases, gain, scenario_with

CERTAIN = dict.fromkeys(Ranges.model_fields, (1, 1)) | {"transfer_extra_min": (0, 0)}
PERCENTILES = [5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95]
RATIOS = {
    "strategic": [0.71, 0.80, 0.92, 1.03, 1.09, 1.19, 1.33, 1.59, 2.21, 3.67, 4.19],
    "outline": [0.71, 0.80, 0.96, 1.03, 1.09, 1.19, 1.33, 1.47, 1.77, 2.10, 2.62],
    "full": [0.81, 0.90, 0.99, 1.03, 1.09, 1.19, 1.33, 1.46, 1.60, 1.91, 2.43],
}


def valuer(scenario, hourly):
    """Each work is an option, and `hourly` gives its gain in a scenario."""

    def revalue(overrides):
        varied = Scenario.model_validate(apply_overrides(scenario.model_dump(), overrides))
        return [Worth.of(varied, (work,), {"peak": hourly(varied)}) for work in varied.works]

    return revalue


def one_year(cost, top=None, ranges=CERTAIN, **appraisal):
    works = {"a": {"cost": cost}}
    return scenario_with(works, top=top, years=1, discount_rate=0, ranges=ranges, **appraisal)


def odds(scenario, hourly=lambda scenario: gain(100 * scenario.demand_factor)):
    revalue = valuer(scenario, hourly)
    return odds_of(scenario, revalue({}), revalue)


@settings(max_examples=30)
@given(business_cases())
def test_with_only_cost_uncertain_the_chance_is_the_tables_own(case):
    scenario, hourly = case
    own = {"stage": scenario.appraisal.stage or "full", "ranges": Ranges(**CERTAIN)}
    scenario = scenario.model_copy(update={"appraisal": scenario.appraisal.model_copy(update=own)})
    worth, ratios = Worth.of(scenario, tuple(scenario.works), hourly), RATIOS[own["stage"]]
    assume(worth.worth_up_to > 100)
    for ratio in (0.5, 0.85, 1, 1.4, 2.3, 5):
        priced = worth.costing(
            worth.worth_up_to * (1 + worth.settings.uplift_share) / ratio / worth.capital_cost
        )
        (found,) = odds_of(scenario, [priced], revalue=None)
        expected = np.interp(ratio, ratios, PERCENTILES, left=0, right=100) / 100
        assert found.chance_pays == approx(expected, abs=0.001)


def test_the_range_of_the_npv_comes_from_the_users_own_ratios():
    (found,) = odds(one_year(50, stage="full", cost_ratios={90: 3, 10: 1}))
    assert (found.chance_pays, found.npv_p10, found.npv_p90) == approx((0.5, -50, 50), abs=0.01)
    assert found.swings == [(("works.cost", 1.3, 1, 3), 50, approx(-50), 1, 0)]


def test_with_no_stage_the_cost_is_as_given_with_any_uplift():
    (found,) = odds(one_year(50, uplift=0.5))
    assert (found.chance_pays, found.npv_p10, found.npv_p90, found.swings) == (1, 25, 25, [])


def test_half_of_the_draws_lie_on_each_side_of_the_assumed_value():
    (found,) = odds(one_year(90, ranges=CERTAIN | {"demand": [0.8, 2]}))
    assert (found.chance_pays, found.npv_p10, found.npv_p90) == approx((0.75, -6, 90), abs=0.01)


@pytest.mark.parametrize(
    ("cost", "settings", "close"),
    [
        (90, {}, False),
        (92, {}, True),
        (110, {}, True),
        (112, {}, False),
        (100 / 1.25, {"stage": "full", "uplift": 0}, True),  # It pays in 54 draws of 100.
        (100 / 1.4, {"stage": "full", "uplift": 0}, False),  # In 65.
        (100 / 1.15, {"stage": "strategic"}, True),  # It loses, but pays in 46.
    ],
)
def test_a_close_call(cost, settings, close):
    assert odds(one_year(cost, **settings))[0].close_call is close


def test_every_option_has_the_same_draws_and_the_seed_hardly_matters():
    def chances(seed):
        works, top = {"a": {"cost": 1400}, "b": {"cost": 1400}}, {"search": {"seed": seed}}
        return [each.chance_pays for each in odds(scenario_with(works, top=top, stage="outline"))]

    (a, b), (other, _) = chances(0), chances(1)
    assert a == b == chances(0)[0] != other
    assert a == approx(other, abs=0.02)


def test_the_approximation_is_exact_where_effects_are_straight_and_add_up():
    top = {
        "new_stations": {"St. Ives": {"like": "A", "use": 0.4}},
        "choice": {"transfer_extra_min": 2},
    }
    scenario = one_year(100, top, ranges={}, stage="outline", elasticity=-2.5)

    def hourly(at):
        minutes = 50 + 10 * at.choice.transfer_extra_min + 100 * at.new_stations["St. Ives"].use
        benefit, fares = at.costs.value_of_time * minutes, -8 * at.appraisal.elasticity
        return gain(at.demand_factor * benefit, at.demand_factor * fares, saving=-3)

    assert [tuple(each) for each in ranges_of(scenario)] == [
        ("works.cost", 1.33, 0.71, 2.62),
        ("demand_factor", 1, 0.7, 1.3),
        ("costs.value_of_time", 0.5, 0.375, 0.625),
        ("choice.transfer_extra_min", 2, 0, 5),
        ("appraisal.elasticity", -2.5, -3, -1.25),
        ("new_stations.St. Ives.use", 0.4, 0.2, approx(0.92)),
    ]
    revalue, drawn = valuer(scenario, hourly), draw(scenario, 50)
    (option,) = approximate(scenario, revalue({}), revalue)
    cost, demand, minute, change, elasticity, use = drawn.values()
    npv = demand * (minute * (50 + 10 * change + 100 * use) - 8 * elasticity) - 3 - 100 * cost
    assert option.npv(drawn) == approx(npv)
    swings = odds(scenario, hourly)[0].swings
    assert [each.range.parameter for each in swings[:2]] == ["works.cost", "demand_factor"]


def test_demand_is_forecast_again_where_there_is_crowding():
    top = {"costs": {"per_train_km": 5, "value_of_time": 0.5, "crowding": 1}}
    scenario = one_year(100, top, ranges=CERTAIN | {"demand": [0.5, 2]})
    (found,) = odds(scenario, lambda at: gain(100 * at.demand_factor**2))
    assert found.swings[0][1:3] == approx((-75, 300))
