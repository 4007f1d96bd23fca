"""Columns of a ridership file that are not read, though they would change its numbers."""

import re
from collections.abc import Iterator
from dataclasses import replace

from crossline.inputs.readers.od.long_columns import BY_PERIOD, BY_TIME
from crossline.inputs.readers.od.od_doubts import column_sum
from crossline.inputs.readers.od.spans import names_part_of_day
from crossline.inputs.readers.tables.advice import as_yaml
from crossline.inputs.readers.tables.bands import read_band, read_clock
from crossline.inputs.readers.tables.directions import MEASURES, measures_in
from crossline.inputs.readers.tables.table import InputTable
from crossline.inputs.readers.tables.vocabulary import VOCABULARY
from crossline.network.names import spaced, word
from crossline.words import listed
from schemas.scenario import CountedSource

_WEIGHT = re.compile(
    r"weight|\bw(?:g?h?t|gt)\b|expan|factor|\bexp ?fac|multipl|grossing|gewicht|faktor|hochrechn"
    r"|poids|coef|\bpeso|权重|權重|系数|係數"
)
_HOUR = re.compile(r"hour|\bhr|stunde|uhr|heure|\bhora\b|\buur\b|\btime ?slot|时|時|시간")
_DURATION = re.compile(r"travel|journey|duration|wait|ride|mean|average|avg|\bper\b|时长|時長")
_DATE = re.compile(r"\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/.])\d\d?\2(\d\d){1,2}")
_DAYS = re.compile(r"(week|work|\b)days\b|\btage\b|\bjours\b|天数|日数")
_TOTALS = "If the counts are totals of several days, set divide_by."
LABEL = re.compile(
    r"\b(id|c[oó]digo|code|no$|nr|number$|rank|type|class|category|zone|lat\w*|lon\w*|lng)\b"
    r"|^year$|编号|代码"
)
"""In the header of figures that are no amounts."""
DERIVED = re.compile(
    r"\b(share|pct|percent\w*|rate|per|change|growth|avg|average|mean|max|min|km|miles|minutes|time"
    r"|fare|revenue|bikes?|ramp|trains?|vehicles?|days?|sample|error|raw|unweighted|transfers?"
    r"|prev\w*|last|forecast|(19|20)\d\d)\b"
)
"""In the header of amounts that are no further passengers."""
_TOTAL = re.compile(r"\b(total|all|sum)\b|合计|总")
_MEDIA = re.compile(r"\b(qr|tokens?|cash|tickets?|paper|(smart ?)?cards?|contactless|passes)\b")
_RIDERS = re.compile(r"\b(trips|passengers|riders|ridership|journeys|pax)\b")
_STATUS = re.compile(r"void|cancel|valid\b|refund|revers|\btest\b|storn|作废|撤销")


def with_unread_notes(table: InputTable, source: CountedSource) -> InputTable:
    """The table, whose grid now warns of each such column."""
    notes = [
        f"{table.source} has a column {table.header[place][:40]!r}, which was not read. {advice}"
        for place, advice in _doubts(table, source)
        if table.showable
    ]
    notes += _more_counts(table, source)
    return replace(table, grid=replace(table.grid, notes=[*table.grid.notes, *notes]))


def _doubts(table: InputTable, source: CountedSource) -> Iterator[tuple[int, str]]:
    read, said = table.columns.keys(), source.columns.keys()
    timed = read & {"hour", "time", "entry_time", "period", "direction", "label"} or any(
        name.startswith((BY_PERIOD, BY_TIME)) for name in read
    )
    counted = read & {"trips", "riders"} or not read & {"direction", "entry_time", "card_id"}
    dated = _days_are_known(table, source)
    for place, header in table.unread().items():
        values, title = set(table.sample(place)), spaced(header)
        figures = {v for v in values if re.fullmatch(r"\d*[.,]?\d+", v)}
        multiplies = 2 * len(figures) > len(values) and not all(
            re.fullmatch(r"1([.,]0+)?", figure) for figure in figures
        )
        weighs = _WEIGHT.search(title) and not re.search("load|fare|price|weighted", title)
        counts = not counted and word(header) in VOCABULARY["trips"] and "trips" not in said
        if multiplies and (weighs or counts) and "weight" not in said and "weight" in table.known:
            yield place, _either("each row stands for that many times its trips", "weight", header)
        elif not timed and not said & {"hour", "time"} and holds_hours(title, values):
            yield place, _either("it is the time of each count", "hour", header)
        elif not dated and dates_in(table.sample(place)):
            dated = True
            yield place, f"{_TOTALS} {_either('it is the day of each count', 'date', header)}"
        elif multiplies and _DAYS.search(title) and not source.divide_by and "trips" in read:
            yield place, f"{_TOTALS} If they are one day's, set it to 1."
        elif _STATUS.search(title) and 1 < len(values) <= 5:
            example = as_yaml({header: max(values, key=table.sample(place).count)})
            yield place, f"If it marks rows that should not count, set where, as in {example}."


def _more_counts(table: InputTable, source: CountedSource) -> list[str]:
    """Figures that are headed like a count which is read, as `entries_qr` beside `entries`."""
    has = table.columns
    read = [name for name in MEASURES if name in has] or [*has.keys() & {"trips"}]
    if "more_counts" in source.columns or "card_id" in has or not table.showable:
        return []
    more: dict[int, str] = {}
    for place, header in table.unread().items():
        title = spaced(header)
        other = any(p.search(title) for p in (LABEL, DERIVED, _WEIGHT)) or names_part_of_day(header)
        summed = _TOTAL.search(title) or len(measures_in(header)) > 1
        if other or summed or not column_sum(table, place):
            continue
        for name in read:
            own = table.header[has[name]]
            like = set(spaced(own).split()) < set(title.split())
            if name == "trips":
                known = bool(_MEDIA.search(title) or (" " in title and _RIDERS.search(title)))
            else:
                known = measures_in(header) == {name}
            if like or (known and name not in source.columns):
                more.setdefault(place, name)
    sums = {}
    for name in read:
        own, parts = table.header[has[name]], [place for place in more if more[place] == name]
        whole, added = (
            column_sum(table, has[name]) or 0,
            sum(column_sum(table, p) or 0 for p in parts),
        )
        if (
            parts
            and not _TOTAL.search(spaced(own))
            and (not parts[1:] or abs(added - whole) > whole / 50)
        ):
            sums[name] = [own, *(table.header[place] for place in parts)]
    if not sums:
        return []
    columns = source.columns | {name: " + ".join(terms) for name, terms in sums.items()}
    unread = listed([repr(term) for terms in sums.values() for term in terms[1:]])
    return [
        f"{table.source} has counts under {unread}, which were not read. If they are other "
        f"passengers, add them with columns: {as_yaml(columns)}; if not, set columns: "
        f"{as_yaml(source.columns | {'more_counts': ''})}."
    ]


def _days_are_known(table: InputTable, source: CountedSource) -> bool:
    """A date that never changes is that of the export, or of the only day."""
    read = table.columns.keys()
    if "date" in source.columns or source.divide_by or read & {"date", "service_date", "card_id"}:
        return True
    times = (table.sample(table.columns[name]) for name in read & {"time", "entry_time"})
    if any(read_clock(text) is None and not read_band(text) for texts in times for text in texts):
        return True
    return len({text for place in table.unread() for text in dates_in(table.sample(place))}) < 2


def dates_in(values: list[str]) -> list[str]:
    """The dates with which the values begin, if all do."""
    found = [match[0] for match in map(_DATE.match, values) if match]
    return found if len(found) == len(values) else []


def holds_hours(title: str, values: set[str]) -> bool:
    times = [value for value in values if read_clock(value) is not None or read_band(value)]
    plain = _HOUR.search(title) or all(":" in value for value in times)
    return 2 * len(times) > len(values) and bool(plain) and not _DURATION.search(title)


def _either(meaning: str, key: str, header: str) -> str:
    return (
        f"If {meaning}, set columns: {as_yaml({key: header})}; "
        f"if not, columns: {as_yaml({key: ''})}."
    )
