"""What is known of a railway before its scenario is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import polars as pl

from crossline.network.railway import Railway, Section
from schemas.scenario import Period


@dataclass(frozen=True)
class DraftService:
    name: str
    start: str
    end: str
    trains_per_hour: int
    """Today, each way. 0 for a service that does not run yet."""
    optional: bool = False
    skip_stops: bool = False
    passes: tuple[str, ...] = ()
    """The stations that it passes today."""


@dataclass(frozen=True, eq=False)
class Draft:
    name: str
    source: tuple[str, ...]
    """Sentences on where the figures come from, for the top of the scenario."""
    stations: pl.DataFrame
    """The columns of the stations file."""
    period: Period
    speeds_kmh: Mapping[str, float]
    """For the lines whose speed is known."""
    services: tuple[DraftService, ...]
    day: str = ""
    """The day that today's frequencies were counted on, in words."""
    timezone: str | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def railway(self) -> Railway:
        return Railway(self.stations, self.name)

    @property
    def running(self) -> list[DraftService]:
        return [service for service in self.services if service.trains_per_hour]

    @property
    def period_name(self) -> str:
        hour = self.period.start_min // 60
        ends = {5: "night", 10: "am_peak", 15: "midday", 19: "pm_peak", 24: "evening"}
        if self.period.minutes > 8 * 60:
            return "day"
        return next(name for end, name in ends.items() if hour < end)

    def sections(self, origin: str, destination: str) -> list[Section]:
        track = self.railway.track(origin, destination)
        return [self.railway.section(*pair) for pair in pairwise(track)]

    @cached_property
    def section_trains(self) -> list[int]:
        """Today's trains an hour on each section."""
        trains = [0] * len(self.railway.sections)
        for service in self.running:
            for section in self.sections(service.start, service.end):
                trains[section.index] += service.trains_per_hour
        return trains
