import polars as pl

from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.gtfs.options import ImportOptions
from crossline.exchange.starter.writing import write_starter
from crossline.inputs.readers.railway.stations import read_stations
from crossline.inputs.scenario.study import load_study
from tests.crossline.exchange.gtfs.feeds import between, today


def test_bengaluru_gives_the_lines_distances_and_turnbacks_of_its_stations_file(shared):
    draft, _ = import_feed(shared / "samples/bmrcl.gtfs.zip")
    columns = ["line", "station", "km_to_next", "turnback"]
    expected = read_stations(shared / "cases/bengaluru/stations.csv")
    assert draft.stations.select(columns).rows() == expected.select(columns).rows()


def test_two_bart_routes_make_a_y_at_bay_fair(shared):
    draft, _ = import_feed(shared / "samples/bart-2018.gtfs.zip", ImportOptions(["05", "11"]))
    assert draft.railway.junctions == {"Bay Fair"}
    assert set(draft.railway.graph["Bay Fair"]) == {"San Leandro", "Hayward", "Castro Valley"}
    assert today(draft) == {
        "Daly City-Warm Springs": ("Daly City", "Warm Springs/South Fremont", 4),
        "Dublin-Daly City": ("Dublin/Pleasanton", "Daly City", 4),
    }
    under_the_bay = draft.stations.filter(pl.col("station") == "Embarcadero")["km_to_next"].item()
    assert 9 < under_the_bay < 10


def test_all_of_bart_has_its_wyes_in_oakland_and_at_the_airport(shared):
    railway = import_feed(shared / "samples/bart-2018.gtfs.zip")[0].railway
    looped = [railway.sections[index] for index in railway.on_loop]
    assert {end[:8] for section in looped for end in (section.start, section.end)} == {
        *("West Oak", "Lake Mer", "12th St."),
        *("San Brun", "San Fran", "Millbrae"),
    }


def test_septas_through_trains_are_found_by_their_blocks(shared):
    draft, warnings = import_feed(shared / "samples/septa-2025.gtfs.zip")
    assert "213 links at Suburban Station" in "".join(warnings)
    assert today(draft, "midday")["Chestnut Hill West-Fox Chase"][2] == 1
    assert {service.cut_at for service in draft.services if service.through} == {
        ("Suburban Station",)
    }
    parts = [service for service in draft.services if not (service.today or service.rare)]
    assert parts
    assert all("Suburban Station" in (part.start, part.end) for part in parts)


def test_bart_and_caltrain_meet_at_millbrae_and_trains_may_run_through_there(shared, tmp_path):
    feeds = [shared / "samples/bart-2018.gtfs.zip", shared / "cases/bay/caltrain.gtfs.zip"]
    draft, _ = import_feed(feeds, ImportOptions(periods=between("08:00", "09:00")))
    study = load_study(write_starter(draft, tmp_path).scenario)
    through = [route for route in study.network.routes.values() if route.through]
    for route in through:
        assert {study.scenario.operator(arc.line) for arc in route.arcs} == {"BART", "Caltrain"}
    assert any({"San Jose Diridon Caltrain", "Montgomery St."} <= {*r.stations} for r in through)


def test_busan_keeps_its_three_loops(shared):
    railway = import_feed(shared / "samples/busan.gtfs.zip")[0].railway
    assert (len(railway.stations), len(railway.sections)) == (108, 110)


def test_new_york_keeps_its_five_23rd_streets_apart(shared):
    options = ImportOptions(periods=between("11:00", "13:00"))
    draft, _ = import_feed(shared / "samples/new-york.gtfs.zip", options)
    assert sum(station.startswith("23 St") for station in draft.railway.stations) == 5
