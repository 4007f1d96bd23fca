"""Recognising what a ridership file holds from its header."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from crossline.readers.formats import open_grids
from crossline.readers.grid import Grid
from crossline.readers.matrix import find_matrix
from crossline.readers.names import StationNames, fold, word, words
from crossline.readers.table import Table, Vocabulary, candidates, missing_column, require_distinct
from schemas.errors import InputError, suggest
from schemas.scenario import DemandSource


def _end(stems: str, others: str) -> tuple[str, ...]:
    endings = words("station station_name name stop stop_name stn station_id stop_id id code zone")
    return words(others) + tuple(stem + ending for ending in endings for stem in words(stems))


VOCABULARY: Vocabulary = {
    "card_id": words(
        "card_id token_id card_no card card_number card_num card_serial card_hash user_id "
        "ticket_id ticket_no media_id smartcard_id 卡号 卡编号 票卡号"
    ),
    "origin": _end(
        "origin from entry in board boarding start o",
        "origin from orig o source station_in 起点 起点站 起始站 出发站 进站 进站站点 进站车站 "
        "进站名称 入站站点",
    ),
    "destination": _end(
        "destination dest to exit out alight alighting end d",
        "destination to dest d target station_out 终点 终点站 到达站 目的站 出站 出站站点 "
        "出站车站 出站名称",
    ),
    "entry_time": words(
        "entry_time entry_timestamp entry_datetime tap_in_time time_in in_time check_in_time "
        "boarding_time origin_time start_time departure_time 进站时间 入站时间"
    ),
    "exit_time": words(
        "exit_time exit_timestamp exit_datetime tap_out_time time_out out_time check_out_time "
        "alighting_time destination_time end_time arrival_time 出站时间"
    ),
    "time": words(
        "time event_timestamp deal_date timestamp datetime tap_time event_time transaction_time "
        "transaction_datetime txn_time ts 交易时间 交易日期时间 刷卡时间 时间"
    ),
    "date": words("date service_date day travel_date business_date transaction_date 日期 交易日期"),
    "station": words(
        "station station_name stop_name stop station_id stop_id station_code location "
        "站点 车站 站名 站点名称 车站名称 线路站点"
    ),
    "direction": words(
        "direction fare_action deal_type in_out entry_exit tap_type event_type transaction_type "
        "txn_type tap event action type status 交易类型 进出站 进出站类型 进出站标志"
    ),
    "riders": words("num_riders party_size group_size"),
    "trips": words(
        "trips ridership passengers riders journeys trip_count passenger_count count "
        "number_of_trips total_trips pax flow volume demand 客流 客流量 人数 人次"
    ),
    "period": words("period time_period time_band 时段"),
    "hour": words("hour hour_of_day hr 小时"),
    "mode": words("mode transport_mode travel_mode"),
    "vehicle": words("vehicle_id"),
}
CODE_KEYS = ("entry", "exit", "ignore")
"""Keys of `columns` that give values of the direction column rather than headers."""

Kind = Literal["taps", "trips", "long", "matrix"]

_TAPS = ("card_id", "time", "station", "direction")
_TRIPS = ("origin", "destination", "entry_time")
_LONG = ("origin", "destination", "trips")


@dataclass(frozen=True)
class Layout:
    kind: Kind
    table: Table
    period: str | None = None
    """The period that its sheet is named after."""


def period_column(period: str) -> str:
    """The known name of a column that holds one period's trips."""
    return f"trips in {period}"


def find_layouts(
    path: Path, source: DemandSource, periods: list[str], names: StationNames
) -> list[Layout]:
    """The table to read, or one for each period where sheets are named after periods."""
    vocabulary = _vocabulary(path, source, periods)
    grids = open_grids(path, names, [h for headers in vocabulary.values() for h in headers])
    sheets = [grid.sheet for grid in grids if grid.sheet]
    if source.sheet is not None:
        grids = [grid for grid in grids if grid.sheet and fold(grid.sheet) == fold(source.sheet)]
        if not grids:
            mend = suggest(source.sheet, sheets) if sheets else "Remove sheet from its entry."
            raise InputError(f"{path} has no sheet {source.sheet!r} with a table. {mend}")

    named = {word(period): period for period in periods}
    found = [
        Layout(*recognised, period=named.get(word(grid.sheet)) if grid.sheet else None)
        for grid in grids
        if (recognised := _recognise(grid, vocabulary, periods, names))
    ]
    if not found:
        raise _unrecognised(grids[0], vocabulary, source)
    for layout in found:
        _require_mapped(layout.table, source, periods)
    tables = all(layout.kind in ("long", "matrix") and layout.period for layout in found)
    if len(found) > 1 and (source.period or not tables):
        listed = ", ".join(repr(layout.table.grid.sheet) for layout in found)
        raise InputError(
            f"{path} has several tables: {listed}. Choose one in its demand entry, as in "
            f"{{path: {path.name}, sheet: {found[0].table.grid.sheet}}}."
        )
    return found


def _vocabulary(path: Path, source: DemandSource, periods: list[str]) -> Vocabulary:
    given = {}
    for key, header in source.columns.items():
        if key in periods or key in VOCABULARY:
            given[key if key in VOCABULARY else period_column(key)] = (
                (word(header),) if header else ()
            )
        elif key not in CODE_KEYS:
            known = [*VOCABULARY, *CODE_KEYS, *periods]
            raise InputError(f"{path}: columns has the unknown key {key!r}. {suggest(key, known)}")
    usual = {**VOCABULARY, **{period_column(period): (word(period),) for period in periods}}
    return given | {name: headers for name, headers in usual.items() if name not in given}


def _recognise(
    grid: Grid, vocabulary: Vocabulary, periods: list[str], names: StationNames
) -> tuple[Kind, Table] | None:
    for table in candidates(grid, vocabulary):
        has = table.columns.keys()
        timed = has & {"time", "date"}
        if has >= {"card_id", "station", "direction"} and timed:
            return "taps", _keep(table, (*_TAPS, "date", "riders", "mode", "vehicle"))
        # Stations may be called O and D, so a header that names many is a matrix's.
        stations = sum(names.find(cell) is not None for cell in table.header)
        if not has >= {"origin", "destination"} or stations > max(2, len(table.header) / 2):
            continue
        counted = [name for name in ("trips", *map(period_column, periods)) if name in has]
        if "card_id" in has and (timed or "entry_time" in has):
            kept = ("card_id", *_TRIPS, "exit_time", "time", "date", "riders", "trips", "mode")
            return "trips", _keep(table, kept)
        if counted:
            when = ("date", "period", "hour", "time", "entry_time")
            return "long", _keep(table, ("origin", "destination", *counted, *when))
        if "entry_time" in has:
            return "trips", _keep(table, (*_TRIPS, "exit_time", "date", "riders", "mode"))
    matrix = find_matrix(grid, names)
    return ("matrix", matrix) if matrix else None


def _keep(table: Table, names: tuple[str, ...]) -> Table:
    columns = {name: table.columns[name] for name in names if name in table.columns}
    return require_distinct(replace(table, columns=columns))


def _require_mapped(table: Table, source: DemandSource, periods: list[str]) -> None:
    headers = [word(cell) for cell in table.header]
    for key, header in source.columns.items():
        if header and key not in CODE_KEYS and word(header) not in headers:
            name = period_column(key) if key in periods else key
            mend = f"No column is headed {header!r}; correct that in columns."
            absent = replace(table, columns={k: i for k, i in table.columns.items() if k != name})
            raise missing_column(absent, [name], mend)


def _unrecognised(grid: Grid, vocabulary: Vocabulary, source: DemandSource) -> InputError:
    table, needed = max(
        ((table, needed) for table in candidates(grid, vocabulary) for needed in (_LONG, _TAPS)),
        key=lambda pair: len(pair[0].columns.keys() & pair[1]),
    )
    if not table.columns.keys() & needed:
        return InputError(
            f"{grid.source} is not an OD table, a matrix or a file of taps. It needs a header "
            f"with {', '.join(_LONG)}, or with {', '.join(_TAPS)}, or the same stations along "
            "its top and side. Name other headers under columns in its demand entry."
        )
    missing = next(name for name in needed if name not in table.columns)
    mend = f"Name its header in the demand entry, as in columns: {{{missing}: HEADER}}."
    if missing in source.columns:
        mend = f"No column is headed {source.columns[missing]!r}; correct that in columns."
    return missing_column(table, needed, mend)
