import datetime as dt

import pytest

from schemas.errors import InputError
from schemas.scenario import Period
from tests.crossline.gtfs.feeds import FeedFiles, calendar, clock, today, y_feed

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
    assert (draft.day, draft.period.start, draft.period_name) == (
        "Wednesday 2025-01-08",
        "17:00",
        "pm_peak",
    )
    assert today(draft) == {"metro": ("A", "E", 12), "suburb": ("S", "B", 4)}


def test_a_day_and_a_period_can_be_asked_for(imported):
    feed = y_feed().run("metro", "ABCDE", 6, service="sat")
    feed["calendar"].append(calendar("sat", "0000010"))
    draft = imported(feed, day=dt.date(2025, 2, 1), period=Period(start="07:00", end="09:00"))
    assert today(draft) == {"metro": ("A", "E", 3)}
    assert "no trains on S - T; T - B" in imported.warnings


def test_a_day_or_period_without_trains_is_refused(imported):
    with pytest.raises(InputError, match=r"2025-01-05.*2025-01-04 to 2025-03-31"):
        imported(y_feed(), day=dt.date(2025, 1, 5))
    with pytest.raises(InputError, match="between 12:00 and 13:00"):
        imported(y_feed(), period=Period(start="12:00", end="13:00"))


def test_trips_without_a_calendar_are_reported(imported):
    assert today(imported(y_feed().run("metro", "ABCDE", 3, service="Week")))["metro"][2] == 12
    assert "6 trips are not counted" in imported.warnings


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
    draft = imported(feed, period=Period(start="23:28", end="00:28"))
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


def test_short_turns_and_expresses_are_services_of_their_own(imported):
    draft = imported(y_feed().run("metro", "BCD", 3).run("metro", "ABcdE", 2))
    services = {service.name: service for service in draft.services}
    assert today(draft)["metro_short"] == ("B", "D", 3)
    assert services["metro_short"].optional
    assert not services["metro"].optional
    express = services["metro_express"]
    assert (express.skip_stops, express.passes, express.trains_per_hour) == (True, ("C", "D"), 2)
    assert "metro_express passes C; D today" in imported.warnings


def test_a_call_where_nobody_may_board_or_alight_is_a_pass(imported):
    feed = y_feed()
    for call in feed["stop_times"]:
        if call["stop_id"] == "C" and int(call["trip_id"][1:]) % 2:
            call["pickup_type"] = call["drop_off_type"] = 1.0
    assert {(s.passes, s.trains_per_hour) for s in imported(feed).running} >= {(("C",), 6), ((), 6)}


def test_rare_variants_are_rounded_so_that_the_route_keeps_its_total(imported):
    feed = y_feed()
    for track in ("AB", "ABC", "ABCD", "BCDE"):
        feed.run("metro", track, 1, back=False)
    running = imported(feed).running
    assert sum(s.trains_per_hour for s in running if s.name.startswith("metro")) == 12 + 4 / 2
