"""Ids that lead nowhere, and ids that a feed gives twice."""

import unicodedata

import pytest

from tests.crossline.exchange.gtfs.feeds import FeedFiles, calendar, lines, today


def small_feed():
    """Every file that refers to another, beside a bus route whose faults do not matter."""
    feed = FeedFiles().run("metro", "ABC").run("bus", "ST", 1, kind=3, service="never")
    feed["agency"] = [{"agency_id": key, "agency_name": key} for key in ("trains", "buses")]
    feed["routes"][0]["agency_id"] = "trains"
    feed["calendar"].append(calendar("unused", "0000011"))
    feed["calendar_dates"] = [{"service_id": "week", "date": "20250303", "exception_type": 2}]
    window = {"start_time": "08:00:00", "end_time": "08:10:00", "headway_secs": 600}
    feed["frequencies"] = [{"trip_id": "t0", **window}]
    feed["transfers"] = [{"from_stop_id": "B", "to_stop_id": "B", "transfer_type": 2}]
    feed.stop("S")["parent_station"] = "nowhere"
    feed.add_stop("T", "T", stop_lat=1)
    return feed


def test_faults_of_other_routes_and_rows_that_say_the_same_are_not_mentioned(imported):
    feed = small_feed()
    for name in ("agency", "routes", "trips", "stop_times", "stops", "calendar"):
        feed[name] = feed[name] * 2
    assert today(imported(feed)) == {"metro": ("A", "C", 4)}
    assert ".txt, row" not in imported.warnings


@pytest.mark.parametrize(
    ("file", "column", "value", "meant"),
    [
        ("trips", "route_id", "Metro", "metro"),
        ("trips", "service_id", "week.", "week"),
        ("stop_times", "trip_id", "T0", "t0"),
        ("frequencies", "trip_id", "t0.0", "t0"),
        ("calendar_dates", "service_id", "WEEK", "week"),
        ("calendar_dates", "service_id", "holiday", None),
        ("transfers", "to_stop_id", "b", "B"),
        ("stops", "parent_station", "hall", None),
        ("routes", "agency_id", "Trains", "trains"),
    ],
)
def test_an_id_that_leads_nowhere_is_named_with_its_row(imported, file, column, value, meant):
    feed = small_feed()
    feed[file][0][column] = value
    imported(feed)
    (warning,) = (text for text in imported.warnings.split("\n") if ".txt, row" in text)
    assert f"{file}.txt, row 2: {column} is '{value}'. That is not in " in warning
    assert warning.endswith(f"Did you mean '{meant}'?") == bool(meant)


@pytest.mark.parametrize(
    ("file", "key", "other"),
    [
        ("agency", "agency_id", {"agency_name": "Other"}),
        ("routes", "route_id", {"route_type": 3}),
        ("trips", "trip_id", {"service_id": "unused"}),
        ("stops", "stop_id", {"stop_lat": 0.01}),
        ("stop_times", "stop_sequence", {"departure_time": "08:00:05"}),
        ("calendar", "service_id", {"saturday": 1}),
        ("calendar_dates", "date", {"exception_type": 1}),
    ],
)
def test_a_key_with_two_meanings_is_named_with_both_rows(imported, file, key, other):
    feed = small_feed()
    feed[file].append(feed[file][0] | other)
    assert today(imported(feed)) == {"metro": ("A", "C", 4)}
    row, value = len(feed[file]) + 1, feed[file][0][key]
    assert f"{file}.txt, row {row}: {key} is '{value}'. Row 2 has the same " in imported.warnings


def test_accents_that_are_stored_apart_are_joined(imported):
    feed = small_feed()
    feed.stop("B")["stop_name"] = unicodedata.normalize("NFD", "É")
    assert lines(imported(feed)) == {"metro": "AÉC"}
