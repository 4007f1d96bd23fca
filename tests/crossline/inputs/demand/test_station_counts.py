import datetime as dt

from tests.crossline.ridership_support import read, taps

MONDAY = dt.date(2025, 3, 3)


def test_each_tap_of_a_trip_counts_in_its_own_hour_of_the_service_day(small_y):
    files = {
        "a.csv": taps("1 08:50 A entry", "1 09:10 D exit", "2 23:50 D entry", "3 08:00 A entry"),
        "b.csv": taps("2 00:10 A exit", day="2025-03-04"),
    }
    assert read(small_y, files).stations.rows() == [
        (MONDAY, 0, "A", 0, 1),
        (MONDAY, 8, "A", 1, 0),
        (MONDAY, 9, "D", 0, 1),
        (MONDAY, 23, "D", 1, 0),
    ]


def test_an_od_table_gives_its_hours_or_none(small_y):
    hourly = "date,hour,origin,destination,trips\n2025-03-03,8,A,D,6\n2025-03-03,8,D,A,2\n"
    assert read(small_y, {"hourly.csv": hourly}).stations.rows() == [
        (MONDAY, 8, "A", 6, 2),
        (MONDAY, 8, "D", 2, 6),
    ]
    assert read(small_y, {"od.csv": None}).stations.row(0) == (None, None, "A", 600, 200)
