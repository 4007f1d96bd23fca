"""The stations, walks and aliases files."""

import re

import polars as pl
import pytest

from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.inputs.readers.railway.stations import read_stations_and_warnings
from crossline.inputs.readers.railway.walks import read_walks
from schemas.errors import InputError
from schemas.scenario import TableSource
from tests.crossline.ridership_support import as_xlsx, rates

HEADER = "line,station,dwell_s,km_to_next,turnback"


@pytest.fixture
def write(tmp_path):
    def written(*lines, encoding="utf-8"):
        path = tmp_path / "table.csv"
        path.write_text("\n".join(lines) + "\n", encoding)
        return path

    return written


def test_tracks_and_platforms_are_counted(write):
    stations, warnings = read_stations_and_warnings(
        write(
            f"{HEADER},turnback_tracks,tracks,Platforms",
            "a,Hill,30,1,yes,2,Single,3",
            "a,Mill,30,1,no,0,,",
            "a,Park,30,1,no,,4.0,",
            "a,Quay,30,,yes,,2,1",
        )
    )
    assert list(stations.schema.items())[-3:] == [
        ("tracks", pl.Int32),
        ("turnback_tracks", pl.Int32),
        ("platforms", pl.Int32),
    ]
    assert stations["tracks"].to_list() == [1, None, 4, None]
    assert stations["turnback_tracks"].to_list() == [2, None, None, None]
    assert stations["platforms"].to_list() == [3, None, None, 1]
    assert not warnings


@pytest.mark.parametrize("column", ["tracks", "turnback_tracks", "platforms"])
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


def placed(*rows):
    """Stations from (line, station, km to the next, km north of the first)."""
    lines = (f"{line},{name},30,{km},yes,{50 + north / 111.2},8" for line, name, km, north in rows)
    return (f"{HEADER},lat,lon", *lines)


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (placed(("a", "A", 1.1, 0), ("a", "B", 2.3, 1), ("a", "C", "", 3)), None),
        (placed(("a", "A", 0.7, 0), ("a", "B", "", 1)), None),
        (placed(("a", "A", 0.62, 0), ("a", "B", 1.25, 1), ("a", "C", "", 3)), "0.62 times.*miles"),
        (
            placed(("a", "A", 1, 0), ("a", "C", 1, 2), ("a", "B", 1, 1), ("a", "D", "", 3)),
            "line 'a' doubles back at 'C', on the way to 'B'",
        ),
        (
            placed(("a", "A", 1, 0), ("a", "B", 12, 1), ("a", "C", 1, 2), ("a", "D", "", 3)),
            "'B' to 'C' is 12 km, and 1.0 in a straight line",
        ),
        (
            placed(("a", "A", 1, 0), ("a", "B", "", 1), ("b", "B", 1, 8), ("b", "C", "", 9)),
            "'B' on line 'b' lies 7.0 km from 'B' on line 'a'",
        ),
        ((HEADER, "a,A,0.5,1,yes", "a,B,0.5,,yes"), "about 0.5 s .* not minutes"),
        ((HEADER, "a,A,30,450,yes", "a,B,30,,yes"), "about 450 km apart.*not metres"),
        (
            (HEADER, "a,A,30,1,y", "a,St B,30,,y", "b,St. B,30,1,y", "b,C,30,,y"),
            "'St B' and 'St. B' were taken as two stations",
        ),
        ((f"seq,{HEADER}", "9,a,A,30,1,yes", "5,a,B,30,1,no", "1,a,C,30,,yes"), None),
        ((f"seq,{HEADER}", "1,a,A,9,1,y", "2,a,B,9,1,n", "3,a,C,9,1,n", "1,a,A,9,,y"), None),
    ],
)
def test_stations_are_checked_against_themselves(write, rows, warning):
    warnings = read_stations_and_warnings(write(*rows))[1]
    assert len(warnings) == bool(warning)
    assert re.search(warning or "^$", " ".join(warnings))


def test_rows_sorted_by_name_are_refused_with_the_cause(write):
    path = write(f"order,{HEADER}", "2,a,A,30,1,no", "3,a,B,30,,yes", "1,a,C,30,1,yes")
    with pytest.raises(InputError, match=r"km_to_next is empty.*not in the order of its sequence"):
        read_stations_and_warnings(path)


def test_aliases_take_the_keys_of_a_demand_file(tmp_path):
    path = tmp_path / "names.xlsx"
    rows = [["alt_name", "name", "kind"], ["Hl", "Hill", "rail"], ["Bus stop", "Nowhere", "bus"]]
    path.write_bytes(as_xlsx([["alias", "station"], ["x", "Hill"]], gates=rows))
    keys = {"sheet": "Gates", "where": {"kind": "rail"}}
    for columns in ({"alias": "alt_name", "station": "name"}, {"alias": 1, "station": 2}):
        source = TableSource(path=path, columns=columns, **keys)
        assert read_aliases(path, ["Hill"], source) == ({"Hl": "Hill"}, [])
    with pytest.raises(InputError, match=r"\{path: names.xlsx, columns: \{alias: HEADER\}\}"):
        read_aliases(path, ["Hill"], TableSource(path=path, **keys))
    with pytest.raises(InputError, match=r"unknown key 'alais'\. Did you mean 'alias'"):
        read_aliases(path, ["Hill"], TableSource(path=path, columns={"alais": "x"}))


@pytest.mark.parametrize(
    ("first", "second", "seconds"),
    [
        ('"1,200"', "95", 1200),
        ("1.200", "95", 1200),
        ("1.200", "95.5", 1.2),
        ("92.500", "95", 92.5),
    ],
)
def test_thousands_of_seconds_may_be_grouped(write, first, second, seconds):
    path = write(f"{HEADER},run_s", f"a,A,30,9,y,{first}", f"a,B,30,1,n,{second}", "a,C,30,,y,")
    assert read_stations_and_warnings(path)[0]["run_s"][0] == seconds


def test_line_names_that_differ_only_in_punctuation_are_questioned(write):
    rows = ("red,Hill,30,1,yes", "red,Mill,30,,yes", "{0},Mill,30,1,no", "{0},Quay,30,,yes")
    path = write(HEADER, *(row.format("red.") for row in rows))
    with pytest.raises(InputError, match=r"row 4: line is 'red\.' .*Did you mean 'red'\?"):
        read_stations_and_warnings(path, ["red"])
    (warning,) = read_stations_and_warnings(path, ["red", "red."])[1]
    assert "'red' and 'red.' were taken as two lines" in warning
    path = write(HEADER, *(row.format("red+") for row in rows))
    assert not read_stations_and_warnings(path, ["red", "red+"])[1]


def test_the_keys_of_an_aliases_entry_hold_for_demand(small_y):
    (small_y.parent / "names.csv").write_text("theirs;ours\nAlpha;A\n")
    aliases = {"path": "names.csv", "columns": {"alias": "theirs", "station": "ours"}}
    text = "origin,destination,trips\nAlpha,D,120\n"
    assert rates(small_y, text, aliases=aliases)[0] == {("A", "D"): 120}
