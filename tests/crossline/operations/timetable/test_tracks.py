"""Single track and turnback tracks. A drive takes 120 s, a call 30 s, and the headway is 120 s."""

from random import Random

import polars as pl
import pytest

from crossline.operations.timetable.checker import check_timetable
from crossline.operations.timetable.solve import make_timetable
from tests.crossline.operations.timetable.railways import (
    case_of,
    gaps,
    railway_of,
    service,
    with_tracks,
)

LINE = railway_of(main="ABCD")


def conflicts(case, timetable, rows=None, turns=None, waived=()):
    network, scenario, plan = case
    rows = timetable.rows if rows is None else rows
    facts = network.railway.table, network.routes, scenario, plan, waived, turns
    return {conflict.kind for conflict in check_timetable(rows, timetable.trains, *facts)}


def most_turning(timetable, station):
    """Counted second by second from the stored turns."""
    ends = timetable.rows.group_by("service", "direction", "trip").agg(pl.col("arrival_s").max())
    turns = timetable.turns.filter(station=station).join(ends, on=["service", "direction", "trip"])
    standing = [0] * 3600
    for came, stand in turns["arrival_s", "stand_s"].rows():
        for second in range(came, came + stand):
            standing[second % 3600] += 1
    return max(standing)


def test_opposing_trains_take_single_track_in_turn():
    case = case_of(with_tracks(LINE, single="B"), {"main": service("AD", 7)})
    timetable = make_timetable(*case)
    out = timetable.rows.filter(station="B", direction=0)["departure_s"]
    back = timetable.rows.filter(station="C", direction=1)["departure_s"]
    assert min(gaps([*out, *back])) >= 240
    assert timetable.extra_dwell_s == {"main": 0}


@pytest.mark.parametrize(("apart", "found"), [(240, set()), (239, {"single_track", "turnback"})])
def test_the_checker_wants_a_headway_after_the_opposing_train(apart, found):
    case = case_of(with_tracks(railway_of(main="AB"), single="A"), {"main": service("AB", 1)})
    timetable = make_timetable(*case)
    for first, second in ((0, apart), (3500, apart - 100), (apart, 0)):
        time = pl.when(direction=0).then(first).otherwise(second) + 120 * (pl.col("sequence") - 1)
        rows = timetable.rows.with_columns(arrival_s=time, departure_s=time)
        assert conflicts(case, timetable, rows) == found


def test_trains_wait_to_cross_where_two_single_sections_meet():
    # Each leaves B a headway after the other has come, so together they stand there for 240 s.
    railway = with_tracks(railway_of(main="ABC"), single="AB")
    limits = {"max_headway_min": 10}
    timetable = make_timetable(*case_of(railway, {"main": service("AC", 6)}, limits=limits))
    at_b = timetable.rows.filter(station="B")
    assert (at_b["departure_s"] - at_b["arrival_s"]).sum() == 6 * 240


@pytest.mark.parametrize(("trains", "words"), [(15, "cannot take main (15"), (8, "single track")])
def test_too_many_trains_for_single_track_are_refused(trains, words):
    limits = {"max_headway_min": 7.5}
    case = case_of(with_tracks(LINE, single="B"), {"main": service("AD", trains)}, limits=limits)
    refused = make_timetable(*case)
    assert (refused.status, set(refused.section)) == ("impossible", set("BC"))
    assert words in refused.reason


def test_each_kind_of_train_has_its_own_turnback_time():
    services = {"slow": service("AD", 6, train="long"), "quick": service("AD", 6)}
    case = case_of(LINE, services, trains={"long": {"turnback_min": 12}})
    timetable = make_timetable(*case)
    assert timetable.trains == {"slow": 4, "quick": 2}
    assert timetable.turns.filter(service="slow")["stand_s"].min() >= 720


def test_spare_time_is_shared_between_the_two_ends():
    # A round takes 2 x (420 + 120) = 1,080 s of the 1,200 s that two trains have.
    timetable = make_timetable(*case_of(LINE, {"main": service("AD", 6)}))
    assert set(timetable.turns["stand_s"]) == {180}
    assert set(timetable.turns["direction", "station", "next_direction"].rows()) == {
        (0, "D", 1),
        (1, "A", 0),
    }


def test_the_checker_refuses_wrong_next_trips():
    case = case_of(LINE, {"main": service("AD", 6)})
    timetable = make_timetable(*case)
    turns, later = timetable.turns, pl.col("next_trip") % 6 + 1
    assert conflicts(case, timetable, turns=turns) == set()
    for wrong in (
        turns.with_columns(next_trip=1),
        turns.with_columns(next_trip=later),
        turns.with_columns(next_trip=later, stand_s=780),
        turns.with_columns(next_trip=(pl.col("next_trip") + 4) % 6 + 1, stand_s=-420),
    ):
        assert conflicts(case, timetable, turns=wrong) == {"next_trip"}


def test_time_that_the_ends_have_no_room_for_is_stood_on_the_way():
    # Each end is always full, and a round of 2 x (420 + 300) s must last 1,500 s.
    railway, limits = with_tracks(LINE, A=1, D=1), {"turnback_min": 5}
    timetable = make_timetable(*case_of(railway, {"main": service("AD", 12)}, limits=limits))
    assert set(timetable.turns["stand_s"]) == {300}
    assert timetable.trains == {"main": 5}

    settings = {"limits": limits, "timetable": {"max_extra_dwell_s": 14}}
    refused = make_timetable(*case_of(railway, {"main": service("AD", 12)}, **settings))
    assert refused.status == "impossible"
    assert "turnback_tracks of A (1) and D (1)" in refused.reason


def test_a_fixed_service_that_shares_only_turnback_tracks_takes_its_turn():
    railway = railway_of(main="ABC", other="CDE")

    def case(tracks):
        services = {"main": service("AC", 6), "other": service("CE", 4, fixed=True)}
        return case_of(with_tracks(railway, C=tracks), services, limits={"turnback_min": 5})

    assert most_turning(make_timetable(*case(1)), "C") == 1
    assert set(make_timetable(*case(0)).trains) == {"main"}
    assert conflicts(case(1), roomy := make_timetable(*case(2))) == {"turnback_tracks"}
    assert conflicts(case(1), roomy, waived={"C"}) == {"turnback_tracks"}


def test_many_services_share_turnback_tracks():
    services = {f"s{n}": service("ABC"[n] + "D", 5 + n) for n in range(3)}
    case = case_of(with_tracks(LINE, D=1, A=1), services, limits={"turnback_min": 2.5})
    assert most_turning(make_timetable(*case), "D") == 1


def test_too_few_turnback_tracks_are_named_unless_only_fixed_services_turn():
    def timetable(**fixed):
        services = {"own": service("AC", 4), "long": service("AD", 13, **fixed)}
        return make_timetable(
            *case_of(with_tracks(LINE, D=1), services, limits={"turnback_min": 5})
        )

    assert "At D, turning long (13 an hour) takes 65 minutes" in timetable().reason
    assert "turnback_tracks of D, where only fixed" in timetable(fixed=True).note


def test_the_solver_and_the_checker_agree_on_random_tracks():
    timetables = [random_timetable(Random(seed)) for seed in range(15)]
    assert sum(each.found for each in timetables) >= 12


def random_timetable(random):
    tracks = {station: random.choice([0, 1, 2]) for station in "ABCDEF"}
    railway = with_tracks(railway_of(main="ABCD", side="BEF"), random.sample("ACE", 2), **tracks)
    services = {
        f"s{n}": service(random.sample("ABCDEF", 2), random.randint(1, 3))
        for n in range(random.randint(1, 3))
    }
    limits = {"turnback_min": random.choice([0, 2, 8]), "min_headway_min": 1}
    timetable = make_timetable(*case_of(railway, services, limits=limits), brief=True)
    for station in set(timetable.turns["station"]):
        assert most_turning(timetable, station) <= (tracks[station] or 99)
    assert timetable.found or timetable.reason
    return timetable
