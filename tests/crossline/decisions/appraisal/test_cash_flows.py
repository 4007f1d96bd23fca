import numpy as np
import pytest
from hypothesis import given, settings
from pytest import approx

from crossline.decisions.appraisal.worth import (
    Worth,
    growth_warning,
    hours_a_year,
    overlap_warnings,
)
from tests.crossline.decisions.appraisal.support import (
    business_cases,
    gain,
    scenario_with,
    worth_of,
)


def test_with_none_of_the_new_keys_the_capital_is_paid_now_against_an_annuity():
    worth = worth_of({"a": {"cost": 100}}, gain(6, fares=3, saving=2), years=30, growth=0.01)
    annuity = sum(1.01 ** (year - 1) / 1.035**year for year in range(1, 31))
    assert (worth.worth_up_to, worth.npv) == approx((11 * annuity, 11 * annuity - 100))
    assert worth.costing(2).bcr == approx(6 * annuity / (200 - 5 * annuity))
    assert worth.bcr is None  # Operators gain the whole cost.


def test_works_end_together_and_each_is_paid_over_its_own_years():
    works = {
        "long": {"cost": 300, "build_years": 3},
        "short": {"cost": 40, "build_years": 2},
        "bought": {"cost": 7},
    }
    flows = worth_of(works, gain(1), years=2, uplift=1).cash_flows
    assert flows.capital.tolist() == approx([200, 240, 240, 14, 0, 0])
    assert flows.benefits.tolist() == [0, 0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("life", "capital"),
    [
        (None, [130, 0, 0, 0, 0, 0]),
        (10, [130, 0, 0, 0, 0, -78]),
        (4, [130, 0, 0, 0, 0, 0]),
        (3, [130, 0, 0, 0, 130, -130 * 2 / 3]),
        (2, [130, 0, 0, 130, 0, 0]),
    ],
)
def test_a_work_is_renewed_and_its_unused_life_comes_back(life, capital):
    works = {"a": {"cost": 100, "build_years": 1, "life_years": life}}
    flows = worth_of(works, gain(1), years=4, stage="full").cash_flows
    assert flows.capital.tolist() == approx(capital)
    assert flows.building.tolist() == approx([130, 0, 0, 0, 0, 0])


def test_riders_ramp_up_and_grow_but_the_running_cost_and_upkeep_do_not():
    worth = worth_of(
        {"a": {"cost": 0, "build_years": 1, "upkeep": 5}},
        gain(100, fares=10, saving=-20),
        years=3,
        ramp_up=[0.5],
        demand_growth=0.1,
        growth_years=2,
        value_growth=0.2,
        discount_rate={3: 0.25, 1: 0},
    )
    flows = worth.cash_flows
    assert flows.benefits.tolist() == approx([0, 0, 55 * 1.2, 121 * 1.44, 121 * 1.728])
    assert flows.operators.tolist() == approx([0, 0, 5.5 - 25, 12.1 - 25, 12.1 - 25])
    assert flows.discount_factor.tolist() == approx([1, 1, 1, 0.8, 0.64])


def test_what_may_be_spent_with_no_works_allows_for_overruns():
    assert worth_of({}, gain(13), years=10, discount_rate=0, stage="full").worth_up_to == approx(
        100
    )


@settings(max_examples=40)
@given(business_cases())
def test_cash_flows_add_up_and_at_a_cost_of_worth_up_to_the_npv_is_nothing(case):
    scenario, hourly = case
    worth = Worth.of(scenario, tuple(scenario.works), hourly)
    flows, size = worth.cash_flows, abs(worth.pv_benefits) + abs(worth.pv_operators) + 1
    net = (flows.benefits + flows.operators - flows.capital) * flows.discount_factor
    assert net.sum() == approx(worth.npv, abs=1e-9 * (size + worth.pv_capital))
    factor = worth.worth_up_to / worth.capital_cost
    works = {n: w.model_copy(update={"cost": factor * w.cost}) for n, w in scenario.works.items()}
    priced = Worth.of(scenario.model_copy(update={"works": works}), worth.works, hourly)
    assert priced.npv == approx(0, abs=1e-9 * size)


@pytest.mark.parametrize(
    ("periods", "planned", "hours"),
    [
        ({"day": "06:00-20:00", "peak": "07:00-09:30"}, None, [11.5, 2.5]),
        ({"day": "06:00-20:00", "peak": "07:00-09:30"}, ["day"], [14]),
        ({"night": "22:00-04:00", "late": "23:30-00:30", "early": "03:00-05:00"}, None, [4, 1, 2]),
        ({"a": "07:00-09:00", "b": "08:00-10:00", "c": "07:00-09:00"}, None, [2, 1, 0]),
        ({"all": "04:00-28:00", "a": "07:00-10:00", "b": "08:00-09:00"}, None, [21, 2, 1]),
    ],
)
def test_an_hour_counts_once_for_the_shorter_period(periods, planned, hours):
    scenario = scenario_with({}, periods=periods, days_a_year=100)
    planned = planned or list(periods)
    assert [hours_a_year(scenario, name, planned) / 100 for name in planned] == hours
    worth = Worth.of(scenario, (), dict.fromkeys(planned, gain(1)))
    assert worth.yearly.passenger_benefit == 100 * sum(hours)


def test_periods_that_share_hours_draw_a_warning():
    periods = {"day": "06:00-20:00", "peak": "07:00-09:30", "twin": "07:00-09:30"}
    scenario = scenario_with({}, periods=periods | {"late": "20:00-23:00"})
    day, twin = overlap_warnings(scenario, list(scenario.periods))
    assert "day shares hours with peak and twin" in day
    assert "stands for its other 11.5 hours" in day
    assert "No hour is left for twin" in twin
    assert not list(overlap_warnings(scenario, ["day", "late"]))


def test_the_year_in_which_growth_breaks_a_load_limit():
    works = {"a": {"cost": 1, "build_years": 2}}
    worth = worth_of(works, gain(1), ramp_up=[0.5, 0.5], demand_growth=0.1, growth_years=6)
    # Riders are 0.61, 0.67, 1.46, 1.61 and then 1.77.
    assert "in am over the load limit in year 4 " in growth_warning(worth, {"pm": 1.7, "am": 1.5})
    assert "in year 3 " in growth_warning(worth, {"am": 1})
    assert growth_warning(worth, {"am": 1.8, "over today": 0.9, "empty": np.inf}) is None
