"""Adding the tables and the taps together, with what is in doubt about their days."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import TYPE_CHECKING

import networkx as nx
import polars as pl

from crossline.inputs.demand.bad_files import broken_days
from crossline.inputs.demand.counting import KEYS, add_up_stations
from crossline.inputs.demand.coverage import (
    absent_stations,
    empty_hours,
    night_before,
    partly_covered,
)
from crossline.inputs.demand.files import file_warnings
from crossline.inputs.demand.ledger import Ledger, align_days, total
from crossline.inputs.demand.listing import ListedFile
from crossline.inputs.demand.operators import not_served, only_operator, stations_of
from crossline.inputs.demand.rough_ways import WaysByOperator
from crossline.inputs.demand.station_totals import StationTotals
from crossline.inputs.demand.workspace import scan
from crossline.inputs.readers.tables.days import (
    day_totals,
    days_of,
    list_days,
    select_days,
    thin_days,
)
from crossline.inputs.readers.tables.directions import MEASURES
from crossline.inputs.scenario.study import StudySetup
from schemas.errors import InputError
from schemas.scenario import Days, Scenario

if TYPE_CHECKING:
    from crossline.inputs.demand.taps import TapTrips

_CELL = ["period", "origin", "destination"]
_Files = list[tuple[ListedFile, pl.DataFrame]]


@dataclass(eq=False)
class Combined:
    ledgers: list[Ledger]
    stations: pl.DataFrame
    kept: list[pl.DataFrame] = field(default_factory=list)
    """As `KEPT_TOTALS`."""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    counts: pl.DataFrame = field(init=False)
    """The ledgers' sum. A trip from a station to itself only shows how full a day was."""

    def __post_init__(self) -> None:
        self.counts = total(self.ledgers)

    def replace_ledgers(self, ledgers: list[Ledger]) -> None:
        if ledgers != self.ledgers:
            self.ledgers, self.counts = ledgers, total(ledgers)

    def drop_days(self, days: set[dt.date]) -> None:
        kept = pl.col("day").is_null() | ~pl.col("day").is_in(list(days))
        self.ledgers = [replace(each, counts=each.counts.filter(kept)) for each in self.ledgers]
        self.counts = self.counts.filter(kept)


def combine(
    listed: Sequence[ListedFile],
    taps: "TapTrips | None",
    with_skipped: "TapTrips | None",
    ways: WaysByOperator,
) -> Combined:
    """`taps` are those of the files that count, and `with_skipped` those of all."""
    scenario = ways.study.scenario
    used = [file.parsed for file in listed if file.counts and file.parsed]
    tables, totals, doubts = _tables(listed, ways.study)
    ends = [scan(parsed.by_station).collect() for parsed in used if parsed.by_station]
    trips = Combined(
        tables + (taps.ledgers if taps else []),
        add_up_stations([*ends, taps.stations] if taps else ends),
        warnings=doubts,
    )
    if night := night_before(trips.counts, trips.stations, scenario):
        trips.drop_days({night})
        trips.warnings.append(
            f"The files hold only the hours after midnight of the service day {night}, so it "
            "was left out of the mean."
        )
    if any(file.status in ("skipped", "unreadable") for file in listed):
        whole = tables + (with_skipped.ledgers if with_skipped else [])
        every = pl.concat(ledger.counts for ledger in whole)
        _leave_out(broken_days(trips.counts, every), trips, scenario.days)

    selected = select_days(days_of(trips.counts), scenario.days)
    dated, ledgers = bool(selected), list(trips.ledgers)
    for index, each in totals.items():
        estimate = each.estimate(ways, selected)
        left = pl.col("day").is_null() | pl.col("day").is_in(days_of(ledgers[index].counts))
        ledgers[index] = replace(ledgers[index], counts=estimate.counts.filter(left))
        trips.kept.append(estimate.kept)
        trips.warnings += estimate.warnings
    trips.warnings += dict.fromkeys(_overlaps(ledgers, selected))
    ledgers, warnings = align_days(ledgers, selected, bool(taps and scenario.joins.within_min))
    trips.replace_ledgers(ledgers)
    trips.warnings += warnings + file_warnings(used)
    selected = select_days(days_of(trips.counts), scenario.days)
    _check_days(trips, selected, scenario)
    if not dated and scenario.days != Days():
        trips.warnings.append(
            "days has no effect, since no file has dates. To filter a table's rows by type of "
            "day, set where in its demand entry."
        )
    by_hour = taps.stations if taps else trips.stations.clear()
    trips.warnings += partly_covered(used, by_hour, selected, scenario)
    if taps:
        trips.kept.append(taps.kept)
        trips.warnings += taps.warnings
        trips.notes += taps.notes
    return trips


def _tables(
    listed: Sequence[ListedFile], study: StudySetup
) -> tuple[list[Ledger], dict[int, StationTotals], list[str]]:
    """A ledger for each OD table and each entry's totals; the totals by its place; and warnings."""
    ledgers, totals, warnings = [], {}, []
    by_entry: dict[str, _Files] = {}
    for file in listed:
        if file.counts and file.parsed and not file.parsed.facts["taps"]:
            rows = scan(file.parsed.entry).filter(pl.col("trips") > 0).collect()
            if "measure" in rows:
                by_entry.setdefault(file.source.model_dump_json(), []).append((file, rows))
            else:
                operator = _operator(file, rows, study, infer=bool(study.scenario.joins.changes))
                ledgers.append(Ledger(rows, operator, operator, file=file.name))
    for parts in _with_their_exits(list(by_entry.values())):
        files, rows = [file for file, _ in parts], pl.concat(rows for _, rows in parts)
        name = " with ".join(dict.fromkeys(str(file.source.path) for file in files))
        said = {key: _agreed(files, key, name) for key in ("operator", "mean_km")}
        first = replace(files[0], source=files[0].source.model_copy(update=said))
        operator = _operator(first, rows, study, infer=True)
        if operator is None:
            stations = {frozenset(part["origin"].unique()) for _, part in parts}
            warnings += _one_system(name, stations, study)
        parsed = [file.parsed for file in files if file.parsed]
        hourly = add_up_stations(scan(p.by_station).collect() for p in parsed if p.by_station)
        came, left = (sum(p.facts[f"all_{measure}"] for p in parsed) for measure in MEASURES)
        sums = (came, left) if any(each.facts["timed"] for each in parsed) else None
        own = StationTotals(name, rows, hourly, first.source, operator, sums)
        totals[len(ledgers)] = own
        ledgers.append(Ledger(own.stand_ins(), operator, operator, "estimated", first.name))
    return ledgers, totals, warnings


def _with_their_exits(entries: list[_Files]) -> list[_Files]:
    """Demand entries with only entries, joined to those with only exits at the same stations."""
    rows = [pl.concat(rows for _, rows in files) for files in entries]
    measures = [set(each["measure"]) for each in rows]
    places = [set(each.select("period", "origin").unique().rows()) for each in rows]
    together = nx.empty_graph(len(entries))
    for one, other in permutations(range(len(entries)), 2):
        operators = {entries[index][0][0].source.operator for index in (one, other)} - {None}
        if (
            (measures[one], measures[other]) == ({"entries"}, {"exits"})
            and len(operators) < 2
            and 2 * len(places[one] & places[other]) > min(len(places[one]), len(places[other]))
        ):
            together.add_edge(one, other)
    groups = sorted(map(sorted, nx.connected_components(together)))
    return [[file for index in group for file in entries[index]] for group in groups]


def _agreed(files: Sequence[ListedFile], key: str, name: str) -> object:
    """A key that one of the demand entries gives holds for the others too."""
    first, *others = {getattr(file.source, key) for file in files} - {None} or {None}
    if others:
        raise InputError(f"{name} count the same trips, but differ in {key}. Give them the same.")
    return first


def _one_system(name: str, by_file: set[frozenset[str]], study: StudySetup) -> list[str]:
    """A warning if one entry's totals look like those of operators with gates between them."""
    stated = {line.operator for line in study.scenario.lines.values() if line.operator}
    named = frozenset().union(*by_file)
    operators = [
        operator
        for operator in sorted(stated)
        if named
        & stations_of(study, operator).difference(
            *(stations_of(study, other) for other in stated - {operator})
        )
    ]
    apart = any(2 * len(own) < len(named) + 2 for own in by_file if own != named)
    return [
        f"The totals of {name} were estimated as one railway with no gates inside it, so how many "
        "cross between its lines is a guess. If operators count their own passengers, give each a "
        "demand entry with its operator, and say who changes in joins.changes."
    ] * (len(operators) > 1 or apart)


def _operator(file: ListedFile, rows: pl.DataFrame, study: StudySetup, infer: bool) -> str | None:
    """The one that its entry names, who must serve its stations, or else the only one that does."""
    if not ((operator := file.source.operator) or infer):
        return None
    stations = set(rows["origin"].unique()) | set(rows["destination"].unique())
    if operator and (fault := not_served(study, operator, stations, file.name)):
        raise InputError(fault)
    return operator or only_operator(study, stations)


def _overlaps(ledgers: Sequence[Ledger], selected: Sequence[dt.date]) -> Iterator[str]:
    """Two operators may each carry passengers of their own between the same two stations."""
    for operator in sorted({each.first or "" for each in ledgers} - {""}) or [""]:
        own = [each for each in ledgers if each.first in (None, operator)]
        tables = [(each.file, each.counts) for each in own if each.file]
        taps = [each for each in own if not each.file]
        yield from check_overlap(tables, total(taps) if taps else own[0].counts.clear(), selected)


def _leave_out(broken: set[dt.date], trips: Combined, rule: Days) -> None:
    """Drop the broken days, unless no other day could be planned for."""
    if not broken:
        return
    try:
        others = select_days([day for day in days_of(trips.counts) if day not in broken], rule)
    except InputError:
        others = []
    told = f"Without the skipped files, the trips of {list_days(broken)} are incomplete"
    if not others:
        trips.warnings.append(f"{told}. There is no other day to use, so demand is too low.")
        return
    trips.warnings.append(f"{told}, and were left out of the mean.")
    trips.drop_days(broken)
    trips.stations = trips.stations.filter(
        ~pl.col("day").is_in(list(broken)).fill_null(value=False)
    )


def _check_days(trips: Combined, selected: list[dt.date], scenario: Scenario) -> None:
    totals = day_totals(trips.counts)
    doubts = thin_days(totals, selected) + empty_hours(trips.stations, selected, scenario)
    for found in doubts + absent_stations(trips.counts, selected):
        trips.warnings.append(f"{found} That lowers the average; choose other days with days.")
    for found in thin_days(totals, set(totals["day"]) - set(selected)):
        trips.notes.append(f"{found} The scenario's days leave that out.")


def check_overlap(
    tables: Sequence[tuple[str, pl.DataFrame]], taps: pl.DataFrame, days: Sequence[dt.date]
) -> list[str]:
    """Warnings about OD tables that are added to taps or to each other on the selected days.

    A table that gives the very day, period and stations that the taps do is refused.
    """
    if len(tables) + (taps.height > 0) < 2:
        return []
    used = (pl.col("day").is_null() | pl.col("day").is_in(days)) & pl.col("period").is_not_null()
    tables = [(name, counts.filter(used)) for name, counts in tables]
    taps, warnings = taps.filter(used), []
    for name, counts in tables if taps.height else ():
        if twice := set(counts.join(taps, on=KEYS, how="semi")["day"]):
            raise InputError(
                f"{name} and the taps both count trips between the same stations on "
                f"{list_days(twice)}, which would be counted twice. Remove one of them from "
                "demand, or leave those days out with days."
            )
        if shared := set(counts["day"].unique()) & set(taps["day"].unique()):
            warnings.append(
                f"{name} and the taps both cover {list_days(shared)}. They have no pair of "
                "stations and period in common, and were added together."
            )
        if counts["day"].has_nulls() and set(counts["period"].unique()) & set(taps["period"]):
            warnings.append(
                f"{name} has no dates, so it stands for every day and was added to the taps. "
                "If they count the same passengers, remove one of them from demand."
            )
    return warnings + _between_tables(tables)


def _between_tables(tables: Sequence[tuple[str, pl.DataFrame]]) -> list[str]:
    cells = pl.concat(counts.with_columns(table=index) for index, (_, counts) in enumerate(tables))
    undated = pl.col("day").is_null().any().over(_CELL) & (pl.len().over(_CELL) > 1)
    twice = cells.filter(undated | (pl.len().over(KEYS) > 1))["table"].unique().sort()
    if len(twice) < 2:
        return []
    names = ", ".join(tables[index][0] for index in twice[:5])
    return [
        f"{names}{' and others' if len(twice) > 5 else ''} count trips between the same stations "
        "at the same time, and were added together. If they are different days, give each a "
        "date column; if one replaces another, remove the old one."
    ]
