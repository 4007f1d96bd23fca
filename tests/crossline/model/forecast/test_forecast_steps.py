"""Each step of the forecast, on a railway that can be worked by hand.

A ---- B ---- C .... N      Each drive takes 10 minutes, and no train dwells. N is new, and 1.112 km
from C. A minute costs 1, and nobody pays a fare. Today 6 trains an hour run from A to C, so the 600
trips from A to C, and the 300 back, each cost 25.
"""

import json
import re
from dataclasses import replace
from math import exp, log

import pytest
from pytest import approx

from crossline.inputs.scenario.study import load_study
from crossline.model.forecast.forecaster import Forecaster
from crossline.model.forecast.gains import gain, shared_gain
from crossline.model.forecast.outcome import forecast_outcome
from crossline.model.forecast.riders import riders_by_source
from crossline.network.plan import Plan
from schemas.errors import InputError
from tests.support import crossline, problem_of, replace_in, study_of

FILES = {
    "stations.csv": """\
line,station,dwell_s,km_to_next,run_s,turnback,lat,lon
old,A,0,10,600,yes,0,0
old,B,0,10,600,yes,0.09,0
old,C,0,,,yes,0.18,0
new,C,0,10,600,yes,0.18,0
new,N,0,,,yes,0.19,0
""",
    "od.csv": "origin,destination,trips\nA,C,600\nC,A,300\n",
    "scenario.yaml": """\
stations: stations.csv
demand: [od.csv]
periods: {peak: {start: "08:00", end: "09:00"}}
lines: {old: {speed_kmh: 90}, new: {speed_kmh: 90}}
works: {new: {cost: 1000000, lines: [new]}}
services:
  old: {from: A, to: C, optional: true}
  short: {from: A, to: B, optional: true}
  long: {from: A, to: N, optional: true}
current_plan: {old: 6}
train: {capacity: 150, seats: 50}
costs: {per_train_km: 1, value_of_time: 1}
choice: {model: optimal_strategies, fares_by: line}
appraisal: {elasticity: 0}
""",
}
KM = 1.111949


@pytest.fixture
def line(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path / "scenario.yaml"


def forecasts(line, frequencies, overrides, baseline=None):
    forecaster = Forecaster(problem_of(line, overrides), baseline and Plan(baseline))
    return forecaster.forecast(Plan(frequencies)), forecaster.reference


def entries(forecast):
    return forecast.stations["entries"].to_list()


def test_trips_respond_to_their_time_and_not_to_todays_fare(line):
    road = {"share_from_car": 0.5, "cost_per_km": 0.1}
    overrides = {"appraisal.elasticity": -1, "lines.old.base_fare": 7, "appraisal.road": road}
    found, today = forecasts(line, {"old": 10}, overrides)
    more = 900 * 25 / 23 - 900
    assert gain(found, today) == approx(((900 + more / 2) * 2, 0, 7 * more, -160, more, more))


def test_crowding_is_a_cost_that_more_trains_relieve(line):
    """With 100 on a train a minute weighs 1.5, and with 60 it weighs 1.1. From C, all sit."""
    found, today = forecasts(line, {"old": 10}, {"costs.crowding": 1})
    assert gain(found, today)[:2] == approx((900 * 2, 600 * 20 * 0.4))


def test_new_trips_feel_the_crowding_that_they_cause(line):
    found, _ = forecasts(line, {"old": 10}, {"costs.crowding": 1, "appraisal.elasticity": -1})
    trips = entries(found)[0]
    assert trips == approx(600 * 35 / (3 + 20 * (1 + (trips / 10 - 50) / 100)), rel=1e-5)


def test_some_trips_move_to_a_new_station_nearby(line):
    found, today = forecasts(line, {"long": 6}, {"access": {"spread_min": 10, "min_per_km": 2}})
    weight = exp(-(2 * KM + 10) / 10)
    assert entries(found) == approx([600, 0, 300 / (1 + weight), 300 * weight / (1 + weight)])
    assert gain(found, today).passenger_benefit == approx(900 * 10 * log(1 + weight))
    riders = riders_by_source(found, today)
    assert riders["same_trains"] == approx((900 / (1 + weight), 20 * 900 / (1 + weight)))
    assert riders["other_stations"].trips == approx(900 * weight / (1 + weight))


def test_a_station_out_of_reach_draws_nobody(line):
    found, _ = forecasts(line, {"long": 6}, {"access": {"reach_km": 1.1}})
    assert entries(found) == [600, 0, 300, 0]


@pytest.mark.parametrize(("access_min", "share"), [(14, 1), (None, exp((3 * KM - 10) / 4))])
def test_a_new_station_beyond_walking_reach_draws_on_the_one_it_is_like(line, access_min, share):
    station = {"like": "C", "use": 0.5, "taken": 0.2, "access_min": access_min}
    found, today = forecasts(line, {"long": 6}, {"new_stations": {"N": station}})
    assert entries(found) == approx([600 + 180 * share, 0, 300 - 60 * share, 150 * share])
    saved = 4 if access_min else 0
    assert gain(found, today).passenger_benefit == approx(0.35 * 900 * saved, abs=1e-9)
    riders = {name: each.trips for name, each in riders_by_source(found, today).items()}
    assert list(riders.values()) == approx([900 - 180 * share, 0, 180 * share, 270 * share])


def test_a_walk_does_not_open_a_new_station_at_which_no_train_calls(line):
    line.with_name("walks.csv").write_text("from,to,walk_min\nC,N,1\n")
    found, today = forecasts(line, {"long": 6}, {"walks": "walks.csv", "access": {"min_per_km": 0}})
    assert entries(today)[3] == 0
    assert entries(found)[3] > 100


def test_a_plan_that_leaves_trips_unserved_has_no_gain(line):
    found, today = forecasts(line, {"short": 6}, {})
    assert (found.unserved, found.trips, gain(found, today)) == (900, 0, None)


@pytest.mark.parametrize("today", [None, {"short": 6}])
def test_the_baseline_stands_in_where_today_has_no_plan_or_no_path(line, today):
    overrides = {"current_plan": today, "appraisal.elasticity": -1}
    found, reference = forecasts(line, {"old": 10}, overrides, baseline={"old": 6})
    assert reference.plan == Plan({"old": 6})
    assert gain(found, reference).new_trips == approx(900 * 25 / 23 - 900)


def test_a_shared_gain_counts_only_the_pairs_that_both_plans_carry(line):
    replace_in(line.with_name("od.csv"), "C,A,300", "A,B,100")
    road = {"share_from_car": 1, "cost_per_km": 1}
    overrides = {"current_plan": {"short": 6}, "lines.old.base_fare": 7, "appraisal.road": road}
    found, today = forecasts(line, {"old": 10}, overrides)
    assert shared_gain(found, today) == approx((100 * 2, 0, 0, -280, 0, 0))


def test_with_no_plan_of_today_the_trips_stay_and_a_warning_says_so(line):
    forecaster, said = Forecaster(problem_of(line, {"current_plan": None, "access": {}})), []
    found = forecast_outcome(forecaster, Plan({"long": 6}), said.append)
    assert (entries(found), found.gain) == ([600, 0, 300, 0], None)
    assert "no current_plan" in said[0]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"access": {}}, "access needs coordinates.*none for 'N'"),
        ({"new_stations": {"N": {"like": "C"}}}, "none for 'N'.*or give access_min"),
        ({"new_stations": {"N": {"like": "N"}}}, "'N' is a new station too"),
        ({"new_stations": {"N": {"like": "X"}}}, "like: 'X' is not in the stations file"),
        ({"new_stations": {"B": {"like": "A"}}}, "on a line of today"),
        ({"new_stations": {n: {"like": "C", "taken": 0.6} for n in "NM"}}, "together take 1.2"),
    ],
)
def test_what_cannot_be_forecast_is_refused_with_its_cause(line, overrides, message):
    replace_in(line.with_name("stations.csv"), "0.19,0", ",")
    with pytest.raises(InputError, match=message):
        load_study(line, overrides)


@pytest.mark.parametrize(
    ("overrides", "warned"),
    [
        ({}, True),
        ({"access": {"reach_km": 1.1}}, True),
        ({"access": {}}, False),
        ({"new_stations": {"N": {"like": "C"}}}, False),
    ],
)
def test_a_new_station_that_can_get_nobody_is_warned_of(line, overrides, warned):
    said = " ".join(load_study(line, overrides).warnings)
    assert ("No passenger can be forecast for 'N'" in said) == warned


def test_the_command_and_python_give_the_same_forecast(line):
    options = line, "--plan=long=10", "--set=access={}", "--forecast"
    printed = json.loads(crossline("evaluate", *options, "--json"))
    study = study_of(line, {"access": {}})
    found, outcome = study.forecast({"long": 10}), study.evaluate({"long": 10})
    assert printed["sections"] == outcome.sections.to_dicts()
    assert printed["sections"][:2] == [
        {"line": "old", "from": "A", "to": "B", "passengers": 600},
        {"line": "old", "from": "B", "to": "A", "passengers": 300},
    ]
    assert printed["forecast"]["sections"] == found.sections.to_dicts()
    assert printed["forecast"]["stations"] == found.stations.to_dicts()
    assert printed["forecast"]["gain"] == found.gain._asdict()
    assert printed["forecast"]["trips"] == approx(900)
    shown = crossline("evaluate", *options)
    assert re.search(rf"Gain on today's plan +{found.gain.total:,.0f}\n", shown)
    assert re.search(r"\nN +0 +3\n", shown)


def test_the_command_gives_no_gain_where_trips_are_unserved(line):
    options = "evaluate", line, "--plan=short=6", "--forecast"
    assert json.loads(crossline(*options, "--json"))["forecast"]["gain"] is None
    assert "cannot carry 900 of today's trips" in crossline(*options)


@pytest.mark.parametrize("model", ["optimal_strategies", "mixed_logit"])
def test_no_trains_or_no_trips_give_an_empty_forecast(line, model):
    problem = problem_of(line, {"choice.model": model, "costs.crowding": 1, "access": {}})
    assert Forecaster(problem).forecast(Plan({})).unserved == 900
    forecaster = Forecaster(replace(problem, demand=0 * problem.demand))
    found = forecaster.forecast(Plan({"long": 6}))
    assert gain(found, forecaster.today) == approx((0, 0, 0, -120, 0, 0))
