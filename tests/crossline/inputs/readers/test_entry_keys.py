"""Layouts of long tables and taps, and the keys of a demand entry that settle them."""

import pytest

from crossline.inputs.demand import od_counts
from crossline.inputs.readers.files import text as text_files
from schemas.errors import InputError
from tests.crossline.ridership_support import fates, rates, read, taps
from tests.support import replace_in

HEADER = "origin,destination,trips\n"
AD = {("A", "D"): 6}
PLACES = {"origin": 1, "destination": 2, "trips": 3}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Trips in 2025\nA,D,6\n", PLACES),
        ("Von,Nach,Fahrten\nA,D,6\n", PLACES),
        ("a,b,c,hour\nA,D,6,8\nA,D,9,12\n", PLACES),
        ("origin,destination,n\nA,D,6\n", {"trips": 3}),
        ("0,1,2\nA,D,6\n", {"origin": 0, "destination": 1, "trips": 2}),
        ("origin,destination,7,8\nA,D,6,1\n", {"peak": 7}),
    ],
)
def test_a_number_is_a_position_unless_it_is_a_header(small_y, text, columns):
    assert rates(small_y, text, {"columns": columns}) == (AD, "")


def test_taps_without_a_header_lose_no_row(small_y):
    text = taps("1 08:00 A entry", "1 08:20 D exit").split("\n", 1)[1]
    columns = {"card_id": 1, "time": 2, "station": 3, "direction": 4}
    assert fates(read(small_y, {"t.csv": text}, entry={"columns": columns})) == [(2, 0, 0)]
    with pytest.raises(InputError, match=r"no header row.*card_id: 1"):
        read(small_y, {"t.csv": text})


@pytest.mark.parametrize(
    ("text", "entry", "message"),
    [
        ("Von,Nach,Anzahl\nA,D,6", {}, "has Von, Nach, Anzahl.*origin: Von, destination: Nach, tr"),
        ("from,to,2024,2025\nA,D,6,7", {}, "has from, to, 2024, 2025.*{trips: 2025}"),
        ("A,D,6", {"columns": PLACES | {"trips": 4}}, "has columns 1 to 3"),
        ("kind," + HEADER + "x,A,D,6", {"where": {"kind": "y"}}, "Its kind has x"),
        ("kind," + HEADER + "x,A,D,6", {"where": {"kinds": "x"}}, "Did you mean 'kind'"),
        ("from,A,D\nA,0,6\nD,0,0", {"where": {"from": "A"}}, "is a matrix"),
        (taps("1 08:00 A entry"), {"divide_by": 2}, "Remove its divide_by"),
        (HEADER + "A,D,6", {"encoding": "klingon"}, "name of an encoding"),
        (HEADER + "A,D,6\nAll Saints,D,1", {}, "'All Saints'"),
        (HEADER + "A,D,6\nZoo,Park,1", {}, "'Zoo'"),
        (HEADER + "A,D,6\nA,D", {}, "trips is empty"),
    ],
)
def test_a_refusal_says_what_it_saw_and_what_to_do(small_y, text, entry, message):
    with pytest.raises(InputError, match=message):
        rates(small_y, text, entry)


def test_where_may_pick_a_band_for_the_entry_s_period(small_y):
    text = "period," + HEADER + "Morning,A,D,6\nEvening,A,D,9\n"
    assert rates(small_y, text, {"where": {"period": "morning"}, "period": "peak"}) == (AD, "")


def test_months_are_summed_and_divided(small_y):
    text = "month,type,hour," + HEADER + "1,WD,8,A,D,126\n2,WD,8,A,D,120\n2,SAT,8,A,D,5\n"
    assert rates(small_y, text, {"where": {"type": "WD"}, "divide_by": 41}) == (AD, "")
    assert "set where" in rates(small_y, text, {"divide_by": 41})[1]


def test_where_sets_taps_aside(small_y):
    text = taps("1 08:00 A entry", "1 08:20 D exit", "staff 08:00 A entry")
    assert fates(read(small_y, {"t.csv": text}, entry={"where": {"card_id": 1}})) == [(2, 1, 0)]


@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize("below", [",,6", "Rows,1", "Mean,,6", "\nGrowth,a year,3", "w,x,y,z"])
def test_figures_below_a_table_are_left_with_a_warning(small_y, below, end):
    found, warnings = rates(small_y, f"{HEADER}A,D,6\n{below}{end}")
    assert (found, "below the table" in warnings) == (AD, True)


@pytest.mark.parametrize("label", ["All stations", "ALL ORIGINS", "Total (metro)", "System"])
def test_totals_are_not_stations(small_y, label):
    assert rates(small_y, f"{HEADER}{label},D,6\nA,D,6\nA,{label},6\n") == (AD, "")


def test_a_period_may_be_called_all_day(small_y):
    periods = {"all_day": {"start": "06:00", "end": "18:00"}}
    assert rates(small_y, f"period,{HEADER}All day,A,D,72", periods=periods) == (AD, "")


def test_a_sum_of_unread_columns_is_told_whatever_their_headers(small_y):
    assert "did not read early, rest" in rates(small_y, "from,to,early,rest,trips\nA,D,2,4,6")[1]
    assert rates(small_y, "from,to,km,fare,trips\nA,D,12,3,6") == (AD, "")


def test_the_decimal_mark_is_a_key_where_it_is_a_guess(small_y):
    text = "origin;destination;trips\nA;D;1.234\n"
    assert "Set decimal" in rates(small_y, text)[1]
    assert rates(small_y, text, {"decimal": "point"}) == ({("A", "D"): 1.234}, "")


@pytest.mark.parametrize("encoding", ["mac_roman", "cp850", "utf-16-be", "utf-16", "cp037"])
def test_an_encoding_may_be_given(small_y, encoding):
    replace_in(small_y.parent / "stations.csv", ",C,", ",Süd,")
    text = (HEADER + "A,Süd,6\n").encode(encoding)
    assert rates(small_y, text, {"encoding": encoding}) == ({("A", "Süd"): 6}, "")


@pytest.mark.parametrize("missing", ["NA", "NaN"])
def test_tides_missing_values_hide_nothing(small_y, missing):
    text = "token_id,event_timestamp,stop_id,fare_action,num_riders,vehicle_id\n"
    for card, end in enumerate(["D", "Zoo", missing]):
        text += f"{card},2025-03-03T08:00:00,A,Enter,{missing},{missing}\n"
        text += f"{card},2025-03-03T08:20:00,{end},Exit,{missing},{missing}\n"
    ridership = read(small_y, {"tides.csv": text})
    assert ridership.counts["trips"].to_list() == [1]
    assert ridership.rejected["reason"].to_list() == [
        *("unknown_station", "unknown_station", "unpaired_entry", "unreadable")
    ]


def test_a_table_in_many_blocks_reads_as_in_one(small_y, monkeypatch):
    rows = [f"0{day}/03/2025;08:{m};A;D;1.000\n" for day in (3, 4) for m in ("00", "30")]
    text = "date;time;origin;destination;trips\n" + "".join(rows) + rows[0]
    text += "13/03/2025;08:00;A;D;0.5\n\nRows;6\n"
    whole = rates(small_y, text)
    monkeypatch.setattr(text_files, "BLOCK_BYTES", 30)
    assert rates(small_y, text) == whole
    assert whole[0] == {("A", "D"): round(5.5 / 3, 6)}
    assert "1 rows, from row 6, repeat" in whole[1]


def test_a_table_with_too_many_counts_is_refused(small_y, monkeypatch):
    monkeypatch.setattr(od_counts, "MAX_OD_COUNTS", 1)
    with pytest.raises(InputError, match="more than 1 combinations"):
        rates(small_y, HEADER + "A,D,6\nD,A,1\n")
