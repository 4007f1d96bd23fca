"""The headers that ridership files give their columns."""

from pathlib import Path

from crossline.inputs.readers.tables.table import Vocabulary
from crossline.network.names import word, words
from schemas.errors import InputError, suggest
from schemas.scenario import DemandSource, FileSource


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
        "进站名称 入站站点 入站 起站 上车站",
    )
    + words("entry"),
    "destination": _end(
        "destination dest to exit out alight alighting end d",
        "destination to dest d target station_out 终点 终点站 到达站 目的站 出站 出站站点 "
        "出站车站 出站名称 迄站 讫站 下车站",
    )
    + words("exit"),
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
    "date": words("date day travel_date transaction_date calendar_date 日期 交易日期"),
    "service_date": words(
        "service_date service_day business_date business_day operating_date operating_day "
        "operational_date traffic_date traffic_day 运营日 运营日期"
    ),
    "station": words(
        "station station_name stop_name stop station_id stop_id station_code location "
        "站点 车站 站名 站点名称 车站名称 线路站点"
    ),
    "direction": words(
        "direction fare_action deal_type in_out entry_exit tap_type event_type transaction_type "
        "txn_type tap event action type status 交易类型 进出站 进出站类型 进出站标志"
    ),
    "riders": words("num_riders party_size group_size"),
    "weight": (),
    "more_counts": (),
    "trip_id": words("trip_id journey_id trip_no journey_no transaction_id record_id"),
    "trips": words(
        "trips ridership passengers riders journeys trip_count passenger_count count "
        "number_of_trips total_trips pax flow volume demand 客流 客流量 人数 人次 运量 "
        "旅次 旅次数 qty quantity"
    ),
    "period": words("period time_period time_band 时段"),
    "hour": words("hour hour_of_day hr hour_ending hour_beginning hour_starting 小时"),
    "band_start": words(
        "band_start time_from from_time period_start interval_start time_start hour_from from_hour "
        "start_hour hour_start time_period_start 开始时间 start from"
    ),
    "band_end": words(
        "band_end time_to to_time period_end interval_end time_end hour_to to_hour end_hour "
        "hour_end time_period_end time_ending period_ending interval_ending 结束时间 end to until"
    ),
    "mode": words("mode transport_mode travel_mode"),
    "vehicle": words("vehicle_id"),
    "entries": words(
        "entries boardings ons entry_count total_entries total_boardings boarders tap_ins "
        "entrances einsteiger 进站量 进站客流 进站人数 进站人次 入站人次 上车人数"
    ),
    "exits": words(
        "exits alightings offs exit_count total_exits total_alightings alighters tap_outs "
        "aussteiger 出站量 出站客流 出站人数 出站人次 下车人数"
    ),
}
CODE_KEYS = ("entry", "exit", "ignore")
"""Keys of `columns` that give values of the direction column rather than headers."""
TAPS = ("card_id", "time", "station", "direction")
TRIPS = ("origin", "destination", "entry_time")
LONG = ("origin", "destination", "trips")


def period_column(period: str) -> str:
    """The known name of a column that holds one period's trips."""
    return f"trips in {period}"


def named_headers(source: FileSource) -> dict[str, str]:
    """The header that the entry's `columns` gives each known column. Empty leaves it unread."""
    return {
        key if key in VOCABULARY else period_column(key): header
        for key, header in source.columns.items()
        if key not in CODE_KEYS
    }


def entry_vocabulary(path: Path, source: DemandSource, periods: list[str]) -> Vocabulary:
    """The usual headers, after those that the demand entry names."""
    known = [*VOCABULARY, *CODE_KEYS, *periods]
    for key in source.columns:
        if key not in known:
            raise InputError(f"{path}: columns has the unknown key {key!r}. {suggest(key, known)}")
    given = {name: (word(text),) if text else () for name, text in named_headers(source).items()}
    if "date" in given:
        given.setdefault("service_date", ())
    usual = {**VOCABULARY, **{period_column(period): (word(period),) for period in periods}}
    return given | {name: headers for name, headers in usual.items() if name not in given}
