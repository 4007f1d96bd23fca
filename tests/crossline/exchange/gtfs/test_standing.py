"""Platforms, turnback tracks, turning times and each operator's train."""

import polars as pl
import pytest

from crossline.exchange.starter.fitting import fit_stations
from crossline.inputs.scenario.study import load_study
from crossline.model.assignment.outcome import assess
from crossline.operations.timetable.solve import todays_timetable
from flows.cli.import_gtfs import import_gtfs
from tests.crossline.exchange.gtfs.feeds import FeedFiles, invoke
from tests.crossline.exchange.gtfs.test_operators import metro, rail
from tests.support import problem_of

START, RIDE_S = 8 * 3600, 280


def turning_at_c(turn_min, trains=6):
    feed = FeedFiles().run("red", "ABC", trains, kind=2, back=False)
    feed.run("red", "CBA", trains, START + RIDE_S + 60 * turn_min, back=False)
    for number, trip in enumerate(feed["trips"]):
        trip["block_id"] = number % trains
    return feed


def limits(draft):
    rows = fit_stations(draft).select("station", "platforms", "turnback_tracks").rows()
    return {station: (platforms, tracks) for station, platforms, tracks in rows}


@pytest.mark.parametrize(("turn_min", "taken"), [(5, 5), (25, 16), (45, 8)])
def test_the_turning_time_is_that_of_the_blocks_unless_trains_stand_far_longer(
    imported, turn_min, taken
):
    assert imported(turning_at_c(turn_min)).standing.turn_min == {"Synthetic": taken}


def test_a_station_has_room_for_the_trains_that_stand_there_at_once(imported):
    assert limits(imported(turning_at_c(5))) == {"A": (2, 2), "B": (None, None), "C": (2, 2)}
    assert limits(imported(turning_at_c(29, 12)))["C"] == (6, 6)


def test_each_platform_stop_is_a_platform(imported):
    feed = FeedFiles().run("red", "ABC").give_parents("B", "C")
    for number, call in enumerate(call for call in feed["stop_times"] if call["stop_id"] != "A"):
        call["stop_id"] += str(number % 5)
    for stop in {call["stop_id"] for call in feed["stop_times"]} - {"A"}:
        feed.add_stop(stop, stop[0])
    assert limits(imported(feed)) == {"A": (2, 2), "B": (5, None), "C": (5, 2)}


def test_trains_without_times_of_their_own_get_the_room_that_their_frequency_needs(
    imported, tmp_path
):
    feed = FeedFiles().run("red", "ABC", 1, kind=2)
    window = {"start_time": "08:00:00", "end_time": "09:00:00", "headway_secs": 180}
    feed["frequencies"] = [{"trip_id": trip, **window} for trip in ("t0", "t1")]
    invoke(import_gtfs, feed.write(tmp_path / "feed"), "--out", tmp_path)
    stations = pl.read_csv(tmp_path / "stations.csv")
    assert stations.select("platforms", "turnback_tracks").row(0) == (5, 4)
    problem = problem_of(tmp_path / "scenario.yaml")
    assert not assess(problem, [problem.today])[0].violations
    assert todays_timetable(problem.network, problem.scenario, problem.today).found


def test_each_operator_has_its_own_train_and_a_through_train_suits_both(tmp_path):
    (tmp_path / "od.csv").write_text("origin,destination,trips\nGate,Park,6400\nHeath,Gate,100\n")
    feeds = metro().write(tmp_path / "m"), rail().write(tmp_path / "r")
    invoke(import_gtfs, *feeds, "--demand", tmp_path / "od.csv", "--out", tmp_path / "out")
    routes = load_study(tmp_path / "out/scenario.yaml").network.routes.values()
    trains = {r.train.name: (r.train.capacity, r.train.turnback_min) for r in routes}
    assert trains == {"Metro": (2000, 3), "Rail": (1000, 8), None: (2000, 8)}
