"""What holds on every network."""

import numpy as np
import polars as pl
from hypothesis import given, settings
from pytest import approx

from crossline.model.assignment.outcome import assess
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import gain
from crossline.model.kernels.types import FARE, RIDE, WAIT, WALK
from crossline.network.plan import Plan
from tests.generators import dice, random_plan, random_problem

CROWDED = {"costs.crowding": 1, "train.seats": 20, "trains.other.seats": 10}


def with_today(rng, overrides):
    """Its stations lie at random within 3 km, and today's plan runs all that is built."""
    problem = random_problem(rng)
    railway, routes = problem.network.railway, problem.network.routes
    places = {
        station: (rng.uniform(0, 0.027), rng.uniform(0, 0.027)) for station in railway.stations
    }
    lat, lon = zip(*map(places.get, railway.table["station"]), strict=True)
    railway.table = railway.table.with_columns(lat=pl.Series(lat), lon=pl.Series(lon))
    today = {name: rng.choice([2, 4, 6]) for name, route in routes.items() if not route.works}
    stated = {name: trains for name, trains in today.items() if name in problem.scenario.services}
    return problem.varied({"current_plan": stated, **overrides})


def busier(rng, problem):
    """A plan that runs all that today's does, and so mostly serves every trip."""
    plan = random_plan(rng, problem)
    trains = {**problem.today.frequencies, **plan.frequencies}
    return Plan(trains, problem.today.skips)


@settings(max_examples=40)
@given(dice)
def test_todays_plan_moves_no_trip_and_gains_nothing(rng):
    problem = with_today(rng, CROWDED | {"access": {}, "appraisal.elasticity": -1.1})
    forecaster = Forecaster(problem)
    found = forecaster.forecast(problem.today)
    assert found.trips + found.unserved == approx(problem.demand.sum())
    # It is what every step of the forecast gives at today's costs, and no special case.
    assert found.demand.at(found.state.trips.minutes).matrix == approx(found.matrix)
    if not found.unserved:
        assert found.matrix == approx(problem.demand)
        assert gain(found, forecaster.today) == (0, 0, 0, 0, 0, 0)


@settings(max_examples=40)
@given(dice)
def test_choice_of_station_loses_no_trip(rng):
    spread = rng.choice([0.1, 4, 30])
    access = {"spread_min": spread, "min_per_km": rng.choice([0, 12])}
    problem = with_today(rng, CROWDED | {"access": access, "appraisal.elasticity": 0})
    found = Forecaster(problem).forecast(random_plan(rng, problem))
    assert found.trips + found.unserved == approx(problem.demand.sum())
    assert found.matrix.min() >= 0 == found.matrix.trace()
    assert (found.state.trips.best <= found.state.trips.minutes + 1e-9).all()


@settings(max_examples=80)
@given(dice)
def test_with_trips_as_they_are_the_gain_is_the_fall_in_total_cost(rng):
    still = {"costs.fares": "transfer", "costs.crowding": 0, "appraisal.elasticity": 0}
    problem = with_today(rng, still)
    forecaster, plan = Forecaster(problem), busier(rng, problem)
    found, (new, old) = forecaster.forecast(plan), assess(problem, [plan, problem.today])
    gained = gain(found, forecaster.today)
    assert found.sections["passengers"].to_numpy() == approx(new.sections["passengers"], abs=1e-6)
    assert (found.unserved, found.fares) == approx((new.unserved_trips, new.fares))
    assert found.overloaded == [code for code in new.violations if code.endswith("load_factor")]
    if new.unserved_trips or old.unserved_trips:
        assert gained is None
    else:
        assert gained.total == approx(old.total_cost - new.total_cost, abs=1e-6)


@settings(max_examples=50)
@given(dice)
def test_passengers_bear_the_crowding_of_the_drives_that_they_ride(rng):
    """Both in the cost of a trip that has one way, and in the loads."""
    plain = {"choice.transfer_penalty": 1, "choice.wait_weight": 1, "choice.transfer_extra_min": 0}
    problem = with_today(rng, CROWDED | plain)
    today = Forecaster(problem).today
    crowding = np.array([rng.choice([0, rng.random()]) for _ in today.state.crowding])
    choices = today.carrier.choose(crowding)
    means, minute = choices.means(crowding), problem.scenario.costs.value_of_time
    borne = (today.matrix * means[..., FARE]).sum()
    assert choices.load(today.matrix).load @ crowding == approx(borne)

    minutes = means[..., [RIDE, WAIT, WALK]].sum(2) + (means[..., FARE] + choices.fares()) / minute
    for ways, pairs in today.carrier.parts:
        sole = pairs[(np.diff(ways.way_from) == 1) & (today.matrix.take(pairs) > 0)]
        assert choices.minutes().take(sole) == approx(minutes.take(sole))
