"""Only trains count, each once, and one odd trip or stop changes nothing."""

from itertools import permutations

import pytest

from crossline.exchange.gtfs.importing import import_feed
from tests.crossline.exchange.gtfs.feeds import (
    PLACES,
    FeedFiles,
    calendar,
    clock,
    kms,
    lines,
    today,
)

ONLY_TRAINS = {"metro": ("A", "E", 4)}


def with_buses(route="metro", **options):
    """The buses are the trips from the ninth on."""
    return FeedFiles().run("metro", "ABCDE").run(route, "ABCDE", 6, 28920, **options)


@pytest.mark.parametrize(
    "mark",
    [
        {"trip_route_type": 3},
        {"route_type": 714},
        {"trip_route_type": 110},
        {"trip_headsign": "E (Bus)"},
        {"trip_short_name": "SEV 4711"},
        {"trip_headsign": "Rail replacement to E"},
    ],
)
def test_a_trip_that_is_marked_as_a_bus_is_no_train(imported, mark):
    feed = with_buses()
    for trip in feed["trips"][8:]:
        trip |= mark
    assert today(imported(feed)) == ONLY_TRAINS
    assert "marks 12 trips of rail routes as buses" in imported.warnings
    assert today(imported(feed, count_buses=True))["metro"][2] == 10


@pytest.mark.parametrize(
    "mark",
    [
        {"route_type": 714},
        {"route_type": 110},
        {"route_long_name": "Schienenersatzverkehr"},
        {"route_desc": "Bus"},
    ],
)
def test_a_route_that_is_marked_as_a_bus_is_no_railway(imported, mark):
    feed = with_buses("other")
    feed["routes"][1] |= mark
    assert today(imported(feed)) == ONLY_TRAINS


def test_a_replacement_route_counts_only_on_request_and_never_in_silence(imported):
    feed = with_buses("other", kind=110)
    assert today(imported(feed, ["metro", "other"])) == ONLY_TRAINS
    assert "marks 12 trips of rail routes as buses" in imported.warnings
    assert imported(feed, count_buses=True).section_trains("am_peak") == [10] * 4
    assert "other" in today(imported(with_buses("other", kind=714), ["other"]))
    assert (
        "taken for trains since --routes names them: other, of route_type 714" in imported.warnings
    )


def numbered(feed, first=0):
    for number, trip in enumerate(feed["trips"], first):
        trip["trip_short_name"] = number
    return feed


def both(tmp_path, one, other):
    draft, warnings = import_feed([one.write(tmp_path / "a"), other.write(tmp_path / "b")])
    return draft, "\n".join(warnings)


@pytest.mark.parametrize(("kind", "late_s"), [(2, 30), (109, 60)])
@pytest.mark.parametrize("repeated", [False, True])
def test_trains_that_two_feeds_list_count_once(tmp_path, kind, late_s, repeated):
    feeds = []
    for own_kind, start in ((2, 28800), (kind, 28800 + late_s)):
        feeds.append(FeedFiles().run("r", "ABCDE", 1 if repeated else 4, start, kind=own_kind))
        window = {"start_time": clock(start), "end_time": clock(start + 3600), "headway_secs": 900}
        if repeated:
            feeds[-1]["frequencies"] = [{"trip_id": trip, **window} for trip in ("t0", "t1")]
    draft, warnings = both(tmp_path, *feeds)
    assert [trains for *_, trains in today(draft).values()] == [4]
    assert "listed twice" in warnings


def test_another_feeds_trains_between_them_are_trains_of_their_own(tmp_path):
    feeds = [FeedFiles().run("r", "ABCDE", 4, start, kind=2) for start in (28800, 29100)]
    draft, warnings = both(tmp_path, *feeds)
    assert (draft.section_trains("am_peak"), "twice" in warnings) == ([8] * 4, False)


def test_two_parts_of_one_numbered_train_that_overlap_are_one_through_train(imported):
    feed = FeedFiles().run("west", "ABCD", kind=2, back=False)
    feed.run("east", "CDE", start=28800 + 400, kind=2, back=False)
    for number, trip in enumerate(feed["trips"]):
        trip["trip_short_name"] = number % 4
    assert list(today(imported(feed)).values()) == [("A", "E", 4)]


def test_numbered_trains_that_two_feeds_cut_at_their_border_are_named(tmp_path):
    west = numbered(FeedFiles().run("west", "ABC", kind=2, back=False))
    east = FeedFiles().run("east", "CDE", start=28800 + 400, kind=2, back=False)
    assert "may be one" not in both(tmp_path, west, numbered(east, 10))[1]
    assert "At C, trips end just as others set out" in both(tmp_path, west, numbered(east))[1]


@pytest.mark.parametrize(("call", "hours"), [(0, -8), (2, 12), (2, -5), (4, 4)])
def test_a_time_that_is_hours_from_the_rest_of_its_trip_is_left_out(imported, call, hours):
    feed = FeedFiles().run("metro", "ABCDE")
    for row in feed["stop_times"][call::5]:
        for column in ("arrival_time", "departure_time"):
            row[column] = f"{int(row[column][:2]) + hours}{row[column][2:]}"
    draft = imported(feed)
    assert (list(draft.periods), today(draft)) == (["am_peak"], ONLY_TRAINS)
    assert f"row {call + 2}: departure_time is" in imported.warnings


def test_a_night_train_may_run_for_hours_between_two_calls(imported):
    imported(FeedFiles(PLACES | {"S": (400, 0)}).run("night", "ABCS", 1, kind=2))
    assert "hours from the rest" not in imported.warnings


def test_trips_between_bus_stops_are_no_trains_but_a_train_may_go_to_the_bus_station(imported):
    feed = with_buses()
    for stop in "ABCDE":
        feed.add_stop(f"{stop}b", stop, platform_code="Bus")
    for call in feed["stop_times"][8 * 5 :]:
        call["stop_id"] += "b"
    for trip in feed["trips"]:
        trip["trip_headsign"] = "Bus Stn"
    assert today(imported(feed)) == ONLY_TRAINS


@pytest.mark.parametrize(("shift_s", "trains"), [(60, 4), (450, 8)])
def test_a_second_calendar_counts_only_if_its_trains_lie_between_the_others(
    imported, shift_s, trains
):
    feed = FeedFiles().run("metro", "ABCDE").run("metro", "ABCDE", 4, 28800 + shift_s, "new")
    feed["calendar"].append(calendar("new", "1111100"))
    assert today(imported(feed))["metro"][2] == trains
    assert ("Two timetables seem to overlap" in imported.warnings) == (trains == 4)


def test_a_timetable_that_is_listed_again_under_new_ids_counts_once(imported):
    feed = FeedFiles().run("metro", "ABCDE").run("metro_v2", "ABCDE", service="new")
    feed["calendar"].append(calendar("new", "1111100"))
    assert imported(feed).section_trains("am_peak") == [4] * 4


def test_one_trip_with_the_id_of_a_far_stop_lays_no_track(imported):
    feed = FeedFiles(PLACES | {"S": (5, -6)}).run("metro", "ABCDE", 12).run("suburb", "STB")
    feed["stop_times"][2]["stop_id"] = "S"
    assert lines(imported(feed)) == {"metro": "ABCDE", "suburb": "STB"}
    assert "1 trip with a call too far off the route for its times: t0, at S" in imported.warnings


def test_a_rare_train_that_takes_the_time_for_its_detour_keeps_its_track(imported):
    feed = FeedFiles(PLACES | {"S": (5, -6)}).run("metro", "ABCDE", 12).run("metro", "ABSDE", 1)
    assert imported(feed).railway.graph.has_edge("B", "S")


def test_a_train_that_divides_gives_the_same_plan_in_any_row_order(imported):
    feed = FeedFiles().run("trunk", "AB", 1, kind=2, back=False)
    feed.run("east", "BCDE", 1, 29000, kind=2, back=False)
    feed.run("south", "BT", 1, 29060, kind=2, back=False)
    links = [{"from_trip_id": "t0", "to_trip_id": to, "transfer_type": 4} for to in ("t1", "t2")]
    for rows in permutations(links):
        feed["transfers"] = list(rows)
        feed["trips"].reverse()
        assert sorted(today(imported(feed)).values()) == [("A", "E", 1), ("B", "T", 1)]
        assert "Trains divide or join at B" in imported.warnings


def test_a_platform_under_another_stations_parent_is_not_that_station(imported):
    feed = FeedFiles().run("metro", "ABCDE").give_parents("A")
    feed.stop("D")["parent_station"] = "PA"
    assert lines(imported(feed)) == {"metro": "ABCDE"}
    assert "6.0 km from its parent station A (PA). That parent_station is" in imported.warnings


def test_a_parent_that_is_far_from_its_platforms_is_put_where_they_are(imported):
    feed = FeedFiles().run("metro", "ABCDE", unit=None).give_parents("C")
    feed.stop("PC")["stop_lat"] = 0.2
    assert kms(imported(feed)) == pytest.approx([2] * 4, abs=0.002)
    assert "The station is put where the stop is" in imported.warnings


@pytest.mark.parametrize("unit", [1, None])
@pytest.mark.parametrize("stop", "ACE")
def test_a_station_whose_coordinates_are_far_out_is_named(imported, stop, unit):
    feed = FeedFiles(PLACES | {"F": (10, 0), "G": (12, 0)}).run("metro", "GFEDCBA", unit=unit)
    feed.stop(stop)["stop_lat"] = 0.1
    draft = imported(feed)
    assert f"The coordinates of {stop} do not fit" in imported.warnings
    assert unit is None or kms(draft) == [2] * 6
