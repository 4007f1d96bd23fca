"""Tables of counts: the passengers who were seen on a section, one way, in a period of one day."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl

from crossline.network.railway import Railway
from crossline.readers.names import StationNames, fold, word, words
from crossline.readers.numbers import Counts
from crossline.readers.opening import open_table
from crossline.readers.table import TOTALS, Table
from crossline.readers.vocabulary import VOCABULARY
from crossline.results.words import counted, listed
from schemas.errors import InputError, suggest
from schemas.scenario import CountSource, Scenario

SCHEMA = pl.Schema(
    {
        "period": pl.String,
        "line": pl.String,
        "from_station": pl.String,
        "to_station": pl.String,
        "passengers": pl.Float64,
    }
)
_VOCABULARY = {
    "from": (*words("from from_station"), *VOCABULARY["origin"]),
    "to": (*words("to to_station"), *VOCABULARY["destination"]),
    "passengers": (*words("passengers load counted 断面客流 断面客流量"), *VOCABULARY["trips"]),
    "period": VOCABULARY["period"],
    "line": words("line line_name line_id 线路"),
}
_NOT_COUNTED = r"(?i)^([-‐-―−]+|n/?a)$"

Place = tuple[str, str, str, str]
"""A period, a line, and the two ends of a section in the direction of travel."""


def read_counts(
    scenario: Scenario, folder: Path, railway: Railway, names: StationNames
) -> tuple[pl.DataFrame, list[str]]:
    """The counts of all the scenario's tables, as `SCHEMA`, and any warnings."""
    found: dict[Place, tuple[float, str]] = {}
    warnings: list[str] = []
    for source in scenario.counts:
        path = folder / os.path.expanduser(source.path)
        table = open_table(path, _VOCABULARY, ("from", "to", "passengers"), names, source)
        warnings += table.grid.warnings
        for row in _rows(table, source, scenario, names, warnings):
            where = f"{table.source}, row {row['row']}"
            place = (row["period"], *_section(row, railway, names, where))
            passengers, first = found.setdefault(place, (row["passengers"], where))
            if passengers != row["passengers"]:
                raise InputError(
                    f"{where} counts {place[2]!r} to {place[3]!r} in {place[0]} again, after "
                    f"{first}. Give one row for each section and direction: the sum of its "
                    "services, and the mean of its days."
                )
    counts = pl.DataFrame([(*place, n) for place, (n, _) in found.items()], SCHEMA, orient="row")
    _require_comparable(counts, scenario)
    return counts, warnings


def _rows(
    table: Table, source: CountSource, scenario: Scenario, names: StationNames, warnings: list[str]
) -> Iterator[dict[str, Any]]:
    """The rows that hold a count in one of the scenario's periods."""
    frame = table.whole().filter(~table.is_header())
    frame = frame.with_columns(pl.exclude("row", "passengers").cast(pl.String))
    totals = [n for n in frame["from"].drop_nulls() if word(n) in TOTALS and not names.find(n)]
    frame = frame.filter(~pl.col("from").is_in(totals).fill_null(value=False))
    frame = _with_periods(table, frame, source, scenario, warnings)
    blank = pl.col("passengers").cast(pl.String).str.contains(_NOT_COUNTED).fill_null(value=True)
    if (blanks := frame.filter(blank)).height:
        warnings.append(
            f"{table.source} has {counted(blanks.height, 'row')} with no count, such as row "
            f"{blanks['row'][0]}. Such rows are left out. Write 0 where nobody travelled."
        )
    if (frame := frame.filter(~blank)).is_empty():
        raise InputError(f"{table.source} has no counts. Fill in its passengers column.")
    numbers = Counts(table, source.decimal, lambda: [frame["passengers"]], "passengers", "counts")
    passengers = numbers.read(frame)
    sound = passengers.is_finite() & (passengers >= 0)
    table.refuse(frame, ~sound, "passengers", "Use a number, 0 or more.")
    warnings += numbers.warnings
    for end in ("from", "to"):
        table.refuse(frame, pl.col(end).is_null(), end, "Name the station.")
    return frame.with_columns(passengers=passengers).iter_rows(named=True)


def _with_periods(
    table: Table, frame: pl.DataFrame, source: CountSource, scenario: Scenario, warnings: list[str]
) -> pl.DataFrame:
    periods = list(scenario.periods)
    if "period" not in frame.columns:
        if not source.period and periods[1:]:
            raise InputError(
                f"{table.source} has no column 'period'. Add one, or write its entry of counts "
                f"as {{path: {source.path}, period: {periods[0]}}}."
            )
        if not source.period:
            warnings.append(
                f"{table.source} has no column 'period', so its counts were taken as totals of "
                f"{periods[0]}. Set period in its counts entry to confirm that."
            )
        return frame.with_columns(period=pl.lit(source.period or periods[0]))
    table.refuse(frame, pl.col("period").is_null(), "period", "Name the period.")
    by_word = {word(period): period for period in periods}
    written = frame["period"].unique(maintain_order=True).to_list()
    meant = {text: text if text in periods else by_word.get(word(text)) for text in written}
    if unknown := [text for text in written if not meant[text]]:
        fault = (
            f"{table.source} has counts for {listed([repr(text) for text in unknown[:5]])}, "
            "which the scenario has no period for."
        )
        if unknown == written:
            raise InputError(f"{fault} {suggest(unknown[0], periods)}")
        warnings.append(f"{fault} They are left out. {suggest(unknown[0], periods)}")
    frame = frame.with_columns(pl.col("period").replace_strict(meant)).drop_nulls("period")
    return frame.filter(period=source.period) if source.period else frame


def _section(
    row: dict[str, Any], railway: Railway, names: StationNames, where: str
) -> tuple[str, str, str]:
    """The line, and the ends as the stations file spells them."""
    start, end = (
        names.find(row[key]) or railway.station(row[key], where) for key in ("from", "to")
    )
    if start == end:
        raise InputError(f"{where} goes from {start!r} to itself. Name the two ends of a section.")
    if not railway.graph.has_edge(start, end):
        raise InputError(
            f"{where}: {start!r} and {end!r} are not neighbours. A count is of one section, such "
            f"as {start!r} to {railway.track(start, end)[1]!r}."
        )
    lines, line = [str(line) for line in railway.graph[start][end]], row.get("line")
    if line is None and lines[1:]:
        raise InputError(
            f"{where}: the section from {start!r} to {end!r} is ambiguous, as the lines "
            f"{listed([repr(name) for name in lines])} each have one. Say which in a column 'line'."
        )
    for name in sorted(lines, key=lambda name: name != line):
        if line is None or fold(name) == fold(line):
            return name, start, end
    raise InputError(
        f"{where}: the stations file has no section from {start!r} to {end!r} on a line "
        f"{line!r}. {suggest(str(line), lines)}"
    )


def _require_comparable(counts: pl.DataFrame, scenario: Scenario) -> None:
    for period, total in (
        counts.group_by("period", maintain_order=True).agg(pl.sum("passengers")).rows()
    ):
        if not any(scenario.today(period).values()):
            raise InputError(
                f"There are counts for {period}, but no today's plan to compare them with. "
                f"Add current_plan, or periods.{period}.current_plan, or remove counts."
            )
        if not total:
            raise InputError(f"All the counts for {period} are 0. Fill them in, or remove them.")
