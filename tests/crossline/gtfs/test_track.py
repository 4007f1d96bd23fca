import pytest

from schemas.errors import InputError
from tests.crossline.gtfs.feeds import KM_A_DEGREE, PLACES, FeedFiles, kms, lines, today, y_feed


def test_a_y_gives_its_lines_distances_speeds_and_dwell(imported):
    draft = imported(y_feed())
    assert lines(draft) == {"metro": "ABCDE", "suburb": "STB"}
    assert kms(draft) == [2, 2, 2, 2, 3, 3]
    assert draft.speeds_kmh == {"metro": 72, "suburb": 72}
    assert set(draft.stations["dwell_s"]) == {40}
    assert draft.timezone == "Africa/Kampala"
    assert not imported.warnings


def test_overlapping_routes_share_one_line_and_the_branch_gets_a_local(imported):
    draft = imported(FeedFiles().run("east", "ABCDE").run("south", "ABTS"))
    assert lines(draft) == {"east": "ABCDE", "south": "BTS"}
    assert today(draft) == {"east": ("A", "E", 4), "south": ("A", "S", 4)}
    local = draft.services[-1]
    assert (local.start, local.end, local.trains_per_hour, local.optional) == ("B", "S", 0, True)
    assert "assumed to be able to turn at B" in imported.warnings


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
    assert "Every plan calls at the junction B" in imported.warnings


def test_a_train_that_reverses_on_its_way_is_two_services(imported):
    draft = imported(FeedFiles().run("metro", "ABCDCBTS"))
    assert {(s.start, s.end) for s in draft.running} == {("A", "D"), ("D", "S")}


@pytest.mark.parametrize("unit", [1, None])
@pytest.mark.parametrize(
    "patterns",
    [["BCSTB"], ["BCST", "STBC"], ["BCSTB", "BCST"], ["ABC", "ABT", "DCT"], ["BCS", "BTS"]],
    ids=["circle", "circle in parts", "circle and short trips", "triangle", "two ways round"],
)
def test_a_loop_is_refused_by_its_stations_and_routes(imported, patterns, unit):
    feed = FeedFiles().run("spur", "AB", unit=unit)
    for number, pattern in enumerate(patterns):
        feed.run(f"ring{number}", pattern, unit=unit)
    with pytest.raises(InputError, match=r"loop: ([BCST] - ){3,4}[BCST]\.(?s:.*)ring0") as error:
        imported(feed)
    assert "spur" not in str(error.value)


def test_networks_that_never_meet_are_refused_by_their_routes(imported):
    with pytest.raises(InputError, match=r"2 networks(?s:.*)metro\n  suburb"):
        imported(FeedFiles().run("metro", "ABCDE").run("suburb", "ST"))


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
    speed = draft.speeds_kmh["metro"] / 3.6
    assert 8000 / speed + 4 * speed + 3 * 30 == pytest.approx(4 * 120 + 3 * 40, abs=1)
    assert "30 s is assumed" in imported.warnings
