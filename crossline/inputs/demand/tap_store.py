"""A file's taps in Parquet, laid out so that one week's, or some cards', can be read alone."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

import polars as pl
import pyarrow.parquet as pq

from crossline.inputs.demand.workspace import FACTS
from crossline.inputs.readers.tables.times import DAY_MS
from crossline.inputs.readers.taps.taps import TAPS, TapReader, prefetched

WEEK_MS = 7 * DAY_MS

_ROWS_IN_A_GROUP = 16_000


def store_taps(entry: Path, reader: TapReader, path: str) -> dict[str, Any]:
    """Write the taps, and return the facts that are kept with them."""
    taps_a_day: Counter[int] = Counter()
    schema = pl.DataFrame(schema=TAPS).to_arrow().schema
    with (
        entry.open("wb") as file,
        pq.ParquetWriter(
            file,
            schema,
            compression="none",
            column_encoding={
                n: "DELTA_BINARY_PACKED" for n in TAPS if n not in ("card", "riders", "on_board")
            },
            use_dictionary=["riders"],
            write_statistics=["card", "time", "tap"],
        ) as writer,
    ):
        for taps in prefetched(reader.blocks()):
            days = dict((taps["time"].drop_nulls() // DAY_MS).value_counts().rows())
            taps_a_day.update(days)
            for group in _row_groups(taps, len({day // 7 for day in days})):
                writer.write_table(group.to_arrow())
        facts = {
            "taps": True,
            "path": path,
            "rows_read": reader.rows_read,
            "rows_ignored": reader.rows_ignored,
            "entries": reader.entries,
            "exits": reader.exits,
            "legs": reader.one_row_a_trip,
            "directed": reader.directed,
            "warnings": reader.warnings,
            "faults": reader.faults,
            "names": list(reader.names),
            "taps_a_day": sorted(taps_a_day.items()),
        }
        writer.add_key_value_metadata({FACTS: json.dumps(facts)})
    return facts


def _row_groups(taps: pl.DataFrame, weeks: int) -> list[pl.DataFrame]:
    """Groups of one week and one range of cards, which a scan skips by their statistics."""
    bits = max((taps.height // max(weeks, 1) // _ROWS_IN_A_GROUP).bit_length() - 1, 0)
    cards = (pl.col("card") // 2**32).cast(pl.Int64) // 2 ** (32 - bits)
    group = pl.col("time") // WEEK_MS * 2**bits + cards
    return taps.with_columns(group=group).partition_by("group", include_key=False)
