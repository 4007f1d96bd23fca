import numpy as np
import pytest

from schemas.errors import InputError
from tests.crossline.ridership_support import rates

BODY = "\nA,0,6\nD,2,0\n"
RIGHT = {("A", "D"): 6, ("D", "A"): 2}
TURNED = {("A", "D"): 2, ("D", "A"): 6}


@pytest.mark.parametrize(
    "top",
    [
        "Mon to Fri\n,A,D",
        "08:00 to 09:00,A,D",
        "Journeys to work\n,A,D",
        "Appendix D\n,A,D",
        "Exit survey 2025,A,D",
        ",From 08:00\n,A,D",
        "Date,From,1 March\n,A,D",
        "Destination\n,A,D",
        "From\nTo,A,D",
        '"To\nFrom",A,D',
        "To      From,A,D",
        ",Destination\nDestination,A,D",
    ],
)
def test_what_is_not_plainly_on_an_axis_decides_nothing(small_y, top):
    found, warnings = rates(small_y, top + BODY)
    assert (found, "does not say whether its rows" in warnings) == (RIGHT, True)


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("destination,A,D\norigin,,", RIGHT),
        ("origin,A,D\ndestination,,", TURNED),
        ("To\nFrom,A,D", RIGHT),
        (",To\nFrom,A,D", RIGHT),
        ("To →,A,D", RIGHT),
        ("To → / From ↓,A,D", RIGHT),
        ("→ To / ↓ From,A,D", RIGHT),
        ("Destination (columns) / Origin (rows),A,D", RIGHT),
        ("Monday to Friday\nExit station,A,D", TURNED),
        ("终点站\\起点站,A,D", TURNED),
    ],
)
def test_a_label_on_an_axis_decides(small_y, top, expected):
    assert rates(small_y, top + BODY) == (expected, "")


@pytest.mark.parametrize(
    "text",
    [
        "code,name,A,D\n101,A,0,6\n102,D,2,0",
        "name,code,A,D\nA,101,0,6\nD,102,2,0",
        "code,name,101,102\n101,A,0,6\n102,D,2,0",
        "name,code,AAA,DDD\nA,AAA,0,6\nD,DDD,2,0",
        ",,101,102\n,,A,D\n101,A,0,6\n102,D,2,0",
        ",,A,D\n,,101,102\n101,A,0,6\n102,D,2,0",
        ",,A,D\nname,code,101,102\nA,101,0,6\nD,102,2,0",
        ",101,102\n,A,D\nA,0,6\nD,2,0",
        ",101 A,102 D\n101 A,0,6\n102 D,2,0",
        ",A (AAA),D (DDD)\nA (AAA),0,6\nD (DDD),2,0",
        ",A,D,All stations\nA,0,6,6\nD,2,0,2\nAll stations,2,6,8",
    ],
)
def test_codes_and_totals_beside_the_names_are_not_trips(small_y, text):
    assert rates(small_y, text, {"rows": "origins"}) == (RIGHT, "")


@pytest.mark.parametrize("below", [",2,6", "Average,1,3", "\nGrowth,1.5,2%", "Days counted,21"])
def test_figures_below_a_matrix_are_left_with_a_warning(small_y, below):
    found, warnings = rates(small_y, "from,A,D" + BODY + below)
    assert (found, "below the table" in warnings) == (RIGHT, True)


def test_an_unknown_last_station_is_not_a_note(small_y):
    text = "from,A,D" + BODY + "Zoo,1,3"
    with pytest.raises(InputError, match=r"(?s)'Zoo'.*ignore_stations"):
        rates(small_y, text)
    assert rates(small_y, text, {"ignore_stations": "zoo"}) == (RIGHT, "")


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("A,0,1,6\nB,1,0,1\nD,2", "row 4: the last row stops early"),
        ("A,,1,6\nB,1,,1\nD,2", "row 4: the last row stops early"),
        ("A,0,1,6", "B and D have a column but no row"),
        ("A,0,1,6\nB,1,0,1\nD,2,1,0\nS,1,1,1", "S has a row but no column"),
        ("A,,1,6\nB,1,,1\nD,2,1,", ""),
        ("A,,,6\nB,,,1\nD,2,,", ""),
    ],
)
def test_a_matrix_that_lacks_cells_is_told(small_y, rows, warning):
    found, warnings = rates(small_y, "from,A,B,D\n" + rows)
    assert found["A", "D"] == 6
    assert warning in warnings if warning else "that the file is not cut" not in warnings


def omx(tmp_path, values, lookups, dims=None, **attributes):
    import h5py

    with h5py.File(tmp_path / "m.omx", "w") as file:
        file["data/demand"] = np.array(values)
        file["data/demand"].attrs.update(attributes)
        for name, labels in lookups.items():
            file[f"lookup/{name}"] = [label.encode() for label in labels]
        for name, dim in (dims or {}).items():
            file[f"lookup/{name}"].attrs["DIM"] = dim
    return (tmp_path / "m.omx").read_bytes()


@pytest.mark.parametrize("missing", [99999, -1, np.nan, np.float32(-9.9)])
def test_omx_cells_marked_missing_are_no_trips(small_y, tmp_path, missing):
    values = np.array([[0, 6], [missing, 0]], type(missing))
    found, warnings = rates(small_y, omx(tmp_path, values, {"n": "AD"}, NA=missing))
    assert (found, "as missing" in warnings) == ({("A", "D"): 6}, True)


def test_omx_may_have_a_lookup_for_each_axis(small_y, tmp_path):
    lookups, values = {"x": "DA", "y": "AD"}, [[6, 0], [0, 2]]
    assert rates(small_y, omx(tmp_path, values, lookups, {"x": 1, "y": 0})) == (RIGHT, "")
    unmarked = omx(tmp_path, values, lookups)
    assert "Set lookup" in rates(small_y, unmarked)[1]
    assert rates(small_y, unmarked, {"lookup": ["y", "x"]}) == (RIGHT, "")
    oblong = omx(tmp_path, [[10, 20]], {"x": "S", "y": "AD"})
    assert rates(small_y, oblong) == ({("S", "A"): 10, ("S", "D"): 20}, "")


NAMES = '* Names\n$NAMES\n10 "A"\n20 "D"\n'
SQUARE = "* Zones\n2\n 10 20\n* Obj 10\n 0.00\n 3.00\n* Obj 20\n 1.00 0.00\n"


@pytest.mark.parametrize(
    "text",
    [
        "$V;D3\n* From To\n0.00 0.00\n* Factor\n2.00\n" + SQUARE + NAMES,
        "$VMR\n* Mode\n4\n7.30 9.30\n4\n" + SQUARE + NAMES,
        "$OR;D2\n8.00 9.00\n1.00\n 10 20 6.000\n 20 10 2\n" + NAMES,
        "$ON\nA D 6\nD A 2\n",
        "c Emme\nt matrices\nd mf1\na matrix=mf1 peak 0 Trips 2025\n 10 10:0 20:6.0\n 20 10: 2\n",
        "t matrices init\na matrix=mf02 name=pt default=0 descr=x\n10 20 : 6\n20 10 2\n",
    ],
)
def test_visum_and_emme_matrices(small_y, text):
    (small_y.parent / "aliases.csv").write_text("code,name\n10,A\n20,D\n")
    aliases = {} if text.startswith("$") else {"aliases": "aliases.csv"}
    assert rates(small_y, text, **aliases) == (RIGHT, "")


def test_a_visum_matrix_for_the_whole_day_is_questioned(small_y):
    text = "$O\n0.00 24.00\n1.00\nA D 6\nD A 2\n"
    assert "covers a whole day" in rates(small_y, text)[1]
    assert rates(small_y, text, {"period": "peak"}) == (RIGHT, "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$VN\n2\n10 20\n0 3 1\n", "cut short.*5 numbers, and 2 zones need 6"),
        ("$ON\nA D 6\nD A\n", "row 3: text is 'D A'"),
        ("$O\nA D 6\n", "lacks its hours"),
        ("$E\n", "Save it as"),
        ("t matrices\na matrix=mf1 x 5 y\n1 2:3\n", "default value is 0"),
        ("t matrices\na matrix=mf1 x 0\n1 all:3\n", "row 3"),
        ("t matrices\na matrix=mf1 x 0\n1 2:3\na matrix=mf2 y 0\n1 2:4\n", "tables: 'x', 'y'"),
    ],
)
def test_a_broken_model_matrix_is_refused(small_y, text, message):
    with pytest.raises(InputError, match=message):
        rates(small_y, text)
