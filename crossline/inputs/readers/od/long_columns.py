"""Which columns of a long OD table hold its counts and their times."""

import re

from crossline.inputs.readers.od.spans import SPAN, span_columns
from crossline.inputs.readers.tables.bands import read_band, read_clock
from crossline.inputs.readers.tables.table import InputTable
from crossline.inputs.readers.tables.vocabulary import named_headers, period_column
from crossline.network.names import StationNames, word
from schemas.scenario import CountedSource

BY_PERIOD = period_column("")
BY_TIME = "trips at "
"""What the known name of a column of one period's trips, or one time's, begins with."""
DATE_PARTS = ("year", "month")
"""Beside these columns, `date` is the day of the month."""

_STARTS = ("band_start", "time", "entry_time", "hour")


def long_columns(
    table: InputTable, source: CountedSource, names: StationNames
) -> dict[str, int] | None:
    """The columns to read, or None if there is no count."""
    found = table.columns
    ends = {name: found[name] for name in ("origin", "destination", "weight") if name in found}
    date = _date(table, source) or span_columns(table)
    if by_period := {name: i for name, i in found.items() if name.startswith(BY_PERIOD)}:
        return ends | by_period | date
    when = _when(table, source)
    by_time = _time_headers(table, names)
    if "trips" in found and (when or len(by_time) < 2 or "trips" in source.columns):
        return ends | {"trips": found["trips"]} | date | when
    return ends | by_time | date if by_time else None


def undated_trips(table: InputTable, source: CountedSource) -> dict[str, int] | None:
    """The columns of a list of trips that has no timestamps. It is read as an OD table."""
    found = table.columns
    count = next(({"trips": found[name]} for name in ("trips", "riders") if name in found), {})
    kept = {name: found[name] for name in ("origin", "destination", "weight") if name in found}
    start = next((found[name] for name in ("entry_time", "time") if name in found), None)
    if start is None and "card_id" in found and (when := _when(table, source)):
        days = _date(table, source) or span_columns(table)
        return kept | count | when | days | {"card_id": found["card_id"]}
    if start is None or _date(table, source):
        return None
    if "trips" in found and "card_id" not in found:
        return None
    values = table.sample(start)
    if 2 * sum(":" in text and read_clock(text) is not None for text in values) <= len(values):
        return None
    return kept | count | {"entry_time": start} | span_columns(table)


def _date(table: InputTable, source: CountedSource) -> dict[str, int]:
    """A column headed "day" may as well hold Tue or weekday."""
    for name in ("service_date", "date"):
        if name in table.columns:
            values = table.sample(table.columns[name])
            spans = span_columns(table)
            parts = {part: spans[SPAN + part] for part in DATE_PARTS if SPAN + part in spans}
            of_month = values and all(re.fullmatch(r"\d\d?", value) for value in values)
            if of_month and len(parts) == len(DATE_PARTS):
                return {"date": table.columns[name]} | parts
            if name in source.columns or not values or re.search(r"\d", "".join(values)):
                return {"date": table.columns[name]}
    return {}


def _when(table: InputTable, source: CountedSource) -> dict[str, int]:
    """A band's `time` and `band_end`, or an `hour` or `period` and a `time` that may date it."""
    given = named_headers(source)
    found = {
        name: place
        for name, place in table.columns.items()
        if not name.startswith("band_") or name in given or _holds_times(table, place)
    }
    # A table of counts has no one exit, so there end_time closes a band.
    ending = "exit_time" in found and word(table.header[found["exit_time"]]) == "endtime"
    unsaid = not given.keys() & {"exit_time", "band_end"}
    if ending and unsaid and _holds_times(table, found["exit_time"]):
        found.setdefault("band_end", found["exit_time"])
    if source.period and "period" in found:
        tested = {word(key) for key in source.where}
        if tested & {"period", word(table.header[found["period"]]), str(found["period"] + 1)}:
            del found["period"]
    if "period" in found and "hour" not in found and _holds_hours(table, found["period"], source):
        found["hour"] = found.pop("period")
    # Whatever its header, a column that is full of bands gives the time.
    if not found.keys() & {*_STARTS, "period"} and "time" not in given:
        for place in table.unread():
            values = table.sample(place)
            if 2 * sum(":" in text and bool(read_band(text)) for text in values) > len(values):
                found.setdefault("time", place)
    starts = [name for name in _STARTS if name in found]
    if starts and "band_end" in found:
        return {"time": found[starts[0]], "band_end": found["band_end"]}
    if "band_end" in found and "period" not in found and "time" not in given:
        return {"time": found["band_end"]}
    when = {"time": found[starts[0]]} if starts and starts[0] != "hour" else {}
    return when | next(({name: found[name]} for name in ("hour", "period") if name in found), {})


def _holds_hours(table: InputTable, place: int, source: CountedSource) -> bool:
    """时段 heads hours as often as periods. Under "period", 1 and 2 are more likely codes."""
    values = table.sample(place)
    planned = {name.removeprefix(BY_PERIOD) for name in table.known if name.startswith(BY_PERIOD)}
    if "period" in source.columns or not values or planned & set(values):
        return False
    hour = r"\d\d?(:00|[时時点點])?" if word(table.header[place]) == "时段" else r"\d\d?:00"
    return all(re.fullmatch(hour, value) for value in values)


def _holds_times(table: InputTable, place: int) -> bool:
    """Columns headed from and to, or start and end, may as well hold dates or codes."""
    values = table.sample(place)
    if re.search("time|hour", word(table.header[place])):
        # A spreadsheet's serial number has the time of day as its fraction.
        timed = re.compile(r":|^\d{5}[.,]\d")
        return any(read_clock(value) is not None or timed.search(value) for value in values)
    # 1000 may be a code or a time, but 0700 at the start tells.
    starts = table.sample(table.columns.get("band_start", place))
    return any(re.search(r"\d:\d\d", value) for value in values) or any(
        re.fullmatch(r"0\d[0-5][05]", value) for value in starts
    )


def _time_headers(table: InputTable, names: StationNames) -> dict[str, int]:
    """Columns headed by a band, or else several that are headed by a time or a run of hours."""
    free = {
        place: cell
        for place, cell in enumerate(table.header)
        if place not in table.columns.values() and not names.find(cell)
    }
    bands = [place for place, cell in free.items() if read_band(cell)]
    clocks = {
        place: clock for place, cell in free.items() if (clock := read_clock(cell)) is not None
    }
    bare = [clocks[place] for place in clocks if free[place].isdigit()]
    # Years and codes are numbers too, but hours and quarter hours come one after another.
    if bare and not (len(bare) > 1 and (bare[1] - bare[0]) % 1440 in (5, 10, 15, 20, 30, 60)):
        clocks = {place: clock for place, clock in clocks.items() if not free[place].isdigit()}
    return {f"{BY_TIME}{free[place]}": place for place in bands or clocks}
