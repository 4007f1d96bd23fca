"""From the rows of a table of counts to each section's total in each period of each day."""

from collections.abc import Sequence

import polars as pl

from crossline.inputs.readers.od.od_doubts import unread_bands
from crossline.inputs.readers.od.od_times import OdTimes
from crossline.inputs.readers.od.spans import Spans
from crossline.inputs.readers.tables.advice import yaml_text
from crossline.inputs.readers.tables.bands import Band
from crossline.inputs.readers.tables.table import InputTable
from crossline.words import counted, listed
from schemas.errors import InputError, suggest
from schemas.scenario import MINUTES_A_DAY, CountSource, Period, Scenario, clock_minutes

SECTION = ("line", "from_station", "to_station")
_SHORTEST_BAND_MIN = 5
"""A count of a shorter time is that of one train, and the times between trains have none."""


class CountTimes:
    def __init__(self, table: InputTable, source: CountSource, scenario: Scenario) -> None:
        self._table, self._source, self._scenario = table, source, scenario
        self._spans = Spans(table, source, scenario, "counts")
        self._apart = [*self._spans.columns, *table.columns.keys() & {"train"}]
        """Rows that differ in these columns add up."""
        self._taken_as: str | None = None
        self.warnings: list[str] = []

    def placed(self, cells: pl.DataFrame) -> pl.DataFrame:
        """The cells that may be needed, each with a `day`, and a `period` or else a band."""
        times = OdTimes(self._table, self._source, self._scenario, lambda: [cells])
        when = times.read(cells)
        self._spans.add(cells, when["day"])
        night = pl.col("start") < clock_minutes(self._scenario.day_starts) % MINUTES_A_DAY
        earlier = (pl.col("by_clock") & night).fill_null(value=False).cast(pl.Int32)
        cells = cells.drop(when.columns, strict=False).hstack(when)
        cells = cells.with_columns(
            (pl.col("day").cast(pl.Int32) - earlier).cast(pl.Date), share=1.0
        )
        timed = when["period"].count() or when["start"].count()
        cells = self._planned(cells) if timed else self._untimed(cells)
        self.warnings += times.warnings + self._spans.warnings(self._taken_as)
        return cells

    def totals(self, cells: pl.DataFrame) -> pl.DataFrame:
        """Cells with their `SECTION`, as its `passengers` by `day` and `period`, with a `row`."""
        keys = [*SECTION, "day", "period"]
        cells = self._once(cells, [*keys, "start", "minutes", *self._apart])
        periods = [self._source.period] if self._source.period else list(self._scenario.periods)
        parts = [cells.filter(pl.col("start").is_null())]
        parts += [self._within(cells.drop_nulls("start"), name) for name in periods]
        if not any(map(len, parts)):
            band = Band(*cells["start", "minutes"].row(0))
            self.warnings.append(
                f"{self._table.source} has no counts in the hours of {listed(periods, 'or')}, so "
                f"it is left out. Its first is for {band}."
            )
        whole = pl.concat([parts[0], *map(self._whole, parts[1:], periods)], how="diagonal")
        passengers = (pl.col("passengers") * pl.col("share")).sum() / (self._source.divide_by or 1)
        return whole.group_by(keys, maintain_order=True).agg(pl.min("row"), passengers)

    def _untimed(self, cells: pl.DataFrame) -> pl.DataFrame:
        source, periods = self._source, list(self._scenario.periods)
        for name in source.shares.keys() - periods:
            raise InputError(
                f"The shares of {self._table.source} name {name!r}, which is not in periods. "
                + suggest(name, periods)
            )
        if not (source.period or source.shares):
            path, first = yaml_text(str(source.path)), yaml_text(periods[0])
            if periods[1:]:
                raise InputError(
                    f"{self._table.source} has no column 'period'. Add one, or write its entry of "
                    f"counts as {{path: {path}, period: {first}}}. If it counts whole days, give "
                    "shares instead."
                )
            self.warnings.append(
                f"{self._table.source} has no column 'period', so its counts were taken as totals "
                f"of {periods[0]}. Set period in its counts entry to confirm that, or shares if it "
                "counts whole days."
            )
        if source.period and "trips" in self._table.columns:
            doubts = unread_bands(self._table, source, source.period, "passengers")
            self.warnings += doubts
            self._taken_as = None if doubts else source.period
        shares = source.shares or {source.period or periods[0]: 1.0}
        return pl.concat(
            cells.with_columns(period=pl.lit(name), share=float(share))
            for name, share in shares.items()
        )

    def _planned(self, cells: pl.DataFrame) -> pl.DataFrame:
        source, periods = self._source, list(self._scenario.periods)
        if source.shares:
            raise InputError(
                f"{self._table.source} gives its own hours or periods. Remove shares from its "
                "counts entry."
            )
        known = pl.col("period").is_in(periods).fill_null(value=True)
        if unknown := cells.filter(~known)["period"].unique(maintain_order=True).to_list():
            fault = (
                f"{self._table.source} has counts for {listed([repr(t) for t in unknown[:5]])}, "
                "which the scenario has no period for."
            )
            if cells.filter(known).is_empty():
                raise InputError(f"{fault} {suggest(unknown[0], periods)}")
            self.warnings.append(f"{fault} They are left out. {suggest(unknown[0], periods)}")
        wanted = [source.period] if source.period else periods
        return cells.filter(pl.col("period").is_in(wanted).fill_null(value=True))

    def _once(self, cells: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
        """Without rows that repeat another. Two trains may leave in one minute."""
        train = (pl.col("minutes") < _SHORTEST_BAND_MIN).fill_null(value=False)
        new = train | pl.struct(*keys, "passengers").is_first_distinct()
        if (again := cells.filter(~new)).height and self._table.unread():
            self.warnings.append(
                f"{self._table.source} repeats an earlier row's count in "
                f"{counted(again['row'].n_unique(), 'row')}, such as row {again['row'][0]}, which "
                "counted once. If a column gives each row's train, date or hour, name it in "
                "columns."
            )
        cells = cells.filter(new)
        first = cells.with_columns(first=pl.col("row").first().over(keys))
        for row in first.filter(~train, ~pl.struct(keys).is_first_distinct()).head(1).to_dicts():
            source = self._table.source
            when = row["period"] or str(Band(row["start"], row["minutes"]))
            raise counted_again(
                f"{source}, row {row['row']}", row, when, f"{source}, row {row['first']}"
            )
        return cells

    def _within(self, cells: pl.DataFrame, name: str) -> pl.DataFrame:
        """The bands that reach into a period, each with its `share` inside."""
        period = self._scenario.periods[name]
        bands = cells["start", "minutes"].unique()
        inside = pl.Series(
            "inside", [_overlap(Band(*row), period) for row in bands.rows()], pl.Int64
        )
        cells = cells.join(bands.with_columns(inside), on=bands.columns, maintain_order="left")
        return cells.filter(pl.col("inside") > 0).with_columns(
            period=pl.lit(name),
            share=pl.col("inside") / pl.col("minutes"),
            covered=pl.col("inside").sum().over(*SECTION, "day", *self._spans.columns),
        )

    def _whole(self, cells: pl.DataFrame, name: str) -> pl.DataFrame:
        """Only the sections and days whose bands cover all of the period."""
        period = self._scenario.periods[name]
        if "train" in cells or (cells["minutes"] < _SHORTEST_BAND_MIN).all():
            return cells
        for row in cells.filter(pl.col("covered") > period.minutes).head(1).to_dicts():
            raise InputError(
                f"{self._table.source}, row {row['row']}: the counts from {row['from_station']!r} "
                f"to {row['to_station']!r} overlap in {name}. If one band is a total of others, "
                "remove it, or choose rows with where."
            )
        if (part := cells.filter(pl.col("covered") < period.minutes)).height:
            self.warnings.append(
                f"{self._table.source} covers only a part of {name} on "
                f"{counted(part.n_unique(SECTION), 'section')}, such as {part['covered'][0]} of "
                f"its {period.minutes} minutes in row {part['row'][0]}. Those counts are left out. "
                "Write 0 where nobody travelled; if each count lasts longer, set band_min."
            )
        return cells.filter(covered=period.minutes)


def counted_again(where: str, row: dict[str, object], when: str, first: str) -> InputError:
    return InputError(
        f"{where} counts {row['from_station']!r} to {row['to_station']!r} in {when} again, after "
        f"{first}. Give one row for each section, direction and day: the sum of its services. If "
        "a column gives each row's train, date or hour, name it in columns. Or choose rows with "
        "where."
    )


def _overlap(band: Band, period: Period) -> int:
    minutes = range(band.start, band.start + band.minutes)
    return sum((minute - period.start_min) % MINUTES_A_DAY < period.minutes for minute in minutes)
