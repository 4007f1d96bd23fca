"""The same content gives the same result, however it was saved."""

import pytest

from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.inputs.readers.railway.stations import read_stations
from crossline.inputs.scenario.study import load_study
from schemas.errors import InputError
from tests.crossline.ridership_support import FORMS, as_text, fates, read, trips
from tests.support import OD, STATIONS, replace_in

AWKWARD = 'O\'Hare, "West"); DROP TABLE taps; --'
every_form = pytest.mark.parametrize("save", FORMS.values(), ids=FORMS)


def rename(scenario, name, encoding="utf-8"):
    """Give station C, which the scenario itself does not name, another name."""
    rows = [[name if c == "C" else c for c in line.split(",")] for line in STATIONS.splitlines()]
    (scenario.parent / "stations.csv").write_bytes(as_text(rows, encoding=encoding))


@every_form
def test_long_table(small_y, save):
    rename(small_y, AWKWARD)
    rows = [["Origin", "Destination", "Trips"], ["A", "D", 1 / 3], ["S", AWKWARD, 1200.0]]
    ridership = read(small_y, {"table": save(rows)})
    assert trips(ridership) == {("A", "D"): 1 / 3, ("S", AWKWARD): 1200}
    assert (fates(ridership), ridership.warnings) == ([(2, 0, 0)], ())


@every_form
def test_matrix(small_y, save):
    rows = [["origin", "A", "D", "Total"], ["A", 0, 600, 600], ["D", 200, 0, 200]]
    ridership = read(small_y, {"table": save([*rows, ["Total", 200, 600, 800]])})
    assert trips(ridership) == {("A", "D"): 600, ("D", "A"): 200}
    assert (fates(ridership), ridership.warnings) == ([(2, 1, 0)], ())


@every_form
def test_taps(small_y, save):
    rename(small_y, AWKWARD)
    rows = [
        ["card_id", "time", "station", "direction"],
        [1, "2025-03-03 08:20:00", AWKWARD, "exit"],
        [1, "2025-03-03 08:00:00", "A", "entry"],
        [2, "2025-03-03 08:00:00", "A", "entry"],
    ]
    ridership = read(small_y, {"table": save(rows)})
    assert (trips(ridership), fates(ridership)) == ({("A", AWKWARD): 1}, [(2, 0, 1)])


@every_form
def test_stations_and_aliases(tmp_path, save):
    rows = [
        ["Line", "Station", "Dwell (s)", "km to next", "Turnback"],
        ["1", "01", 30, 1.046, "Yes"],
        ["1", "12", 25, None, "no"],
    ]
    (tmp_path / "stations").write_bytes(save(rows))
    assert read_stations(tmp_path / "stations").drop(
        "run_s", "tracks", "turnback_tracks", "platforms"
    ).rows() == [
        ("1", 1, "01", 30, 1.046, True, None, None),
        ("1", 2, "12", 25, None, False, None, None),
    ]
    (tmp_path / "aliases").write_bytes(save([["alias", "station"], ["007", "01"]]))
    assert read_aliases(tmp_path / "aliases", ["01", "12"]) == ({"007": "01"}, [])


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Südkreuz", "cp1252"),
        ("Łódź Kaliska", "cp1250"),
        ("Тверская", "cp1251"),
        ("会展中心", "gb18030"),
        ("新宿三丁目", "cp932"),
        ("시청", "cp949"),
    ],
)
def test_station_names_tell_the_code_page(small_y, name, encoding):
    rename(small_y, name)
    ridership = read(small_y, {"od.csv": OD.replace(",C,", f",{name},").encode(encoding)})
    assert (trips(ridership)["S", name], ridership.warnings) == (100, ())


@pytest.mark.parametrize(
    ("name", "encoding"), [("Größe Süd", "cp1252"), ("Тверская", "cp1251"), ("会展中心", "gb18030")]
)
def test_a_guessed_code_page_is_announced(small_y, name, encoding):
    rename(small_y, name, encoding)
    study = load_study(small_y)
    assert name in study.network.railway.stations
    assert f"read as {encoding}" in study.warnings[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_scenario(small_y, encoding, line_end):
    replace_in(small_y, "name: small_y", "name:\u00a0Zürich")
    text = small_y.read_text(encoding="utf-8")
    expected = load_study(small_y).scenario
    small_y.write_bytes(text.replace("\n", line_end).encode(encoding))
    assert load_study(small_y).scenario == expected
    assert expected.name == "Zürich"


def test_a_stray_byte_in_a_utf8_scenario_is_refused_by_line(small_y):
    small_y.write_bytes("# 会展中心\n".encode() + b"# \xfc\n" + small_y.read_bytes())
    with pytest.raises(InputError, match="line 2: a character is not UTF-8"):
        load_study(small_y)
