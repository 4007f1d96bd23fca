"""Signs that a table's counts are of a longer time than they are read as."""

import calendar
import datetime as dt
import re
from itertools import pairwise

import polars as pl

from crossline.inputs.readers.tables.advice import yaml_text
from crossline.inputs.readers.tables.bands import Band, read_band
from crossline.inputs.readers.tables.table import InputTable
from crossline.network.names import simplified, spaced, word, words
from crossline.words import counted, listed
from schemas.scenario import CountedSource, Scenario

SPAN = "span "
"""What the known name of a column of years, months, weeks or days of the week begins with."""

_DAYS_IN = {"year": 365.25, "quarter": 91.3, "month": 30.44, "week": 7, "weekday": 1}
_HEADERS = {
    "year": words("year yr fiscal_year financial_year fy jahr année año anno jaar 年 年份 年度"),
    "quarter": words("quarter quartal trimestre 季度"),
    "month": words("month year_month month_year month_name monat mois mes maand 月 月份 年月"),
    "week": words("week week_no week_number week_of_year woche kw semaine semana 周次"),
    "weekday": words("day_of_week day_of_the_week dow day_name wochentag 星期"),
}
_VALUES = {
    "month": r"(19|20)\d\d([-/.年](0?[1-9]|1[0-2])月?|0[1-9]|1[0-2])|\d\d?[-/.](19|20)\d\d"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|t?ember|ober)?"
    r"([-/ ]\d{2,4})?",
    "weekday": r"(mon|tues?|wed|wednes|thu|thurs?|fri|sat|satur|sun)(day)?"
    r"|(星期|周)[一二三四五六日天]",
}
_YEAR = r"(19|20)\d\d(\D|$)"
_TOTAL_OF = {
    "year": r"annual|yearly|(per|a|whole|full) year|jahres|年客流|全年",
    "month": r"monthly|(per|a|whole|full) month|monats|月客流",
    "week": r"weekly|(per|a|whole|full) week\b",
}
_WHOLE_DAY = re.compile(
    r"daily|(per|a|all|whole|full) day\b|weekday|saturday|sunday|24 ?h"
    r"|werktag|täglich|全天|全日|日均"
)
_PART_OF_DAY = re.compile(
    r"peak|(\b|\d)[ap]m\b|midday|morning|afternoon|evening|night|early|\blate\b|rush|hourly"
    r"|per hour|\bhvz\b|峰"
)
_BAND = re.compile(
    r"\d?\d[:.h]?\d\d ?(?:[-–~]|to|bis) ?\d\d?[:.h]\d\d(?![.\d])(?: ?[apAP][mM])?"
    r"|\b[0-2]\d[03]0-[0-2]\d[03]0\b"
)
_HOURLY = re.compile(r"(per|an|pro|je) (hour|hr|h|stunde)\b|\b(pph|pphpd|pax h)\b|每小时")
_SCALED = re.compile(r"thousands\b|millions\b|\b000s\b|in tausend|(?<!\d)[千万萬]人")
_AVERAGE = re.compile(r"average|\bavg|\bmean\b|typical|mittel|均")
_WEEKEND = re.compile(r"\b(sat|sun|weekend|holiday)|周末|周六|周日")
_MOST_OF_A_DAY_MIN = 16 * 60


def names_part_of_day(text: str) -> bool:
    return bool(_PART_OF_DAY.search(spaced(text)) or _BAND.search(text))


def span_columns(table: InputTable) -> dict[str, int]:
    """The columns of years, months and so on, by their headers or else their values."""
    found: dict[str, int] = {}
    ends = [table.columns.get(name) for name in ("origin", "destination", "station", "trips")]
    for place, header in enumerate(table.header):
        values = [simplified(value.casefold()) for value in table.sample(place)]
        for unit, headers in _HEADERS.items():
            pattern = _VALUES.get(unit)
            spelt = pattern and values and all(re.fullmatch(pattern, text) for text in values)
            # Beside an hour, a quarter is one of that hour.
            of_hour = unit == "quarter" and "hour" in table.columns
            # "Survey year" heads years, but "trips per year" heads counts.
            last = spaced(header).rpartition(" ")[2]
            years = unit == "year" and values and all(re.match(_YEAR, text) for text in values)
            if (
                (word(header) in headers or spelt or (years and last in headers))
                and place not in ends
                and not of_hour
            ):
                found.setdefault(SPAN + unit, place)
                break
    return found


class Spans:
    """Gathers the days, months and years that a table's rows are for."""

    def __init__(
        self, table: InputTable, source: CountedSource, scenario: Scenario, entry: str
    ) -> None:
        """`entry` is the scenario's key that lists the table."""
        self._table, self._source, self._scenario, self._entry = table, source, scenario, entry
        self._units = [unit for unit in _DAYS_IN if SPAN + unit in table.columns]
        self.columns = [SPAN + unit for unit in self._units]
        self._spans: set[tuple[object, ...]] = set()
        self._days: set[dt.date] = set()
        self._count = spaced(
            table.header[table.columns["trips"]] if "trips" in table.columns else ""
        )
        above = (cell for row, cells in table.grid.head if row < table.header_row for cell in cells)
        corner = [table.header[table.columns["label"]]] if "label" in table.columns else []
        titles = [*filter(None, above), *corner, table.grid.sheet or "", self._count]
        self._titles = [simplified(text) for text in titles]

    def add(self, cells: pl.DataFrame, days: pl.Series) -> None:
        self._days.update(days.unique().drop_nulls())
        if self.columns:
            self._spans.update(cells.select(self.columns).unique().rows())

    def warnings(self, taken_as: str | None) -> list[str]:
        """`taken_as` is the period that was given to counts with no time of day."""
        found = [self._dated() if self._days else self._undated(), self._scaled()]
        if taken_as and not self._source.shares:
            found.append(self._other_hours(taken_as) or self._whole_days(taken_as))
        return [f"{self._table.source} {text}" for text in found if text]

    def _said(self, pattern: re.Pattern[str] | str) -> str | None:
        """The words with which a title, the sheet or the count's header says so."""
        found = (re.search(pattern, spaced(title)) for title in self._titles)
        return next((match[0] for match in found if match), None)

    def _scaled(self) -> str | None:
        said = None if self._source.divide_by else self._said(_SCALED)
        return said and (
            f"says {said!r}, but its counts were taken as they stand. For thousands, set divide_by "
            "to 0.001 times the days counted; if they are single passengers, to 1."
        )

    def _other_hours(self, name: str) -> str | None:
        """A title may say that the counts are an hour's, or those of other hours than these."""
        period = self._scenario.periods[name]
        if period.minutes != 60 and not self._source.divide_by and (said := self._said(_HOURLY)):
            return (
                f"says {said!r}, but each count was taken as the total of the {period.minutes} "
                f"minutes of {name}. If it is one hour's, set divide_by to "
                f"{60 / period.minutes:.4g}; if not, to 1."
            )
        written = (match[0] for title in self._titles for match in _BAND.finditer(title))
        # 01.03-15.03 is more likely a span of dates.
        bands = {band[:2] for text in written if "." not in text and (band := read_band(text))}
        own = Band(period.start_min, period.minutes)
        if len(bands) != 1 or own[:2] in bands:
            return None
        return (
            f"says that it counts {Band(*bands.pop())}, but all of it was taken as {name} ({own}). "
            "Add a column time with that band, or confirm it with shares: "
            f"{{{yaml_text(name)}: 1}}."
        )

    def _whole_days(self, period: str) -> str | None:
        source = self._source
        named = [*self._titles, source.path.stem]
        named += [value for values in source.where.values() for value in values]
        if self._scenario.periods[period].minutes >= _MOST_OF_A_DAY_MIN or any(
            names_part_of_day(text) or f" {spaced(period)} " in f" {spaced(text)} "
            for text in named
        ):
            return None
        if self._days:
            sign = "has dates but no times of day"
        elif said := self._said(_WHOLE_DAY) or self._said("|".join(_TOTAL_OF.values())):
            sign = f"says {said!r} and has no times of day"
        elif self._units or (re.search("total|合计", self._count) and not source.period):
            sign = "has totals with no times of day"
        else:
            return None
        key = yaml_text(period)
        return (
            f"{sign}, so it probably counts whole days. All of it was taken as {period}. Give its "
            f"{self._entry} entry the share of the day in each period, as in shares: "
            f"{{{key}: 0.25}}, or shares: {{{key}: 1}} if it counts only that period."
        )

    def _dated(self) -> str | None:
        days, divisor = sorted(self._days), self._source.divide_by
        unit, sign = _dated_by(days)
        if unit and not divisor:
            return (
                f"has {sign}, so its counts may be {unit}ly totals. Each was taken as one day's. "
                f"If they are totals, set divide_by to the days in a {unit}; if not, to 1."
            )
        if unit and divisor != 1 and not self._fits(_DAYS_IN[unit]):
            return (
                f"has {sign}. Its dates are averaged, so divide_by should be the days in one "
                f"{unit}, and it is {divisor:g}."
            )
        daily = any((after - day).days == 1 for day, after in pairwise(days))
        if daily and divisor and divisor > 1:
            return (
                f"has {len(days):,} dates, which are averaged already, and divide_by divides "
                f"each day's counts by {divisor:g} again. Remove it, unless that is meant."
            )
        return None if divisor else self._titled_total()

    def _undated(self) -> str | None:
        divisor, count = self._source.divide_by, len(self._spans)
        if not self._units:
            return None if divisor else self._titled_total()
        headers = [repr(self._table.header[self._table.columns[name]]) for name in self.columns]
        longer = [unit for unit in self._units if unit != "weekday"]
        # One row's days: a month's Tuesdays are a seventh of it.
        days = _DAYS_IN[longer[-1] if longer else "week"] / (1 if self._units == longer else 7)
        unit = self._units[-1].replace("weekday", "day")
        held = f"{counted(count, unit)} under {listed(headers)}"
        averages = not longer or self._said(_AVERAGE)
        if not divisor and (count > 1 or not averages):
            fix = f"to {count} if each count is one day's or an average"
            return (
                f"has {held}, and no dates. {'They were added up and' if count > 1 else 'It was'} "
                "taken as one day. Choose rows with where, or set divide_by to the number of days "
                f"in all, or {fix}."
            )
        fits = self._fits(count * days) if longer else (divisor or 1) >= count
        if divisor and divisor != count and not fits:
            return (
                f"has {held}, which {'were added up and' if count > 1 else 'was'} divided by "
                f"{'only ' * (divisor < count * days)}{divisor:g} days. Set divide_by to the days "
                f"counted in all, of about {count * days:,.0f}, or choose rows with where."
            )
        return None

    def _titled_total(self) -> str | None:
        if self._said(_AVERAGE) or self._said(_WHOLE_DAY):
            return None
        for unit, pattern in _TOTAL_OF.items():
            if said := self._said(pattern):
                return (
                    f"says {said!r}, but its counts were taken as one day's. If they are totals, "
                    f"set divide_by to the days counted in the {unit}; if not, to 1."
                )
        return None

    def _fits(self, days: float) -> bool:
        """Whether `divide_by` is all of so many days, their working days, or their weekends."""
        share = (self._source.divide_by or 1) / days
        texts = [value for values in self._source.where.values() for value in values]
        if not texts:
            texts = [cell for _, cells in self._table.grid.head for cell in cells]
            texts = [text for text in texts if not re.search(r"\d", text) and len(text) < 20]
        texts += [*self._titles, self._source.path.stem]
        weekend = any(_WEEKEND.search(spaced(text)) for text in texts)
        return (0.12 if weekend else 0.55) <= share <= 1.16


def _dated_by(days: list[dt.date]) -> tuple[str | None, str]:
    """The span that each date seems to stand for, and the sign of it."""
    firsts = all(day.day == 1 for day in days)
    lasts = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in days)
    same = len(days) > 2 and len({day.day for day in days}) == 1
    if len(days) > 1 and (firsts or lasts or same):
        gap = min((after - day).days for day, after in pairwise(days))
        unit = "year" if gap > 360 else "quarter" if gap > 85 else "month"
        which = "the first" if firsts else "the last" if lasts else f"day {days[0].day}"
        return unit, f"only dates on {which} of a month"
    # A survey may be held every Tuesday, but a week is dated by one of its ends.
    weekdays = {day.weekday() for day in days}
    if len(days) > 2 and weekdays in ({0}, {5}, {6}):
        return "week", f"only dates on a {days[0]:%A}"
    return None, ""
