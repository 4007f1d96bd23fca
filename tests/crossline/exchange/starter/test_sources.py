"""The user's ridership files: their sheets, their operators and their names for the stations."""

import openpyxl
import polars as pl
import pytest

from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.starter.sources import DemandFiles
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.scenario.study import load_study
from flows.cli.import_gtfs import import_gtfs
from schemas.errors import InputError
from tests.crossline.exchange.gtfs.feeds import FeedFiles, a_whole_day, invoke
from tests.crossline.exchange.gtfs.test_operators import metro, rail
from tests.crossline.exchange.starter.test_writing import demand_of

NAMES = ["Gilmore Coastrail", "22nd Street Coastrail", "23rd St Coastrail", "Mt. View Coastrail"]


def od_file(path, *pairs):
    path.write_text("origin,destination,trips\n" + "".join(f"{a},{b},100\n" for a, b in pairs))
    return path


@pytest.fixture
def coast(tmp_path):
    feed = FeedFiles().run("coast", "ABCDE")
    feed["agency"][0]["agency_name"] = "Coastrail"
    for stop, name in zip("ABCDE", [*NAMES, "Port Aston Central Coastrail"], strict=True):
        feed.stop(stop)["stop_name"] = name
    return import_feed(feed.write(tmp_path / "feed"))[0]


@pytest.fixture
def two_operators(tmp_path):
    return import_feed([metro().write(tmp_path / "m"), rail().write(tmp_path / "r")])[0]


def test_names_that_differ_by_the_operator_or_an_abbreviation_match_unasked(coast, tmp_path):
    od = od_file(tmp_path / "od.csv", ("Gilmore", "22nd St"), ("23rd Street", "Mount View Station"))
    starter = write_starter(coast, tmp_path / "out", DemandFiles([od]))
    assert set(demand_of(starter.scenario).select("origin", "destination").rows()) == {
        tuple(NAMES[:2]),
        tuple(NAMES[2:]),
    }
    assert not any("aliases.csv" in warning for warning in starter.warnings)


def test_near_names_go_to_aliases_csv_with_a_warning_but_never_another_number(coast, tmp_path):
    pairs = ("Gilmore", "Port Aston"), ("22nd St", "23rd St"), ("Gilmore", "24th St")
    starter = write_starter(coast, tmp_path, DemandFiles([od_file(tmp_path / "od.csv", *pairs)]))
    aliases = dict(pl.read_csv(tmp_path / "aliases.csv").rows())
    assert aliases["Port Aston"] == "Port Aston Central Coastrail"
    assert "24th St" not in aliases
    warnings = "\n".join(starter.warnings)
    assert "Check these rows of aliases.csv" in warnings
    assert "'Port Aston' for 'Port Aston Central Coastrail'" in warnings
    assert "Fix this before you plan" in warnings


def test_each_file_gets_its_operator_and_only_the_workbook_gets_the_sheet(two_operators, tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Weekday"
    book.active.append(["origin", "destination", "trips"])
    book.active.append(["Gate", "Park", 700])
    book.save(tmp_path / "metro.xlsx")
    files = [tmp_path / "metro.xlsx", od_file(tmp_path / "rail.csv", ("Heath", "Gate"))]
    scenario = write_starter(two_operators, tmp_path, DemandFiles(files, "Weekday")).scenario
    entries = load_study(scenario).scenario.demand
    assert [(e.sheet, e.operator) for e in entries] == [("Weekday", "Metro"), (None, "Rail")]
    assert demand_of(scenario)["trips_per_hour"].sum() == 800
    with pytest.raises(InputError, match="no file of --demand is a workbook with that sheet"):
        write_starter(two_operators, tmp_path / "other", DemandFiles(files[1:], "Weekday"))


def test_one_operators_file_that_cannot_be_read_is_not_set_aside(two_operators, tmp_path):
    files = [
        od_file(tmp_path / "metro.csv", ("Gate", "Park")),
        od_file(tmp_path / "rail.csv", ("Heath", "Gate"), ("Heath", "Elsewhere")),
    ]
    with pytest.raises(InputError, match="Elsewhere"):
        demand_of(write_starter(two_operators, tmp_path, DemandFiles(files)).scenario)


def test_a_table_of_whole_days_is_divided_among_the_periods_that_have_a_share(tmp_path):
    od = od_file(tmp_path / "od.csv", ("A", "E"))
    command = [import_gtfs, a_whole_day().write(tmp_path / "feed"), "--demand", od]
    command += ["--out", tmp_path / "out", "--share", "am_peak=0.2"]
    for share, fault in (("noon=0.4", "no period 'noon'"), ("midday=40", "from 0 to 1")):
        with pytest.raises(InputError, match=fault):
            invoke(*command, "--share", share)
    invoke(*command, "--share", "midday=0.4")
    hourly = demand_of(tmp_path / "out/scenario.yaml").select("period", "trips_per_hour")
    assert dict(hourly.rows()) == pytest.approx({"am_peak": 20, "midday": 40 / 8})


def test_station_totals_get_the_mean_length_of_a_trip(coast, tmp_path):
    totals = tmp_path / "totals.csv"
    totals.write_text("station,entries,exits\n" + "".join(f"{name},100,100\n" for name in NAMES))
    files = DemandFiles([totals], mean_km={"totals.csv": 3})
    scenario = write_starter(coast, tmp_path / "out", files).scenario
    assert load_study(scenario).scenario.demand[0].mean_km == 3
    assert demand_of(scenario)["trips_per_hour"].sum() == pytest.approx(400)
    with pytest.raises(InputError, match=r"'other\.csv' is not one file of --demand"):
        write_starter(coast, tmp_path, DemandFiles([totals], mean_km={"other.csv": 3}))
