import pytest

from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.inputs.scenario.study import load_study
from crossline.network.names import StationNames
from schemas.errors import InputError
from tests.support import replace_in

NAMES = StationNames(["Bay Fair", "布吉", "深圳北站", "01", "12", "Union", "Union Station"])


@pytest.mark.parametrize(
    ("written", "station"),
    [
        ("  BAYFAIR ", "Bay Fair"),
        ("Ｂａｙ\u00a0Ｆａｉｒ station", "Bay Fair"),
        ("布吉站", "布吉"),
        ("深圳北", "深圳北站"),
        ("12.0", "12"),
        ("1", None),
        ("union", "Union"),
        ("UNION STATION", "Union Station"),
        ("Union站", None),
    ],
)
def test_the_closest_spelling_wins_and_ids_stay_text(written, station):
    assert NAMES.find(written) == station


def test_the_scenario_and_junctions_match_loosely_too(small_y):
    replace_in(small_y, "{from: A, to: D}", "{from: a, to: D Station}")
    replace_in(small_y.parent / "stations.csv", "suburb,B", "Suburb,b")
    replace_in(small_y.parent / "stations.csv", "metro,A", "METRO,A")
    railway = load_study(small_y).network.railway
    assert railway.junctions == {"B"}
    assert railway.station("d station", "test") == "D"


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,Centrl", "row 2: 'Centrl' is not in the stations file. Did you mean 'Central'"),
        ("x,Central\nX,Zoo", "row 3: 'X' stands for 'Zoo', but already for 'Central'"),
        ("zoo,Central", "'zoo' stands for 'Central', but already for 'Zoo'"),
        ("x,", "row 2: station is empty"),
    ],
)
def test_an_alias_has_one_known_meaning(tmp_path, rows, message):
    (tmp_path / "aliases.csv").write_text("alias,station\n" + rows)
    with pytest.raises(InputError, match=message):
        read_aliases(tmp_path / "aliases.csv", ["Central", "Zoo"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("metro,B,30,2", "metro,B,30,", "row 3: km_to_next is empty"),
        ("metro,B,30,2", "metro,B,30,2000", "km_to_next is '2000'. Use kilometres"),
        ("metro,B,30", "metro,B,long", "row 3: dwell_s is 'long'"),
        ("2,no", "2,maybe", "turnback is 'maybe'. Use yes or no"),
        ("dwell_s", "dwell (min)", "no column 'dwell_s'"),
        ("line,station,dwell_s,km_to_next,turnback\n", "", "no header row with line, station"),
    ],
)
def test_a_fault_in_the_stations_file_is_named(small_y, old, new, message):
    replace_in(small_y.parent / "stations.csv", old, new)
    with pytest.raises(InputError, match=message):
        load_study(small_y)
