"""The crosstown example, against figures from another implementation of the model."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx

from crossline.inputs.scenario.study import EXAMPLES
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import benefit_parts, gain, total_gain
from crossline.model.forecast.riders import riders_by_source
from crossline.network.plan import make_plan
from crossline.outputs.results.forecast_tables import option_forecast_tables, plan_forecast_tables
from tests.support import ROOT, problem_of

EXPECTED = json.loads((ROOT / "tests/data/crosstown_expected.json").read_text())["forecasts"]
THROUGH = {"lake": 4, "metro": 17, "cross_city": 8, "coast": 2}


@cache
def crosstown():
    return problem_of(EXAMPLES / "crosstown" / "scenario.yaml")


def forecasts(frequencies, overrides=None, skips=None):
    """Of the plan, and of today's."""
    forecaster = Forecaster(crosstown().varied(overrides or {}))
    return forecaster.forecast(make_plan(crosstown().network, frequencies, skips)), forecaster.today


@pytest.mark.parametrize("case", EXPECTED)
def test_the_forecasts_are_those_expected(case):
    found, today = forecasts(case["frequencies"], case["set"])
    close = {"rel": 1e-6 if case["set"] else 1e-3, "abs": 1e-6}
    gained = gain(found, today)
    figures = gained._asdict() | {"benefit": gained.for_passengers}
    entries = dict(found.stations.select("station", "entries").rows())
    loads = {f"{a} to {b}": load for _, a, b, load in found.sections.rows()}
    assert found.settled
    assert found.trips == approx(case["trips"], **close)
    assert total_gain(found, today) == approx(gained.total)
    for ours, name in ((figures, "gain"), (entries, "entries"), (loads, "sections")):
        assert {key: ours[key] for key in case[name]} == approx(case[name], **close)


@pytest.mark.parametrize("model", ["optimal_strategies", "mixed_logit"])
def test_the_loads_give_the_crowding_that_they_were_chosen_under(model):
    found, _ = forecasts(THROUGH, {"choice.model": model})
    again = found.carrier.choose(found.carrier.crowding(found.state.loading.load))
    trips = found.demand.at(again.minutes()).matrix
    assert again.load(trips).load == approx(found.state.loading.load, abs=1)
    assert found.trips < forecasts(THROUGH, {"choice.model": model, "costs.crowding": 0})[0].trips


def test_a_forecast_says_when_it_has_not_settled(monkeypatch):
    monkeypatch.setattr("crossline.model.forecast.settling.MOST_ROUNDS", 1)
    assert not forecasts(THROUGH)[0].settled


def test_a_forecast_does_not_depend_on_earlier_ones_and_hardly_on_its_start():
    alone, today = forecasts(THROUGH)
    forecaster = Forecaster(crosstown())
    near = forecaster.forecast(make_plan(crosstown().network, THROUGH | {"cross_city": 7}))
    assert (forecaster.forecast(alone.plan).matrix == alone.matrix).all()
    warm = forecaster.forecast(alone.plan, near)
    assert total_gain(warm, today) == approx(total_gain(alone, today), rel=1e-5)
    assert warm.state.rounds < alone.state.rounds


def test_a_twin_shares_the_ways_only_where_they_are_the_same():
    forecaster, plan = Forecaster(crosstown()), make_plan(crosstown().network, THROUGH)
    parts = forecaster.forecast(plan).carrier.parts
    for overrides, shared in (
        ({"costs.value_of_time": 0.4, "demand_factor": 1.2, "choice.transfer_extra_min": 1}, True),
        ({"choice.detour_min": 0}, False),
        ({"lines.tunnel.base_fare": 5}, False),
        ({"access.reach_km": 0.1}, False),
    ):
        twin = forecaster.varied(crosstown().varied(overrides)).forecast(plan)
        alone, _ = forecasts(THROUGH, overrides)
        assert (twin.matrix == alone.matrix).all()
        assert (twin.carrier.parts is parts) == shared


def test_a_new_station_that_every_train_passes_has_no_trips():
    found, _ = forecasts(THROUGH, skips={"cross_city": ["Old Town"]})
    assert found.stations.filter(station="Old Town").row(0) == ("Old Town", 0, 0)


def test_the_load_limit_is_judged_on_the_forecasts_own_trips():
    plan = THROUGH | {"cross_city": 4}
    roomy, _ = forecasts(plan)
    fullest = 1 / roomy.headroom
    tight, _ = forecasts(plan, {"limits.max_load_factor": 0.95 * fullest})
    assert (roomy.overloaded, tight.overloaded) == ([], ["max_load_factor"])
    assert tight.headroom == approx(0.95)


@pytest.mark.parametrize("fares_by", ["line", "train"])
def test_revenue_goes_to_the_operators_whose_fares_are_paid(fares_by):
    free = {
        f"lines.{line}.{key}": 0
        for line in ("south", "extension")
        for key in ("base_fare", "fare_per_km")
    }
    found, _ = forecasts(THROUGH, free | {"choice.fares_by": fares_by})
    assert found.fares == approx((found.matrix * found.choices().fares()).sum(), rel=1e-4)
    assert sum(found.revenue.values()) == approx(found.fares)
    assert found.revenue["southern"] == 0 < found.revenue["city"] < found.revenue["northern"]


def test_the_riders_by_source_add_up_to_those_on_the_schemes_trains():
    found, today = forecasts(THROUGH, {"costs.crowding": 0})
    riders, routes = riders_by_source(found, today), list(crosstown().network.routes)
    scheme = np.isin(
        found.carrier.rules.drives.service, [routes.index("cross_city"), routes.index("coast")]
    )
    km = found.state.loading.load @ (found.drive_km * scheme)
    assert sum(each.passenger_km for each in riders.values()) == approx(km)
    assert all(each.trips > 0 for each in riders.values())

    still = {"costs.crowding": 0, "access": None, "new_stations": {}, "appraisal.elasticity": 0}
    riders = riders_by_source(*forecasts(THROUGH, still))
    assert riders["new_trips"] == riders["other_stations"] == approx((0, 0), abs=1e-6)


def test_more_trains_of_the_same_kind_save_only_waiting():
    one_way_each = {
        "costs.crowding": 0,
        "access": None,
        "choice.max_ways": 1,
        "choice.transfer_penalty": 1,
    }
    found, today = forecasts({"north": 12, "lake": 6, "south": 12, "metro": 32}, one_way_each)
    parts = benefit_parts(found, today)
    assert parts["waiting"] == approx(gain(found, today).passenger_benefit, rel=1e-3)
    assert list(parts) == ["riding", "waiting", "walking", "changes", "fares", "rest"]


def test_the_tables_hold_the_forecast():
    found, today = forecasts(THROUGH)
    tables = plan_forecast_tables(found, "am_peak/base", 3) | option_forecast_tables(
        found, today, "x"
    )
    assert tables["forecast_stations"]["entries_per_hour"].sum() == approx(found.trips)
    tunnel = tables["forecast_loads"].filter(from_station="Old Town", to_station="North Terminus")
    assert tunnel["load_factor"].item() == approx(tunnel["passengers_per_hour"].item() / (8 * 900))
    assert tables["forecast_benefits"]["benefit"].sum() == approx(
        gain(found, today).passenger_benefit
    )
    assert tables["forecasts"].select("case_id", "plan_id", "settled").row(0) == (
        "am_peak/base",
        3,
        True,
    )
    before = plan_forecast_tables(today, "am_peak/current", 1)["forecast_loads"]
    assert before.filter(line="tunnel")["load_factor"].to_list() == [None] * 4
