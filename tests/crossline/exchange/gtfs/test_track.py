import re

import pytest

from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import (
    KM_A_DEGREE,
    PLACES,
    FeedFiles,
    calendar,
    clock,
    gaps,
    kms,
    lines,
    route_of,
    today,
    y_feed,
)


def test_a_y_gives_its_lines_distances_speeds_and_dwell(imported):
    draft = imported(y_feed())
    assert lines(draft) == {"metro": "ABCDE", "suburb": "STB"}
    assert kms(draft) == [2, 2, 2, 2, 3, 3]
    assert draft.speeds_kmh == {"metro": 72, "suburb": 72}
    assert set(draft.stations["dwell_s"]) == {40}
    assert draft.stations["run_s"].to_list() == [120, 120, 120, 120, None, 170, 170, None]
    assert draft.timezone == "Africa/Kampala"
    assert not imported.warnings


def test_overlapping_routes_share_one_line_and_the_branch_gets_no_shuttle(imported):
    draft = imported(FeedFiles().run("east", "ABCDE").run("south", "ABTS", start=28900))
    assert lines(draft) == {"east": "ABCDE", "south": "BTS"}
    assert today(draft) == {"east": ("A", "E", 4), "south": ("A", "S", 4)}
    assert (len(draft.services), draft.railway.turnbacks) == (2, {"A", "E", "S"})


def test_a_through_route_takes_no_track_from_the_lines_that_it_joins(imported):
    draft = imported(y_feed().run("through", "STBCDE"))
    assert lines(draft) == {"metro": "ABCDE", "suburb": "STB"}


def test_turnbacks_come_from_the_trips_of_every_day(imported):
    draft = imported(y_feed().run("metro", "ABCD", 1, service="sunday"))
    assert draft.railway.turnbacks == {"A", "B", "D", "E", "S"}


def test_a_station_served_one_way_only_is_on_the_line(imported):
    feed = FeedFiles().run("metro", "ABcDE", back=False).run("metro", "EDCBA", back=False)
    assert lines(imported(feed))["metro"] in ("ABCDE", "EDCBA")


@pytest.mark.parametrize("unit", [1, None])
@pytest.mark.parametrize(
    "patterns",
    [["ABCDE", "AbcdE"], ["ABC", "CDE", "AbcdE"], ["ABcDE", "AbCdE"]],
    ids=["one stopping train", "two stopping trains", "alternate stops"],
)
def test_a_non_stop_run_is_not_a_section(imported, patterns, unit):
    feed = FeedFiles()
    for pattern in patterns:
        feed.run("metro", pattern, unit=unit)
    draft = imported(feed)
    assert lines(draft) == {"metro": "ABCDE"}
    assert kms(draft) == pytest.approx([2, 2, 2, 2], abs=0.002)
    assert ("assumed to lie on one track" in imported.warnings) == ("ABCDE" not in patterns)


def test_a_non_stop_run_round_a_sharp_corner_is_known_by_its_length(imported):
    assert lines(imported(y_feed().run("through", "StbC"))) == {"metro": "ABCDE", "suburb": "STB"}
    assert "on one track, in this order: C - B - T - S" in imported.warnings


def test_a_train_that_reverses_on_its_way_is_two_services(imported):
    draft = imported(FeedFiles().run("metro", "ABCDCBTS"))
    assert {(s.start, s.end) for s in draft.running("am_peak")} == {("A", "D"), ("D", "S")}


@pytest.mark.parametrize("unit", [1, None])
@pytest.mark.parametrize(
    "patterns",
    [["BCSTB"], ["BCST", "STBC"], ["BCSTB", "BCST"], ["ABC", "ABT", "DCT"], ["BCS", "BTS"]],
    ids=["circle", "circle in parts", "circle and short trips", "triangle", "two ways round"],
)
def test_on_a_loop_each_service_keeps_its_own_track(imported, patterns, unit):
    feed = FeedFiles().run("spur", "AB", unit=unit)
    for number, pattern in enumerate(patterns):
        feed.run(f"ring{number}", pattern, start=28900 + 100 * number, unit=unit)
    draft = imported(feed)
    assert [route_of(draft, f"ring{n}") for n in range(len(patterns))] == patterns
    assert draft.railway.on_loop
    assert {trains for _, _, trains in today(draft).values()} == {4}


def test_a_circle_is_one_service_wherever_its_trips_begin(imported):
    draft = imported(FeedFiles().run("ring", "BCSTB").run("ring", "STBCS", 2, 28900))
    assert draft.railway.circles == {"ring"}
    assert today(draft) == {"ring": ("B", "B", 6)}


def test_a_train_round_a_loop_at_the_end_of_its_line_comes_to_a_station_twice(imported):
    draft = imported(FeedFiles().run("tram", "ABCSTBA", back=False))
    assert lines(draft) == {"tram": "BCSTB", "tram A-B": "AB"}
    assert (route_of(draft, "tram"), draft.section_trains("am_peak")) == ("ABCSTB", [4] * 5)


def test_a_service_on_two_lines_that_both_have_two_of_its_stations_can_be_written(imported):
    feed = FeedFiles(PLACES | {"U": (4, -1), "V": (6, 3), "W": (9, 3)})
    feed.run("long", "ABTSDE").run("other", "BCDVW", start=28900)
    draft = imported(feed.run("chord", "ABUDE", start=29000).run("mixed", "ABCDE", start=29100))
    assert [route_of(draft, name) for name in ("long", "chord", "mixed")] == [
        "ABTSDE",
        "ABUDE",
        "ABCDE",
    ]


def test_options_tell_a_chord_from_a_non_stop_run(imported):
    feed = FeedFiles().run("metro", "ABCDE").run("fast", "ABcDE", start=28900)
    assert route_of(imported(feed), "fast") == "ABCDE"
    assert route_of(imported(feed, own_track=[("B", "D")]), "fast") == "ABDE"
    feed = FeedFiles().run("metro", "ABTSC").run("fast", "ABC", start=28900)
    assert route_of(imported(feed), "fast") == "ABC"
    assert route_of(imported(feed, same_track=[("B", "C")]), "fast") == "ABTSC"
    with pytest.raises(InputError, match="--own-track: no train runs non-stop from 'A' to 'S'"):
        imported(feed, own_track=[("A", "S")])


def test_a_railway_beside_a_metro_has_its_own_track(imported):
    feed = FeedFiles(PLACES | {"P": (2, 0.05), "Q": (6, 0.05)}).run("metro", "ABCDE")
    feed.stop("P")["stop_name"], feed.stop("Q")["stop_name"] = "B", "D"
    draft = imported(feed.run("rail", "TPQ", kind=2))
    assert lines(draft) == {"metro": "ABCDE", "rail": "TBD"}


def test_of_networks_that_never_meet_the_largest_is_imported_or_the_one_to_study(imported):
    feed = FeedFiles().run("suburb", "ST").run("metro", "ABCDE")
    assert lines(imported(feed)) == {"metro": "ABCDE"}
    assert "Left out: suburb, with 2 stations" in imported.warnings
    assert lines(imported(feed, study=["suburb"])) == {"suburb": "ST"}


def test_a_branch_that_runs_every_sunday_is_track(imported):
    feed = y_feed().run("metro", "ABCDES", service="sunday")
    feed["calendar"].append(calendar("sunday", "0000001"))
    assert imported(feed).railway.graph.has_edge("E", "S")


@pytest.mark.parametrize(
    ("unit", "name"),
    [(1, "kilometres"), (1000, "metres"), (1 / 1.609344, "miles"), (3280.84, "feet")],
)
def test_the_distance_unit_is_worked_out(imported, unit, name):
    draft = imported(y_feed(unit=1.1 * unit))
    assert kms(draft) == pytest.approx([2.2] * 4 + [3.3] * 2, abs=0.002)
    assert f"in {name};" in draft.source[1]


def test_each_route_may_have_a_unit_of_its_own(imported):
    feed = FeedFiles().run("metro", "ABCDE", unit=1100).run("suburb", "STB", unit=1.1)
    assert kms(imported(feed)) == [2.2] * 4 + [3.3] * 2


@pytest.mark.parametrize("unit", [None, 40])
def test_shapes_stand_in_for_missing_or_senseless_distances_then_straight_lines(imported, unit):
    feed = y_feed(unit=unit)
    bend = [PLACES["A"], (1, 0.75), PLACES["B"], PLACES["E"]]
    feed["shapes"] = [
        {
            "shape_id": "both_ways",
            "shape_pt_sequence": 4 * number,
            "shape_pt_lat": y / KM_A_DEGREE,
            "shape_pt_lon": 32 + x / KM_A_DEGREE,
        }
        for number, (x, y) in enumerate(bend)
    ][::-1]
    for trip in feed["trips"]:
        trip["shape_id"] = "both_ways" if trip["route_id"] == "metro" else ""
    assert kms(imported(feed)) == pytest.approx([2.5, 2, 2, 2, 3, 3], abs=0.002)
    assert "2 of the sections is assumed to be the straight line" in imported.warnings


def test_dwell_that_the_feed_hides_in_running_times_is_taken_out_again(imported):
    feed = y_feed()
    for call in feed["stop_times"]:
        call["arrival_time"] = call["departure_time"]
    draft = imported(feed)
    assert draft.stations["run_s"][:4].sum() + 3 * 30 == 4 * 120 + 3 * 40
    assert "30 s is assumed" in imported.warnings
    assert imported(feed, dwell_s=10).stations["run_s"][:4].sum() + 3 * 10 == 4 * 120 + 3 * 40


def test_the_assumed_dwell_is_longer_where_expresses_gain_much_at_each_station(imported):
    """Trains stand for 40 s more than usual, and the feed has only their departures."""
    feed = FeedFiles().run("metro", "ABCDE", 6).run("fast", "AbcdE", 6, 28900)
    for call in feed["stop_times"]:
        later = 40 * min(call["stop_sequence"] // 5, 3) * (int(call["trip_id"][1:]) < 12)
        hours, minutes, seconds = map(int, call["departure_time"].split(":"))
        time = clock(3600 * hours + 60 * minutes + seconds + later)
        call["arrival_time"] = call["departure_time"] = time
    assert 70 <= imported(feed).stations["dwell_s"][1] <= 90
    assert imported(feed, dwell_s=30).stations["dwell_s"][1] == 30


def test_a_service_that_one_set_of_running_times_cannot_fit_is_reported(imported, tmp_path):
    feed = y_feed()
    feed.places = {name: (x / 2, y) for name, (x, y) in PLACES.items()}
    draft = imported(feed.run("fast", "ABCD", 1, 28900, unit=2))
    assert re.search(r"most of all fast in am_peak, .* \(\+\d+%\)", gaps(draft, tmp_path))


def test_a_stated_unit_overrides_the_guess(imported):
    assert kms(imported(y_feed(), distance_unit="miles"))[0] == 3.219
