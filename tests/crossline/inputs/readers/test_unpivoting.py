"""Pivot tables with several header rows, stacked matrices, and lists of trips with no dates."""

import pytest

from schemas.errors import InputError
from tests.crossline.ridership_support import FORMS, rates

RIGHT = {("A", "D"): 120, ("S", "D"): 60}
MATRIX = "origin,A,D,S\nA,0,{},0\nD,0,0,0\nS,0,{},0\n"
SHAPES = {
    "three header rows": ",,trips,trips\nhour,,7,8\norigin,destination,,\nA,D,1,120\nS,D,,60\n",
    "two header rows": ",hour,7,8,All\norigin,destination,,,\nA,D,1,120,121\nS,D,1,60,61\n",
    "hours under a merged cell": "origin,destination,Trips,,\n,,7,8,9\nA,D,1,120,1\nS,D,1,60,1\n",
    "periods over hours": "from,to,early,,peak,\n,,6,7,8,9\nA,D,1,1,120,1\nS,D,1,1,60,1\n",
    "dates over hours": (
        ",,2025-03-04,,2025-03-05,\norigin,destination,8,9,8,9\nA,D,100,1,140,1\nS,D,60,1,60,1\n"
    ),
    "two measures": (
        ",,07:00-08:00,,08:00-09:00,\norigin,destination,trips,revenue,trips,revenue\n"
        "A,D,1,9,120,999\nS,D,1,9,60,999\n"
    ),
    "merged origins": (
        "hour,,7,8\norigin,destination,,\nA,C,1,0\n,D,1,120\nA Total,,2,120\nS,D,1,60\n"
    ),
    "stacked by hour": (
        "hour,origin,A,D,S\n8,A,0,120,0\n8,S,0,60,0\n9,A,0,1,0\n9,D,1,0,1\n9,S,0,1,0\n"
    ),
    "stacked with labels on the right": (
        "A,D,S,origin,hour\n0,120,0,A,8\n0,60,0,S,8\n0,1,0,A,9\n1,0,1,D,9\n0,1,0,S,9\n"
    ),
    "stacked with labels on both sides": (
        "hour,A,D,S,origin\n8,0,120,0,A\n8,0,60,0,S\n9,0,1,0,A\n9,1,0,1,D\n9,0,1,0,S\n"
    ),
    "stacked under units": ("hour,origin,A,D\nh,,pax,pax\n8,A,0,120\n8,S,0,60\n9,A,0,1\n9,D,1,0\n"),
    "stacked under merged cells, with totals": (
        ",destination,A,D,S,Total\n07:00-08:00,A,0,0,0,0\n,D,1,0,1,2\n"
        "08:00-09:00,A,0,0,0,0\n,D,120,0,60,180\n,Total,120,0,60,180\n"
    ),
    "stacked by date and hour, with codes": (
        "date,hour,code,origin,A,D\n2025-03-04,8,11,A,0,100\n2025-03-04,8,15,S,0,60\n"
        "2025-03-05,8,11,A,0,140\n2025-03-05,8,15,S,0,60\n"
    ),
    "stacked under titles": (
        f"07:00-08:00\n{MATRIX.format(1, 1)}\n08:00-09:00\n{MATRIX.format(120, 60)}"
    ),
    "hours under stations": "origin,A,,D,\n,8,9,8,9\nA,0,0,120,1\nD,0,1,0,0\nS,0,1,60,1\n",
    "hours over stations": ",8,,9,\norigin,A,D,A,D\nA,0,120,0,1\nD,0,0,1,0\nS,0,60,1,1\n",
}


@pytest.mark.parametrize("text", SHAPES.values(), ids=SHAPES)
def test_each_shape_gives_the_hour_that_is_planned(small_y, text):
    assert rates(small_y, text) == (RIGHT, "")


@pytest.mark.parametrize("form", ["semicolons", "title", "xlsx", "utf16"])
@pytest.mark.parametrize(
    "shape", ["three header rows", "stacked with labels on the right", "stacked under titles"]
)
def test_in_any_form(small_y, shape, form):
    rows = [line.split(",") for line in SHAPES[shape].splitlines()]
    assert rates(small_y, FORMS[form](rows)) == (RIGHT, "")


def test_where_chooses_among_stacked_matrices(small_y):
    text = "type,origin,A,D\nsat,A,0,1\nsat,S,0,1\nwork,A,0,120\nwork,S,0,60\n"
    assert "If one of type is its date or hour" in rates(small_y, text)[1]
    assert rates(small_y, text, {"where": {"type": "work"}}) == (RIGHT, "")


def test_titles_that_are_no_times_must_be_chosen_from(small_y):
    text = f"Base\n{MATRIX.format(120, 60)}\nForecast\n{MATRIX.format(1, 1)}"
    with pytest.raises(InputError, match=r"'Base', 'Forecast'.*where: \{matrix: Base\}"):
        rates(small_y, text)
    assert rates(small_y, text, {"where": {"matrix": "Base"}}) == (RIGHT, "")


def test_the_hour_beside_one_matrix_is_read(small_y):
    assert rates(small_y, "hour,origin,A,D\n17,A,0,120\n17,S,0,60\n")[0] == {}


def test_stacked_rows_may_be_destinations(small_y):
    text = "hour,,A,D,S\n8,D,120,0,60\n8,A,0,0,0\n9,D,1,0,1\n9,A,0,1,1\n"
    assert "does not say whether its rows" in rates(small_y, text)[1]
    assert rates(small_y, text, {"rows": "destinations"}) == (RIGHT, "")


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("origin,destination,entry_time\nA,D,08:00\nA,D,08:00\nA,D,08:59:30\nA,D,09:00\n", 3),
        ("card,day,from,to,time\n1,Tue,A,D,8:15 AM\n2,Tue,A,D,8:45 AM\n", 2),
        ("origin,destination,entry_time,party_size\nA,D,08:10,3\nA,D,08:20,\n", 4),
    ],
)
def test_trips_with_no_date_stand_for_every_day(small_y, text, count):
    assert rates(small_y, text) == ({("A", "D"): count}, "")
