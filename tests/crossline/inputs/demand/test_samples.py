"""Real files, and the facts that are known of them."""

import csv
import json

import polars as pl
import pytest

from crossline.inputs.demand.gate import require_usable
from crossline.inputs.demand.ridership import hourly_demand, read_ridership
from crossline.inputs.readers.od.layouts import find_layouts
from crossline.inputs.readers.od.od import OdReader
from crossline.inputs.readers.railway.stations import read_stations
from crossline.inputs.readers.tables.directions import Tap
from crossline.inputs.readers.taps.taps import TapReader
from crossline.inputs.scenario.study import load_study
from crossline.network.names import StationNames
from schemas.errors import InputError
from schemas.scenario import DemandSource, Quality
from tests.crossline.ridership_support import fates, read


def test_bengaluru(shared):
    study = load_study(shared / "cases/bengaluru/scenario.yaml")
    ridership = read_ridership(study)
    peak = hourly_demand(ridership, study.scenario).filter(period="am_peak")
    assert peak["trips_per_hour"].sum() == 77_772.75
    assert sum(fates(ridership)[0]) == 1_273_629
    assert "Fewer stations than on other days have trips on 2025-08-01 to 2025-08-10" in str(
        ridership.notes
    )


@pytest.mark.parametrize(
    ("name", "sheet", "en_to_rm"),
    [("2018-01.xlsx", "Weekday OD", 108.619), ("2016-03.csv", None, 140)],
)
def test_bart_matrices_have_exits_for_rows(shared, paper, name, sheet, en_to_rm):
    with (shared / "samples/bart-ridership-2016-03.csv").open() as file:
        names = StationNames(list(csv.reader(file))[1][1:47])
    source = DemandSource(path=shared / f"samples/bart-ridership-{name}", sheet=sheet)
    (layout,) = find_layouts(source.path, source, [], names)
    table = OdReader(layout, source, paper.scenario, names)
    cells = pl.concat(table.blocks())
    cell = cells.filter(origin="EN", destination="RM")["trips"].item()
    assert round(cell, 3) == en_to_rm
    assert ["probably counts whole days" in text for text in table.warnings] == [True]
    assert not sheet or round(cells["trips"].sum(), 3) == 395_222.095


def tap_reader(path):
    source = DemandSource(path=path)
    (layout,) = find_layouts(path, source, [], StationNames([]))
    return TapReader(layout, source, load_study().scenario, bytes(32), "")


def test_shenzhen_is_read_whole_and_fails_the_gate_as_a_slice(shared, small_y):
    path = shared / "samples/shenzhen-taps.csv"
    reader = tap_reader(path)
    taps = pl.concat(reader.blocks())
    assert dict(taps["tap"].value_counts().rows()) == {Tap.ENTRY: 9360, Tap.EXIT: 435}
    assert (reader.rows_ignored, (taps["name"] == reader.names["-"]).sum()) == (205, 369)
    with pytest.raises(InputError, match=r"were rejected:\n  unpaired_entry"):
        require_usable(read(small_y, {str(path): None}), Quality())


def test_shenzhen_station_list_lacks_a_header_but_matches_the_taps(shared):
    path = shared / "samples/shenzhen-stations.csv"
    with pytest.raises(InputError, match="no header row with line, station, dwell_s, km_to_next"):
        read_stations(path)
    names = StationNames(pl.read_csv(path, has_header=False).to_series(3))
    assert names.find("罗湖站") == "罗湖"


def test_every_tides_action_is_known(shared, tmp_path):
    schema = json.loads((shared / "samples/tides-fare_transactions.schema.json").read_bytes())
    fields = {field["name"]: field for field in schema["fields"]}
    known = {"token_id": "k", "event_timestamp": "2025-03-03T08:00:00Z", "stop_id": "A"}
    actions = fields["fare_action"]["constraints"]["enum"]
    rows = [dict.fromkeys(fields, "") | known | {"fare_action": action} for action in actions]
    pl.DataFrame(rows).write_csv(tmp_path / "tides.csv")
    taps = pl.concat(tap_reader(tmp_path / "tides.csv").blocks())
    assert taps["tap"].to_list() == [Tap.ENTRY, Tap.EXIT, Tap.TRANSFER_ENTRY, Tap.TRANSFER_EXIT]
