"""The forecast of a scheme: who would ride, which lines it relieves, and each station's use."""

from typing import NamedTuple

import polars as pl

from crossline.network.railway import Section
from crossline.outputs.results.shown import Shown
from crossline.outputs.results.stored import Row, StoredRun
from crossline.words import Grid, change, listed, signed

_SOURCES = {
    "same_trains": "The same trains as before",
    "other_lines": "Other lines",
    "other_stations": "Other stations",
    "new_trips": "New trips",
}
_PARTS = {
    "riding": "Riding",
    "waiting": "Waiting",
    "walking": "Walking",
    "changes": "Changes",
    "fares": "Fares",
    "rest": "Other",
}
NOTICED = 0.02
"""A load that moves by a smaller share than this is shown as unchanged."""
_MOST_STATIONS = 30


class Load(NamedTuple):
    """Passengers an hour over a section, both ways together."""

    section: Section
    before: float
    after: float

    @property
    def way(self) -> int:
        """1 if it rises, -1 if it falls, and else 0."""
        noticed = abs(self.after - self.before) > max(NOTICED * self.before, 0.5)
        return noticed * (1 if self.after > self.before else -1)

    @property
    def said(self) -> str:
        return signed(self.after / self.before - 1, "+.0%") if self.before >= 0.5 else "new"


def forecast_pair(shown: Shown, period: str) -> tuple[Row, Row] | None:
    """The scheme's plan and its reference, if they differ and each has a stored forecast."""
    pair = shown.pair(period) if shown.scheme else None
    stored = pair and all(shown.run.rows("forecasts", plan).height for plan in pair)
    return pair if pair and stored and pair[0] != pair[1] else None


def section_loads(run: StoredRun, pair: tuple[Row, Row]) -> list[Load]:
    railway = run.network.railway
    after, before = (dict.fromkeys(railway.sections, 0.0) for _ in pair)
    for plan, loads in zip(pair, (after, before), strict=True):
        rows = run.rows("forecast_loads", plan)[
            "from_station", "to_station", "line", "passengers_per_hour"
        ]
        for start, end, line, passengers in rows.rows():
            loads[railway.section(start, end, line)] += passengers
    return [Load(section, before[section], after[section]) for section in railway.sections]


def relief(loads: list[Load]) -> list[Load]:
    """Each line's greatest fall, the greatest first."""
    by_line: dict[str, Load] = {}
    for load in sorted(loads, key=lambda each: each.after - each.before):
        if load.way < 0:
            by_line.setdefault(load.section.line, load)
    return list(by_line.values())


def relief_sentence(loads: list[Load], most: int) -> str:
    falls = [
        f"{load.said[1:]} on {load.section.line} between {load.section.start} and "
        f"{load.section.end}"
        for load in relief(loads)[:most]
    ]
    return f"Loads fall by {listed(falls)}." if falls else "No line's load falls."


def riders_sentences(shown: Shown, period: str) -> list[str]:
    """For the first page."""
    if not (shown.scheme and (pair := forecast_pair(shown, period))):
        return []
    rows = shown.run.tables["forecast_riders"].filter(option=shown.scheme["option"], period=period)
    if (total := float(rows["trips_per_hour"].sum())) < 1:
        return []
    trips = dict(rows["source", "trips_per_hour"].rows())
    moved = trips["other_lines"] + trips["other_stations"]
    return [
        f"In {period}, the new trains would carry {total:,.0f} trips an hour: {moved:,.0f} drawn "
        f"from other lines and stations, and {trips['new_trips']:,.0f} new.",
        relief_sentence(section_loads(shown.run, pair), 2),
    ]


def riders_grid(run: StoredRun, option: Row) -> Grid:
    rows = run.tables["forecast_riders"].filter(option=option["option"])
    rows = rows.with_columns(total=pl.sum("trips_per_hour").over("period")).filter(
        pl.col("total") > 0
    )
    cells = {
        (source, period): f"{trips:,.0f} ({trips / total:.0%})"
        for source, period, trips, total in rows[
            "source", "period", "trips_per_hour", "total"
        ].rows()
    }
    return _by_period("Trips an hour from", _SOURCES, cells)


def benefits_grid(run: StoredRun, option: Row) -> Grid:
    rows = run.tables["forecast_benefits"].filter(option=option["option"])
    cells = {
        (part, period): signed(x) for part, period, x in rows["part", "period", "benefit"].rows()
    }
    title = f"Passengers save, {run.scenario.currency} an hour".replace(",  ", " ")
    return _by_period(title, _PARTS, cells)


def _by_period(title: str, names: dict[str, str], cells: dict[tuple[str, str], str]) -> Grid:
    periods = list(dict.fromkeys(period for _, period in cells))
    rows = [[name, *(cells.get((key, p), "0") for p in periods)] for key, name in names.items()]
    return [title, *periods], rows if periods else []


def stations_grid(shown: Shown, pair: tuple[Row, Row]) -> Grid:
    """Entries and exits an hour. Of many stations, those that change most."""
    use = pl.col("entries_per_hour") + pl.col("exits_per_hour")
    after, before = (
        dict(shown.run.rows("forecast_stations", plan).select("station", use).rows())
        for plan in pair
    )
    uses = {name: (before.get(name, 0), after.get(name, 0)) for name in before | after}
    ranked = sorted(uses, key=lambda name: -abs(uses[name][1] - uses[name][0]))
    rows = [
        [name, f"{was:,.0f}", f"{now:,.0f}", change(now, was) or "new" * (now > 0)]
        for name in ranked[:_MOST_STATIONS]
        for was, now in [uses[name]]
    ]
    return ["Station", *reversed(shown.titles), "Change"], rows
