import datetime as dt

import pytest

from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import (
    PLACES,
    FeedFiles,
    a_whole_day,
    between,
    calendar,
    clock,
    gaps,
    today,
    y_feed,
)

HOUR = 3600


def test_the_default_is_the_busiest_hour_of_a_usual_weekday(imported):
    feed = (
        y_feed(start=17 * HOUR).run("metro", "ABCDE", 6).run("metro", "ABCDE", 20, service="fair")
    )
    feed["calendar_dates"] = [
        {"service_id": "week", "date": "20250106", "exception_type": 2},
        {"service_id": "fair", "date": "20250107", "exception_type": 1},
    ]
    draft = imported(feed)
    assert (draft.day, draft.periods[draft.first_period].start, draft.first_period) == (
        "Wednesday 2025-01-08",
        "17:00",
        "pm_peak",
    )
    assert today(draft) == {"metro": ("A", "E", 12), "suburb": ("S", "B", 4)}


def test_a_day_and_a_period_can_be_asked_for(imported, tmp_path):
    feed = y_feed().run("metro", "ABCDE", 6, service="sat")
    feed["calendar"].append(calendar("sat", "0000010"))
    draft = imported(feed, day=dt.date(2025, 2, 1), periods=between("07:00", "09:00"))
    assert today(draft) == {"metro": ("A", "E", 3)}
    assert "no trains at S and T in asked." in gaps(draft, tmp_path)


def test_a_day_or_period_without_trains_is_refused(imported):
    with pytest.raises(InputError, match=r"2025-01-05.*2025-01-04 to 2025-03-31"):
        imported(y_feed(), day=dt.date(2025, 1, 5))
    with pytest.raises(InputError, match="between 12:00 and 13:00"):
        imported(y_feed(), periods=between("12:00", "13:00"))


def test_trips_without_a_calendar_are_reported(imported):
    assert today(imported(y_feed().run("metro", "ABCDE", 3, service="Week")))["metro"][2] == 12
    assert "service_id is 'Week' (5 more like it). That is not in any calendar" in imported.warnings


def test_calendar_dates_alone_are_enough(imported):
    feed = y_feed()
    del feed["calendar"]
    feed["calendar_dates"] = [{"service_id": "week", "date": "20250309", "exception_type": 1}]
    assert imported(feed).day == "Sunday 2025-03-09"


@pytest.mark.parametrize("wrapped", [False, True])
def test_trains_past_midnight_count_in_a_period_across_it(imported, wrapped):
    feed = y_feed(start=23 * HOUR + 1680)
    for call in feed["stop_times"] if wrapped else []:
        for column in ("arrival_time", "departure_time"):
            call[column] = f"{int(call[column][:2]) % 24}{call[column][2:]}"
    draft = imported(feed, periods=between("23:28", "00:28"))
    assert today(draft)["metro"] == ("A", "E", 12)
    assert draft.speeds_kmh == {"metro": 72, "suburb": 72}


def test_frequencies_txt_repeats_its_trips(imported):
    feed = FeedFiles().run("metro", "ABCDE", 1, start=8 * HOUR)
    feed["frequencies"] = [
        {"trip_id": trip, "start_time": clock(start), "end_time": clock(end), "headway_secs": gap}
        for trip in ("t0", "t1")
        for start, end, gap in ((6 * HOUR, 8 * HOUR, 900), (8 * HOUR, 9 * HOUR, 360))
    ]
    assert today(imported(feed)) == {"metro": ("A", "E", 10)}


@pytest.mark.parametrize(
    ("windows", "every_trip", "trains"),
    [
        ([(6, 12, 900), (8, 9, 360)], False, 10),
        ([(6, 12, 900), (8, 9, 360)], True, 14),
        ([(6, 9, 600), (8, 11, 600)], False, 6),
        ([(8, 9, 600), (8, 9, 600)], False, 6),
    ],
)
def test_overlapping_windows_count_each_train_once(imported, windows, every_trip, trains):
    feed = FeedFiles().run("metro", "ABCDE", 1)
    feed["frequencies"] = [
        {"trip_id": trip, "start_time": f"{start}:00", "end_time": f"{end}:00", "headway_secs": gap}
        for trip in ("t0", "t1")
        for start, end, gap in windows
    ]
    draft = imported(feed, periods=between("08:00", "09:00"), count_every_trip=every_trip)
    assert today(draft) == {"metro": ("A", "E", trains)}
    assert ("windows that overlap" in imported.warnings) != every_trip


def test_a_shuttle_with_an_endless_calendar_does_not_choose_the_day(imported):
    feed = y_feed().run("shuttle", "AB", 1, 9 * HOUR, service="always")
    feed["calendar"].append(calendar("always", "1111111") | {"start_date": "20240101"})
    assert imported(feed).day == "Monday 2025-01-06"


def test_the_day_is_one_that_feed_info_vouches_for(imported):
    feed = y_feed()
    feed["feed_info"] = [{"feed_start_date": "20250301", "feed_end_date": "20250331"}]
    assert imported(feed).day == "Monday 2025-03-03"


def test_each_part_of_the_day_gets_its_own_plan(imported):
    draft = imported(a_whole_day())
    assert [(name, period.start, period.end) for name, period in draft.periods.items()] == [
        ("am_peak", "08:00", "09:00"),
        ("early", "06:00", "08:00"),
        ("midday", "09:00", "17:00"),
        ("pm_peak", "17:00", "18:00"),
        ("evening", "18:00", "23:00"),
    ]
    metro, short = draft.services
    assert ([*metro.today.values()], metro.optional) == ([12, 6, 6, 10, 4], False)
    assert (short.today, short.optional) == ({"pm_peak": 3}, True)


@pytest.mark.parametrize(("count", "trains"), [(None, 7), ("passing", 7), ("leaving", 4)])
def test_trains_that_set_out_before_the_period_count_where_they_pass(imported, count, trains):
    """The ride from S to T takes 50 minutes, and the peak sets out an hour early."""
    feed = FeedFiles(PLACES | {"S": (62, -3)})
    feed.run("suburb", "STBCDE", 8, 7 * HOUR, back=False)
    feed.run("suburb", "STBCDE", 4, 8 * HOUR, back=False)
    draft = imported(feed, periods=between("08:00", "09:00"), count=count, direction="busier")
    assert today(draft)["suburb"][2] == trains


def test_short_turns_and_expresses_are_services_of_their_own(imported):
    draft = imported(y_feed().run("metro", "BCD", 3).run("metro", "ABcdE", 2))
    services = {service.name: service for service in draft.services}
    assert today(draft)["metro B-D"] == ("B", "D", 3)
    assert services["metro B-D"].optional
    assert not services["metro"].optional
    express = services["metro express"]
    assert (express.skip_stops, express.skips, express.today) == (True, ("C", "D"), {"am_peak": 2})


def test_many_expresses_keep_todays_stops(imported):
    feed = y_feed()
    for minute, track in enumerate(["AbCDE", "ABcDE", "ABCdE", "AbcDE", "ABcdE", "AbCdE", "AbcdE"]):
        services = imported(feed.run("metro", track, 1, 8 * HOUR + 60 * minute + 30)).services
        assert sum(service.skip_stops for service in services) == (minute + 1) * (minute < 6)


def test_a_call_where_nobody_may_board_or_alight_is_a_pass(imported):
    feed = y_feed()
    for call in feed["stop_times"]:
        if call["stop_id"] == "C" and int(call["trip_id"][1:]) % 2:
            call["pickup_type"] = call["drop_off_type"] = 1.0
    found = {(s.skips, s.today["am_peak"]) for s in imported(feed).services}
    assert found == {(("C",), 6), ((), 6), ((), 4)}


def test_routes_that_share_track_are_rounded_so_that_it_keeps_its_total(imported):
    feed = FeedFiles()
    for minute, (route, track) in enumerate(
        {"a": "ABCDE", "b": "ABCD", "c": "ABTS", "d": "ABT"}.items()
    ):
        feed.run(route, track, 3, 8 * HOUR + 60 * minute)
    assert imported(feed, periods=between("08:00", "10:00")).section_trains("asked")[0] == 6


def test_an_express_in_the_peak_direction_is_not_added_to_the_trains_that_come_back(imported):
    feed = FeedFiles().run("metro", "ABCDE", 6, back=False).run("metro", "EDCBA", 12, back=False)
    draft = imported(feed.run("metro", "AbcdE", 6, back=False))
    assert draft.section_trains("am_peak") == [12] * 4


def test_a_train_at_the_edge_of_the_period_makes_no_one_way_service(imported):
    feed = FeedFiles().run("metro", "ABCDE", back=False)
    feed.run("metro", "EDCBA", start=8 * HOUR + 1000, back=False)
    draft = imported(feed, periods=between("08:00", "09:00"), count="leaving")
    assert today(draft) == {"metro": ("A", "E", 4)}


def test_rare_patterns_become_one_service_that_calls_wherever_they_do(imported):
    feed = FeedFiles()
    for hour, track in enumerate(["AbCDE", "ABcDE", "ABCdE"], 8):
        feed.run("metro", track, 1, hour * HOUR)
    draft = imported(feed, periods=between("08:00", "11:00"))
    assert [(s.skips, s.today) for s in draft.services] == [((), {"asked": 1})]


def test_a_rare_train_keeps_the_stations_that_only_it_serves(imported):
    feed = y_feed().run("metro", "ABcDE", 12, 9 * HOUR).run("metro", "ABCDE", 1, 9 * HOUR + 90)
    draft = imported(feed, ["metro"], periods=between("09:00", "13:00"))
    assert any("C" in draft.stops(service) for service in draft.running("asked"))


def test_services_are_fixed_but_for_the_routes_to_study(imported):
    feed = y_feed().run("metro", "ABcdE", 2).run("through", "STBCD", 2, 8 * HOUR + 300)
    draft = imported(feed, study=["suburb,through"])
    assert {s.name: (s.fixed, s.optional, s.skip_stops) for s in draft.services} == {
        "metro": (True, False, False),
        "metro express": (True, False, False),
        "suburb": (False, True, False),
        "through": (False, False, False),
    }
    assert not any(service.fixed for service in imported(feed).services)
    with pytest.raises(InputError, match=r"no route 'tram'\. Give --study ids"):
        imported(feed, study=["tram"])
