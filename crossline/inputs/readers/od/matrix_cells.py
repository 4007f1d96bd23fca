"""The cells of an OD matrix, without its codes, totals and notes."""

import re
from collections import Counter
from collections.abc import Iterable

import polars as pl

from crossline.inputs.readers.od.long_table import Reading, left_below
from crossline.inputs.readers.od.orientation import orient
from crossline.inputs.readers.tables.cells import by_distinct
from crossline.inputs.readers.tables.table import InputTable, is_sum
from crossline.network.names import StationNames, bare, fold, word, words
from crossline.words import first_few, listed
from schemas.errors import InputError
from schemas.scenario import DemandSource

_FIGURES = words("average mean median share percent max maximum min minimum count check checksum")
_CODES = re.compile(r"(?i)(?:^|[\W_])(?:codes?|ids?|no|nr|number|nlc|zone|name)\W*$|^#$|编号|代码")
_CODE_IN_LABEL = re.compile(r"^\w*\d\w*[-–:. ]+|^[A-Z]+ ?[-–:] ?| ?[(\[][A-Z0-9]+[)\]]$")


def matrix_cells(
    table: InputTable, source: DemandSource, names: StationNames, reading: Reading
) -> pl.DataFrame:
    """`row`, `origin`, `destination` and `trips`, as text, for each cell."""
    frame = table.texts()
    reading.rows = frame.height
    tops = {name: table.header[i] for name, i in table.columns.items() if name != "label"}
    beside = _beside_the_labels(table, frame, tops, names)
    names = _with_codes(frame, beside, tops.values(), names)
    stations = {
        name: label
        for name, label in tops.items()
        # A column of remarks has neither a station's name nor a figure.
        if name not in beside
        and (
            names.find(label)
            or (not is_sum(label, names) and frame[name].str.contains(r"^[\d.]").any())
        )
    }
    if not stations or "" in stations.values():
        raise InputError(
            f"{table.source}, row {table.header_row}: a column of trips has no station. Name it."
        )
    label = frame.select(pl.coalesce("label", *beside)).to_series()
    sums = by_distinct(label, lambda text: is_sum(text, names), pl.Boolean).fill_null(value=False)
    frame = frame.with_columns(station=by_distinct(frame["label"], names.find, pl.String))
    notes = pl.all_horizontal(pl.col(list(stations)).is_null()) & pl.col("station").is_null()
    body = _without_margins(table, frame.filter(~sums & ~notes), stations, names, reading)
    unnamed = body.select("row", station="label")
    table.refuse(unnamed, pl.col("station").is_null(), "station", "Name it, or write Total.")
    for where, labels in (("row", body["label"]), ("column", stations.values())):
        for text, count in Counter(labels).items():
            if count > 1 and _lacks_labels(table, body, names):
                raise InputError(
                    f"{table.source} has stations along its top, and none down its side. "
                    "Name each row's station in the first column."
                )
            if count > 1:
                raise InputError(
                    f"{table.source} has {text!r} on more than one {where}. "
                    "Keep one matrix to a file or sheet."
                )
    reading.warnings += _gaps(table, body, stations, names, source)

    rows, doubts = orient(table, min(map(int, stations)), tops.values(), names, source.rows)
    reading.warnings += doubts
    cells = body.unpivot(list(stations), index=["row", "label"], value_name="trips").select(
        "row",
        pl.col("trips").fill_null("0"),
        origin=pl.col("label").replace({text: names.find(text) or text for text in body["label"]}),
        destination=pl.col("variable").replace(
            {n: names.find(t) or t for n, t in stations.items()}
        ),
    )
    if rows == "destinations":
        cells = cells.rename({"origin": "destination", "destination": "origin"})
    return cells.sort("row", maintain_order=True)


def _lacks_labels(table: InputTable, body: pl.DataFrame, names: StationNames) -> bool:
    """Whether what was taken for the rows' labels is a column of trips, under a row of stations."""
    above = (cells for row, cells in table.grid.head if row <= table.header_row)
    headed = any(sum(bool(names.find(cell)) for cell in cells) > 1 for cells in above)
    return headed and not body["station"].count() and body["label"].str.contains(r"^[\d.,]+$").all()


def _beside_the_labels(
    table: InputTable, frame: pl.DataFrame, tops: dict[str, str], names: StationNames
) -> list[str]:
    """The first columns, where they hold the stations' codes or names and not trips."""
    side, beside = table.columns["label"], []
    labels = set(frame["label"].drop_nulls())
    for name, header in tops.items():
        if int(name) > side or side > int(list(tops)[-1]):
            figures = frame[name].str.contains(r"^[\d.]").any()
            heads_trips = names.find(header) or header in labels
            if heads_trips or (figures and header and not _CODES.search(header)):
                break
        beside.append(name)
    return beside


def _with_codes(
    frame: pl.DataFrame, beside: list[str], tops: Iterable[str], names: StationNames
) -> StationNames:
    """The names, with the codes that the matrix itself gives its stations."""
    codes: dict[str, str] = {}
    unique = [n for n in ("label", *beside) if frame[n].drop_nulls().is_unique().all()]
    for cells in frame.select(unique).rows() if len(unique) > 1 else ():
        if len(found := {names.find(cell) for cell in cells if cell} - {None}) == 1:
            station = str(found.pop())
            codes |= {cell: station for cell in cells if cell and not names.find(cell)}
    labels = {*frame["label"].drop_nulls(), *tops}
    if not codes and not any(map(names.find, labels)):
        # As in "101 Alder" or "Alder (ALD)", so long as no two stand for one station.
        named = {text: names.find(_CODE_IN_LABEL.sub("", text)) for text in labels}
        codes = {text: station for text, station in named.items() if station}
        codes = codes if len(set(codes.values())) == len(set(map(bare, codes))) else {}
    return StationNames(names.stations, names.spellings | codes) if codes else names


def _without_margins(
    table: InputTable,
    body: pl.DataFrame,
    stations: dict[str, str],
    names: StationNames,
    reading: Reading,
) -> pl.DataFrame:
    """Without a second header row of codes, or figures below the last station's row."""
    known = body["station"].is_not_null().arg_true()
    if known.is_empty():
        return body
    second = body["label"][0] or "code"
    first = int(known[0] == 1 and bool(_CODES.search(second)))
    end = known[-1] + 1
    complete = set(map(names.find, stations.values())) <= set(body["station"])
    for row, label, *cells in body[end:].select("row", "label", *stations).rows():
        apart = row > body["row"][end - 1] + 1
        figure = not label or word(label) in _FIGURES or 2 * sum(map(bool, cells)) <= len(cells)
        if label not in stations.values() and (apart or figure) and (complete or apart):
            reading.warnings.append(left_below(table.source, body["row"][end:]))
            break
        end += 1
    return body[first:end]


def _gaps(
    table: InputTable,
    body: pl.DataFrame,
    stations: dict[str, str],
    names: StationNames,
    source: DemandSource,
) -> list[str]:
    """Warnings of stations on only one axis, and of a last row that stops early."""
    ignored = {fold(name) for name in source.ignore_stations}
    top, side = (
        [names.find(text) or text for text in labels if fold(text) not in ignored]
        for labels in (stations.values(), body["label"])
    )
    found = []
    for these, those, has in ((top, side, "column but no row"), (side, top, "row but no column")):
        if lone := [name for name in dict.fromkeys(these) if name not in set(those)]:
            found.append(
                f"{table.source}: {listed(first_few(lone, 8))} {'have' if lone[1:] else 'has'} a "
                f"{has}, and so no trips one way. Check that the file is not cut short."
            )
    # An empty cell is zero, but hardly in the one row of the matrix that has any.
    empty = body.select(pl.sum_horizontal(pl.col(list(stations)).is_null())).to_series()
    if len(empty) > 1 and body[list(stations)[-1]][-1] is None:
        usual = max(empty[:-1])
        if empty[-1] > usual and usual <= min(1, min(empty[:-1])):
            found.append(
                f"{table.source}, row {body['row'][-1]}: the last row stops early, and its "
                "missing cells were taken as zero. Check that the file is not cut short."
            )
    return found
