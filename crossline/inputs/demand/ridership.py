"""All of a scenario's ridership files, counted by day, period and pair, and their mean hour."""

import datetime as dt
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from crossline.inputs.demand.bad_files import (
    file_outcomes,
    judge_files,
    require_every_line,
    skip_bad_files,
)
from crossline.inputs.demand.changes import join_tables
from crossline.inputs.demand.combining import combine
from crossline.inputs.demand.counting import COUNTS, KEYS, STATION_KEYS, add_up
from crossline.inputs.demand.crossing import uncrossed_borders, unseen_walks
from crossline.inputs.demand.ledger import KEPT_TOTALS, REAL_TRIPS, on_days, total, uncounted
from crossline.inputs.demand.listing import ListedFile, demand_files, files_table, parse_all
from crossline.inputs.demand.operators import check_demand_keys
from crossline.inputs.demand.plausibility import demand_doubts
from crossline.inputs.demand.rough_ways import WaysByOperator
from crossline.inputs.demand.workspace import Workspace, open_workspace
from crossline.inputs.readers.railway.aliases import read_aliases
from crossline.inputs.readers.tables.days import days_of, select_days
from crossline.inputs.scenario.loading import vary
from crossline.inputs.scenario.study import StudySetup
from crossline.network.names import StationNames
from schemas.scenario import Scenario
from schemas.scenario.joins import VARIED, OperatorChange

if TYPE_CHECKING:
    from crossline.inputs.demand.taps import TapTrips

__all__ = ["Ridership", "demand_files", "hourly_demand", "read_ridership"]

_EXAMPLES = 3
_NO_EXITS = (
    "The taps have no exits, and too few entries can be chained to another of the same card. "
    "Add the exits, or give station totals instead."
)
_PAIR = ["period", "origin", "destination"]


@dataclass(frozen=True, eq=False)
class Ridership:
    """The frames have their warehouse table's columns, less `ingest_id` and `scenario`."""

    files: pl.DataFrame
    """As `ingest_files`."""
    rejected: pl.DataFrame
    """As `rejected_rows`."""
    counts: pl.DataFrame
    """As `od_counts`, sorted."""
    stations: pl.DataFrame
    """As `station_counts`, sorted."""
    days: tuple[dt.date, ...]
    """Every service day with data, in order."""
    warnings: tuple[str, ...] = ()
    """What looks odd and bears on the demand."""
    notes: tuple[str, ...] = ()
    """What looks odd on days that the scenario leaves out."""
    examples: dict[str, list[str]] = field(default_factory=dict)
    """A few rejected rows for each reason, described without their cards."""
    uncounted: pl.DataFrame | None = None
    """The part of `counts` that was `joined`, and that which was `estimated`, if there is any."""
    kept: pl.DataFrame = field(default_factory=KEPT_TOTALS.to_frame)
    """As `kept_totals`."""
    rejoined: dict[str, pl.DataFrame] = field(default_factory=dict)
    """The counts under each sensitivity value for how many change, by KEY=VALUE."""
    unknown_stations: str = ""
    """The taps' unknown stations, a line each, with their share of trips and nearest match."""


def read_ridership(
    study: StudySetup, workspace: Path | None = None, any_pair: bool = False
) -> Ridership:
    """Read every demand file. `workspace` is a folder for work worth keeping between calls.

    With `any_pair`, estimates may have trips that today's plan cannot carry, and need no kernels.
    """
    scenario = study.scenario
    check_demand_keys(study)
    names, warnings = station_names(study)
    ways = WaysByOperator(study, any_pair)
    with open_workspace(workspace) as space:
        listed = parse_all(study, names, space)
        tap_files = [f for f in listed if f.counts and f.parsed and f.parsed.facts["taps"]]
        judged = taps = _pair(tap_files, ways, space)
        if judged:
            judge_files(tap_files, judged, scenario.quality)
        if scenario.quality.on_bad_file == "skip":
            skip_bad_files(listed)
        if not all(file.counts for file in tap_files):
            taps = _pair([file for file in tap_files if file.counts], ways, space)
        trips = combine(listed, taps, judged, ways)
    require_every_line(listed, trips.counts, study)
    days = days_of(trips.counts)
    selected = select_days(days, scenario.days)
    rejoined = {
        name: _between_stations(total(join_tables(trips.ledgers, changes, ways, selected).ledgers))
        for name, changes in _varied_changes(scenario)
    }
    joined = join_tables(trips.ledgers, scenario.joins.changes, ways, selected)
    trips.replace_ledgers(joined.ledgers)

    warnings += file_outcomes(listed, scenario.quality) + trips.warnings + joined.warnings
    unknown = names.list_unknown(judged.unknown) if judged else ""
    if unknown:
        warnings.append(f"Trips at these unknown stations were rejected; add aliases:\n{unknown}")
    counts = _between_stations(trips.counts)
    if idle := [name for name in scenario.periods if not (counts["period"] == name).any()]:
        warnings.append(f"No trips fall in {', '.join(idle)}. Check the hours under periods.")
    ridership = Ridership(
        files=files_table(listed),
        rejected=_rejected(tap_files, judged),
        counts=counts,
        stations=trips.stations.filter(pl.col("entries") + pl.col("exits") > 0).sort(STATION_KEYS),
        days=tuple(days),
        warnings=(*study.warnings, *warnings),
        notes=tuple(trips.notes),
        examples=_examples(tap_files, judged) if judged else {},
        uncounted=uncounted(trips.ledgers),
        kept=pl.concat([*trips.kept, joined.kept]).sort(KEPT_TOTALS.names()),
        rejoined=rejoined,
        unknown_stations=unknown,
    )
    demand = hourly_demand(ridership, scenario)
    doubts = demand_doubts(study, counts, demand)
    doubts += uncrossed_borders(scenario, study.network.railway, demand)
    doubts += unseen_walks(scenario, study.network.railway)
    return replace(ridership, warnings=(*ridership.warnings, *doubts))


def station_names(study: StudySetup) -> tuple[StationNames, list[str]]:
    """The stations with their aliases, and warnings about the aliases file."""
    stations, path = study.network.railway.stations, study.scenario.aliases
    if path is None:
        return StationNames(stations), []
    aliases, warnings = read_aliases(study.folder / os.path.expanduser(path), stations, path)
    return StationNames(stations, aliases), warnings


def _pair(
    files: Sequence[ListedFile], ways: WaysByOperator, workspace: Workspace
) -> "TapTrips | None":
    if not files:
        return None
    from crossline.inputs.demand.taps import count_taps

    return count_taps(files, ways, workspace)


def _between_stations(counts: pl.DataFrame) -> pl.DataFrame:
    return counts.filter(REAL_TRIPS).sort(KEYS).cast(COUNTS)


def _varied_changes(scenario: Scenario) -> Iterator[tuple[str, list[OperatorChange]]]:
    for key, values in scenario.sensitivity.items():
        for value in values if key.startswith(VARIED) else ():
            yield f"{key}={value}", vary(scenario, {key: value}).joins.changes


def _examples(tap_files: Sequence[ListedFile], taps: "TapTrips") -> dict[str, list[str]]:
    """From the files that are used, the worst first."""
    examples: dict[str, list[str]] = {}
    worst = sorted(zip(tap_files, taps.examples, strict=True), key=lambda f: -f[0].rejected_share)
    for file, by_reason in worst:
        for reason, rows in by_reason.items() if file.counts else ():
            examples.setdefault(reason, []).extend(f"{file.name}, {row}" for row in rows)
    examples = {reason: rows[:_EXAMPLES] for reason, rows in examples.items()}
    if "unpaired_entry" in examples and not any(
        f.parsed and f.parsed.facts["exits"] for f in tap_files
    ):
        examples["unpaired_entry"].insert(0, _NO_EXITS)
    return examples


def _rejected(tap_files: Sequence[ListedFile], taps: "TapTrips | None") -> pl.DataFrame:
    if not taps:
        return pl.DataFrame(schema={"file": pl.String, "row": pl.Int64, "reason": pl.String})
    names = pl.lit(pl.Series([file.name for file in tap_files]))
    return taps.rejected.select(
        names.gather(pl.col("file")).alias("file"), "row", pl.col("reason").cast(pl.String)
    )


def hourly_demand(ridership: Ridership, scenario: Scenario) -> pl.DataFrame:
    """Each `period`, `origin` and `destination` with its `trips_per_hour`.

    If some are `joined` or `estimated`, those parts have columns too. So has each sensitivity value
    for how many change, as KEY=VALUE.
    """
    days = select_days(ridership.days, scenario.days)
    demand = _rates(ridership.counts.rename({"trips": "trips_per_hour"}), days, scenario)
    others = [counts.rename({"trips": name}) for name, counts in ridership.rejoined.items()]
    for counts in others if ridership.uncounted is None else [ridership.uncounted, *others]:
        rates = _rates(counts, days, scenario)
        demand = demand.join(rates, on=_PAIR, how="full", coalesce=True).fill_null(0)
    return demand.sort(_PAIR)


def _rates(counts: pl.DataFrame, days: list[dt.date], scenario: Scenario) -> pl.DataFrame:
    """A table without dates stands for every day."""
    columns = [name for name in counts.columns if name not in KEYS]
    selected = on_days(counts, days).with_columns(dated=pl.col("day").is_not_null())
    hours = {name: period.minutes / 60 for name, period in scenario.periods.items()}
    span = pl.col("period").replace_strict(hours, return_dtype=pl.Float64)
    span *= pl.when("dated").then(len(days)).otherwise(1)
    totals = add_up(selected, [*_PAIR, "dated"], *columns)
    rates = totals.with_columns(pl.col(columns) / span * scenario.demand_factor)
    return add_up(rates, _PAIR, *columns)
