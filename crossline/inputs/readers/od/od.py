"""Origin-destination tables, long or matrix, read into counts block by block."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from crossline.inputs.readers.files.limits import MAX_STATION_NAMES, MAX_TRIPS, MAX_WEIGHT
from crossline.inputs.readers.od.layouts import Layout
from crossline.inputs.readers.od.long_table import Reading, long_cells
from crossline.inputs.readers.od.matrix_cells import matrix_cells
from crossline.inputs.readers.od.od_doubts import Repeats, unread_bands
from crossline.inputs.readers.od.od_times import OdTimes
from crossline.inputs.readers.od.running_totals import RunningTotals
from crossline.inputs.readers.od.spans import Spans
from crossline.inputs.readers.od.station_totals import every_total
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.bands import Band
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.numbers import CountReader
from crossline.network.names import StationNames, fold
from schemas.errors import InputError, suggest
from schemas.scenario import MINUTES_A_DAY, DemandSource, Scenario

_ENDS = ("origin", "destination")
_OF_ONE_TRIP = ("entry_time", "weight", "card_id")
"""With one of these columns, many rows may have the same stations and time."""


class OdReader:
    """Gives a table's counts. Its attributes are complete after the last block."""

    def __init__(
        self, layout: Layout, source: DemandSource, scenario: Scenario, names: StationNames
    ) -> None:
        self._layout, self._table, self._source = layout, layout.table, source
        self._scenario, self._names = scenario, names
        self._times = OdTimes(self._table, source, scenario, lambda: self._cells(Reading()))
        self._counts, self._weights = self._numbers("trips"), self._numbers("weight")
        self._unknown: Counter[str] = Counter()
        self._unplanned: Counter[str] = Counter()
        self._first_row: dict[str, int] = {}
        self._planned = False
        self._taken_as: str | None = None
        """The period given to counts with no time, unless a warning has told of that."""
        self.rows_read = 0
        self.total = 0.0
        """Of all its counts, in the scenario's periods or not."""
        self.timed = False
        """Whether its rows give their own hours or periods."""
        self.warnings: list[str] = []

    def blocks(self) -> Iterator[pl.DataFrame]:
        """`row`, the stations as their file spells them, `trips`, and the columns of `WHEN`."""
        table, reading, repeats = self._table, Reading(), Repeats()
        spans = Spans(table, self._source, self._scenario, "demand")
        running = RunningTotals(table, self._source)
        divisor = (self._source.divide_by or 1) / self._layout.factor
        for counts in running.own_counts(self._counted(reading, spans, repeats), self._times):
            counts = counts.with_columns(pl.col("trips") / divisor)
            self.total += float(counts["trips"].sum())
            yield self._with_stations(self._in_periods(counts))
        self._refuse_unknown()
        self.rows_read = reading.rows
        self.warnings += [*reading.warnings, *self._times.warnings, *self._counts.warnings]
        self.warnings += self._weights.warnings + running.warnings
        self.warnings += self._other_periods() + repeats.warnings(table)
        self.warnings += spans.warnings(self._taken_as)
        self.warnings += table.grid.warnings

    def _counted(self, reading: Reading, spans: Spans, repeats: Repeats) -> Iterator[pl.DataFrame]:
        table = self._table
        for cells in self._cells(reading):
            for end in _ENDS:
                table.refuse(cells, pl.col(end).is_null(), end, "Name the station.")
            trips = self._counts.read(cells)
            fix = "Use a number of trips, 0 or more."
            table.refuse(cells, ~trips.is_between(0, MAX_TRIPS), "trips", fix)
            if "weight" in cells:
                weights = self._weights.read(cells)
                fix = "Use a number, 0 or more."
                table.refuse(cells, ~weights.is_between(0, MAX_WEIGHT), "weight", fix)
                trips *= weights
            when = self._placed(self._times.read(cells))
            spans.add(cells, when["day"])
            counts = cells.select("row", *_ENDS).hstack(when)
            if self._layout.kind == "long" and table.columns.keys().isdisjoint(_OF_ONE_TRIP):
                repeats.add(counts.hstack(cells.select(spans.columns)))
            yield counts.with_columns(trips=trips)

    def _numbers(self, column: str) -> CountReader:
        def everything() -> Iterator[pl.Series]:
            if column == "trips" and "station" in self._table.columns:
                return every_total(self._table)
            return (cells[column] for cells in self._cells(Reading()))

        return CountReader(self._table, self._source.decimal, everything, column)

    def _cells(self, reading: Reading) -> Iterator[pl.DataFrame]:
        table, source = self._table, self._source
        if self._layout.kind == "matrix":
            blocks = iter([matrix_cells(table, source, self._names, reading)])
        else:
            blocks = long_cells(table, source, list(self._scenario.periods), self._names, reading)
        ignored = {fold(name) for name in source.ignore_stations}
        for cells in blocks:
            for end in _ENDS if ignored else ():
                left_out = by_distinct(cells[end], lambda name: fold(name) in ignored, pl.Boolean)
                cells = cells.filter(~left_out.fill_null(value=False))
            if table.grid.from_matrix and source.rows == "destinations":
                cells = cells.rename({"origin": "destination", "destination": "origin"})
            if cells.height:
                yield cells

    def _placed(self, when: pl.DataFrame) -> pl.DataFrame:
        """Counts that have no time of their own take their entry's, their sheet's or the file's."""
        table, source, periods = self._table, self._source, self._scenario.periods
        if when["period"].count() or when["start"].count():
            if source.period and not when["period"].eq_missing(source.period).all():
                raise InputError(
                    f"{table.source} gives its own hours or periods. Remove period from its "
                    "demand entry."
                )
            self.timed = True
            return when
        period, band = source.period or self._layout.period, table.grid.band
        if not period and band and band.minutes < MINUTES_A_DAY:
            return when.with_columns(start=pl.lit(band.start), minutes=pl.lit(band.minutes))
        if not period and len(periods) > 1:
            raise InputError(
                f"{table.source} has no period or hour column. If it counts whole days, give its "
                "demand entry the share of the day in each period, as in shares: "
                f"{as_yaml(dict.fromkeys(periods, '0.1'))}. If it counts one period, give its "
                f"entry that period: one of {', '.join(periods)}."
            )
        if not period and band:
            self.warnings.append(_whole_day(table.source, band, next(iter(periods))))
        period = period or next(iter(periods))
        doubts = unread_bands(table, source, period) if "trips" in table.columns else []
        self.warnings += doubts
        self._taken_as = None if doubts else period
        return when.with_columns(period=pl.lit(period))

    def _in_periods(self, counts: pl.DataFrame) -> pl.DataFrame:
        """Without the counts of periods that the scenario does not plan."""
        planned = counts["period"].is_in(list(self._scenario.periods)).fill_null(value=True)
        self._planned |= planned.any()
        if not planned.all():
            self._note(self._unplanned, "period", counts.filter(~planned), "period")
            counts = counts.filter(planned)
        return counts.with_columns(pl.col("period").cast(pl.Enum(sorted(self._scenario.periods))))

    def _other_periods(self) -> list[str]:
        if not self._unplanned:
            return []
        source, first = self._table.source, next(iter(self._unplanned))
        if not self._planned:
            raise InputError(
                f"{source}, row {self._first_row['period']}: period is {first[:80]!r}. It is not "
                f"in periods, and nor is any other. {suggest(first, self._scenario.periods)}"
            )
        listed = ", ".join(repr(name[:40]) for name, _ in self._unplanned.most_common(8))
        return [
            f"{source}: the rows of {listed}{' and others' * (len(self._unplanned) > 8)} "
            f"({self._unplanned.total() / (self.total or 1):.1%} of its trips) are not in "
            "periods, and were ignored. To say that this is meant, list those to read under where."
        ]

    def _with_stations(self, counts: pl.DataFrame) -> pl.DataFrame:
        stations = pl.Enum(self._names.stations)
        origin, destination = (by_distinct(counts[e], self._names.find, stations) for e in _ENDS)
        if not (origin.has_nulls() or destination.has_nulls()):
            return counts.with_columns(origin, destination)
        named = counts.with_columns(pl.col(_ENDS).cast(pl.String))
        other = destination.is_null() & (named["origin"] != named["destination"])
        self._note(self._unknown, "station", named.filter(origin.is_null()), "origin")
        self._note(self._unknown, "station", named.filter(other), "destination")
        if len(self._unknown) > MAX_STATION_NAMES:
            self._refuse_unknown()
        return counts.with_columns(origin, destination).drop_nulls(_ENDS)

    def _note(self, trips: Counter[str], kind: str, counts: pl.DataFrame, column: str) -> None:
        """Add up the trips under each unknown name, and remember the first row with one."""
        if counts.height:
            trips.update(
                dict(counts.group_by(column, maintain_order=True).agg(pl.sum("trips")).rows())
            )
            row = min(counts["row"])
            self._first_row[kind] = min(self._first_row.get(kind, row), row)

    def _refuse_unknown(self) -> None:
        if self._unknown:
            shares = {name: trips / (self.total or 1) for name, trips in self._unknown.items()}
            raise InputError(
                f"{self._table.source} names stations that are not in the stations file, first on "
                f"row {self._first_row['station']}:\n{self._names.list_unknown(shares)}\n"
                "Correct them, or map each to a station in an aliases file. If one is a total, or "
                "its trips do not matter, list it under ignore_stations in the demand entry."
            )


def _whole_day(source: str, band: Band, period: str) -> str:
    return (
        f"{source} says that it covers a whole day ({band}), but all its trips were taken as "
        f"those of {period}. If that is right, give its demand entry that period; if not, shares."
    )
