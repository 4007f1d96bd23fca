"""What stands round a table's data: a row of units, a row of totals, a code fence."""

import pytest

from crossline.inputs.readers.railway.interchanges import read_interchanges
from crossline.inputs.readers.railway.stations import read_stations
from crossline.inputs.readers.railway.walks import read_walks
from schemas.errors import InputError
from tests.crossline.ridership_support import rates

LINES = {"a": ["Hill", "Mill"], "b": ["Mill", "Quay"]}
TABLES = {
    "stations": (
        lambda path: read_stations(path).rows(),
        "line,station,dwell_s,km_to_next,turnback\n{}a,Hill,30,1.5,yes\na,Mill,30,,yes\n{}",
    ),
    "walks": (
        lambda path: read_walks(path, ["Hill", "Quay"]),
        "from,to,walk_min\n{}Hill,Quay,6\n{}",
    ),
    "interchanges": (
        lambda path: read_interchanges(path, LINES)[0].rows(),
        "station,from_line,to_line,walk_min\n{}Mill,,,3\n{}",
    ),
}


def read(folder, kind, above="", below="", before=""):
    reader, text = TABLES[kind]
    (folder / "table.csv").write_text(before + text.format(above + "\n", below + "\n"))
    return reader(folder / "table.csv")


@pytest.mark.parametrize(
    ("kind", "units", "total"),
    [
        ("stations", ",,[s],[km],yes/no", "Total,,60,1.5,"),
        ("walks", "-,-,(min)", "Total,,6"),
        ("interchanges", ",,,minutes", "Sum,,,3"),
    ],
)
def test_units_totals_and_a_code_fence_change_nothing(tmp_path, kind, units, total):
    assert read(tmp_path, kind, units, total + "\n```", "```csv\n") == read(tmp_path, kind)


@pytest.mark.parametrize(
    ("kind", "units", "fault"),
    [
        ("stations", ",,min,km,", "'dwell_s' in 'min', and it is read in seconds"),
        ("stations", ",,s,m,", "'km_to_next' in 'm', and it is read in kilometres"),
        ("walks", ",,s", "'walk_min' in 's', and it is read in minutes"),
    ],
)
def test_other_units_than_are_read_are_refused(tmp_path, kind, units, fault):
    with pytest.raises(InputError, match=f"row 2 gives {fault}"):
        read(tmp_path, kind, units)


def test_a_walk_at_all_stations_is_not_taken_for_a_total(tmp_path):
    with pytest.raises(InputError, match="'All' is not in the stations file"):
        read(tmp_path, "interchanges", below="All,,,5")


@pytest.mark.parametrize(
    "text", ["origin,destination,trips\n,,{0}\nA,D,120\n", "origin,A,D\n,{0},{0}\nA,0,120\nD,0,0\n"]
)
def test_trips_may_have_a_unit_but_no_scale(small_y, text):
    assert rates(small_y, text.format("passengers"))[0] == {("A", "D"): 120}
    for scale in ("thousands", "%", "pax/h"):
        with pytest.raises(InputError, match=f"in '{scale}', and it is read in plain numbers"):
            rates(small_y, text.format(scale))


def test_a_matrix_without_its_labels_is_called_that(small_y):
    with pytest.raises(InputError, match="stations along its top, and none down its side"):
        rates(small_y, "A,B,C,S\n0,5,6,7\n5,0,6,7\n6,5,0,7\n6,5,6,0\n")
