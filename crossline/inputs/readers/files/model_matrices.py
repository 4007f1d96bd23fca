"""The text matrices that the transport models Visum and Emme write."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import polars as pl

from crossline.inputs.readers.files.grid import Grid, check_width, counts_grid
from crossline.inputs.readers.files.limits import MAX_MATRIX_TEXT_BYTES, MB
from crossline.inputs.readers.files.text import TextFile
from crossline.inputs.readers.tables.bands import Band, band_minutes, read_clock
from crossline.inputs.readers.tables.cells import by_distinct, refuse_rows
from crossline.network.names import StationNames
from schemas.errors import InputError

VISUM = re.compile(rb"\s*\$([VOES])([MNR]*)\s*(?:;|\n)")
EMME = re.compile(rb"(?:\s*[c/]\b.*\n|\s*\n)*+\s*t +matrices")

_TEXT = pl.col("text")


def visum_grid(file: TextFile, start: bytes, names: StationNames) -> Grid:
    """$V lists the zones and then every cell, and $O has a line for each cell.

    With M a mode comes first; then, unless with N, the hours and a factor. $NAMES may follow.
    """
    source, header = str(file.path), VISUM.match(start)
    if not header or header[1] not in b"VO":
        raise InputError(f"{source} is a Visum matrix in another format. Save it as $V or $O.")
    lines = _lines(file)[1:].filter(~_TEXT.str.starts_with("*"))
    data = lines.filter(_TEXT.str.starts_with("$").cum_sum() == 0)
    named = lines[data.height :]["text"].str.extract_groups(r'^(\d+)\s+"(.+)"$').struct.unnest()
    zones = {
        no: name for no, name in named.drop_nulls().rows() if names.find(name) or not names.find(no)
    }
    data, band, factor = data[int(b"M" in header[2]) :], None, 1.0
    if b"N" not in header[2]:
        band, factor = _hours_and_factor(source, data.head(2))
        data = data[2:]
    if header[1] == b"O":
        cells = _split(
            source, data, r"^(\S+)\s+(\S+)\s+(\S+)$", "an origin, a destination and trips"
        )
    else:
        cells = _square(source, data)
    cells = cells.with_columns(
        *(by_distinct(cells[end], lambda no: zones.get(no, no), pl.String) for end in "01"),
        _trips(source, cells) * factor,
    )
    return replace(counts_grid(source, _once(cells), None), text=file, band=band)


def emme_grids(file: TextFile) -> list[Grid]:
    """A grid for each full matrix. A line has an origin, then DESTINATION:TRIPS once or more."""
    lines = _lines(file).filter(~_TEXT.str.contains(r"^(?:[cdt](?:\s|$)|/)"))
    lines = lines.with_columns(matrix=_TEXT.str.contains(r"^[am]\s").cum_sum())
    grids = []
    for part in lines.partition_by("matrix"):
        row, heading = part.row(0)[:2]
        stated = re.match(
            r"[am]\s+(?:matrix=)?(mf\S*)\s*(?:name=)?(\"[^\"]*\"|'[^']*'|\S*)", heading
        )
        default = re.search(r"default=(\S+)", heading) or re.match(r"(?:\S+\s+){3}(\S+)", heading)
        if not stated or (default and re.fullmatch(r"-?[0.]*[1-9][\d.]*", default[1])):
            raise InputError(
                f"{file.path}, row {row} does not begin a full matrix (mf) whose default value is "
                "0. Export only such matrices."
            )
        name = stated[2].strip("\"'") or stated[1]
        source = f"{file.path}, matrix {name!r}"
        pairs = part[1:].with_columns(_TEXT.str.replace_all(r"\s*:\s*", " "))
        pairs = _split(source, pairs, r"^(\d+)((?:\s+\d+\s+\S+)+)()$", "ORIGIN DESTINATION:TRIPS")
        pairs = pairs.with_columns(pl.col("1").str.extract_all(r"\S+\s+\S+")).explode("1")
        cells = pairs.with_columns(
            pl.col("1").str.extract(r"^(\S+)"), pl.col("1").str.extract(r"(\S+)$").alias("2")
        )
        cells = cells.with_columns(_trips(source, cells))
        grids.append(replace(counts_grid(source, _once(cells), name), text=file))
    return grids


def _once(cells: pl.DataFrame) -> Callable[[], Iterator[pl.DataFrame]]:
    return lambda: iter([cells])


def _lines(file: TextFile) -> pl.DataFrame:
    """`row` and `text` of each line that is not blank."""
    data = b""
    for block in file.blocks():
        data += block
        if len(data) > MAX_MATRIX_TEXT_BYTES:
            raise InputError(
                f"{file.path} is over {MAX_MATRIX_TEXT_BYTES // MB} MB. Export only the stations' "
                "zones, or save it as OMX."
            )
    text = pl.Series("text", [data.decode()]).str.split("\n").explode().str.strip_chars()
    lines = text.to_frame().with_row_index("row", 1).cast({"row": pl.Int64})
    return lines.filter(_TEXT != "")


def _hours_and_factor(source: str, lines: pl.DataFrame) -> tuple[Band | None, float]:
    """Visum writes 07:30 as 7.30, and dashes or the same time twice where hours are not set."""
    text = "\n".join(lines["text"])
    if unset := re.fullmatch(r"-\s+-\n(\d+\.?\d*)", text):
        return None, float(unset[1])
    if match := re.fullmatch(r"(\d+)(?:\.(\d*))?\s+(\d+)(?:\.(\d*))?\n(\d+\.?\d*)", text):
        start, end = (read_clock(f"{match[i]}:{(match[i + 1] or '')[:2]:0<2}") for i in (1, 3))
        if start is not None and end is not None:
            return Band(start, band_minutes(start, end)) if start != end else None, float(match[5])
    raise InputError(f"{source} lacks its hours, as in 7.00 9.30, and its factor. Export it again.")


def _split(source: str, lines: pl.DataFrame, pattern: str, shape: str) -> pl.DataFrame:
    parts = lines["text"].str.extract_groups(pattern).struct.rename_fields(["0", "1", "2"])
    cells = lines.select("row").hstack(parts.struct.unnest())
    refuse_rows(source, lines, cells["0"].is_null(), "text", f"Write {shape} on each line.")
    return cells


def _square(source: str, lines: pl.DataFrame) -> pl.DataFrame:
    count = lines["text"][0] if lines.height else ""
    size = int(count) if re.fullmatch("[0-9]{1,9}", count) else 0
    check_width(source, size)
    values = lines[1:].select("row", _TEXT.str.extract_all(r"\S+"))
    if not size or (found := values["text"].list.len().sum()) != size + size**2:
        told = (
            f": it has {found:,} numbers, and {size:,} zones need {size + size**2:,}"
            if size
            else ""
        )
        raise InputError(f"{source} is cut short, or is not square{told}. Export it again.")
    values = values.explode("text")
    zones, place = values["text"][:size], pl.int_range(size**2, eager=True)
    ends = {"0": zones.gather(place // size), "1": zones.gather(place % size)}
    return pl.DataFrame({"row": values["row"][size:], **ends, "2": values["text"][size:]})


def _trips(source: str, cells: pl.DataFrame) -> pl.Series:
    trips = cells["2"].cast(pl.Float64, strict=False)
    shown = cells.select("row", trips="2")
    refuse_rows(source, shown, trips.is_null(), "trips", "Use a number of trips, 0 or more.")
    return trips
