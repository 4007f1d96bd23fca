"""Counts in bands of any length, running totals, and the many shapes of station totals."""

import re

import pytest
import yaml

from schemas.errors import InputError
from tests.crossline.ridership_support import fates, rates, read, trips

PEAK = {("A", "D"): 90, ("D", "A"): 30}


def od(header, *rows):
    return "\n".join([f"origin,destination,{header}", *(f"A,D,{row}" for row in rows)])


def totals(header, *rows):
    """In each row, {0} is the station, {1} its entries in the peak and {2} its exits."""
    ends = (("A", 90, 30), ("D", 30, 90))
    return "\n".join([header, *(row.format(*end) for end in ends for row in rows)])


def estimate(scenario, text, name="input", **entry):
    ridership = read(scenario, {name: text}, entry={"mean_km": 6, **entry}, current_plan=None)
    assert fates(ridership)[0][1:] == (0, 0)
    found = {pair: round(count, 6) for pair, count in trips(ridership).items()}
    return found, " ".join(w for w in ridership.warnings if "mean trip" not in w)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (od("hour,trips", "6,50", "8,200", "10,50"), "120 minutes apart"),
        (od("time,trips", "06:00,9", "07:30,150", "09:00,9"), "90 minutes apart"),
        (od("time,trips", "07:30,75", "08:15,75", "09:00,9"), "45 minutes apart"),
        (od("time,trips", "07:30,100", "08:30,100", "09:30,9"), "60 minutes apart"),
        (od("time,trips", *(f"{h}:00,600" for h in (0, 6, 12, 18))), "360 minutes apart"),
        (od("time,trips", "06:00,9", "08:00,100", "12:00,9"), "120 minutes of 08:00.*band_min"),
        (od("hour,trips", "8,100", "13,9", "18,9"), "300 minutes of 08:00.*band_min"),
        (od("hour,trips", "8,100", "17,9"), "^$"),
        (od("hour,trips", "2,9", "4,9", "7,9", "8,100"), "^$"),
        (od("Hour Ending,trips", "8,9", "9,100"), "^$"),
        (od("end_time,trips", "08:00,9", "08:30,50", "09:00,50"), "^$"),
        (od("interval_end,trips", "07:59,9", "08:59,100", "09:59,9"), "^$|60 minutes apart"),
        (od("time_to,trips", "08:00,9", "10:00,200", "12:00,9"), "120 minutes apart"),
        ("Trips by hour ending\n" + od("8,9", "9,100"), "^$"),
        (od("hour,trips", "0,9", "8,100", "9,9", "24,9"), "^$|overlap"),
    ],
)
def test_a_count_lasts_until_the_next_and_may_be_labelled_by_its_end(small_y, text, warning):
    found, warnings = rates(small_y, text, current_plan=None)
    assert found == {("A", "D"): 100}
    assert re.search(warning, warnings)


def test_a_timestamp_at_the_end_of_the_day_belongs_to_that_day(small_y):
    text = od("time,trips", "2025-03-03 23:00,5", "2025-03-04 00:00,100")
    keys = {"periods": {"peak": {"start": "23:00", "end": "24:00"}}, "day_starts": "00:00"}
    counts = read(small_y, {"input": text}, entry={"labelled_by": "end"}, **keys).counts
    assert [(str(day), n) for day, n in counts["day", "trips"].rows()] == [("2025-03-03", 100)]


def test_each_station_may_be_read_at_times_of_its_own(small_y):
    rows = [f"A,{h}:00,360,120" for h in range(0, 24, 4)]
    rows += [f"D,{h}:00,120,360" for h in range(1, 24, 4)]
    assert estimate(small_y, "\n".join(["station,time,entries,exits", *rows]))[0] == PEAK


def meters(first, hours=range(5, 16), header="time", form="{}:00"):
    """Each rises by 10 an hour, but by the peak's counts up to 09:00."""
    rows = [
        f"{name},{form.format(h)},{first + 10 * (h - 5) + (came - 10) * (h > 8)},"
        f"{first + 10 * (h - 5) + (left - 10) * (h > 8)}"
        for name, came, left in (("A", 90, 30), ("D", 30, 90))
        for h in hours
    ]
    return "\n".join([f"station,{header},entries,exits", *rows])


@pytest.mark.parametrize(
    "text",
    [
        meters(0),
        meters(5000),
        meters(7_000_000, range(7, 11)),
        meters(10, header="hour_ending", form="{}"),
    ],
)
def test_running_totals_are_taken_apart(small_y, text):
    found, warnings = estimate(small_y, text)
    assert (found, "taken as running totals" in warnings) == (PEAK, True)
    assert estimate(small_y, text, cumulative=True) == (PEAK, "")


def test_counts_that_rise_for_a_few_hours_stand_as_they_are(small_y):
    assert estimate(small_y, meters(0, range(5, 9))) == (dict.fromkeys(PEAK, 30), "")
    text = meters(0, range(7, 12))
    assert "may be running totals" in estimate(small_y, text)[1]
    assert estimate(small_y, text, cumulative=False) == (dict.fromkeys(PEAK, 30), "")
    assert "set labelled_by: end" in estimate(small_y, text, cumulative=True)[1]
    assert estimate(small_y, text, cumulative=True, labelled_by="end") == (PEAK, "")


def test_running_totals_of_an_od_table_and_a_meter_that_is_replaced(small_y):
    text = od("hour,trips", *(f"{h},{100 * (h - 5)}" for h in range(6, 16)))
    assert "may be running totals" in rates(small_y, text)[1]
    assert rates(small_y, text, {"cumulative": True})[0] == {("A", "D"): 100}
    text = od("hour,trips", "6,9000", "7,5000", "8,5100")
    found, warnings = rates(small_y, text, {"cumulative": True})
    assert (found, "1 running totals fall" in warnings) == ({("A", "D"): 100}, True)


TIDES = (
    "service_date,stop_id,time_period_start,time_period_end,time_period_category,total_entries,"
    "total_exits,number_of_transactions,transaction_count_cash,bike_entries,ramp_exits"
)


@pytest.mark.parametrize(
    "text",
    [
        totals(
            TIDES, "2025-03-03,{0},2025-03-03T08:00:00,2025-03-03T09:00:00,Peak,{1},{2},9,8,7,6"
        ),
        totals(TIDES, "45719,{0},45719.3333333333,45719.375,Peak,{1},{2},9,8,7,6"),
        totals("station,from,to,entries,exits", "{0},05:00,08:00,5,5", "{0},08:00,09:00,{1},{2}"),
        totals("station,Entries,,Exits,\n,7,8,7,8", "{0},5,{1},5,{2}"),
        totals(",07:00,,08:00,,Total,\nstation,in,out,in,out,in,out", "{0},5,5,{1},{2},99,99"),
        totals("line,station,code,peak,peak\n,,,Ons,Offs", "red,{0},7,{1},{2}"),
        totals(
            "station,entries 07:00-08:00,exits 07:00-08:00,entries 08:00-09:00,exits 08:00-09:00",
            "{0},5,5,{1},{2}",
        ),
        totals(
            "station,07시-08시 승차인원,07시-08시 하차인원,08시-09시 승차인원,08시-09시 하차인원",
            "{0},5,5,{1},{2}",
        ),
        totals("station,peak_in,peak_out", "{0},{1},{2}"),
        totals("station,direction,count", "{0},Entrada,{1}", "{0},Salida,{2}"),
        totals(
            "station,entries,exits,entries and exits,entries_2019,entries rank",
            "{0},{1},{2},120,5,1",
        ),
        totals("station,entries,entries_card,entries_qr,exits", "{0},{1},{1},0,{2}").replace(
            "90,90,0", "90,80,10"
        ),
    ],
)
def test_station_totals_in_other_shapes(small_y, text):
    assert estimate(small_y, text) == (PEAK, "")


def test_an_empty_column_of_exits_is_no_column(small_y):
    text = "stop_id,total_entries,total_exits\nA,90,NA\nD,90,"
    assert estimate(small_y, text, shares={"peak": 1})[0] == dict.fromkeys(PEAK, 90)


@pytest.mark.parametrize(
    "text",
    [
        totals("Gare;Heure;Descentes;Montées", "{0};7;5;5", "{0};8;{2};{1}"),
        totals(
            "CODIGO;NOMBRE;TRAMO;VIAJEROS_SUBIDOS;VIAJEROS_BAJADOS", "71;{0};08:00 - 09:00;{1};{2}"
        ),
        totals(
            "사용일자,시간,역명,승차총승객수,하차총승객수,등록일자",
            "20250303,8,{0},{1},{2},20250306",
        ),
        totals(
            "호선명,지하철역,07:00:00~07:59:59,,08:00:00~08:59:59,,작업일시\n,,승차,하차,승차,하차,",
            "1호선,{0},5,5,{1},{2},2025-04-03",
        ),
        totals("Station,Rank,Entries 2019,Exits 2019", "{0},1,{1},{2}"),
        totals("Asema,Tunti,Nousijat,Poistujat", "{0},7,50,50", "{0},8,{1},{2}"),
        totals("Estación,Hora,Sentido,Viajeros", "{0},08:00,Entrada,{1}", "{0},08:00,Salida,{2}"),
        totals("", "{0},07:00,5,5", "{0},08:00,{1},{2}"),
    ],
)
def test_the_advice_for_unknown_totals_gives_the_right_number(small_y, text):
    with pytest.raises(InputError, match="seems to hold station totals") as refusal:
        estimate(small_y, text)
    columns = yaml.safe_load(re.search(r"columns: (\{.*?\})", str(refusal.value))[1])
    assert estimate(small_y, text, columns=columns) == (PEAK, "")


def test_the_advice_for_a_lone_count_heeds_the_name_of_the_file(small_y):
    with pytest.raises(InputError, match=r"\{exits: count\}"):
        estimate(small_y, totals("station,count", "{0},{2}"), "hourly-exits.csv")
    with pytest.raises(InputError, match=r"\{entries: count\}.*divide_by: 2"):
        estimate(small_y, totals("station,count", "{0},{1}"))


def test_further_counts_of_an_od_table_are_named_added_or_passed_over(small_y):
    text = od("trips,QR,distance km", "60,40,6")
    assert '{trips: "trips + QR"}' in rates(small_y, text)[1]
    both = read(small_y, {"input": text}, entry={"columns": {"trips": "trips + QR"}})
    assert (trips(both), fates(both), both.warnings) == ({("A", "D"): 100}, [(1, 0, 0)], ())
    assert rates(small_y, text, {"columns": {"more_counts": ""}}) == ({("A", "D"): 60}, "")
    assert rates(small_y, od("a + b", "7"), {"columns": {"trips": "a + b"}})[0] == {("A", "D"): 7}


def lagging(*hours):
    rows = (f"{hour},{cells}" for hour, *stations in hours for cells in stations)
    return "\n".join(["hour,station,entries,exits", *rows])


@pytest.mark.parametrize(
    "text",
    [
        lagging((8, "A,90,0", "D,30,0"), (9, "A,0,30", "D,0,90")),
        lagging((7, "A,300,0", "D,300,0"), (8, "A,90,330", "D,30,390")),
        lagging((7, "A,10,0", "D,200,0"), (8, "A,90,230", "D,30,100")),
        "period,station,entries,exits\npeak,A,90,5\npeak,D,30,15\nlater,A,0,25\nlater,D,0,75",
    ],
)
def test_a_period_keeps_its_entries_if_the_whole_table_balances(small_y, text):
    ridership = read(small_y, {"input": text}, entry={"mean_km": 6}, current_plan=None)
    assert trips(ridership) == pytest.approx(PEAK)
    assert ridership.kept["kept"].to_list() == pytest.approx(ridership.kept["given"].to_list())


def test_a_table_that_stops_before_its_trips_end_is_refused_with_that_cause(small_y):
    with pytest.raises(InputError, match="Trips end later than they start"):
        estimate(small_y, lagging((8, "A,90,10", "D,30,30")))
