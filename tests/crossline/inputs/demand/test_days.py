import random

import pytest

from crossline.inputs.demand.ridership import read_ridership
from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.crossline.ridership_support import demand, read, taps, trips

HEADER = "date,origin,destination,trips\n"
ONE = taps("1 08:00 A entry", "1 08:20 D exit")


def week(**changed):
    """Monday 3 to Friday 7 March, with 100 trips a day among four stations."""
    usual = ["A,D,50", "S,C,50"]
    days = {day: changed.get(f"march_{day}", usual) for day in range(3, 8)}
    rows = (f"peak,2025-03-0{day},{row}\n" for day in days for row in days[day])
    return f"period,{HEADER}" + "".join(rows)


@pytest.mark.parametrize(
    ("days", "rate"),
    [({}, 54), ({"last": 2}, 60), ({"weekdays": ["fri"]}, 70), ({"to": "2025-03-04"}, 50)],
)
def test_demand_is_the_mean_of_the_selected_days(small_y, days, rate):
    (small_y.parent / "od.csv").write_text(week(march_7=["A,D,70", "S,C,50"]))
    assert demand(load_study(small_y, {"days": days})).row(0) == ("peak", "A", "D", rate)


def test_thin_days_get_a_warning_if_they_are_used(small_y):
    files = {"od.csv": week(march_3=["A,D,20", "S,C,20"], march_4=["A,D,100"])}
    few_trips, few_stations, absent = read(small_y, files).warnings
    assert "S on 2025-03-04" in absent
    assert "on 2025-03-03: 40 against 100" in few_trips
    assert "on 2025-03-04: 2 of 4" in few_stations
    later = read(small_y, files, days={"from": "2025-03-05"})
    assert (later.warnings, len(later.notes)) == ((), 2)


def test_taps_and_a_table_of_the_same_trips_are_refused(small_y):
    files = {"taps.csv": ONE, "od.csv": week()}
    with pytest.raises(InputError, match=r"od.csv and the taps both count .* on 2025-03-03"):
        read(small_y, files)
    assert read(small_y, files, days={"from": "2025-03-04"}).warnings == ()


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"t.csv": ONE, "od.csv": HEADER + "2025-03-03,S,B,5"}, "both cover 2025-03-03"),
        ({"t.csv": ONE, "od.csv": None}, "stands for every day and was added to the taps"),
        ({"dated.csv": week(), "od.csv": None}, "dated.csv, od.csv count trips between the same"),
    ],
)
def test_sources_are_never_added_together_unnoticed(small_y, files, warning):
    assert warning in read(small_y, files).warnings[0]


def test_the_order_of_rows_changes_no_bit(small_y):
    rows = [f"A,D,{random.Random(n).random() * 10 ** (n % 7)!r}\n" for n in range(500)]
    forward, backward = (
        trips(read(small_y, {"od.csv": "origin,destination,trips\n" + "".join(order)}))
        for order in (rows, rows[::-1])
    )
    assert forward == backward


@pytest.mark.parametrize(
    ("name", "message"), [("odd.csv", "Did you mean 'od.csv'"), ("*.gz", "No file matches")]
)
def test_a_missing_file_is_named(small_y, name, message):
    with pytest.raises(InputError, match=message):
        read_ridership(load_study(small_y, {"demand": name}))
