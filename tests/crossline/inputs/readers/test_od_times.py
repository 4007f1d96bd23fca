"""Bands, timestamps and dates in OD tables. The small Y's period is 08:00 to 09:00."""

import datetime as dt

import pytest

from schemas.errors import InputError
from tests.crossline.ridership_support import as_parquet, as_xlsx, rates, read, taps

AD = ("A", "D")
MORNING = {"am": {"start": "07:00", "end": "10:00"}}
NIGHT = {"night": {"start": "00:00", "end": "01:00"}}


def table(header, *rows):
    return f"origin,destination,{header}\n" + "".join(f"A,D,{row}\n" for row in rows)


@pytest.mark.parametrize("header", ["time", "hour", "period", "Zeitscheibe"])
@pytest.mark.parametrize(
    "band", ["07:00-10:00", "7:00 AM – 9:59 AM", "07:00:00~09:59:59", "Peak (07:00 to 10:00)"]
)
def test_a_band_is_spread_over_its_time_under_any_header(small_y, header, band):
    assert rates(small_y, table(f"{header},trips", f"{band},900")) == ({AD: 300}, "")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time", "0700-1000"),
        ("time", "7-10"),
        ("time", "7-10am"),
        ("time", "7h-10h"),
        ("time", "07.00-10.00"),
        ("time", "2025-03-04 07:00-10:00"),
        ("time", "14/03/2025 07:00 - 14/03/2025 10:00"),
        ("date", "2025-03-04 07:00-10:00"),
        ("start_time,end_time", "07:00,10:00"),
        ("start_time,end_time", "2025-03-04 07:00:00,2025-03-04 09:59:59"),
        ("from,to", "07:00,09:59"),
        ("start,end", "0700,1000"),
        ("hour_from,hour_to", "7,10"),
        ("date,time,end_time", "2025-03-04,07:00,10:00"),
    ],
)
def test_a_band_may_stand_in_one_cell_or_two(small_y, header, row):
    text = table(f"{header},trips", f"{row},900")
    assert rates(small_y, text, timezone="Europe/London") == ({AD: 300}, "")


def test_a_band_may_cross_midnight(small_y):
    for text in (table("time,trips", "22:00-02:00,8"), table("from,to,trips", "22:00,02:00,8")):
        assert rates(small_y, text, periods=NIGHT)[0] == {AD: 2}


@pytest.mark.parametrize("header", ["start,end", "from,to", "entry_time,exit_time"])
def test_two_columns_that_are_no_band_are_not_spread(small_y, header):
    row = "08:00,09:40" if "exit" in header else "2025-03-01,2025-03-31"
    assert rates(small_y, table(f"{header},trips", f"{row},9"))[0] == {AD: 9}


@pytest.mark.parametrize(
    "times",
    [
        ["2025-03-04 03:00-05:00", "2025-03-04 04:00-05:00"],
        ["2025-03-04T03:00-05:00"],
        ["2025-03-04 03:00:00-05:00"],
        ["1741075200"],
    ],
)
def test_an_offset_is_not_a_band(small_y, times):
    text = table("time,trips", *(f"{time},7" for time in times))
    assert rates(small_y, text, timezone="Europe/London") == ({AD: 7}, "")
    assert "Set timezone" in " ".join(read(small_y, {"od.csv": text}).warnings)


def test_whole_hours_of_utc_stay_hours_in_a_zone_of_half_hours(small_y):
    text = table("time,trips", "2025-03-04T02:00Z,10", "2025-03-04T03:00Z,30")
    assert rates(small_y, text, timezone="Asia/Kolkata") == ({AD: 20}, "")
    rows = [["origin", "destination", "time", "trips"]]
    rows += [["A", "D", dt.datetime(2025, 3, 4, 2, 30, tzinfo=dt.UTC), 5]]
    assert rates(small_y, as_parquet(rows), timezone="Asia/Kolkata") == ({AD: 5}, "")


@pytest.mark.parametrize(
    "header",
    [
        "08:00-08:14,08:15-08:29,08:30-08:44,08:45-08:59,09:00-09:14,Total trips",
        "08:00,08:15,08:30,08:45,09:00,Total trips",
        "0800,0815,0830,0845,0900,remarks",
    ],
)
def test_columns_headed_by_times_add_up(small_y, header):
    assert rates(small_y, table(header, "10,20,,40,99,169")) == ({AD: 70}, "")


def test_columns_of_hours_may_be_numbers_or_a_spreadsheet_s_times(small_y):
    assert rates(small_y, table("7,8,9", "1,2,3")) == ({AD: 2}, "")
    rows = [["origin", "destination", dt.time(7), dt.time(8)], ["A", "D", 1, 2]]
    assert rates(small_y, as_xlsx(rows)) == ({AD: 2}, "")


def test_band_min_says_how_long_a_count_lasts(small_y):
    text = table("time,trips", "07:00,900", "10:00,300")
    assert "set band_min" in rates(small_y, text, periods=MORNING)[1]
    assert rates(small_y, text, {"band_min": 180}) == ({AD: 300}, "")


def test_a_quarter_hour_that_a_period_cuts_is_shared_with_a_warning(small_y):
    periods = {"p": {"start": "08:00", "end": "08:20"}}
    found, warnings = rates(small_y, table("time,trips", "08:00,30", "08:15,30"), periods=periods)
    assert (found, "taken as 15 minutes" in warnings) == ({AD: 120}, True)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (["08:00-08:15,5", "08:15-08:30,0"], "any trip in 08:30-09:00, which is 30 of the 60"),
        (["08:00-09:00,5", "00:00-24:00,48"], "bands that overlap"),
    ],
)
def test_bands_that_leave_gaps_or_overlap_are_told(small_y, rows, warning):
    assert warning in rates(small_y, table("time,trips", *rows))[1]


def test_an_hour_that_one_day_lacks_is_told(small_y):
    rows = [f"2025-03-0{day},{hour},50" for day in (3, 4, 5) for hour in (7, 8, 9)]
    warnings = rates(small_y, table("date,hour,trips", *rows[:-1]), periods=MORNING)[1]
    assert "no trips in 09:00-10:00 on 2025-03-05" in warnings


def test_taps_in_one_hour_of_three_are_told(small_y):
    text = taps("1 08:00 A entry", "1 09:20 D exit")
    assert "07:00-08:00, 09:00-10:00" in rates(small_y, text, periods=MORNING)[1]


@pytest.mark.parametrize(
    ("header", "row", "day"),
    [
        ("time", "2025-03-04 00:00", 3),
        ("date", "2025-03-04 00:30", 3),
        ("time", "2025-03-04 00:00-01:00", 3),
        ("time,hour", "2025-03-04 00:00,0", 3),
        ("time,period", "2025-03-04 00:20,night", 3),
        ("date,hour", "2025-03-04,0", 4),
        ("service_date,time", "2025-03-04,24:00", 4),
    ],
)
def test_a_timestamp_after_midnight_is_in_the_service_day_before(small_y, header, row, day):
    counts = read(small_y, {"od.csv": table(f"{header},trips", f"{row},5")}, periods=NIGHT).counts
    assert counts.select("day", "trips").rows() == [(dt.date(2025, 3, day), 5)]


def test_the_night_before_the_first_day_does_not_halve_the_mean(small_y):
    found, warnings = rates(
        small_y, table("time,trips", "2025-03-04 00:00,1", "2025-03-04 08:00,9")
    )
    assert (found, "2025-03-03, so it was left out" in warnings) == ({AD: 9}, True)


@pytest.mark.parametrize("exit_time", ["00:10", "24:10"])
def test_a_trip_across_midnight_pairs_within_its_service_date(small_y, exit_time):
    text = "card_id,day,business_date,time,station,direction\n"
    text += f"1,Fri,2025-03-07,23:50,A,in\n1,Fri,2025-03-07,{exit_time},D,out\n"
    assert read(small_y, {"taps.csv": text}).files["rows_accepted"].item() == 2


def test_a_tap_s_band_is_not_taken_for_an_offset(small_y):
    text = "origin,destination,entry_time\nA,D,2025-03-04 08:00-09:00\n"
    ridership = read(small_y, {"trips.csv": text}, timezone="Europe/London")
    assert ridership.rejected["reason"].to_list() == ["unreadable"]


@pytest.mark.parametrize(
    ("written", "order", "day", "warned"),
    [
        (["04/03/2025"], "mdy", "2025-04-03", False),
        (["25/03/04"], "ymd", "2025-03-04", False),
        (["04032025"], "dmy", "2025-03-04", False),
        (["3/14/25"], None, "2025-03-14", False),
        (["14.03.2025"], None, "2025-03-14", False),
        (["03.04.2025", "03.14.2025"], None, "2025-03-04", False),
        (["04.03.2025"], None, "2025-03-04", True),
        (["14-Mar-25"], None, "2025-03-14", True),
        (["14/03/25", "15/03/25"], None, "2025-03-14", True),
        (["25/03/14", "25/03/15"], None, "2025-03-14", True),
    ],
)
def test_the_order_of_a_date_is_stated_shown_or_warned_of(small_y, written, order, day, warned):
    files = {"od.csv": table("date,trips", *(f"{date},5" for date in written))}
    ridership = read(small_y, files, entry={"date_order": order})
    assert (str(ridership.days[0]), "date_order" in str(ridership.warnings)) == (day, warned)


@pytest.mark.parametrize(
    ("date", "orders"), [("25/03/04", "dmy or ymd"), ("04-03-05", "dmy or mdy or ymd")]
)
def test_a_date_that_fits_several_orders_is_refused_with_the_key(small_y, date, orders):
    with pytest.raises(InputError, match=f"Set date_order: {orders} in"):
        rates(small_y, table("date,trips", f"{date},5"))
