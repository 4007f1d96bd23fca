"""Files of gate taps, or of one row a trip, read block by block."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import polars as pl

from crossline.inputs.readers.files.limits import MAX_STATION_NAMES, MAX_WEIGHT
from crossline.inputs.readers.od.layouts import Layout
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.directions import OTHER_MODES, Directions, Tap
from crossline.inputs.readers.tables.row_filter import wanted_rows
from crossline.inputs.readers.taps.cards import card_numbers, conceal, keyed_hash
from crossline.inputs.readers.taps.tap_times import NO_TIME, TIME_COLUMNS, TapTimes, voided_rows
from crossline.network.names import word
from schemas.errors import InputError
from schemas.scenario import DemandSource, Scenario

T = TypeVar("T")
TAPS = pl.Schema(
    {
        "row": pl.Int64(),  # Negative for the exit of a trip whose one row its entry stands for.
        "card": pl.UInt64(),
        "time": pl.Int64(),  # In milliseconds: UTC if the scenario has a zone, else as written.
        "tap": pl.Int8(),
        "name": pl.Int16(),  # A place in `TapReader.names`.
        "riders": pl.Float32(),
        "on_board": pl.Boolean(),
    }
)
LEG_BITS = 20
"""In a file of one row a trip, a card's lowest bits tell its trips apart. The rest are its own."""

_MISSING = ("NA", "NaN", "nan", "N/A", "NULL", "null", "None", "\\N")
_OPTIONAL = ("riders", "trips", "vehicle", "mode", "exit_time")
_EXAMPLES = 3


def prefetched(items: Iterator[T]) -> Iterator[T]:
    """The same items, each made in another thread while the one before it is used."""
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(lambda: next(items, None))
        while (item := coming.result()) is not None:
            coming = pool.submit(lambda: next(items, None))
            yield item


class TapReader:
    """Gives a file's taps as frames of `TAPS`. Its attributes are complete after the last."""

    def __init__(
        self, layout: Layout, source: DemandSource, scenario: Scenario, key: bytes, identity: str
    ) -> None:
        """`identity` tells this file's rows from other files', should they have no card."""
        self._table, self.one_row_a_trip = layout.table, layout.kind == "trips"
        self.directed = self.one_row_a_trip or "direction" in layout.table.columns
        self._source, self._key, self._identity = source, key, identity
        self._directions = Directions(layout.table, source.columns)
        self._times = TapTimes(layout.table, source.date_order, scenario)
        self.names: dict[str, int] = {}
        self.rows_read = 0
        self.rows_ignored = 0
        self.entries = 0
        self.exits = 0
        self.faults: dict[str, str] = {}
        """What is wrong with the first few unreadable rows, by row."""

    @property
    def warnings(self) -> list[str]:
        source, found = self._table.source, [*self._table.grid.warnings, *self._times.warnings]
        if not self._table.columns.keys() & {"card_id", "trip_id"}:
            found.append(
                f"{source} has no card_id, trip_id or trips column, so each row is one trip, even "
                "if another file repeats it."
            )
        if not self.rows_read:
            found.append(f"{source} has a header and no rows.")
        return found

    def blocks(self) -> Iterator[pl.DataFrame]:
        voided = voided_rows(self._table, self._times)
        for rows in prefetched(self._table.blocks()):
            self.rows_read += rows.height
            rows = self._without_placeholders(rows)
            aside = self._table.is_header()
            if len(voided):
                aside |= pl.col("row").is_in(voided.implode())
            if self._source.where:
                aside |= ~wanted_rows(rows, self._source)
            if "direction" in rows:
                tap = by_distinct(rows["direction"], self._directions.read, pl.Int8)
                rows = rows.with_columns(tap=tap.fill_null(Tap.UNREADABLE.value))
                aside |= pl.col("tap") == Tap.NOT_RAIL.value
            elif not self.directed:
                rows = rows.with_columns(tap=pl.lit(Tap.ENTRY.value, pl.Int8))
            if "mode" in rows:
                aside |= by_distinct(rows["mode"], word, pl.String).is_in(OTHER_MODES)
            if "vehicle" in rows:
                aside |= pl.col("vehicle").is_not_null() & pl.col("station").is_null()
            travel = rows.filter(~aside.fill_null(value=False) | pl.col("spills"))
            self.rows_ignored += rows.height - travel.height
            if travel.height:
                yield self._trips(travel) if self.one_row_a_trip else self._taps(travel)

    def _without_placeholders(self, rows: pl.DataFrame) -> pl.DataFrame:
        """NA is a missing value. Only TIDES says so of stations, one of which may be called NA."""
        tides = "fareaction" in map(word, self._table.header)
        texts = [n for n in (*_OPTIONAL, *["station"] * tides) if rows.schema.get(n) == pl.String]
        return rows.with_columns(pl.when(~pl.col(n).is_in(_MISSING)).then(n) for n in texts)

    def _taps(self, rows: pl.DataFrame) -> pl.DataFrame:
        column = next(name for name in TIME_COLUMNS if name in rows)
        times = self._times.read(rows, column)
        untimed = NO_TIME if times.count() else self._times.fault(rows, column)
        rows = rows.with_columns(card_id=card_numbers(rows["card_id"]), time=times)
        faults = {
            "it has no card number, or a rounded one": pl.col("card_id").is_null(),
            untimed: pl.col("time").is_null(),
            "it has no station": pl.col("station").is_null(),
        }
        if "direction" in rows:
            faults[self._direction_fault(rows)] = pl.col("tap") == Tap.UNREADABLE.value
        sound, unreadable = self._split(rows, faults)
        return pl.concat([self._encode(sound), unreadable])

    def _trips(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Each trip as the two taps of a card of its own, which pair like any others."""
        start = self._times.read(rows, next(n for n in ("entry_time", *TIME_COLUMNS) if n in rows))
        end = self._times.read(rows, "exit_time", start) if "exit_time" in rows else start
        unnamed = pl.format("{} {}", pl.lit(self._identity), "row")
        if "trip_id" in rows:
            unnamed = pl.format("{} {} {}", "trip_id", "origin", "destination").fill_null(unnamed)
        card = pl.coalesce(card_numbers(rows["card_id"]), unnamed) if "card_id" in rows else unnamed
        rows = rows.with_columns(card_id=card, start=start, end=end)
        began, ended = pl.col("origin").is_not_null(), pl.col("destination").is_not_null()
        timed = pl.col("exit_time").is_not_null() if "exit_time" in rows else pl.lit(value=False)
        faults = {
            "it has no station": ~began & ~ended,
            NO_TIME: (began & pl.col("start").is_null())
            | ((timed | ~began) & ended & pl.col("end").is_null()),
            "it ends before it begins": pl.col("end") < pl.col("start"),
        }
        sound, unreadable = self._split(rows, faults)
        entries = sound.filter(began).with_columns(
            time="start", station="origin", tap=Tap.ENTRY.value
        )
        exits = sound.filter(ended).with_columns(
            row=pl.when(began).then(-pl.col("row")).otherwise("row"),
            time=pl.max_horizontal("end", pl.col("start") + 1),
            station="destination",
            tap=Tap.EXIT.value,
        )
        return pl.concat([self._encode(entries), self._encode(exits), unreadable])

    def _direction_fault(self, rows: pl.DataFrame) -> str:
        """Quotes the values only if they look like codes, and so not like card numbers."""
        unknown = rows["direction"].filter(rows["tap"] == Tap.UNREADABLE.value).drop_nulls()
        values = unknown.cast(pl.String).value_counts().rows()
        codes = [t for t, n in values if len(t) <= 3 or (n > 2 and word(t).isalpha())]
        shown = f" (such as {', '.join(map(repr, sorted(codes)[:4]))})" if codes else ""
        return (
            f"its direction is not a known word{shown if len(values) <= 20 else ''}; give the "
            "codes in columns, as in {entry: '21', exit: '22', ignore: '31, 32'}"
        )

    def _split(
        self, rows: pl.DataFrame, faults: dict[str, pl.Expr]
    ) -> tuple[pl.DataFrame, pl.DataFrame]:
        """The sound rows, and of the others nothing but their numbers."""
        riders = pl.lit(1)
        for name in [name for name in ("riders", "trips", "weight") if name in rows]:
            text = pl.col(name).cast(pl.String).fill_null("1").str.replace(",", ".", literal=True)
            count = text.cast(pl.Float64, strict=False)
            # 1,250 may be a fraction or thousands.
            clear = ~pl.col(name).cast(pl.String).str.contains(r"^[1-9]\d*,\d{3}$").fill_null(False)
            sound = (count.is_between(0, MAX_WEIGHT) & clear).fill_null(value=False)
            faults[f"its {name} column has no plain number from 0 to {MAX_WEIGHT}"] = ~sound
            riders *= count
        faults = {"it is broken, or has more cells than the header": pl.col("spills"), **faults}
        bad = rows.select(pl.any_horizontal(faults.values()).fill_null(value=False)).to_series()
        unreadable = rows.filter(bad)
        first = pl.coalesce(pl.when(test).then(pl.lit(text)) for text, test in faults.items())
        examples = unreadable.head(_EXAMPLES - len(self.faults))
        self.faults |= dict(examples.select(pl.col("row").cast(pl.String), first).rows())
        marked = unreadable.select("row", tap=pl.lit(Tap.UNREADABLE.value, pl.Int8))
        blank = pl.concat([pl.DataFrame(schema=TAPS), marked], how="diagonal")
        return rows.filter(~bad).with_columns(riders=riders), blank

    def _encode(self, taps: pl.DataFrame) -> pl.DataFrame:
        entries = int((taps["tap"] >= Tap.TRANSFER_ENTRY.value).sum())
        self.entries, self.exits = self.entries + entries, self.exits + taps.height - entries
        card = keyed_hash(taps["card_id"], self._key)
        if self.one_row_a_trip:
            leg = taps["start"].fill_null(taps["end"]).hash() % 2**LEG_BITS
            card = card - card % 2**LEG_BITS + leg
        return taps.select(
            "row",
            card,
            "time",
            "tap",
            by_distinct(taps["station"], self._number, pl.Int16).alias("name"),
            "riders",
            on_board=pl.col("vehicle").is_not_null() if "vehicle" in taps else False,
        ).cast(TAPS)

    def _number(self, name: str) -> int:
        if len(self.names) > MAX_STATION_NAMES:
            raise InputError(
                f"{self._table.source} names more than {MAX_STATION_NAMES:,} stations. "
                "Check which column is the station, and name it in columns."
            )
        return self.names.setdefault(conceal(name, self._key), len(self.names))
