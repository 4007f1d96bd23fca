import datetime as dt

import pytest

from crossline.inputs.demand.gate import require_usable
from schemas.errors import InputError
from schemas.scenario import Quality
from tests.crossline.ridership_support import (
    TAP_HEADER,
    as_parquet,
    as_xlsx,
    fates,
    read,
    taps,
    trips,
)

LAYOUTS = {
    "tides": """\
transaction_id,service_date,event_timestamp,amount,fare_action,vehicle_id,stop_id,num_riders,token_id
1,2025-03-03,2025-03-03T07:55:00,20,Add,,A,,k
2,2025-03-03,2025-03-03T08:00:00,0,Enter,,A,1,k
3,2025-03-03,2025-03-03T08:10:00,0,Transfer exit,,B,1,k
4,2025-03-03,2025-03-03T08:12:00,0,Transfer entrance,,B,1,k
5,2025-03-03,2025-03-03T08:20:00,2,Exit,,D,1,k
6,2025-03-03,2025-03-03T08:30:00,0,Transfer entrance,bus 7,Market Street,1,k
""",
    "shenzhen": """\
deal_date,close_date,card_no,deal_value,deal_type,company_name,car_no,station
"2025-03-03 08:00:00","2025-03-04 00:00:00",k,0,地铁入站,一号线,IGT-1,A站
"2025-03-03 08:10:00","2025-03-04 00:00:00",k,2,巴士,巴士公司,粤B1,M1路
"2025-03-03 08:20:00","2025-03-04 00:00:00",k,4,地铁出站,一号线,OGT-1,D
""",
    "hangzhou": """\
time,lineID,stationID,deviceID,status,userID,payType
2025-03-03 08:00:00,B,A,1354,1,k,2
2025-03-03 08:20:00,B,D,201,0,k,2
""",
    "date and time apart": "card,date,time,stop,type\nk,14/03/2025,08:00,A,IN\n"
    "k,14/03/2025,08:20,D,OUT\n",
    "one row a trip": "card_id,entry_time,entry_station,exit_time,exit_station\n"
    "k,2025-03-03 08:00,A,2025-03-03 08:20,D\n",
    "one row a trip, no card or exit time": "origin,destination,entry_time\nA,D,2025-03-03 08:00\n",
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_known_layouts_need_no_configuration(small_y, text):
    ridership = read(small_y, {"taps.csv": text})
    assert trips(ridership) == {("A", "D"): 1}
    assert fates(ridership)[0][2] == 0


def test_a_tides_tap_may_be_for_several_riders(small_y):
    text = LAYOUTS["tides"].replace("Enter,,A,1", "Enter,,A,3")
    assert trips(read(small_y, {"taps.csv": text})) == {("A", "D"): 3}


def test_other_layouts_and_codes_are_given_in_columns(small_y):
    files = {"t.csv": "K,Z,H,Art\nk,2025-03-03 08:00,A,21\nk,2025-03-03 08:20,D,22\nk,,,31\n"}
    columns = {"card_id": "K", "time": "Z", "station": "H", "direction": "Art"}
    unsure = read(small_y, files, entry={"columns": columns})
    assert "(such as '21', '22', '31')" in unsure.examples["unreadable"][0]
    codes = {"entry": "21", "exit": "22", "ignore": "30, 31"}
    ridership = read(small_y, files, entry={"columns": columns | codes})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 1}, [(2, 1, 0)])


def test_each_row_of_trips_gets_one_verdict(small_y):
    text = """card_id,date,entry_time,origin,exit_time,destination
1,2025-03-03,08:00,A,08:20,D
1,2025-03-03,08:00,A,08:20,D
2,2025-03-03,08:00,A,,
3,2025-03-03,,,08:20,D
4,2025-03-03,08:00,A,08:20,A
5,2025-03-03,08:00,A,12:20,D
6,2025-03-03,08:00,A,08:20,Zoo
7,2025-03-03,08:00,A,07:20,D
8,2025-03-03,23:50,A,00:10,D
"""
    ridership = read(small_y, {"trips.csv": text})
    assert fates(ridership) == [(2, 0, 7)]
    assert ridership.rejected["reason"].to_list() == [
        *("duplicate", "unpaired_entry", "unpaired_exit", "same_station"),
        *("too_long", "unknown_station", "unreadable"),
    ]


@pytest.mark.parametrize(
    "line",
    [
        "2,yesterday,A,entry",
        "2,2025-03-03,A,entry",
        ",2025-03-03 08:05:00,A,entry",
        "6.2E+15,2025-03-03 08:05:00,A,entry",
        "2,2025-03-03 08:05:00,,entry",
        "2,2025-03-03 08:05:00,A,sideways",
        "2,2025-03-03 08:05:00,A,entry,extra",
        '2,"2025-03-03 08:05',
        "\x00\x00 2",
    ],
)
def test_a_broken_line_spoils_only_itself(small_y, line):
    text = taps("1 08:00 A entry") + f"{line}\n\n" + '1,2025-03-03 08:20:00,"D",exit\n'
    ridership = read(small_y, {"taps.csv": text})
    assert trips(ridership) == {("A", "D"): 1}
    assert ridership.rejected.rows() == [("taps.csv", 3, "unreadable")]


def test_a_broken_json_line_spoils_only_itself(small_y):
    line = '{"card_id": 1, "time": "2025-03-03 08:%s:00", "station": "%s", "direction": "%s"}\n'
    text = line % ("00", "A", "entry") + '{"card_id": 2, "ti\n\n' + line % ("20", "D", "exit")
    ridership = read(small_y, {"taps.jsonl": text})
    assert (trips(ridership), ridership.rejected["row"].to_list()) == ({("A", "D"): 1}, [2])


def test_offsets_go_to_the_scenario_zone(small_y):
    text = TAP_HEADER + "1,2025-03-03T00:10:00Z,A,entry\n1,2025-03-03 08:30:00,D,exit\n"
    assert trips(read(small_y, {"taps.csv": text}, timezone="Asia/Shanghai")) == {("A", "D"): 1}
    assert "Set timezone" in read(small_y, {"taps.csv": text}).warnings[0]
    start = dt.datetime(2025, 3, 3, 0, 10, tzinfo=dt.UTC)
    rows = [[1, start, "A", "entry"], [1, start + dt.timedelta(minutes=9), "D", "exit"]]
    files = {"taps.parquet": as_parquet([TAP_HEADER.strip().split(","), *rows])}
    assert trips(read(small_y, files, timezone="Asia/Shanghai")) == {("A", "D"): 1}


def test_a_trip_survives_the_clocks_going_back(small_y):
    text = TAP_HEADER + "1,2025-10-26T02:50+02:00,A,entry\n1,2025-10-26T02:10+01:00,D,exit\n"
    night = {"night": {"start": "02:30", "end": "03:00"}}
    ridership = read(small_y, {"taps.csv": text}, timezone="Europe/Berlin", periods=night)
    assert ridership.counts.rows() == [(dt.date(2025, 10, 25), "night", "A", "D", 1)]


def test_a_warning_that_many_files_share_is_given_once(small_y):
    files = {f"{n}.csv": TAP_HEADER + f"{n},2025-03-03T08:10Z,A,entry\n" for n in range(3)}
    assert "converted. The same goes for 2 more files." in read(small_y, files).warnings[0]


def test_a_spreadsheet_keeps_its_times_to_the_second(small_y):
    start = dt.datetime(2025, 3, 3, 8)
    rows = [[1, start, "A", "entry"], [1, start + dt.timedelta(hours=3), "D", "exit"]]
    files = {"taps.xlsx": as_xlsx([TAP_HEADER.strip().split(","), *rows])}
    assert trips(read(small_y, files)) == {("A", "D"): 1}


def test_a_missing_column_is_named(small_y):
    with pytest.raises(InputError, match=r"no column 'direction'.*columns: \{direction: HEADER"):
        read(small_y, {"taps.csv": "card_id,time,station\n1,2025-03-03 08:00,A\n"})


@pytest.mark.parametrize(
    ("time", "fault"),
    [("08:00:00", "times of day but no dates"), ("2025-03-03", "dates but no times of day")],
)
def test_gate_taps_need_a_date_and_a_time(small_y, time, fault):
    text = f"card_id,time,station,direction\n1,{time},A,entry\n1,{time},D,exit\n"
    with pytest.raises(InputError, match=fault):
        require_usable(read(small_y, {"taps.csv": text}), Quality())


def test_one_undated_file_among_many_taps_costs_only_its_rows(small_y):
    undated = "card_id,time,station,direction\n0,08:00,A,entry\n0,08:10,D,exit\n"
    sound = taps(
        *(f"{n} {tap}" for n in range(1, 100) for tap in ("08:00 A entry", "08:10 D exit"))
    )
    ridership = read(small_y, {"sound.csv": sound, "undated.csv": undated})
    require_usable(ridership, Quality())
    assert ridership.rejected["reason"].to_list() == ["unreadable"] * 2
    assert any("undated.csv" in text and "no dates" in text for text in ridership.warnings)
