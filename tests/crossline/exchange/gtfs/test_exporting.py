import datetime as dt
import json

import gtfs_kit
import polars as pl
import pytest
import typer
from typer.testing import CliRunner

from crossline.exchange.gtfs.export.blocks import blocks
from crossline.exchange.gtfs.exporting import export_feed, write_feed
from crossline.exchange.gtfs.importing import import_feed
from crossline.exchange.gtfs.options import ImportOptions
from crossline.inputs.scenario.study import load_study
from crossline.operations.timetable.solve import make_timetable
from flows.cli.export_gtfs import export_gtfs
from schemas.errors import InputError
from schemas.tables import TABLES
from tests.crossline.exchange.gtfs.feeds import KM_A_DEGREE, between, lines, today
from tests.crossline.operations.timetable import railways
from warehouse.store import Warehouse

URL = "https://example.org"
PLACES = {"A": (0, 0), "B": (2, 0), "C": (4, 0), "D": (6, 0), "S": (2, -6)}
PEAK = {"metro": (10, 0), "suburb": (5, 500), "through": (5, 180)}
TYPES = {"metro": 0, "suburb": 109}
QUIET = {"metro": (4, 0), "suburb": (2, 500)}


def hour_of(network, plan):
    """Even intervals from each service's first departure. The through train passes C."""
    for service, (trains, first) in plan.items():
        route = network.routes[service].stations
        for direction, stations in enumerate((route, route[::-1])):
            for trip in range(trains):
                for index, station in enumerate(stations):
                    calls = (service, station) != ("through", "C")
                    time = first + 3600 * trip // trains + 150 * index
                    yield {
                        "service": service,
                        "direction": direction,
                        "trip": trip + 1,
                        "sequence": index + 1,
                        "station": station,
                        "arrival_s": time - 30 * (calls and index > 0),
                        "departure_s": time,
                        "calls": calls,
                        "line": "suburb"
                        if service == "suburb" or "S" in stations[index : index + 2]
                        else "metro",
                    }


@pytest.fixture
def run_of(small_y):
    """The tables of a run, from (start, end, plan) for each period. Plan 1 is never recommended."""

    def build(types=TYPES, **periods):
        times = {name: {"start": start, "end": end} for name, (start, end, _) in periods.items()}
        settings = {"periods": times, "timezone": "Africa/Kampala", "days.weekdays": ["mon", "tue"]}
        settings |= {f"lines.{line}.route_type": kind for line, kind in types.items()}
        study = load_study(small_y, settings)
        plans, timetable = [], []
        for name, (_, _, plan) in periods.items():
            for number, pick, trains in (
                (1, "min_cost", {"metro": (1, 0)}),
                (2, "recommended", plan),
            ):
                keys = {"case_id": f"{name}/base", "plan_id": number}
                plans.append({**keys, "picks": [pick]})
                timetable += [keys | row for row in hour_of(study.network, trains)]
        about = {
            "ingest_id": "none",
            "started_at": dt.datetime(2025, 1, 4),
            "settings": json.dumps(study.scenario.model_dump(mode="json")),
        }
        tables = {
            "runs": pl.DataFrame([about]),
            "cases": pl.DataFrame(
                [{"case_id": f"{name}/base", "period": name} for name in periods]
            ),
            "plans": pl.DataFrame(plans),
            "timetable": pl.DataFrame(timetable),
            "stations": study.network.railway.table.with_columns(
                pl.col("station")
                .replace_strict({s: place[axis] / KM_A_DEGREE for s, place in PLACES.items()})
                .alias(column)
                for axis, column in enumerate(("lon", "lat"))
            ),
        }
        return {name: table.schema.to_frame() for name, table in TABLES.items()} | {
            name: pl.concat(
                [TABLES[name].schema.to_frame(), table.with_columns(run_id=pl.lit("r1"))],
                how="diagonal_relaxed",
            ).cast(TABLES[name].schema)
            for name, table in tables.items()
        }

    return build


def departures(files):
    calls = files["stop_times.txt"].filter(pl.col("trip_id").str.starts_with("metro-0-"))
    return [time[:5] for time in calls.filter(stop_sequence=1)["departure_time"]]


def test_an_independent_library_reads_a_through_train_as_one_trip(run_of, tmp_path):
    files, warnings = export_feed(run_of(peak=("08:00", "10:00", PEAK)), URL)
    write_feed(files, tmp_path / "out.zip")
    feed = gtfs_kit.read_feed(tmp_path / "out.zip", dist_units="km")
    trips = feed.compute_trip_stats()
    assert trips.groupby("route_id").size().to_dict() == {"metro": 40, "suburb": 20, "through": 20}
    through = trips[trips.route_id == "through"]
    assert (set(through.num_stops), set(through.distance)) == ({3}, {10})
    by_shape = feed.get_shapes(as_gdf=True, use_utm=True).set_index("shape_id").length
    assert by_shape["through-1"] == pytest.approx(10_000, rel=0.01)
    assert [len(feed.get_trips(day)) for day in ("20250107", "20250108")] == [80, 0]
    assert not warnings


def test_importing_the_export_gives_back_each_periods_frequencies_and_stops(run_of, tmp_path):
    run = run_of(peak=("07:30", "09:00", PEAK), late=("23:00", "01:00", QUIET))
    write_feed(export_feed(run, URL)[0], tmp_path / "out.zip")
    peak, _ = import_feed(tmp_path / "out.zip", ImportOptions(periods=between("07:30", "09:00")))
    assert today(peak) == {
        "metro": ("A", "D", 10),
        "suburb": ("S", "B", 5),
        "through": ("S", "D", 5),
    }
    assert {s.name: s.skips for s in peak.services if s.skips} == {"through": ("C",)}
    assert lines(peak) == {"metro": "ABCD", "suburb": "SB"}
    assert peak.stations["km_to_next"].equals(run["stations"]["km_to_next"])
    late, _ = import_feed(tmp_path / "out.zip", ImportOptions(periods=between("23:00", "01:00")))
    assert today(late) == {"metro": ("A", "D", 4), "suburb": ("S", "B", 2)}


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("07:40", "08:30", ["07:45", "08:00", "08:15"]),
        ("23:30", "00:20", ["23:30", "23:45", "24:00", "24:15"]),
        ("01:00", "01:30", ["25:00", "25:15"]),
    ],
)
def test_the_hour_repeats_by_the_clock_within_the_service_day(run_of, start, end, expected):
    assert departures(export_feed(run_of(only=(start, end, QUIET)), URL)[0]) == expected


def test_a_peak_inside_a_longer_period_replaces_its_trains(run_of):
    run = run_of(day=("07:30", "09:00", QUIET), peak=("08:00", "08:15", PEAK))
    files, warnings = export_feed(run, URL)
    assert departures(files) == [
        *("07:30", "07:45"),
        *("08:00", "08:06", "08:12"),
        *("08:15", "08:30", "08:45"),
    ]
    assert "Where day and peak overlap, the trains of peak run." in warnings


def test_trains_that_clash_where_two_periods_meet_are_reported(run_of):
    before = ("07:00", "08:00", {"metro": (4, 840)})
    assert not export_feed(run_of(a=before, b=("08:00", "09:00", {"metro": (4, 90)})), URL)[1]
    (warning,) = export_feed(run_of(a=before, b=("08:00", "09:00", {"metro": (4, 80)})), URL)[1]
    assert "metro-0-4 and metro-0-5 between A and B" in warning


def test_a_period_without_a_timetable_is_left_out_and_a_run_without_any_is_refused(run_of):
    run = run_of(peak=("08:00", "09:00", {}), late=("20:00", "20:30", QUIET))
    files, (warning,) = export_feed(run, URL)
    assert departures(files) == ["20:00", "20:15"]
    assert warning.startswith("peak is left out")
    with pytest.raises(InputError, match="no recommended plan with a timetable"):
        export_feed(run_of(peak=("08:00", "09:00", {})), URL)


def test_stations_without_coordinates_are_named(run_of):
    run = run_of(peak=("08:00", "09:00", PEAK))
    known = (pl.col("line") == "metro") & (pl.col("station") != "C")
    run["stations"] = run["stations"].with_columns(lat=pl.when(known).then("lat"))
    with pytest.raises(InputError, match=r"stations\.csv has none for 'C' and 'S'\. Fill in"):
        export_feed(run, URL)


def test_names_with_quotes_commas_or_sql_come_back_as_they_were(run_of, tmp_path):
    name = """C", 'x'); DROP TABLE stops; -- 站"""
    run = run_of(peak=("08:00", "09:00", PEAK))
    for table in ("stations", "timetable"):
        run[table] = run[table].with_columns(pl.col("station").replace("C", name))
    write_feed(export_feed(run, URL)[0], tmp_path / "out.zip")
    assert name in set(gtfs_kit.read_feed(tmp_path / "out.zip", dist_units="km").stops.stop_name)
    assert import_feed(tmp_path / "out.zip")[0].railway.lines["metro"] == ["A", "B", name, "D"]


def test_the_command_works_from_the_warehouse_alone_and_overwrites_only_by_force(
    run_of, small_y, tmp_path
):
    Warehouse(tmp_path / "data").commit(
        "runs",
        "r1",
        "y",
        {name: rows for name, rows in run_of(peak=("08:00", "09:00", PEAK)).items() if rows.height},
    )
    for file in small_y.parent.iterdir():
        file.unlink()
    app, out = typer.Typer(), tmp_path / "out.zip"
    app.command()(export_gtfs)
    args = ["--data-dir", str(tmp_path / "data"), "--out", str(out)]
    out.write_text("mine")
    assert "--force" in str(CliRunner().invoke(app, args).exception)
    assert out.read_text() == "mine"
    assert "40 trips on 3 routes" in CliRunner().invoke(app, [*args, "--force"]).stdout
    assert today(import_feed(out)[0])["through"] == ("S", "D", 5)


def test_a_fixed_service_that_was_not_timetabled_runs_at_even_intervals(run_of, tmp_path):
    run = run_of(peak=("08:00", "09:00", {"metro": (10, 0)}))
    plan = {"case_id": "peak/base", "plan_id": 2, "skips": []}
    run["plan_services"] = TABLES["plan_services"].frame(
        [
            plan | {"service": "metro", "trains_per_hour": 10},
            plan | {"service": "suburb", "trains_per_hour": 3},
        ]
    )
    files, (warning,) = export_feed(run, URL)
    assert "not timetabled: suburb." in warning
    calls = files["stop_times.txt"].filter(pl.col("trip_id").str.starts_with("suburb-0-"))
    assert calls["departure_time"].to_list() == [
        *("08:00:00", "08:03:50"),
        *("08:20:00", "08:23:50"),
        *("08:40:00", "08:43:50"),
    ]
    write_feed(files, tmp_path / "out.zip")
    trains = {name: each[-1] for name, each in today(import_feed(tmp_path / "out.zip")[0]).items()}
    assert trains == {"metro": 10, "suburb": 3}


def test_walks_are_given_by_stop_and_for_routes_that_differ(run_of):
    run = run_of(peak=("08:00", "09:00", QUIET))
    run["interchanges"] = TABLES["interchanges"].frame(
        [{"station": "B", "from_line": "suburb", "to_line": "metro", "walk_min": 4.5}]
    )
    assert export_feed(run, URL)[0]["transfers.txt"].rows() == [
        ("S2", "S2", None, None, 2, 60),
        ("S2", "S2", "metro", "suburb", 2, 270),
        ("S2", "S2", "suburb", "metro", 2, 270),
    ]


def test_a_walk_between_two_stations_is_a_transfer_both_ways(run_of):
    run = run_of(peak=("08:00", "09:00", QUIET))
    run["walks"] = TABLES["walks"].frame(
        [{"from_station": "S", "to_station": "C", "walk_min": 12.5}]
    )
    assert export_feed(run, URL)[0]["transfers.txt"].rows()[-2:] == [
        ("S5", "S3", None, None, 2, 750),
        ("S3", "S5", None, None, 2, 750),
    ]


def test_each_operator_is_an_agency_and_comes_back_from_the_feed(run_of, tmp_path):
    run = run_of(peak=("08:00", "09:00", PEAK))
    settings = json.loads(run["runs"]["settings"][0])
    operators = {"metro": "City Metro", "suburb": "Rail"}
    for line, operator in operators.items():
        settings["lines"][line]["operator"] = operator
    run["runs"] = run["runs"].with_columns(settings=pl.lit(json.dumps(settings)))
    write_feed(export_feed(run, URL)[0], tmp_path / "out.zip")
    draft, _ = import_feed(tmp_path / "out.zip")
    assert draft.operators == operators
    assert [service.name for service in draft.services if service.through] == ["through"]


def test_each_route_has_the_type_of_most_of_its_length(run_of):
    def types(**given):
        files, warnings = export_feed(run_of(given, peak=("08:00", "09:00", PEAK)), URL)
        return dict(files["routes.txt"]["route_id", "route_type"].rows()), " ".join(warnings)

    assert types(**TYPES) == ({"metro": 0, "suburb": 109, "through": 109}, "")
    guessed, warning = types()
    assert guessed == {"metro": 1, "suburb": 2, "through": 2}
    assert "the feed has metro as metro and suburb as rail" in warning


def test_blocks_follow_the_timetables_turns_and_one_way_trips_stand_alone():
    services = {"main": railways.service("AD", 6), "peak": railways.service("AC", 2, one_way=True)}
    case = railways.case_of(railways.railway_of(main="ABCD"), services, limits={"turnback_min": 5})
    timetable, trip = make_timetable(*case), ["service", "direction", "trip"]
    day = (
        timetable.rows.join(timetable.turns.select(*trip, "stand_s"), trip, "left")
        .join(pl.DataFrame({"hour": [0, 1, 2, 6]}), how="cross")
        .with_columns(
            pl.col("arrival_s", "departure_s") + 3600 * pl.col("hour"),
            trip_id=pl.concat_str(*trip, "hour", separator="-"),
        )
    )
    found = blocks(day, case[0].routes)
    trips = day.group_by("trip_id", "service", "direction", "stand_s").agg(
        leaves=pl.col("departure_s").min(), ends=pl.col("arrival_s").max()
    )
    trips = trips.sort("leaves").with_columns(block=pl.col("trip_id").replace_strict(found))
    counts = dict(trips.group_by("service").agg(pl.col("block").n_unique()).rows())
    # The three trains of main go to the depot between hours 2 and 6.
    assert (timetable.trains["main"], counts) == (3, {"main": 6, "peak": 8})
    onward = trips.with_columns(
        stood=pl.col("leaves").shift(-1).over("block") - pl.col("ends"),
        back=pl.col("direction").shift(-1).over("block"),
    ).drop_nulls("stood")
    assert onward.height == 4 * 12 - 6
    assert (onward["stood"] == onward["stand_s"]).all()
    assert (onward["back"] != onward["direction"]).all()


def test_a_train_keeps_its_block_from_one_period_to_the_next(run_of):
    run = run_of(peak=("08:00", "09:00", PEAK), quiet=("09:00", "10:00", QUIET))
    trips = export_feed(run, URL)[0]["trips.txt"].filter(route_id="metro")
    first_quiet = trips.filter(trip_id="metro-0-11")["block_id"].item()
    assert first_quiet in trips.filter(direction_id=1).head(10)["block_id"]
    # In the peak a train can leave again 720 s after it left, so each end starts with two.
    assert trips["block_id"].n_unique() == 4
