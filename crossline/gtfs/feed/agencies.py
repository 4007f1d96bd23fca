"""A feed's agencies, each of which is an operator."""

import re
from dataclasses import dataclass
from zoneinfo import available_timezones

from crossline.gtfs.feed.archive import Feed

_LONGEST_NAME = 20


@dataclass(frozen=True)
class Agency:
    name: str
    """In full. Agencies of two feeds with one name are one operator."""
    brief: str
    timezone: str | None = None

    @property
    def names(self) -> tuple[str, str]:
        return self.name, self.brief


class Agencies:
    """agency.txt. Without it, a route's agency_id or the feed's name stands in."""

    def __init__(self, feed: Feed) -> None:
        columns = ("agency_id", "agency_name", "agency_timezone")
        table = feed.optional_table(
            "agency.txt", (), columns, without="no timezone is set, and no operator has its name"
        )
        self._feed, zones = feed, available_timezones()
        self._listed: dict[str | None, Agency] = {}
        for key, text, zone in table.select(columns).iter_rows():
            name = " ".join((text or key or feed.name).split())
            agency = Agency(name, _brief(name, key or ""), zone if zone in zones else None)
            self._listed.setdefault(key, agency)

    def of_route(self, key: str | None) -> Agency:
        """A feed with one agency need not give it on its routes."""
        if len(self._listed) == 1:
            return next(iter(self._listed.values()))
        name = key or self._feed.name
        return self._listed.get(key, Agency(name, name))


def _brief(name: str, key: str) -> str:
    """A long name gives way to the letters in its brackets, or to an id that is a word."""
    if len(name) <= _LONGEST_NAME:
        return name
    if initials := re.search(r"\((\w{2,10})\)$", name):
        return initials[1]
    return key if re.fullmatch(r"[^\W\d_][^\W\d_ ]{2,9}( [^\W\d_]+)?", key) else name
