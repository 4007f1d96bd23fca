"""The stations file."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from itertools import permutations
from pathlib import Path

import polars as pl

from crossline.inputs.readers.railway.station_doubts import out_of_sequence, station_doubts
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.numbers import measures, seconds
from crossline.inputs.readers.tables.opening import open_table
from crossline.inputs.readers.tables.table import InputTable, without_totals
from crossline.network.names import StationNames, fold, word, words
from schemas.scenario import TableSource

_NEEDED = ("line", "station", "dwell_s", "km_to_next", "turnback")
_VOCABULARY = {
    "line": words("line line_name line_id route 线路 线路名称"),
    "station": words("station station_name stop_name stop name station_id 车站 站点 站名 车站名称"),
    "dwell_s": words("dwell_s dwell_sec dwell_seconds dwell_time_s dwell dwell_time 停站时间"),
    "km_to_next": words("km_to_next distance_to_next_km to_next_km next_km 站间距km"),
    "run_s": words("run_s run_sec run_seconds run_time_s running_time_s 区间运行时间"),
    "turnback": words("turnback turnaround can_turn 折返 折返站"),
    "lat": words("lat latitude stop_lat 纬度"),
    "lon": words("lon lng longitude stop_lon 经度"),
    "tracks": words("tracks tracks_to_next track_count number_of_tracks 正线数目"),
    "turnback_tracks": words("turnback_tracks turnaround_tracks reversing_tracks 折返线数"),
    "platforms": words("platforms platform_count number_of_platforms platform_tracks 到发线数"),
    "sequence": words(
        "sequence seq stop_sequence station_sequence order station_order position reihenfolge "
        "序号 站序"
    ),
}
_MOST_TRACKS = 50
_STRAY = ".,;:_-"
_YES = words("yes y true t 1 x ja oui si sí 是")
_NO = words("no n false f 0 nein non 否")


def read_stations(path: Path) -> pl.DataFrame:
    """The columns of the `stations` table, less `run_id`, in the file's order."""
    return read_stations_and_warnings(path)[0]


def read_stations_and_warnings(
    path: Path, expected: Sequence[str] = (), source: TableSource | None = None
) -> tuple[pl.DataFrame, list[str]]:
    """`expected` are names that the file should hold, which tell its code page."""
    names = StationNames(expected)
    table = open_table(path, _VOCABULARY, _NEEDED, names, source)
    frame = table.texts()
    frame = frame.with_columns(
        pl.lit(None, pl.String).alias(name) for name in _VOCABULARY if name not in frame
    )
    frame = without_totals(frame, ("line", "station"), names.find)
    for column in ("line", "station"):
        table.refuse(frame, pl.col(column).is_null(), column, f"Name the {column}.")
        mend = "It has a character in another encoding. Save the file as UTF-8."
        table.refuse(frame, pl.col(column).str.contains("\ufffd"), column, mend)

    read = _one_spelling(frame, expected).with_columns(
        frame["row"],
        frame["sequence"],
        seconds(frame["dwell_s"]),
        measures(frame["km_to_next"].str.replace(r"(?i)\s*km$", "")),
        seconds(frame["run_s"]),
        measures(frame["lat"]),
        measures(frame["lon"]),
        measures(frame["tracks"].str.to_lowercase().replace({"single": "1", "double": "2"})),
        measures(frame["turnback_tracks"]),
        measures(frame["platforms"]),
        by_distinct(frame["turnback"].fill_null(""), _yes_or_no, pl.Boolean),
    )
    misspelt = _lines_alike(table, read, expected)
    last = read["line"].is_last_distinct()
    disorder = out_of_sequence(read)
    no_turning = (read["turnback_tracks"] == 0) & ~read["turnback"]
    for column, sound, mend in (
        ("dwell_s", read["dwell_s"].is_between(0, 3600), "Use seconds, from 0 to 3600."),
        (
            "km_to_next",
            last | read["km_to_next"].is_between(0, 500, closed="right"),
            " ".join(["Use kilometres, above 0 and at most 500.", *disorder]),
        ),
        (
            "run_s",
            last | frame["run_s"].is_null() | read["run_s"].is_between(0, 36000, closed="right"),
            "Use seconds, above 0 and at most 36000, or leave it empty.",
        ),
        ("turnback", read["turnback"].is_not_null(), "Use yes or no."),
        ("lat", frame["lat"].is_null() | (read["lat"].abs() <= 90), "Use decimal degrees."),
        ("lon", frame["lon"].is_null() | (read["lon"].abs() <= 180), "Use decimal degrees."),
        (
            "tracks",
            last | frame["tracks"].is_null() | _is_track_count(read["tracks"]),
            "Use 1 for single track to the next station, 2 or more otherwise, or leave it empty.",
        ),
        (
            "turnback_tracks",
            frame["turnback_tracks"].is_null()
            | no_turning
            | _is_track_count(read["turnback_tracks"]),
            f"Give how many trains can be turning there at once, from 1 to {_MOST_TRACKS}, "
            "or leave it empty.",
        ),
        (
            "platforms",
            frame["platforms"].is_null() | _is_track_count(read["platforms"]),
            f"Give how many trains can stand there at once, from 1 to {_MOST_TRACKS}, or leave "
            "it empty.",
        ),
    ):
        table.refuse(frame, ~sound, column, mend)
    stations = read.select(
        "line",
        pl.int_range(1, pl.len() + 1).alias("position"),
        "station",
        "dwell_s",
        pl.when(~last).then("km_to_next").alias("km_to_next"),
        "turnback",
        "lat",
        "lon",
        pl.when(~last).then("run_s").alias("run_s"),
        pl.when(~last).then("tracks").cast(pl.Int32).alias("tracks"),
        pl.when(~no_turning).then("turnback_tracks").cast(pl.Int32).alias("turnback_tracks"),
        pl.col("platforms").cast(pl.Int32),
    )
    return stations, [
        *table.grid.warnings,
        *table.unknown_columns(),
        *(f"{table.source}: {text}" for text in (*misspelt, *disorder)),
        *station_doubts(stations, table.source),
    ]


def _lines_alike(table: InputTable, read: pl.DataFrame, expected: Sequence[str]) -> list[str]:
    """Question names that differ only in punctuation. One that is not expected is refused."""
    alike = defaultdict(list)
    for line in read["line"].unique(maintain_order=True):
        alike[word(line)].append(line)
    doubts = []
    for one, other in (pair for lines in alike.values() for pair in permutations(lines, 2)):
        if one in expected and other not in expected:
            fix = f"Did you mean {one!r}? If it is another line, add it to the scenario's lines."
            table.refuse(read, pl.col("line") == other, "line", fix)
        # A prime or a plus may well mark a branch.
        if one < other and fold(one).strip(_STRAY) == fold(other).strip(_STRAY):
            doubts.append(
                f"{one!r} and {other!r} were taken as two lines. If they are one, spell them alike."
            )
    return doubts


def _is_track_count(values: pl.Series) -> pl.Series:
    return values.is_between(1, _MOST_TRACKS) & (values == values.round())


def _yes_or_no(text: str) -> bool | None:
    if word(text) in _YES or text in ("✓", "✔", "√"):
        return True
    return False if word(text) in _NO or text in ("", "-") else None


def _one_spelling(frame: pl.DataFrame, expected: Sequence[str]) -> pl.DataFrame:
    """Each line spelt as expected, and a junction or a circle's end as where it first stands."""
    lines = {fold(name): name for name in reversed(expected)}
    first: dict[str, tuple[str, str]] = {}
    starts: dict[str, str] = {}
    rows: list[tuple[str, str]] = []
    for *names, last in frame.select(
        "line", "station", last=pl.col("line").is_last_distinct()
    ).rows():
        line, station = (re.sub(r"\s+", " ", unicodedata.normalize("NFC", n)) for n in names)
        line = lines.setdefault(fold(line), line)
        first_line, spelling = first.setdefault(fold(station), (line, station))
        closes = last and len(rows) > 1 and starts.get(line) == spelling
        rows.append((line, station if first_line == line and not closes else spelling))
        starts.setdefault(line, rows[-1][1])
    return pl.DataFrame(rows, {"line": pl.String, "station": pl.String}, orient="row")
