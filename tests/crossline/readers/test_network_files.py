"""The stations and walks files."""

import polars as pl
import pytest

from crossline.readers.stations import read_stations_and_warnings
from crossline.readers.walks import read_walks
from schemas.errors import InputError
from schemas.scenario import TableSource

HEADER = "line,station,dwell_s,km_to_next,turnback"


@pytest.fixture
def write(tmp_path):
    def written(*lines, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines) + "\n", encoding)
        return path

    return written


def test_tracks_are_the_last_two_columns(write):
    stations, warnings = read_stations_and_warnings(
        write(
            f"{HEADER},turnback_tracks,tracks",
            "a,Hill,30,1,yes,2,Single",
            "a,Mill,30,1,no,0,",
            "a,Park,30,1,no,,4.0",
            "a,Quay,30,,yes,,2",
        )
    )
    assert list(stations.schema.items())[-2:] == [
        ("tracks", pl.Int32),
        ("turnback_tracks", pl.Int32),
    ]
    assert stations["tracks"].to_list() == [1, None, 4, None]
    assert stations["turnback_tracks"].to_list() == [2, None, None, None]
    assert not warnings


@pytest.mark.parametrize("column", ["tracks", "turnback_tracks"])
@pytest.mark.parametrize("value", ["0", "1.5", "many", "-1", "nan"])
def test_a_bad_count_of_tracks_is_refused(write, column, value):
    path = write(f"{HEADER},{column}", f"a,Hill,30,1,yes,{value}", "a,Quay,30,,yes,")
    with pytest.raises(InputError, match=f"row 2: {column} is '{value}'"):
        read_stations_and_warnings(path)


def test_an_unknown_column_is_named(write):
    path = write(f"{HEADER},trakcs,notes,spare", "a,Hill,30,1,yes,1,new,", "a,Quay,30,,yes,,,")
    (warning,) = read_stations_and_warnings(path)[1]
    assert "did not read: 'trakcs' (did you mean tracks?)." in warning


def test_walks_are_spelt_as_the_stations_and_hold_both_ways(write):
    path = write("From;To;Minutes", "hill;MÜHLE;6,5", "Mühle;Hill;6,5 min", encoding="cp850")
    source = TableSource(path=path, encoding="cp850")
    assert read_walks(path, ["Hill", "Mühle"], source) == ([("Hill", "Mühle", 6.5)], [])
    assert read_walks(write("from,to,walk_min"), ["Hill"]) == ([], [])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("Hill,Quai,5", "'Quai' is not in the stations file. Did you mean 'Quay'"),
        ("Hill,hill,5", "from 'Hill' to itself"),
        ("Quay,Hill,5", "gives 5 minutes between 'Quay' and 'Hill', and an earlier row gives 4"),
        ("Hill,Mill,360", "walk_min is '360'. Use minutes"),
        ("Hill,,3", "to is empty"),
    ],
)
def test_a_bad_walk_is_refused(write, row, message):
    with pytest.raises(InputError, match=f"row 3.*{message}"):
        read_walks(write("from,to,walk_min", "Hill,Quay,4", row), ["Hill", "Mill", "Quay"])
