import datetime as dt

import numpy as np
import pytest

from schemas.errors import InputError
from tests.crossline.ridership_support import as_xlsx, fates, read, trips
from tests.support import replace_in

HEADER = "origin,destination,trips\n"
TWO = {"am": {"start": "07:30", "end": "09:00"}, "pm": {"start": "17:00", "end": "18:00"}}


@pytest.mark.parametrize(
    ("delimiter", "written", "expected"),
    [
        (",", ['"4,337"', "12"], [4337, 12]),
        (",", ['"1,234.5"', "1e2"], [1234.5, 100]),
        (",", ['"1,23,456"', "１２"], [123456, 12]),
        (",", ["1.234", "0.125"], [1.234, 0.125]),
        (",", ['"12,5"', '"1,250"'], [12.5, 1.25]),
        (";", ["1.234,5", "2.000"], [1234.5, 2000]),
        (";", ["1.234", "12"], [1234, 12]),
        (";", ["1.234", "12.5"], [1.234, 12.5]),
        (";", ["1\u00a0234,5", "1'000"], [1234.5, 1000]),
    ],
)
def test_numbers_are_read_as_the_whole_column_writes_them(small_y, delimiter, written, expected):
    rows = [HEADER.split(","), ["A", "B", written[0] + "\n"], ["A", "C", written[1]]]
    found = trips(read(small_y, {"od.csv": "".join(map(delimiter.join, rows))}))
    assert [found["A", "B"], found["A", "C"]] == expected


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,B,-5", "row 2: trips is '-5'. Use a number of trips, 0 or more"),
        ("A,B,1\n\nA,C,n/a", "row 4: trips is 'n/a'"),
        ("A,B,inf", "trips is 'inf'"),
        ("A,B,", "trips is empty"),
        (",B,3", "origin is empty"),
        ("A,B,1,234", "row 2 is broken, or has more cells"),
        ("A,B,1.234\nA,C,12\nA,D,500", "'1.234'. That may be a fraction or thousands"),
        ("", "has a header and no rows"),
    ],
)
def test_a_bad_cell_is_refused_by_row_and_value(small_y, rows, message):
    with pytest.raises(InputError, match=message):
        read(small_y, {"od.csv": HEADER + rows})


def test_unknown_stations_are_listed_with_their_share_and_nearest_match(small_y):
    (small_y.parent / "aliases.csv").write_text("alias,station\nCentral,B\n")
    with pytest.raises(InputError) as error:
        read(small_y, {"od.csv": HEADER + "A,D,70\nCentrl,D,25\nA,Zoo,5"}, aliases="aliases.csv")
    assert "row 3:\n  'Centrl': 25% of trips; did you mean 'Central'?\n  'Zoo': 5%" in str(
        error.value
    )


def test_totals_notes_and_trips_to_the_same_station_are_ignored(small_y):
    text = HEADER + "A,D,6\nA,B,-\nA,A,3\nA,Total,9\n" + HEADER + "Total,,9\nSource: the gates\n"
    ridership = read(small_y, {"od.csv": text})
    assert (trips(ridership), fates(ridership)) == ({("A", "D"): 6}, [(2, 5, 0)])


@pytest.mark.parametrize(
    "text",
    [
        "from,to,AM,PM,total\nA,D,30,10,40\n",
        "period,origin,destination,trips\nAM,A,D,30\npm,A,D,10\n",
        "hour,origin,destination,trips\n7,A,D,20\n08:00-09:00,A,D,20\n5 PM,A,D,10\n12,A,D,99\n",
        "time,origin,destination,trips\n07:15,A,D,99\n07:30,A,D,30\n17:45,A,D,10\n",
        "period,hour,origin,destination,trips\nearly,8,A,D,30\nlate,17,A,D,10\n",
        "date,time,origin,destination,trips\n14/3/2025,8,A,D,30\n14/3/2025,17,A,D,10\n",
        "time,origin,destination,trips\n08:00,A,D,30\n17:00,A,D,10\n",
        "date,origin,destination,trips\n2025-03-03 08:00,A,D,30\n2025-03-03 17:00,A,D,10\n",
    ],
)
def test_periods_come_from_columns_names_or_hours(small_y, text):
    counts = read(small_y, {"od.csv": text}, periods=TWO).counts
    assert counts.select("period", "trips").rows() == [("am", 30), ("pm", 10)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "A,D,1", "no period or hour column"),
        ("period," + HEADER + "amm,A,D,1", "period is 'amm'.*Did you mean 'am'"),
        ("hour," + HEADER + "07:30,A,D,1", "Use a whole hour or a band"),
        ("date,hour," + HEADER + "03/04/2025,8,A,D,1", "day and the month cannot be told apart"),
        ("date,hour," + HEADER + "2025-02-30,8,A,D,1", "date is '2025-02-30'"),
        ("origin,destination,Fahrten\nA,D,1", "no column 'trips'.*has origin, destination, Fahr"),
        ("trips," + HEADER + "1,A,D,2", "two columns headed 'trips'"),
    ],
)
def test_what_cannot_be_placed_is_refused(small_y, text, message):
    with pytest.raises(InputError, match=message):
        read(small_y, {"od.csv": text}, periods=TWO)


def test_other_headers_are_named_in_columns(small_y):
    files = {"od.csv": "Von,Nach,Fahrten\nA,D,7"}
    columns = {"origin": "Von", "destination": "nach", "trips": "Fahrten"}
    assert trips(read(small_y, files, entry={"columns": columns})) == {("A", "D"): 7}
    with pytest.raises(InputError, match="No column is headed 'Tag'"):
        read(small_y, files, entry={"columns": columns | {"date": "Tag"}})
    with pytest.raises(InputError, match="Did you mean 'trips'"):
        read(small_y, files, entry={"columns": {"trip": "Fahrten"}})


def test_an_unrecognised_hour_column_is_not_summed_silently(small_y):
    ridership = read(small_y, {"od.csv": "Stunde," + HEADER + "8,A,D,1\n9,A,D,1\n"})
    assert "If one of Stunde is its date or hour" in ridership.warnings[0]


@pytest.mark.parametrize(
    ("top", "entry", "from_a", "warned"),
    [
        ("From/To,A,D", {}, 6, False),
        ("To \\ From,A,D", {}, 2, False),
        ("Exit stations,Entry stations->\n,A,D", {}, 2, False),
        (",Origin\n,A,D", {}, 2, False),
        ("Rows are destinations\n,A,D", {}, 2, False),
        (",A,D,Exits", {}, 2, False),
        (",A,D", {"rows": "destinations"}, 2, False),
        (",A,D", {}, 6, True),
        ("Trips up to the end of March\n,A,D", {}, 6, True),
        ("origin,A,D", {"rows": "destinations"}, 2, True),
    ],
)
def test_a_matrix_is_turned_as_it_says_or_warned_about(small_y, top, entry, from_a, warned):
    ridership = read(small_y, {"od.csv": f"{top}\nA,,6\nD,2,-\n"}, entry=entry)
    assert trips(ridership) == {("A", "D"): from_a, ("D", "A"): 8 - from_a}
    assert bool(ridership.warnings) == warned


@pytest.mark.parametrize(
    "text",
    [
        "D,A,origin\n6,0,A\n0,2,D\n",
        "origin,name,A,D,remarks\nA,Airport,0,6,checked\nD,Docks,2,0,\n",
    ],
)
def test_a_matrix_may_have_its_labels_last_or_columns_of_text(small_y, text):
    assert trips(read(small_y, {"od.csv": text})) == {("A", "D"): 6, ("D", "A"): 2}


def test_stations_called_o_and_d_do_not_make_a_matrix_long(small_y):
    replace_in(small_y.parent / "stations.csv", ",C,", ",O,")
    text = "trips,A,D,O\nA,0,6,0\nD,0,0,0\nO,2,0,0\n"
    assert trips(read(small_y, {"od.csv": text})) == {("A", "D"): 6, ("O", "A"): 2}


def test_a_column_of_trips_without_a_station_is_not_dropped(small_y):
    with pytest.raises(InputError, match="row 1: a column of trips has no station"):
        read(small_y, {"od.csv": "from,A,,D\nA,0,5,6\nD,2,5,0\n"})


def test_a_column_can_be_left_unread(small_y):
    files = {"od.csv": "day," + HEADER + "weekday,A,D,7"}
    assert trips(read(small_y, files, entry={"columns": {"date": ""}})) == {("A", "D"): 7}


def test_stacked_matrices_are_not_added_up(small_y):
    with pytest.raises(InputError, match="'A' on more than one row"):
        read(small_y, {"od.csv": "from,A,D\nA,0,6\nD,2,0\n\nA,0,1\nD,1,0\n"})


def test_sheets_are_chosen_or_named_after_periods(small_y):
    def table(count):
        return [["date", "from", "to", "trips"], [dt.date(2025, 3, 4), "A", "D", count]]

    files = {"od.xlsx": as_xlsx([], AM=table(3), PM=table(4))}
    day = dt.date(2025, 3, 4)
    assert read(small_y, files, periods=TWO).counts.rows() == [
        (day, "am", "A", "D", 3),
        (day, "pm", "A", "D", 4),
    ]
    assert trips(read(small_y, files, entry={"sheet": "pm"})) == {("A", "D"): 4}
    with pytest.raises(InputError, match="several tables: 'AM', 'PM'"):
        read(small_y, files)
    with pytest.raises(InputError, match="no sheet 'Sunday'"):
        read(small_y, files, entry={"sheet": "Sunday"})


def test_a_failed_formula_is_not_zero(small_y):
    import openpyxl

    book = openpyxl.Workbook()
    for row in [[], [None, "from", "A", "D"], [None, "A", 0, "#REF!"], [None, "D", 2, 0]]:
        book.active.append(row)
    book.save(small_y.parent / "od.xlsx")
    with pytest.raises(InputError, match="row 3: trips is '#"):
        read(small_y, {"od.xlsx": None})


def test_omx_takes_the_lookup_that_names_the_stations(small_y):
    import h5py

    with h5py.File(small_y.parent / "od.omx", "w") as file:
        file["data/demand"] = np.array([[0, 1.125], [2, 0]])
        file["lookup/a_zone"] = [101, 102]
        file["lookup/name"] = [b"A", b"D"]
    ridership = read(small_y, {"od.omx": None})
    assert (trips(ridership), ridership.warnings) == ({("A", "D"): 1.125, ("D", "A"): 2}, ())
