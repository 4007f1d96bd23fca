"""Files whose cells are read rightly, but may not mean what they are taken for."""

import re

import pytest

from schemas.errors import InputError
from tests.crossline.ridership_support import TAP_HEADER, as_xlsx, fates, rates, read, taps, trips

OD = "origin,destination,trips"
TIDES = "token_id,event_timestamp,stop_id,fare_action\n"


def dated(*days):
    return f"date,hour,{OD}\n" + "".join(f"{day},8,A,D,600\n" for day in days)


def by(column, *values, count="trips"):
    return f"{column},hour,origin,destination,{count}\n" + "".join(
        f"{v},8,A,D,600\n" for v in values
    )


@pytest.mark.parametrize(
    ("text", "entry", "warning"),
    [
        (dated("2025-01-31", "2025-02-28"), {}, "last of a month.*monthly totals"),
        (dated("2024-01-01", "2025-01-01"), {}, "yearly totals"),
        (dated("2025-03-03", "2025-03-10", "2025-03-17"), {}, "on a Monday.*weekly totals"),
        (dated("2025-03-03", "2025-03-10", "2025-03-17"), {"divide_by": 1}, None),
        (dated("2025-03-04", "2025-03-11", "2025-03-18"), {}, None),
        (dated("2025-04-01"), {}, None),
        (dated("2025-01-01", "2025-02-01"), {"divide_by": 59}, "days in one month, and it is 59"),
        (dated("2025-03-04", "2025-03-05"), {"divide_by": 2}, "averaged already"),
        (dated("2025-01-15", "2025-02-15", "2025-03-15"), {}, "on day 15.*monthly totals"),
        (by("ym", 202501), {}, "1 month under 'ym'"),
        (by("Survey year", "2023/24"), {}, "1 year under 'Survey year'"),
        ("year,from,A,D\n2024,A,0,600\n2024,D,0,0\n", {"shares": {"peak": 1}}, "1 year under"),
        (by("first,last", "2025-01-01,2025-01-31"), {}, "'first', which was not read.*divide_by"),
        (by("first,last", "2025-01-01,2025-01-31"), {"divide_by": 21}, None),
        (by("exported", "2025-01-01"), {}, None),
        (by("days", 21), {}, "'days', which was not read.*divide_by"),
        (f"In thousands\nhour,{OD}\n8,A,D,0.6\n", {}, "says 'thousands'"),
        (f"In thousands\nhour,{OD}\n8,A,D,0.6\n", {"divide_by": 0.001}, None),
        (f"A sample of 2 million trips\nhour,{OD}\n8,A,D,600\n", {}, None),
        (f"Trips, 17:00-18:00\n{OD}\nA,D,600\n", {}, r"counts 17:00-18:00.*peak \(08:00-09:00"),
        (f"Trips, 17:00-18:00\n{OD}\nA,D,600\n", {"shares": {"peak": 1}}, None),
        (f"Trips, 08:00-08:59\n{OD}\nA,D,600\n", {}, None),
        (f"Peak, 01.03-15.03\n{OD}\nA,D,600\n", {}, None),
        (f"time,{OD}\n2025-03-04 00:00,A,D,600\n2025-03-05 00:00,A,D,600\n", {}, "whole days"),
        (by("year", 2024), {}, "1 year under 'year'"),
        (by("year", 2024), {"divide_by": 21}, "divided by only 21 days"),
        (by("year", 2024), {"divide_by": 250}, None),
        (by("Zeitraum", "Jan 2025", "Feb 2025"), {}, "2 months under 'Zeitraum'"),
        (by("month", 1, 2, 3, 4), {"divide_by": 21}, "4 months.*only 21 days"),
        (by("month", 1), {"divide_by": 365}, "divided by 365 days"),
        (by("month,type", "1,Sat", "2,Sat"), {"divide_by": 9}, None),
        (by("month", 1, 2), {"divide_by": 2}, None),
        (by("month", 1, count="avg"), {"columns": {"trips": "avg"}}, None),
        (by("day", "Mon", "Tue"), {}, "2 days under 'day'.*added up"),
        (by("day", "Mon", "Tue"), {"where": {"day": "Tue"}}, None),
        (f"Annual journeys, 2024\nhour,{OD}\n8,A,D,600\n", {}, "says 'annual'"),
        (f"Average weekday\n{OD}\nA,D,600\n", {}, "says 'weekday'.*whole days"),
        ("Daily trips\nfrom,A,D\nA,0,600\nD,0,0\n", {"period": "peak"}, "says 'daily'"),
        (f"Average weekday, morning peak\n{OD}\nA,D,600\n", {}, None),
        ("origin,destination,total_trips\nA,D,600\n", {}, "whole days"),
        ("origin,destination,total_trips\nA,D,600\n", {"period": "peak"}, None),
        (f"date,{OD}\n2025-03-04,A,D,600\n", {"period": "peak"}, "whole days"),
        (f"{OD},Stunde\nA,D,600,17\n", {}, r"'Stunde'.*columns: \{hour: Stunde\}"),
        (f"{OD},Stunde\nA,D,600,17\n", {"columns": {"hour": ""}}, None),
        (f"{OD},travel_hours,weight\nA,D,600,1,1.0\n", {}, None),
        (f"{OD},ExpFactor\nA,D,600,1.5\n", {}, "'ExpFactor', which was not read"),
        (f"{OD},cancelled\nA,D,600,no\nS,D,9,yes\nA,C,9,no\n", {}, 'as in {cancelled: "no"}'),
        (f"{OD}\nA,D,4000\n", {}, "far more.*4,000 passengers an hour.*1,200 places"),
        (f"{OD}\nA,D,3000\n", {}, None),
        (f"{OD}\nA,D,4\nS,A,2\n", {}, "nearly empty"),
        (
            f"{OD}\nA,B,90\nA,C,90\nB,A,90\nB,C,90\nA,D,90\n",
            {},
            "starts or ends at S. No trip in any period starts at C or D.",
        ),
    ],
)
def test_each_doubt_is_told_once_and_can_be_settled(small_y, text, entry, warning):
    warnings = read(small_y, {"input": text}, entry=entry).warnings
    assert len(warnings) == bool(warning), warnings
    assert re.search(warning or "^$", " ".join(warnings))


def test_a_station_at_which_no_train_calls_needs_no_trips(small_y):
    text = OD + "".join(f"\n{a},{b},90" for a in "ABDS" for b in "ABDS" if a != b)
    assert "starts or ends at C." in rates(small_y, text)[1]
    passing = {
        "metro": {"from": "A", "to": "D", "skips": ["C"]},
        "suburb": {"from": "S", "to": "B"},
    }
    assert rates(small_y, text, services=passing)[1] == ""


def test_growth_is_no_fault_of_the_files(small_y):
    assert rates(small_y, f"{OD}\nA,D,1000\n", demand_factor=5) == ({("A", "D"): 5000}, "")


@pytest.mark.parametrize(
    "text",
    [
        f"{OD},w\nA,D,2,2.5\nA,D,1,7.5\n",
        "origin,destination,time,w\nA,D,08:10,5\nA,D,08:10,7.5\n",
        "card,origin,destination,time,party_size,w\n1,A,D,2025-03-04 08:10,2,6.25\n",
        f"{TAP_HEADER[:-1]},w\n1,2025-03-04 08:10,A,in,12.5\n1,2025-03-04 08:20,D,out,12.5\n",
    ],
)
def test_a_weight_multiplies_in_any_layout(small_y, text):
    assert rates(small_y, text, {"columns": {"weight": "w"}}) == ({("A", "D"): 12.5}, "")


def test_a_void_cancels_the_transaction_before_it_whatever_that_is(small_y):
    rows = [
        *("1 08:00 A Enter", "1 08:20 C Exit", "1 08:20 C Void", "1 08:25 D Exit"),
        *("2 08:00 A Enter", "2 08:20 D Exit", "2 08:21 D Add", "2 08:22 D Void"),
        *("3 08:00 A Enter", "3 08:01 A Void"),
    ]
    for order in (rows, rows[::-1]):
        ridership = read(small_y, {"taps": taps(*order).replace(TAP_HEADER, TIDES)})
        assert (trips(ridership), fates(ridership)) == ({("A", "D"): 2}, [(4, 6, 0)])


def test_a_repeat_is_a_fault_only_within_its_own_file(small_y):
    trip = ["1 08:00 A in", "1 08:20 D out"]
    ridership = read(small_y, {"a": taps(*trip), "b": taps(*trip, trip[0])})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 1}, [(2, 0, 0), (0, 2, 1)])


def test_a_trip_s_id_tells_its_repeats_in_another_export(small_y):
    def export(ids):
        rows = (f"{number},A,D,2025-03-04 08:10\n" for number in ids)
        return "trip_id,origin,destination,entry_time\n" + "".join(rows)

    ridership = read(small_y, {"a": export(range(20)), "b": export(range(30))})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 30}, [(20, 0, 0), (10, 20, 0)])


@pytest.mark.parametrize(
    ("corner", "from_a"),
    [
        ("Exit Station Two-Letter Code", 2),
        ("Entry station (NLC number)", 6),
        ("Destination stop short name \\ Origin stop short name", 2),
        ("Entry Station Two-Letter Code ->", 2),
        ("訖站\\起站", 2),
    ],
)
def test_a_long_corner_label_tells_the_rows(small_y, corner, from_a):
    found, warnings = rates(small_y, f"{corner},A,D\nA,0,6\nD,2,0\n")
    assert (found["A", "D"], warnings) == (from_a, "")


def test_visum_may_write_dashes_for_no_hours(small_y):
    text = '$O;D3\n* From To\n- -\n* Factor\n2.00\n1 2 3\n$NAMES\n1 "A"\n2 "D"\n'
    assert rates(small_y, text) == ({("A", "D"): 6}, "")


def test_a_rate_an_hour_is_not_taken_for_a_period_s_total(small_y):
    text, periods = "from,to,trips_per_hour\nA,D,600\n", {"am": {"start": "07:00", "end": "09:00"}}
    entry = {"columns": {"trips": "trips_per_hour"}}
    assert "set divide_by to 0.5" in rates(small_y, text, entry, periods=periods)[1]
    entry["divide_by"] = 0.5
    assert rates(small_y, text, entry, periods=periods) == ({("A", "D"): 600}, "")


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        (f"year,month,day,hour,{OD}\n2025,3,4,8,A,D,1.5\n2025,4,4,8,A,D,2.5\n", {}),
        (f"year,month,day,hour,{OD}\n2025,Mar,4,8,A,D,1.5\n2025,Mar,5,8,A,D,2.5\n", {}),
        ("from,to,2025-03-04,2025-03-05,Total\nA,D,1.5,2.5,4\n", {"shares": {"peak": 1}}),
        (
            "card,date,hour,from,to\n1,2025-03-04,8,A,D\n2,2025-03-04,8,A,D\n3,2025-03-04,9,A,D\n",
            {},
        ),
        ("from,A,D,hour,note\nA,0,2,8,ok\nD,0,0,8,ok\nA,0,7,9,ok\nD,0,0,9,\n", {}),
    ],
)
def test_dates_and_hours_are_read_wherever_they_stand(small_y, text, entry):
    assert rates(small_y, text, entry) == ({("A", "D"): 2}, "")


def test_a_point_in_a_workbook_s_text_may_group_thousands(small_y):
    def book(count):
        return as_xlsx([[], OD.split(","), ["A", "D", count], ["S", "D", 820], ["S", "A", count]])

    assert rates(small_y, book(2.141)) == (
        {("A", "D"): 2.141, ("S", "D"): 820, ("S", "A"): 2.141},
        "",
    )
    with pytest.raises(InputError, match="may be a fraction or thousands"):
        rates(small_y, book("2.141"))
    assert rates(small_y, book("2.141"), {"decimal": "comma"})[0]["A", "D"] == 2141
