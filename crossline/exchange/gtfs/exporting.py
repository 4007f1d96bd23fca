"""From a run's tables to a GTFS feed."""

import datetime as dt
import io
import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from statistics import mean
from typing import TypeVar

import polars as pl

from crossline.exchange.gtfs.export.blocks import blocks
from crossline.exchange.gtfs.export.day import recommended_day
from crossline.exchange.gtfs.export.transfers import transfers
from crossline.exchange.gtfs.feed.calendar import WEEKDAYS
from crossline.network.railway import Railway
from crossline.network.routes import Route
from crossline.outputs.results.stored import StoredRun
from crossline.words import first_few, listed
from schemas.errors import InputError
from schemas.scenario import Scenario

_METRO, _RAIL = 1, 2
_RAIL_FROM_KM = 2.5
"""A line with no `route_type` is taken for rail if its stations are this far apart on average."""
_CALENDAR = "recommended"
_MOST_NAMED = 10

Value = TypeVar("Value")


def export_feed(
    tables: dict[str, pl.DataFrame], url: str, start: dt.date | None = None
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """The feed's files by name, and warnings. It is valid for a year from `start`, or the run."""
    run = StoredRun(tables | {"stations": tables["stations"].sort("position")})
    about, scenario, railway = tables["runs"].row(0, named=True), run.scenario, run.network.railway
    stops = _stops(railway, scenario)
    day, warnings = recommended_day(run)
    day = _with_distances(day, railway).join(
        stops, left_on="station", right_on="stop_name", maintain_order="left"
    )
    if not scenario.timezone:
        warnings.append("The scenario has no timezone, so the feed's times are marked as UTC.")

    start = start or about["started_at"].date()
    end = start + min(dt.timedelta(days=364), dt.date.max - start)
    dates = {"start_date": f"{start:%Y%m%d}", "end_date": f"{end:%Y%m%d}"}
    planned = scenario.days.weekdays
    weekdays = {name: int(not planned or name[:3] in planned) for name in WEEKDAYS}
    running = [route for name, route in run.network.routes.items() if name in day["service"]]
    by_line = {name: line.operator or scenario.name for name, line in scenario.lines.items()}
    operators = {route.name: _of_most_km(route, by_line) for route in running}
    types = _route_types(railway, scenario)
    warnings += _guessed_types(running, types, scenario)
    ids = {name: str(number) for number, name in enumerate(dict.fromkeys(operators.values()), 1)}
    agencies = [
        {"id": key, "name": name, "url": url, "timezone": scenario.timezone or "UTC"}
        for name, key in ids.items()
    ]
    info = {"publisher_name": scenario.name, "publisher_url": url, "lang": "und", **dates}
    info["version"] = about["run_id"]
    files = {
        "agency.txt": pl.DataFrame(agencies).select(pl.all().name.prefix("agency_")),
        "feed_info.txt": pl.DataFrame([info]).select(pl.all().name.prefix("feed_")),
        "calendar.txt": pl.DataFrame([{"service_id": _CALENDAR, **weekdays, **dates}]),
        "routes.txt": pl.DataFrame([_route(r, ids[operators[r.name]], types) for r in running]),
        "stops.txt": stops.filter(
            pl.col("stop_name").is_in(day.filter("calls")["station"].implode())
        ),
    }
    walks = transfers(run.network, day.filter("calls"), scenario.choice.transfer_walk_min)
    if not walks.is_empty():
        files["transfers.txt"] = walks
    return files | _train_files(day, blocks(day, run.network.routes)), warnings


def write_feed(files: Mapping[str, pl.DataFrame], path: Path, *, force: bool = False) -> None:
    """Zip the files. The same files always give the same bytes."""
    if not force and os.path.lexists(path) and not path.is_dir():
        raise InputError(f"{path} exists. Give another --out, or pass --force to overwrite it.")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, table in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, table.write_csv(float_scientific=False), zipfile.ZIP_DEFLATED)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(packed.getvalue())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Give --out a file.") from None


def _stops(railway: Railway, scenario: Scenario) -> pl.DataFrame:
    """A junction needs its coordinates on only one of its rows."""
    placed = railway.table.drop_nulls(["lat", "lon"]).unique(
        "station", maintain_order=True, keep="first"
    )
    if lacking := [name for name in railway.stations if name not in placed["station"]]:
        raise InputError(
            f"GTFS needs coordinates, and {scenario.stations} has none for "
            f"{listed(first_few(list(map(repr, lacking)), _MOST_NAMED))}. "
            "Fill in its lat and lon columns, in degrees, and run 'crossline plan' again."
        )
    return placed.select(
        stop_id=pl.format("S{}", pl.col("station").replace_strict(railway.index) + 1),
        stop_name="station",
        stop_lat="lat",
        stop_lon="lon",
    )


def _with_distances(day: pl.DataFrame, railway: Railway) -> pl.DataFrame:
    sections = pl.DataFrame(
        [(arc.line, arc.start, arc.end, arc.section.km) for arc in railway.arcs],
        {"came_on": pl.String, "before": pl.String, "station": pl.String, "km": pl.Float64},
        orient="row",
    )
    return (
        day.with_columns(
            came_on=pl.col("line").shift().over("trip_id"),
            before=pl.col("station").shift().over("trip_id"),
        )
        .join(sections, on=["came_on", "before", "station"], how="left", maintain_order="left")
        .with_columns(
            shape_dist_traveled=pl.col("km").fill_null(0).cum_sum().over("trip_id").round(4)
        )
    )


def _of_most_km(route: Route, by_line: Mapping[str, Value]) -> Value:
    km: dict[Value, float] = defaultdict(float)
    for section in route.sections:
        km[by_line[section.line]] += section.km
    return max(km, key=km.__getitem__)


def _route_types(railway: Railway, scenario: Scenario) -> dict[str, int]:
    """By line."""
    types = {}
    for line in railway.lines:
        apart = mean(section.km for section in railway.sections if section.line == line)
        given = scenario.lines[line].route_type
        types[line] = (_RAIL if apart >= _RAIL_FROM_KM else _METRO) if given is None else given
    return types


def _guessed_types(
    routes: list[Route], types: Mapping[str, int], scenario: Scenario
) -> Iterator[str]:
    used = dict.fromkeys(section.line for route in routes for section in route.sections)
    guesses = [
        f"{line} as {'rail' if types[line] == _RAIL else 'metro'}"
        for line in used
        if scenario.lines[line].route_type is None
    ]
    if guesses:
        yield (
            f"From the distance between stations, the feed has "
            f"{listed(first_few(guesses, _MOST_NAMED))}. If that is wrong, set "
            "lines.NAME.route_type (0 tram, 1 metro, 2 rail) and plan again."
        )


def _route(route: Route, agency: str, types: Mapping[str, int]) -> dict[str, str | int]:
    return {
        "route_id": route.name,
        "agency_id": agency,
        "route_short_name": route.name,
        "route_long_name": _long_name(route),
        "route_type": _of_most_km(route, types),
    }


def _train_files(day: pl.DataFrame, block_ids: Mapping[str, str]) -> dict[str, pl.DataFrame]:
    day = day.with_columns(shape_id=pl.format("{}-{}", "service", "direction"))
    return {
        "trips.txt": day.unique("trip_id", keep="last", maintain_order=True).select(
            "trip_id",
            "shape_id",
            route_id="service",
            service_id=pl.lit(_CALENDAR),
            trip_headsign="station",
            direction_id="direction",
            block_id=pl.col("trip_id").replace_strict(block_ids),
        ),
        "stop_times.txt": day.filter("calls").select(
            "trip_id",
            "stop_id",
            "shape_dist_traveled",
            stop_sequence="sequence",
            arrival_time=_clock("arrival_s"),
            departure_time=_clock("departure_s"),
            timepoint=1,
        ),
        "shapes.txt": day.unique(
            ["shape_id", "sequence"], keep="first", maintain_order=True
        ).select(
            "shape_id",
            "shape_dist_traveled",
            shape_pt_sequence="sequence",
            shape_pt_lat="stop_lat",
            shape_pt_lon="stop_lon",
        ),
    }


def _long_name(route: Route) -> str:
    """Its ends, and for a circular route the station half way round."""
    first, *between, last = route.stations
    return " - ".join(
        [first, between[len(between) // 2], last] if route.circular else [first, last]
    )


def _clock(column: str) -> pl.Expr:
    seconds = pl.col(column)
    parts = (seconds // 3600, seconds // 60 % 60, seconds % 60)
    return pl.concat_str([part.cast(pl.String).str.zfill(2) for part in parts], separator=":")
